# False water on a hot road: the sky and a lorry, mirrored in the air just above the asphalt.
version: 1
render: {size: [960, 600], samples: 16}
output: {tone_map: filmic, exposure: 0.6}
camera: {position: [1.2, 1.3, 0], look_at: [0.8, 0.6, -900], focal_length: 1100}
environment: {sky: true}
lights:
  - {type: sun, direction: [-0.15, 1, 0.7], irradiance: [4.6, 5, 5.9]}
atmosphere:
  preset: hot_road
  haze: {visibility: 110000}
  shimmer: {strength: 8e-8, size: [0.4, 0.2, 90], height: 2.5, radius: 800}
objects:
  - name: road
    shape: {type: ground}
    material: &asphalt {color: {type: noise, size: [0.5, 9, 9], octaves: 6, colors: [0.04, [0.1, 0.09, 0.08]]}}
  # These stand above the hottest air, and part the water into pools.
  - name: humps
    shape: {type: heightfield, size: [12, 560], height: 0.2, feature_size: [3.5, 30], octaves: 2, shore: 0.2}
    transform: {translate: [0, -0.11, -440]}
    material: *asphalt
  - name: dashes
    shape: {type: rectangle, size: [0.12, 5]}
    transform: {translate: [0, 0.001, -90]}
    repeat: {count: 9, step: [0, 0, -14]}
    material: {color: [0.8, 0.55, 0.05]}
  - name: verges
    shape: {type: box, size: [60, 0.3, 1500]}
    transform: {translate: [-34, 0, -750]}
    repeat: {step: [68, 0, 0]}
    material: {color: {type: noise, size: [0.4, 1, 20], colors: [[0.45, 0.3, 0.13], [0.25, 0.2, 0.07]]}}
  - name: scrub
    shape: {type: blob, radius: 0.33, amplitude: 0.5, frequency: 20, subdivisions: 4}
    transform: {translate: [-12, 0.2, -420]}
    repeat: [{step: [24, 0, 0]}, {count: 50, step: [0, 0, -18], scatter: [7, 0, 9], spin: 180, vary: 0.5}]
    material: {color: [0.1, 0.13, 0.04]}
  - name: poles
    shape: {type: cylinder, radius: 0.11, length: 8}
    transform: {translate: [7.5, 4, -560]}
    repeat: &poles {count: 8, step: [0, 0, -120]}
    material: &timber {color: [0.12, 0.07, 0.04]}
  - name: arms
    shape: {type: box, size: [1.9, 0.14, 0.14]}
    transform: {translate: [7.5, 7.4, -560]}
    repeat: *poles
    material: *timber
  - name: foothills
    shape: {type: heightfield, size: [300, 500], height: 12.5, feature_size: [50, 300], shore: 0.1}
    transform: {translate: [0, 0, -2600]}
    material: {color: {type: noise, size: [2, 0.7, 60], colors: [[0.24, 0.14, 0.06], [0.06, 0.06, 0.02]]}}
  - name: mountains
    shape: {type: heightfield, size: [1100, 2000], height: 120, ridged: true, shore: 0.7, octaves: 7, seed: 3}
    transform: {translate: [-560, 0, -19000]}
    material: {color: [0.2, 0.15, 0.11]}
  - {name: trailer, shape: {type: box, size: [2.5, 2.8, 10]}, transform: {translate: [-2, 2.5, -907]},
     material: {color: 0.8}}
  - {name: cab, shape: {type: box, size: [2.4, 2.6, 2]}, transform: {translate: [-2, 1.8, -900]},
     material: {color: [0.6, 0.03, 0.02]}}
  - {name: glass_and_grille, shape: {type: box, size: [2.1, 0.75, 2]}, transform: {translate: [-2, 2.45, -899.9]},
     repeat: {step: [0, -1.1, 0]}, material: &black {color: 0.015}}
  - {name: wheels, shape: {type: box, size: [0.5, 1, 1]}, transform: {translate: [-2.95, 0.5, -901]},
     repeat: {step: [1.9, 0, 0]}, material: *black}
  - {name: lamps, shape: {type: sphere, radius: 0.17}, transform: {translate: [-2.9, 0.76, -899]},
     repeat: {step: [1.8, 0, 0]}, material: {color: 1}}
