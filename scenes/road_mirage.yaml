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
    shape: {type: heightfield, size: [60, 1500], height: 0.12, feature_size: [2.5, 20], octaves: 4, resolution: 200,
            deform: [0, "-0.12 * smoothstep(28, 30, abs(x))", 0]}
    transform: {translate: [-34, 0, -800], on_planet: true}
    repeat: {step: [68, 0, 0]}
    material: {color: {type: noise, size: [0.12, 0.04, 3], octaves: 5, contrast: 1.6, colors: [[0.3, 0.22, 0.15], [0.15, 0.11, 0.07]]}}
  - name: gravel
    shape: {type: mesh, file: gravel.glb, crease: 150}
    transform: {scale: [0.6, 0.9, 2], translate: [-5.2, 0.005, -110], on_planet: true}
    repeat: [{step: [10.4, 0, 0]}, {count: 90, step: [0, 0, -2.2], scatter: [0.3, 0, 1], vary: 0.3}]
    material: &paints {color: {file: paints.jpg}}
  - name: weeds
    shape: {type: mesh, file: weeds.glb}
    transform: {translate: [-8.6, 0.04, -130], on_planet: true}
    repeat: [{step: [17.2, 0, 0]}, {count: 100, step: [0, 0, -5], scatter: [2.3, 0.02, 4], spin: 180, vary: 0.5}]
    material: *paints
  - name: saltbush
    shape: {type: mesh, file: saltbush.glb}
    transform: {translate: [-10.5, 0.04, -190], on_planet: true}
    repeat: [{step: [21, 0, 0]}, {count: 60, step: [0, 0, -7], scatter: [5, 0, 9], spin: 180, vary: 0.7, seed: 1}]
    material: *paints
  - name: scrub
    shape: {type: mesh, file: bush.glb}
    transform: {scale: [1.2, 0.85, 1.2], translate: [-21, 0, -520], on_planet: true}
    repeat: [{step: [42, 0, 0]}, {count: 60, step: [0, 0, -12], scatter: [11, 0, 9], spin: 180, vary: 0.7}]
    material: {color: {file: paints.jpg, tint: [0.9, 0.75, 0.9]}}
  - name: poles
    shape: {type: mesh, file: pole.glb}
    transform: {translate: [10.5, 0, -480], on_planet: true}
    repeat: {count: 12, step: [0, 0, -90], scatter: [0.25, 0.3, 0]}
    material: *paints
  - name: mountains
    shape: {type: heightfield, file: mountains.png, size: [3600, 2600], height: 200}
    transform: {rotate: [0, -100, 0], translate: [-300, 0, -18000], on_planet: true}
    material: {color: {type: noise, size: [11, 7, 20], octaves: 4, contrast: 1.8, colors: [[0.25, 0.185, 0.13], [0.09, 0.08, 0.06]]}}
  - name: lorry
    shape: {type: mesh, file: lorry.glb, crease: 40}
    transform: {rotate: [0, 2.5, 0], translate: [-1.9, 0, -610], on_planet: true}
    material: {type: glossy, roughness: 0.35, color: {file: lorry.jpg}}
  - name: headlamps
    shape: {type: sphere, radius: 0.06}
    transform: {translate: [-2.78, 0.76, -608.7], on_planet: true}
    repeat: {step: [1.86, 0, 0]}
    material: {type: emitter, radiance: [7, 6, 4.5]}
