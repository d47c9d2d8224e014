# False water on a hot road: the sky and a lorry, mirrored in the air just above the asphalt.
version: 1
render: {size: [960, 600], samples: 64}
output: {tone_map: filmic, exposure: 0.6}
camera: {position: [1.2, 1.3, 0], look_at: [0, 1.5, -400], focal_length: 700}
environment: {sky: true}
lights:
  - {type: sun, direction: [-0.7, 1, 0.6], irradiance: 4.5}
atmosphere:
  preset: hot_road
  haze: {visibility: 70000}
  shimmer: {strength: 6e-7, size: [0.5, 0.25, 20], height: 2.5}
objects:
  - name: plain
    shape: {type: ground}
    material: {color: [0.36, 0.27, 0.14]}
  # Its crests stand above the hottest air, and part the water into pools.
  - name: road
    shape: {type: heightfield, size: [8, 900], height: 0.05, feature_size: [9, 45], octaves: 3}
    transform: {translate: [0, 0.001, -450]}
    material: {color: {type: noise, size: [0.8, 9, 14], octaves: 6, colors: [0.035, 0.085]}}
  - name: dashes
    shape: {type: box, size: [0.14, 0.04, 4]}
    transform: {translate: [0, 0.02, -60]}
    repeat: {count: 20, step: [0, 0, -14]}
    material: {color: [0.8, 0.55, 0.05]}
  - name: verges
    shape: {type: heightfield, size: [40, 2400], height: 0.9, feature_size: [2, 40], octaves: 4}
    transform: {translate: [-24.2, 0, -1250]}
    repeat: {step: [48.4, 0, 0]}
    material: {color: {type: noise, size: [0.5, 0.2, 6], colors: [[0.5, 0.35, 0.15], [0.14, 0.15, 0.04]]}}
  - name: poles
    shape: {type: cylinder, radius: 0.11, length: 8}
    transform: {translate: [7, 4, -300]}
    repeat: &poles {count: 24, step: [0, 0, -80]}
    material: &timber {color: [0.12, 0.07, 0.04]}
  - name: arms
    shape: {type: box, size: [1.9, 0.14, 0.14]}
    transform: {translate: [7, 7.4, -300]}
    repeat: *poles
    material: *timber
  - name: mountains
    shape: {type: heightfield, size: [2600, 6000], height: 230, ridged: true, shore: 0.7, octaves: 7, seed: 3}
    transform: {translate: [250, 0, -19000]}
    material: {color: [0.2, 0.15, 0.11]}
  - {name: trailer, shape: {type: box, size: [2.5, 2.8, 10]}, transform: {translate: [-2, 2.5, -447]},
     material: {color: 0.8}}
  - {name: cab, shape: {type: box, size: [2.4, 2.6, 2]}, transform: {translate: [-2, 1.8, -440]},
     material: {color: [0.6, 0.03, 0.02]}}
  - {name: glass_and_grille, shape: {type: box, size: [2.1, 0.75, 2]}, transform: {translate: [-2, 2.45, -439.9]},
     repeat: {step: [0, -1.1, 0]}, material: &black {color: 0.015}}
  - {name: wheels, shape: {type: box, size: [0.5, 1, 1]}, transform: {translate: [-2.95, 0.5, -441]},
     repeat: {step: [1.9, 0, 0]}, material: *black}
  - {name: lamps, shape: {type: sphere, radius: 0.17}, transform: {translate: [-2.9, 0.76, -439]},
     repeat: {step: [1.8, 0, 0]}, material: {color: 1}}
