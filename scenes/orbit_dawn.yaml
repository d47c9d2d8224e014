# Dawn from 400 km up. The lowest air is red, ozone makes the band above it blue, and the rising sun is flattened.
version: 1
render: {size: [960, 540], samples: 16}
output: {tone_map: filmic, exposure: 1}
camera: {position: [0, 400000, 0], look_at: [0, -345000, -2120000], up: [0.1, 1, 0], fov: 9}
environment: {sky: true}
lights:
  - {type: sun, direction: [0.02, -0.377, -1], irradiance: 5, limb_darkening: [0.55, 0.63, 0.74]}
atmosphere: {planet_radius: 6371000, haze: {visibility: 120000}}
objects:
  - {name: sea, shape: {type: ground}, material: {type: sea}}
