# Palms beside a lake that is not there: hot sand bends the sky up into the eye.
version: 1
render: {size: [960, 540], samples: 16}
output: {tone_map: filmic, exposure: 0.5}
camera: {position: [0, 1.7, 0], look_at: [0, 0, -900], focal_length: 450}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.7, 0.3], irradiance: [4.6, 5, 5.9]}
atmosphere:
  type: inferior_mirage
  mu1: 0.0145
  beta: 7
  haze: {visibility: 90000}
  shimmer: {strength: 4e-7, size: [1.2, 0.3, 90], radius: 600}
objects:
  - name: sand
    shape: {type: ground}
    material: &sand {color: {type: noise, size: [2, 2, 9], octaves: 6, colors: [[0.62, 0.38, 0.16], [0.46, 0.25, 0.1]]}}
  - name: ripples
    shape: {type: heightfield, size: [36, 330], height: 0.1, feature_size: [5, 25], ridged: true, shore: 0.4}
    transform: {translate: [0, -0.02, -170]}
    material: *sand
  - name: dunes
    shape: {type: heightfield, size: [330, 900], height: 17, feature_size: 190, ridged: true, octaves: 2, shore: 0.6}
    transform: {translate: [-170, 0, -2600]}
    repeat: {step: [400, 0, -700]}
    material: {color: [0.6, 0.33, 0.13]}
  - name: bank
    shape: {type: heightfield, size: [130, 260], height: 2.6, feature_size: [14, 60], shore: 0.3, octaves: 3}
    transform: {translate: [0, 0, -960]}
    material: *sand
  - name: trunks
    shape: {type: lathe, segments: 16, profile: [[0.32, -14], [0.2, -8], [0.17, -0.8], [0.4, -0.3], [0.1, 0.2]]}
    transform: {translate: [-19, 7.3, -900]}
    repeat: &grove {count: 13, step: [3.6, 0, 0], scatter: [3, 2, 70], seed: 4}
    material: {color: [0.2, 0.12, 0.06]}
  - name: fronds
    shape: &frond {type: lathe, segments: 8, rounding: 2, profile: [[0.02, 0], [0.1, 0.7], [0.3, 1.7], [0, 3.2]]}
    transform: {rotate: [50, 0, 0], translate: [-19, 7.3, -900]}
    repeat: [*grove, {count: 12, step: [0, 0, 0], spin: 180, vary: 0.2}]
    material: &leaf {color: [0.07, 0.17, 0.025]}
  - name: old_fronds
    shape: *frond
    transform: {rotate: [108, 0, 0], translate: [-19, 7.3, -900]}
    repeat: [*grove, {count: 14, step: [0, 0, 0], spin: 180, vary: 0.2, seed: 1}]
    material: *leaf
  - name: bushes
    shape: {type: blob, radius: 1.1, amplitude: 0.4, frequency: 16, subdivisions: 4}
    transform: {translate: [-22, 1.7, -900]}
    repeat: {count: 26, step: [1.9, 0, 0], scatter: [2, 0.5, 60], spin: 180, vary: 0.4}
    material: {color: [0.09, 0.14, 0.035]}
