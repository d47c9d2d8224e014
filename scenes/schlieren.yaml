# The hot air over a candle, through a knife edge. Try --set camera.filter=color, or the shadowgraph:
# --set "camera={type: shadowgraph, position: [0, 0.27, 6], look_at: [0, 0.27, 0], width: 0.3}"
version: 1
render: {size: [600, 900], samples: 16}
camera: {type: schlieren, position: [0, 0.27, 1], look_at: [0, 0.27, 0], width: 0.3, cutoff: 0.68, range: 0.075}
objects:
  - name: plume
    shape: {type: cylinder, radius: 0.09, length: 0.7}
    transform: {translate: [0, 0.44, 0]}
    medium: {type: heat_plume, drop: 0.0002, size: 0.05, turbulence: 1.2, octaves: 3}
  - name: candle
    shape: {type: lathe, rounding: 2, profile: [[0.022, 0], [0.022, 0.09], [0.022, 0.098], [0.012, 0.094]]}
  - name: flame
    shape: {type: lathe, rounding: 4, profile: [[0.001, 0.096], [0.008, 0.104], [0.005, 0.122], [0.0005, 0.14]]}
    material: {type: emitter, radiance: [3, 1.2, 0.2]}
