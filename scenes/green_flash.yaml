# The last of the sun. Air lifts green more than red, and a mirage magnifies the difference.
version: 1
render: {size: [960, 540], samples: 512, noise: 0.1}
output: {tone_map: filmic, exposure: 0.4, glare: 0.1, grain: 0.025, denoise: auto}
camera: {position: [0, 6, 0], look_at: [0, 5.3, -1000], fov: 1.8}
environment: {sky: true}
lights:
  - {type: sun, direction: [0, -0.013935, -1], irradiance: [42, 29, 19], limb_darkening: [0.55, 0.63, 0.74]}
atmosphere:
  preset: warm_sea
  dispersion: true
  planet_radius: 6371000
  haze: {visibility: 48000, height: 700, angstrom: 0.5}
  shimmer: {cn2: 9e-14, blur: 5, size: [7, 2, 2500], octaves: 2, height: 30, radius: 8000}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.36, length: 16}}
    material: {type: sea, wind: 3, wave_size: 2}
  - name: yacht
    shape: {type: mesh, file: yacht.glb, crease: 35}
    transform: {scale: 0.55, rotate: [14, 35, 0], translate: [-42, -0.05, -4300], on_planet: true}
    material: {color: {file: paints.jpg}}
  - name: clouds
    shape: {type: rectangle, size: [5000, 1200]}
    transform: {rotate: [90, 0, 0], translate: [0, 700, -70000], on_planet: true}
    material:
      type: principled
      color: 0.3
      specular: 0
      alpha: {type: noise, size: [1100, 1, 60], octaves: 6, contrast: 2.5, seed: 5, colors: [0, 0.5]}
