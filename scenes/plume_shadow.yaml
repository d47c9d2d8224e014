# The hot air over a candle is invisible, and yet it throws a rippling shadow on the wall.
version: 1
render: {size: [720, 900], samples: 64}
output: {tone_map: filmic}
camera: {position: [-0.3, 0.24, 0.85], look_at: [0.04, 0.185, -0.2], fov: 22}
environment: {color: [0.06, 0.08, 0.14]}
lights:
  - {type: sun, direction: [-0.02, 0.1, 1], irradiance: [1.7, 1.3, 0.85], angle: 0.1}
objects:
  - name: plume
    shape: {type: cylinder, radius: 0.07, length: 0.6}
    transform: {translate: [0, 0.43, 0]}
    medium: {type: heat_plume, drop: 0.006, size: 0.06, turbulence: 1.3}
  - name: candle
    shape:
      type: lathe
      rounding: 2
      profile: [[0.022, -0.05], [0.022, 0.1], [0.022, 0.108], [0.017, 0.108], [0.012, 0.102]]
    material: {color: [0.65, 0.06, 0.04]}
  - name: flame
    shape: {type: lathe, rounding: 4, profile: [[0.001, 0.104], [0.008, 0.112], [0.005, 0.13], [0.0005, 0.148]]}
    material: {type: emitter, radiance: [14, 6, 1.2]}
  - name: wall
    shape: {type: rectangle, size: 4}
    transform: {rotate: [90, 0, 0], translate: [0, 2, -0.45]}
    material: {color: [0.7, 0.68, 0.64]}
  - name: table
    shape: {type: rectangle, size: 4}
    material: {color: {type: noise, size: [0.3, 1, 0.008], colors: [[0.6, 0.32, 0.15], [0.3, 0.13, 0.05]]}}
