# False water on a hot road: the sky and a lorry, mirrored in the air just above the asphalt.
version: 1
render: {size: [960, 540], samples: 16, clamp: 4}
output: {tone_map: filmic, exposure: 0.8, glare: 0.04, grain: 0.025, denoise: auto}
camera: {position: [1.3, 1, 0], look_at: [-0.4, 0.9, -520], focal_length: 680, f_number: 36}
environment: {sky: true}
lights:
  - {type: sun, direction: [0.9, 1, 0.25], irradiance: [4.7, 5.1, 6]}
atmosphere:
  preset: hot_road
  planet_radius: 6371000
  haze: {visibility: 48000}
  shimmer: {cn2: 4e-11, blur: 55, size: [0.3, 0.16, 110], octaves: 2, height: 4, radius: 700, wind: [0.8, 0.4, 0]}
objects:
  - name: road
    shape: {type: ground}
    material: {color: {file: road.jpg, repeat: [0.083333, 0.0104]}}
  # These stand above the hottest air, and part the water into pools.
  - name: humps
    shape: {type: heightfield, size: [24, 400], height: 0.1, feature_size: [3.5, 4], octaves: 5, shore: 0.15, resolution: 500}
    transform: {translate: [0, -0.069, -340], on_planet: true}
    material: {color: {file: road.jpg, repeat: [2, 4]}}
  - name: verges
    shape: {type: heightfield, size: [60, 1500], height: 0.3, feature_size: [2.5, 20], octaves: 4, resolution: 300,
            deform: [0, "-0.25 * smoothstep(28, 30, abs(x))", 0]}
    transform: {translate: [-34, 0, -800], on_planet: true}
    repeat: {step: [68, 0, 0]}
    material: {color: {type: noise, size: [0.12, 0.04, 3], octaves: 5, contrast: 1.6, colors: [[0.33, 0.24, 0.15], [0.17, 0.12, 0.07]]}}
  - name: grass
    shape: {type: mesh, file: tuft.glb}
    transform: {scale: 0.8, translate: [-7, 0.08, -110], on_planet: true}
    repeat: [{step: [14, 0, 0]}, {count: 330, step: [0, 0, -0.9], scatter: [2.4, 0.04, 2], spin: 180, vary: 0.6}]
    material: &paints {color: {file: paints.jpg}}
  - name: scrub
    shape: {type: mesh, file: bush.glb}
    transform: {scale: [0.9, 0.6, 0.9], translate: [-18, 0.1, -300], on_planet: true}
    repeat: [{step: [36, 0, 0]}, {count: 120, step: [0, 0, -7], scatter: [11, 0, 9], spin: 180, vary: 0.7}]
    material: *paints
  - name: poles
    shape: {type: mesh, file: pole.glb}
    transform: {translate: [10.5, 0, -480], on_planet: true}
    repeat: {count: 12, step: [0, 0, -90], scatter: [0.25, 0.3, 0]}
    material: *paints
  - name: foothills
    shape: {type: heightfield, size: [900, 2500], height: 42, feature_size: [260, 700], ridged: true, octaves: 7, shore: 0.6}
    transform: {translate: [330, -3, -7000], on_planet: true}
    material: {color: {type: noise, size: [14, 5, 60], octaves: 7, contrast: 2, colors: [[0.16, 0.135, 0.085], [0.06, 0.065, 0.035]]}}
  - name: mountains
    shape: {type: heightfield, size: [3000, 4000], height: 290, ridged: true, feature_size: [700, 1200], shore: 0.9, octaves: 8, seed: 7, resolution: 400}
    transform: {translate: [-800, 0, -22000], on_planet: true}
    material: {color: {type: noise, size: [60, 40, 150], octaves: 7, contrast: 2, colors: [[0.2, 0.15, 0.11], [0.07, 0.065, 0.05]]}}
  - name: lorry
    shape: {type: mesh, file: lorry.glb, crease: 25}
    transform: {rotate: [0, 1.5, 0], translate: [-1.9, 0, -520], on_planet: true}
    material: {type: glossy, roughness: 0.4, color: {file: paints.jpg}}
  - name: headlamps
    shape: {type: sphere, radius: 0.07}
    transform: {translate: [-2.8, 0.74, -518.7], on_planet: true}
    repeat: {step: [1.86, 0, 0]}
    material: {type: emitter, radiance: [7, 6, 4.5]}
