# Media within media: a tumbler of syrup under water, with a straw and a bubble in it.
version: 1
render: {size: [720, 720], samples: 256}
output: {tone_map: filmic, exposure: 0.4}
camera: {position: [0, 0.15, 0.42], look_at: [0, 0.072, 0], fov: 28, aperture: 0.003}
environment: {color: [0.3, 0.33, 0.38]}
lights:
  - {type: area, position: [-0.4, 0.45, 0.15], size: [0.45, 0.35], radiance: [8, 7.3, 6.3]}
objects:
  - name: tumbler
    shape:
      type: lathe
      crease: 50
      profile: [[0.034, 0], [0.036, 0.002], [0.043, 0.119], [0.0422, 0.12], [0.0412, 0.12], [0.0405, 0.119],
                [0.0335, 0.014], [0.0325, 0.0125], [0.031, 0.012]]
    medium: {index: 1.52, color: [0.85, 0.97, 0.93], depth: 0.05}
    priority: 2  # The drink overlaps the wall, and the glass wins there.
  - name: drink
    shape: {type: lathe, profile: [[0.034, 0.008], [0.04, 0.092]]}
    medium: {type: linear, index: 1.49, gradient: [0, -1.7, 0], color: [0.98, 0.78, 0.4], depth: 0.08}
  - name: bubble
    shape: {type: sphere, radius: 0.006}
    transform: {translate: [0.016, 0.05, 0.012]}
    medium: {index: 1}
  - name: straw
    shape: {type: cylinder, radius: 0.0032, length: 0.16}
    transform: {rotate: [0, 0, -29], translate: [0.0133, 0.084, 0]}
    material: {type: glossy, color: {type: checker, size: [1, 0.008, 1], colors: [0.85, [0.7, 0.02, 0.02]]}}
  - name: wall
    shape: {type: rectangle, size: [2, 1]}
    transform: {rotate: [90, 0, 0], translate: [0, 0.5, -0.16]}
    material: {color: {type: checker, size: 0.025, colors: [0.8, [0.08, 0.25, 0.4]]}}
  - name: table
    shape: {type: rectangle, size: 2}
    material:
      type: glossy
      color: {type: noise, size: [0.3, 1, 0.008], colors: [[0.42, 0.22, 0.1], [0.16, 0.07, 0.03]]}
