# Five laser beams weave through a flat slab of gradient-index glass. Nothing reflects them: the index is highest
# halfway up, and light curves towards it. This is the picture of `make render`.
version: 1
render: {size: [960, 480], samples: 64, noise: 0.03, photons: 1048576, clamp: 0.6, max_bounces: 24}
output: {tone_map: filmic, exposure: 0.5, denoise: auto}
camera: {position: [-2.6, 1.8, 8], look_at: [-0.38, 0.62, 0], fov: 46}
environment: {gradient: {zenith: [0.03, 0.05, 0.12], horizon: [0.012, 0.018, 0.045]}}
lights:
  - &beam {type: beam, position: [-2.74, 1.17, 0], look_at: [0, 1.17, 0], radius: 0.025, power: [9, 0.25, 0.15]}
  - {<<: *beam, position: [-2.74, 0.96, 0], look_at: [0, 0.96, 0], power: [7, 3.2, 0.1]}
  - {<<: *beam, position: [-2.74, 0.75, 0], look_at: [0, 0.75, 0], power: [0.3, 4.5, 0.5]}
  - {<<: *beam, position: [-2.74, 0.54, 0], look_at: [0, 0.54, 0], power: [0.2, 2.6, 9]}
  - {<<: *beam, position: [-2.74, 0.33, 0], look_at: [0, 0.33, 0], power: [3.5, 0.4, 11]}
  - {type: spot, position: [-4.2, 6, 1.3], look_at: [-1, 0, 0.7], angle: 64, softness: 1, intensity: [36, 25, 15]}
objects:
  - name: slab
    shape: {type: box, size: [5.236, 1.4, 0.2]}  # one and a half periods
    transform: {translate: [0.118, 0.75, 0]}
    medium: {type: formula, index: 2.1 / cosh(1.8 * y), scattering: {coefficient: 0.06}}
  - name: plinth
    shape: {type: box, size: [6.6, 0.05, 0.6]}
    transform: {translate: [0, 0.025, 0]}
    material: {color: [0.2, 0.2, 0.22]}
  - name: lasers
    shape: {type: cylinder, radius: 0.05, length: 0.45}
    transform: {rotate: [0, 0, 90], translate: [-2.975, 0.33, 0]}
    repeat: {count: 5, step: [0, 0.21, 0]}
    material: &brass {type: glossy, color: [0.9, 0.65, 0.3], metallic: 1, roughness: 0.55}
  - name: post
    shape: {type: cylinder, radius: 0.035, length: 1.3}
    transform: {translate: [-3.08, 0.68, 0]}
    material: *brass
  - name: card
    shape: {type: box, size: [0.02, 1.3, 0.5]}
    transform: {translate: [3.2, 0.7, 0]}
    material: {color: 0.25}
  - name: floor
    shape: {type: ground}
    material: {color: 0.36}
