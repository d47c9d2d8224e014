# As the camera rises, the lake shrinks away and leaves only sand.
version: 1
extends: oasis.yaml
animation: {frames: 96}
camera:
  position: {keys: {0: [0, 1.4, 0], 95: [0, 16, 0]}, interpolation: smooth}
