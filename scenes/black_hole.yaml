# A black hole before the stars. Its gravity acts on light as a graded index does, and lifts the far side of its disc
# into view, both above and below. The frequency of the light is not shifted.
version: 1
render: {size: [960, 540], samples: 16, photons: 0}
output: {tone_map: filmic, exposure: 0.5}
camera: {position: [0, 5, 52], look_at: [0, 0, 0], up: [0.14, 1, 0], fov: 50}
environment: {image: stars.jpg, strength: 2}
objects:
  # Schwarzschild's metric in isotropic coordinates, with a mass of 1. The index is infinite at the horizon, r = 0.5.
  - name: space
    shape: {type: sphere, radius: 200}
    material: {type: clear}
    medium: {type: formula, index: (1 + 0.5 / r)^3 / (1 - 0.5 / r) / 1.01}
  - name: horizon
    shape: {type: sphere, radius: 0.7}
    material: {color: 0}
  - name: disc_above
    shape: &disc {type: stop, diameter: 10, outer_diameter: 34}
    material: &gas {type: emitter, radiance: {file: disc.jpg, tint: 7, wrap: [repeat, clamp]}}
  - name: disc_below
    shape: *disc
    transform: {rotate: [180, 0, 0], translate: [0, -0.01, 0]}
    material: *gas
