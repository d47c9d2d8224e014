# Palms beside a lake that is not there: hot sand bends the sky up into the eye.
version: 1
render: {size: [960, 540], samples: 16, clamp: 4}
output: {tone_map: filmic, exposure: 0.8, glare: 0.04, grain: 0.025, denoise: auto}
camera: {position: [0, 1.4, 0], look_at: [0, 4, -900], focal_length: 330, f_number: 14, focus_distance: 500}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.75, -0.05], irradiance: [4.9, 5.1, 5.6]}
atmosphere:
  type: inferior_mirage
  mu1: 0.009
  beta: 7
  haze: {visibility: 24000, height: 700, angstrom: 0.8}
  shimmer: {strength: 7e-6, blur: 90, size: [1.4, 0.14, 70], octaves: 2, height: 3.5, radius: 700}
objects:
  - name: sand
    shape: {type: ground}
    material: &sand {color: {type: noise, size: [1.3, 0.2, 9], octaves: 8, contrast: 1.7, colors: [[0.41, 0.3, 0.2], [0.27, 0.2, 0.14]]}}
  # These stand above the hottest air, and break the lake into streaks.
  - name: bars
    shape: {type: heightfield, size: [110, 700], height: 0.31, feature_size: [16, 12], shore: 0.4, octaves: 6, seed: 3, resolution: 400}
    transform: {translate: [0, -0.135, -480]}
    material: *sand
  - name: gravel
    shape: {type: mesh, file: gravel.glb, crease: 150}
    transform: {scale: [1.1, 0.9, 1.1], translate: [0, 0, -48]}
    repeat: {count: 330, step: [0, 0, -0.3], scatter: [9, 0, 9], spin: 180, vary: 0.5}
    material: &paints {color: {file: paints.jpg}}
  - name: stones
    shape: {type: blob, radius: 0.028, amplitude: 0.6, subdivisions: 1}
    transform: {scale: [1.7, 0.7, 1], translate: [0, 0.003, -52]}
    repeat: {count: 260, step: [0, 0, -0.5], scatter: [11, 0, 12], spin: 180, vary: 0.9}
    material: {color: [0.19, 0.14, 0.1]}
  - name: weeds
    shape: {type: mesh, file: weeds.glb}
    transform: {scale: [1.3, 0.4, 1.3], translate: [0, 0, -85]}
    repeat: {count: 12, step: [0, 0, -12], scatter: [11, 0, 6], spin: 180, vary: 0.5, seed: 2}
    material: *paints
  - name: scrub
    shape: {type: mesh, file: saltbush.glb}
    transform: {scale: [0.6, 0.4, 0.6], translate: [0, -0.02, -68]}
    repeat: {count: 22, step: [0, 0, -8], scatter: [13, 0, 6], spin: 180, vary: 0.7, seed: 5}
    material: *paints
  - name: mountains
    shape: {type: heightfield, file: mountains.png, size: [2600, 1500], height: 165}
    transform: {rotate: [0, 38, 0], translate: [-380, -10, -10000]}
    material: {color: {type: noise, size: [160, 16, 200], octaves: 7, contrast: 1.6, colors: [[0.34, 0.22, 0.14], [0.17, 0.115, 0.085]]}}
  - name: bank
    shape: {type: heightfield, size: [230, 400], height: 1.6, feature_size: [24, 80], shore: 0.5, octaves: 5}
    transform: {translate: [5, 0, -1250]}
    material: *sand
  - name: palms
    shape: {type: mesh, file: palm.glb}
    transform: {translate: [-30, -0.6, -1250]}
    repeat: {count: 50, step: [1.5, 0, 0], scatter: [16, 1.8, 90], spin: 180, vary: 0.35, seed: 4}
    material: *paints
  - name: old palms
    shape: {type: mesh, file: palm.glb}
    transform: {scale: [0.85, 1.25, 0.85], rotate: [0, 0, -7], translate: [-22, -0.6, -1230]}
    repeat: {count: 12, step: [7, 0, 0], scatter: [9, 1.5, 60], spin: 180, vary: 0.2, seed: 6}
    material: &dusty {color: {file: paints.jpg, tint: [1.35, 1.1, 1.1]}}
  - name: young palms
    shape: {type: mesh, file: palm.glb}
    transform: {translate: [-36, -4.6, -1200]}
    repeat: {count: 34, step: [2.4, 0, 0], scatter: [8, 1, 50], spin: 180, vary: 0.15, seed: 7}
    material: *dusty
  - name: tamarisks
    shape: {type: mesh, file: saltbush.glb}
    transform: {scale: [8, 6, 8], translate: [-42, 0.4, -1180]}
    repeat: {count: 36, step: [2.5, 0, 0], scatter: [9, 0.3, 60], spin: 180, vary: 0.6}
    material: *paints
