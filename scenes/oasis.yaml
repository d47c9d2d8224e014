# Palms beside a lake that is not there: hot sand bends the sky up into the eye.
version: 1
render: {size: [960, 540], samples: 12, clamp: 4}
output: {tone_map: filmic, exposure: 0.85, glare: 0.04, denoise: auto}
camera: {position: [0, 1.7, 0], look_at: [0, 2, -900], focal_length: 400, f_number: 11, focus_distance: 500}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.75, 0.4], irradiance: [4.7, 5.1, 6]}
atmosphere:
  type: inferior_mirage
  mu1: 0.0145
  beta: 7
  haze: {visibility: 30000}
  shimmer: {cn2: 6e-12, size: [1.2, 0.2, 90], octaves: 2, height: 3, radius: 700}
objects:
  - name: sand
    shape: {type: ground}
    material: &sand {color: {type: noise, size: [0.35, 0.1, 2.5], octaves: 6, contrast: 1.4, colors: [[0.5, 0.32, 0.18], [0.37, 0.23, 0.125]]}}
  - name: ripples
    shape: {type: heightfield, size: [44, 300], height: 0.13, feature_size: [5, 22], ridged: true, shore: 0.3, octaves: 6,
            resolution: 400}
    transform: {translate: [0, -0.04, -150]}
    material: *sand
  - name: stones
    shape: {type: blob, radius: 0.022, amplitude: 0.5, subdivisions: 1}
    transform: {scale: [1.4, 0.8, 1], translate: [0, 0.005, -65]}
    repeat: {count: 700, step: [0, 0, -0.16], scatter: [7, 0, 3], spin: 180, vary: 0.8}
    material: {color: [0.3, 0.21, 0.14]}
  - name: dunes
    shape: {type: heightfield, size: [800, 1500], height: 30, feature_size: [210, 330], ridged: true, octaves: 3, shore: 0.6,
            crease: 12, resolution: 400}
    transform: {translate: [-210, 0, -4300]}
    repeat: {step: [560, 0, -2400], spin: 40}
    material: {color: [0.48, 0.29, 0.15]}
  - name: bank
    shape: {type: heightfield, size: [130, 260], height: 1.9, feature_size: [14, 60], shore: 0.3, octaves: 5}
    transform: {translate: [0, 0, -960]}
    material: *sand
  - name: palms
    shape: {type: mesh, file: palm.glb}
    transform: {translate: [-24, 0.3, -900]}
    repeat: {count: 21, step: [2.3, 0, 0], scatter: [9, 0.8, 80], spin: 180, vary: 0.45, seed: 4}
    material: &paints {color: {file: paints.jpg}}
  - name: bushes
    shape: {type: mesh, file: bush.glb}
    transform: {scale: [2.6, 2, 2.6], translate: [-33, 0.25, -890]}
    repeat: {count: 46, step: [1.45, 0, 0], scatter: [4, 0.3, 50], spin: 180, vary: 0.6}
    material: *paints
