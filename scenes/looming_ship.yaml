# Under a layer of warm air, a far ship looms, and hangs upside down in the sky above itself.
version: 1
render: {size: [960, 540], samples: 12, clamp: 2}
output: {tone_map: filmic, exposure: 0.7, glare: 0.04, denoise: auto}
camera: {position: [0, 17, 0], look_at: [0, 14, -21500], focal_length: 1300}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.6, 0.35], irradiance: [4.6, 5.1, 6.2]}
atmosphere:
  preset: duct
  planet_radius: 6371000
  haze: {visibility: 95000}
  shimmer: {cn2: 3e-14, size: [5, 0.9, 1200], octaves: 2, height: 60, radius: 6000}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.7}}
    material: {type: sea, wind: 5, color: [0.01, 0.02, 0.024], wave_size: 2}
  - name: ship
    shape: {type: mesh, file: ship.glb, crease: 25}
    transform: {rotate: [0, -14, 0], translate: [-18, 0, -21500], on_planet: true}
    material: {color: {file: paints.jpg}}
