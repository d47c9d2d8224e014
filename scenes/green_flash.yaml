# The last of the sun. Air lifts green more than red, and a mirage magnifies the difference.
version: 1
render: {size: [960, 540], samples: 24}
output: {tone_map: filmic, exposure: 0.4, glare: 0.1, denoise: auto}
camera: {position: [0, 6, 0], look_at: [0, 5.6, -1000], fov: 1.5}
environment: {sky: true}
lights:
  - {type: sun, direction: [0, -0.01393, -1], irradiance: [42, 32, 30], limb_darkening: [0.55, 0.63, 0.74]}
atmosphere:
  preset: warm_sea
  dispersion: true
  planet_radius: 6371000
  haze: {visibility: 48000, height: 700, angstrom: 0.5}
  shimmer: {cn2: 6e-15, size: [9, 0.7, 1500], octaves: 2, height: 30, radius: 6000}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.36, length: 16}}
    material: {type: sea, wind: 3, wave_size: 2}
