# A low sun lays a glitter path on waves that have height.
version: 1
render: {size: [960, 540], samples: 24}
output: {tone_map: filmic, exposure: 0.3, glare: 0.02, denoise: auto}
camera: {position: [0, 5, 0], look_at: [0, 14, -1000], fov: 22}
environment: {sky: true}
lights:
  - {type: sun, direction: [0.03, 0.034, -1], irradiance: [3.9, 3.2, 3.9], limb_darkening: [0.55, 0.63, 0.74]}
atmosphere: {planet_radius: 6371000, haze: {visibility: 34000, angstrom: 0.5}}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.35, length: 11}}
    material: {type: sea, wind: 3, wave_size: 0.9}
