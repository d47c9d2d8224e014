# False water on a hot road: the sky and a lorry, mirrored in the air just above the asphalt.
version: 1
render: {size: [960, 540], samples: 12, clamp: 4}
output: {tone_map: filmic, exposure: 0.6, glare: 0.04, denoise: auto}
camera: {position: [1.3, 1.1, 0], look_at: [-0.2, 0.75, -470], focal_length: 720, f_number: 16}
environment: {sky: true}
lights:
  - {type: sun, direction: [0.75, 1, 0.45], irradiance: [4.7, 5.1, 6]}
atmosphere:
  preset: hot_road
  planet_radius: 6371000
  haze: {visibility: 45000}
  shimmer: {cn2: 8e-12, size: [0.4, 0.25, 90], octaves: 2, height: 4, radius: 800, wind: [0.8, 0.4, 0]}
objects:
  - name: road
    shape: {type: ground}
    material: &asphalt {color: {type: noise, size: [0.9, 9, 5], octaves: 7, contrast: 1.3, colors: [[0.085, 0.08, 0.075], [0.135, 0.12, 0.1]]}}
  # These stand above the hottest air, and part the water into pools.
  - name: humps
    shape: {type: heightfield, size: [10, 420], height: 0.13, feature_size: [1.6, 12], octaves: 3, shore: 0.15}
    transform: {translate: [0, -0.072, -350], on_planet: true}
    material: *asphalt
  - name: dashes
    shape: {type: rectangle, size: [0.12, 4]}
    transform: {translate: [0, 0.002, -60], on_planet: true}
    repeat: {count: 11, step: [0, 0, -12], scatter: [0.01, 0, 0]}
    material: {color: {type: noise, size: [0.06, 1, 1], colors: [[0.65, 0.42, 0.06], [0.35, 0.25, 0.09]]}}
  - name: edge_lines
    shape: {type: rectangle, size: [0.13, 20]}
    transform: {translate: [-3.5, 0.002, -70], on_planet: true}
    repeat: [{step: [7, 0, 0]}, {count: 7, step: [0, 0, -20]}]
    material: {color: {type: noise, size: [0.1, 1, 2], colors: [0.65, 0.35]}}
  - name: verges
    shape: {type: heightfield, size: [60, 1500], height: 0.3, feature_size: [2.5, 20], octaves: 4, resolution: 300,
            deform: [0, "-0.25 * smoothstep(28.5, 30, abs(x))", 0]}
    transform: {translate: [-33, 0, -800], on_planet: true}
    repeat: {step: [66, 0, 0]}
    material: {color: {type: noise, size: [0.25, 0.1, 9], octaves: 6, contrast: 1.2, colors: [[0.4, 0.27, 0.15], [0.22, 0.15, 0.08]]}}
  - name: scrub
    shape: {type: mesh, file: bush.glb}
    transform: {scale: 0.75, translate: [-15, 0.1, -330], on_planet: true}
    repeat: [{step: [30, 0, 0]}, {count: 110, step: [0, 0, -7], scatter: [9, 0, 9], spin: 180, vary: 0.6}]
    material: &paints {color: {file: paints.jpg}}
  - name: poles
    shape: {type: mesh, file: pole.glb}
    transform: {translate: [9.5, 0, -480], on_planet: true}
    repeat: {count: 12, step: [0, 0, -90], scatter: [0.15, 0.2, 0]}
    material: *paints
  - name: foothills
    shape: {type: heightfield, size: [500, 1200], height: 11, feature_size: [70, 500], octaves: 7, shore: 0.3}
    transform: {translate: [0, 0, -2600], on_planet: true}
    material: {color: {type: noise, size: [1, 0.35, 18], octaves: 4, contrast: 1.4, colors: [[0.3, 0.21, 0.13], [0.1, 0.09, 0.05]]}}
  - name: mountains
    shape: {type: heightfield, size: [4200, 5000], height: 215, ridged: true, feature_size: [1100, 2500], shore: 0.7, octaves: 8, seed: 3, resolution: 400}
    transform: {translate: [-900, 0, -26000], on_planet: true}
    material: {color: {type: noise, size: [60, 40, 150], octaves: 7, contrast: 2, colors: [[0.26, 0.19, 0.14], [0.1, 0.09, 0.07]]}}
  - name: lorry
    shape: {type: mesh, file: lorry.glb, crease: 25}
    transform: {rotate: [0, 1.5, 0], translate: [-1.9, 0, -470], on_planet: true}
    material: {type: glossy, roughness: 0.4, color: {file: paints.jpg}}
  - name: headlamps
    shape: {type: sphere, radius: 0.07}
    transform: {translate: [-2.8, 0.74, -468.7], on_planet: true}
    repeat: {step: [1.86, 0, 0]}
    material: {type: emitter, radiance: [7, 6, 4.5]}
