# Palms beside a lake that is not there: hot sand bends the sky up into the eye.
version: 1
render: {size: [960, 540], samples: 16, clamp: 4}
output: {tone_map: filmic, exposure: 0.8, glare: 0.04, grain: 0.025, denoise: auto}
camera: {position: [0, 1.4, 0], look_at: [0, 6, -900], focal_length: 300, f_number: 8, focus_distance: 600}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.7, 0.1], irradiance: [4.9, 5.1, 5.6]}
atmosphere:
  type: inferior_mirage
  mu1: 0.009
  beta: 7
  haze: {visibility: 14000, height: 500, angstrom: 0.5}
  shimmer: {strength: 7e-6, blur: 90, size: [1.4, 0.14, 70], octaves: 2, height: 3.5, radius: 700}
objects:
  - name: sand
    shape: {type: ground}
    material: &sand {color: {type: noise, size: [3, 0.3, 7], octaves: 8, contrast: 2.2, colors: [[0.42, 0.31, 0.21], [0.22, 0.165, 0.12]]}}
  - name: drifts
    shape: {type: heightfield, size: [60, 400], height: 0.12, feature_size: [9, 14], shore: 0.3, octaves: 6, resolution: 400}
    transform: {translate: [0, -0.062, -190]}
    material: *sand
  # These stand above the hottest air, and break the lake into streaks.
  - name: bars
    shape: {type: heightfield, size: [110, 700], height: 0.36, feature_size: [20, 16], shore: 0.4, octaves: 6, seed: 3, resolution: 400}
    transform: {translate: [0, -0.15, -480]}
    material: *sand
  - name: gravel
    shape: {type: blob, radius: 0.012, amplitude: 0.5, subdivisions: 1}
    transform: {scale: [1.5, 0.8, 1], translate: [0, 0.003, -45]}
    repeat: {count: 9000, step: [0, 0, -0.008], scatter: [8, 0, 22], spin: 180, vary: 0.9}
    material: &stone {color: [0.2, 0.14, 0.1]}
  - name: stones
    shape: {type: blob, radius: 0.035, amplitude: 0.6, subdivisions: 1}
    transform: {scale: [1.6, 0.7, 1], translate: [0, 0.005, -45]}
    repeat: {count: 1100, step: [0, 0, -0.12], scatter: [13, 0, 22], spin: 180, vary: 0.9}
    material: *stone
  - name: grass
    shape: {type: mesh, file: tuft.glb}
    transform: {scale: [0.8, 0.3, 0.8], translate: [0, 0, -62]}
    repeat: {count: 70, step: [0, 0, -1.8], scatter: [14, 0, 6], spin: 180, vary: 0.6, seed: 2}
    material: &paints {color: {file: paints.jpg}}
  - name: escarpment
    shape: {type: heightfield, size: [1300, 1500], height: 62, feature_size: [260, 400], ridged: true, octaves: 7, shore: 0.8,
            resolution: 400}
    transform: {translate: [-420, -4, -4800]}
    material: {color: {type: noise, size: [90, 7, 200], octaves: 6, contrast: 1.6, colors: [[0.42, 0.26, 0.15], [0.22, 0.14, 0.09]]}}
  - name: bank
    shape: {type: heightfield, size: [230, 400], height: 1.6, feature_size: [24, 80], shore: 0.5, octaves: 5}
    transform: {translate: [5, 0, -1250]}
    material: *sand
  - name: palms
    shape: {type: mesh, file: palm.glb}
    transform: {translate: [-38, -0.6, -1250]}
    repeat: {count: 85, step: [1, 0, 0], scatter: [22, 1.8, 90], spin: 180, vary: 0.4, seed: 4}
    material: *paints
  - name: bushes
    shape: {type: mesh, file: bush.glb}
    transform: {scale: [3.4, 2.2, 3.4], translate: [-48, 0.1, -1230]}
    repeat: {count: 130, step: [0.8, 0, 0], scatter: [8, 0.3, 70], spin: 180, vary: 0.7}
    material: *paints
  - name: village
    shape: {type: mesh, file: house.glb, crease: 25}
    transform: {rotate: [0, -25, 0], translate: [18, -0.2, -1130]}
    repeat: {count: 4, step: [9, 0, 0], scatter: [3, 0.3, 14], spin: 25, vary: 0.25}
    material: *paints
