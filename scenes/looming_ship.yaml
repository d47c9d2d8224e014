# Under a layer of warm air, a far ship looms, and hangs upside down in the sky above itself.
version: 1
render: {size: [960, 540], samples: 16, clamp: 2}
output: {tone_map: filmic, exposure: 0.9, glare: 0.04, grain: 0.025, denoise: auto}
camera: {position: [0, 17, 0], look_at: [0, 10, -21500], focal_length: 1300}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.55, 0.15], irradiance: [4.8, 5.1, 5.7]}
atmosphere:
  preset: duct
  planet_radius: 6371000
  haze: {visibility: 66000, angstrom: 0.9}
  shimmer: {cn2: 7e-13, blur: 4, size: [70, 9, 9000], octaves: 4, height: 110, radius: 20000}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.7}}
    material: {type: sea, wind: 4, color: [0.016, 0.026, 0.022], wave_size: 2}
  - name: ship
    shape: {type: mesh, file: ship.glb, crease: 25}
    transform: {rotate: [0, -14, 0], translate: [-60, 0, -21500], on_planet: true}
    material: {color: {file: paints.jpg}}
