# Three glass balls whose index falls with height, stays the same, and rises.
version: 1
render: {size: [960, 480], samples: 256}
output: {tone_map: filmic, exposure: 0.3}
camera: {position: [0, 1.9, 11], look_at: [0, 1.05, 0], fov: 39}
environment: {color: [0.25, 0.28, 0.33]}
lights:
  - {type: area, position: [-4, 8, 4], size: [7, 4], radiance: [7, 6.4, 5.6]}
objects:
  - name: falling
    transform: {translate: [-2.3, 1, 0]}
    medium: {type: linear, index: 1.4, gradient: [0, -0.35, 0]}
  - name: even
    transform: {translate: [0, 1, 0]}
    medium: {index: 1.4}
  - name: rising
    transform: {translate: [2.3, 1, 0]}
    medium: {type: linear, index: 1.4, gradient: [0, 0.35, 0]}
  - name: wall
    shape: {type: rectangle, size: [40, 14]}
    transform: {rotate: [90, 0, 0], translate: [0, 7, -2.5]}
    material:
      color: {type: checker, size: [100, 1, 0.35], colors: [[0.8, 0.76, 0.68], [0.65, 0.12, 0.05]]}
  - name: floor
    shape: {type: rectangle, size: 40}
    material:
      type: glossy
      color: {type: noise, size: [0.07, 1, 3], octaves: 4, contrast: 2, colors: [[0.4, 0.24, 0.12], [0.16, 0.075, 0.03]]}
