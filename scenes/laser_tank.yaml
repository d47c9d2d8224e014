# A laser in a tank of sugar water. The syrup is densest at the bottom, so the beam curves down, and bounces.
version: 1
render: {size: [960, 480], samples: 64, clamp: 0.5}
output: {tone_map: filmic}
camera: {position: [-0.16, 0.2, 0.8], look_at: [-0.035, 0.06, 0], fov: 43}
environment: {gradient: {zenith: [0.06, 0.09, 0.2], horizon: [0.015, 0.025, 0.07]}}
lights:
  - {type: beam, position: [-0.275, 0.058, 0], look_at: [0, 0.058, 0], radius: 0.0014, power: [0.005, 0.09, 0.01]}
  - {type: spot, position: [0.1, 0.9, 0.15], look_at: [-0.03, 0, 0], angle: 52, softness: 0.8,
     intensity: [1.5, 1, 0.5]}
objects:
  - name: tank
    shape: {type: box, size: [0.5, 0.13, 0.08]}
    transform: {translate: [0, 0.068, 0]}
    medium:
      type: linear
      index: 1.42
      gradient: [0, -1.35, 0]
      color: [0.95, 0.8, 0.55]
      depth: 0.4
      scattering: {coefficient: 1.3, anisotropy: 0.3}
  - name: laser
    shape: {type: cylinder, radius: 0.007, length: 0.046}
    transform: {rotate: [0, 0, 90], translate: [-0.299, 0.058, 0]}
    material: {type: glossy, color: [0.8, 0.6, 0.3], metallic: 1}
  - name: stand
    shape: {type: lathe, crease: 30, profile: [[0.016, 0], [0.016, 0.005], [0.004, 0.007], [0.004, 0.054]]}
    transform: {translate: [-0.3, 0, 0]}
    material: {type: glossy, color: 0.6, metallic: 1}
  - name: bench
    shape: {type: ground}
    material: {color: {type: noise, size: 0.05, octaves: 7, colors: [0.42, 0.3]}}
