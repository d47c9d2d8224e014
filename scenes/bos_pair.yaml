# Background-oriented schlieren: dots seen through a jet of light gas (frame 0), and through still air (frame 1).
version: 1
animation: {frames: 2}
render: {size: [640, 640], samples: 16}
output: {passes: [displacement]}
camera: {position: [0, 0, 2], look_at: [0, 0, 0], fov: 4.3}
objects:
  - name: jet
    material: {type: clear}
    medium:
      type: grid
      file: jet.npy
      bounds: [[-0.08, -0.1, -0.08], [0.08, 0.1, 0.08]]
      values: density
      scale: {keys: {0: 1, 1: 0}}
      offset: {keys: {0: 0, 1: 1.2}}
  - name: background
    shape: {type: rectangle, size: 0.4}
    transform: {rotate: [90, 0, 0], translate: [0, 0, -2]}
    material: {type: emitter, radiance: {type: dots, repeat: 160}}
