# A Luneburg lens in fog gathers five beams to a point on its far side.
version: 1
render: {size: [960, 540], samples: 64, clamp: 1}
output: {tone_map: filmic}
camera: {position: [0.6, 2.1, 8], look_at: [0.1, 1.1, 0], fov: 44}
environment: {gradient: {zenith: [0.1, 0.14, 0.26], horizon: [0.03, 0.035, 0.06]}}
lights:
  - &beam {type: beam, position: [-3.9, 1.8, 0], look_at: [0, 1.8, 0], radius: 0.06, power: [9, 0.9, 0.4]}
  - {<<: *beam, position: [-3.9, 1.4, 0], look_at: [0, 1.4, 0], power: [7, 4, 0.3]}
  - {<<: *beam, position: [-3.9, 1, 0], look_at: [0, 1, 0], power: [1, 6, 1]}
  - {<<: *beam, position: [-3.9, 0.6, 0], look_at: [0, 0.6, 0], power: [0.5, 4, 8]}
  - {<<: *beam, position: [-3.9, 0.2, 0], look_at: [0, 0.2, 0], power: [4, 1, 9]}
objects:
  - name: lens
    transform: {translate: [0, 1, 0]}
    medium: {type: luneburg, scattering: {coefficient: 0.16}}
  - name: fog
    shape: {type: box, size: [8, 3.6, 2.4]}
    transform: {translate: [0, 1.7, 0]}
    material: {type: clear}
    medium: {index: 1, scattering: {coefficient: 0.06}}
  - name: floor
    shape: {type: ground}
    material: {color: {type: noise, size: 0.5, octaves: 7, colors: [0.55, 0.3]}}
