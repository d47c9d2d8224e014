# A figure of graded amber glass in low sunlight, with its caustic.
version: 1
render: {size: [960, 640], samples: 256}
output: {tone_map: filmic, exposure: 0.3}
camera: {position: [1.2, 4.2, 7.2], look_at: [0.95, 0.55, 0.3], fov: 42}
environment: {gradient: {zenith: [0.1, 0.18, 0.38], horizon: [0.6, 0.6, 0.62]}}
lights:
  - {type: sun, direction: [-1, 0.72, -0.35], irradiance: [3.4, 3, 2.4]}
objects:
  - name: figure
    shape: {type: knot, turns: 2, lobes: 5, tube_radius: 0.2}
    transform: {rotate: [0, 50, 0], translate: [-0.3, 1.17, -0.2]}
    medium: {type: linear, index: 1.35, gradient: [0, 0.22, 0], color: [0.98, 0.62, 0.2]}
  - name: floor
    shape: {type: rectangle, size: 200}
    material: {color: {type: checker, size: 0.8, colors: [0.6, 0.52]}}
