# The hot air over a candle is invisible, and yet it throws a rippling shadow on the wall.
version: 1
render: {size: [720, 900], samples: 128}
output: {tone_map: filmic}
camera: {position: [-0.42, 0.3, 0.95], look_at: [0.03, 0.26, -0.2], fov: 27}
environment: {color: [0.06, 0.08, 0.14]}
lights:
  - {type: sun, direction: [-0.05, 0.12, 1], irradiance: [2.2, 1.85, 1.4], angle: 0.1}
objects:
  - name: plume
    shape: {type: cylinder, radius: 0.07, length: 0.6}
    transform: {translate: [0, 0.43, 0]}
    medium: {type: heat_plume, drop: 0.002, size: 0.04}
  - name: candle
    shape: {type: lathe, rounding: 2, profile: [[0.022, 0], [0.022, 0], [0.022, 0.1], [0.022, 0.108], [0.017, 0.108], [0.012, 0.102]]}
    material: {type: glossy, color: [0.65, 0.06, 0.04], roughness: 0.4}
  - name: flame
    shape: {type: lathe, rounding: 4, profile: [[0.001, 0.104], [0.008, 0.112], [0.005, 0.13], [0.0005, 0.148]]}
    material: {type: emitter, radiance: [14, 6, 1.2]}
  - name: wall
    shape: {type: rectangle, size: 4}
    transform: {rotate: [90, 0, 0], translate: [0, 2, -0.45]}
    material: {color: [0.7, 0.68, 0.64]}
  - name: table
    shape: {type: rectangle, size: 4}
    material:
      type: glossy
      color: {type: noise, size: [0.3, 1, 0.008], colors: [[0.42, 0.22, 0.1], [0.16, 0.07, 0.03]]}
