# Over a warm sea, the setting sun meets its own mirage and makes the letter Omega.
version: 1
render: {size: [960, 540], samples: 16}
output: {tone_map: filmic, exposure: -0.4, glare: 0.1, grain: 0.025, denoise: auto}
camera: {position: [0, 6, 0], look_at: [0, 7.2, -1000], fov: 1.7}
environment: {sky: true}
lights:
  # It is already below the horizon: the air lifts it by more than its own width.
  - {type: sun, direction: [0, -0.0059, -1], irradiance: 60, limb_darkening: [0.55, 0.63, 0.74]}
atmosphere:
  preset: warm_sea
  planet_radius: 6371000
  haze: {visibility: 29000, height: 700, angstrom: 0.5}
  shimmer: {cn2: 6e-14, size: [60, 3, 6000], octaves: 2, height: 50, radius: 12000}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.36, length: 16}}
    material: {type: sea, wind: 3, wave_size: 2}
  - name: ship
    shape: {type: mesh, file: ship.glb, crease: 25}
    transform: {scale: 0.33, rotate: [0, 200, 0], translate: [80, 0.3, -7500], on_planet: true}
    material: {color: {file: paints.jpg}}
  - name: clouds
    shape: {type: rectangle, size: [5000, 1200]}
    transform: {rotate: [90, 0, 0], translate: [0, 700, -70000], on_planet: true}
    material:
      type: principled
      color: 0.3
      specular: 0
      alpha: {type: noise, size: [1500, 1, 70], octaves: 6, contrast: 2.5, seed: 3, colors: [0, 0.62]}
