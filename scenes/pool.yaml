# A swimming pool at noon. Its waves focus the sun into a net of light on the tiles.
version: 1
render: {size: [960, 640], samples: 128}
output: {tone_map: filmic, exposure: -0.1}
camera: {position: [2.6, 2.6, 4.6], look_at: [-0.2, -0.9, 0.2], fov: 52}
environment: {gradient: {zenith: [0.12, 0.26, 0.62], horizon: [0.55, 0.66, 0.8]}}
lights: [{type: sun, direction: [0.35, 1, 0.3], irradiance: [2.7, 2.5, 2.2]}]
objects:
  - name: water
    shape:
      type: rectangle
      size: [8.2, 6.2]
      resolution: [400, 300]
      deform:
        - 0
        - >-
          0.016 * sin(5.1 * x + 2.3 * z - 2.4 * t + 1.6 * sin(1.3 * z))
          + 0.011 * sin(-3.4 * x + 6.9 * z - 2.9 * t + 1.8 * sin(1.7 * x))
          + 0.006 * sin(7.3 * x + 8.1 * z + 3.4 * t + 2 * sin(2.3 * x - 1.9 * z))
          + 0.003 * sin(13.7 * x - 6.1 * z - 4 * t + 2 * sin(2.9 * z))
        - 0
    transform: {translate: [0, -0.15, 0]}
    medium: {index: 1.333, absorption: [0.26, 0.06, 0.035]}
  - name: bed
    shape: {type: rectangle, size: [8.2, 6.2]}
    transform: {translate: [0, -1.5, 0]}
    material: &tiles {color: {type: checker, size: 0.25, colors: [[0.72, 0.8, 0.82], [0.52, 0.65, 0.72]]}}
  - name: long walls
    shape: {type: box, size: [8.3, 1.6, 0.1]}
    transform: {translate: [0, -0.85, -3.05]}
    repeat: {step: [0, 0, 6.1]}
    material: *tiles
  - name: short walls
    shape: {type: box, size: [0.1, 1.6, 6.3]}
    transform: {translate: [-4.05, -0.85, 0]}
    repeat: {step: [8.1, 0, 0]}
    material: *tiles
  - name: long decks
    shape: {type: box, size: [40, 0.08, 17]}
    transform: {translate: [0, -0.02, -11.45]}
    repeat: {step: [0, 0, 22.9]}
    material: &stone {color: {type: checker, size: 0.6, colors: [[0.6, 0.45, 0.28], [0.53, 0.39, 0.24]]}}
  - name: short decks
    shape: {type: box, size: [16, 0.08, 5.9]}
    transform: {translate: [-11.95, -0.02, 0]}
    repeat: {step: [23.9, 0, 0]}
    material: *stone
  - name: steps
    shape: {type: box, size: [0.9, 0.3, 2.4]}
    transform: {translate: [-3.9, -0.55, -1.8]}
    repeat: {count: 4, step: [0.4, -0.3, 0]}
    material: {color: [0.8, 0.82, 0.8]}
  - name: ring
    shape: {type: torus, radius: 0.42, tube_radius: 0.14}
    transform: {translate: [0.5, -0.1, 0.3]}
    material: {type: glossy, color: {type: checker, repeat: [8, 1], colors: [[0.9, 0.16, 0.05], 0.9]}, roughness: 0.3}
  - name: ball
    shape: {type: sphere, radius: 0.22}
    transform: {translate: [-1.4, -0.03, -0.9]}
    material: {type: glossy, color: [0.9, 0.62, 0.05], roughness: 0.3}
