# Rays in a graded fibre with a core of 100 µm. Whatever their angles, they meet again after every half period, and so
# arrive together.
version: 1
units: um
render: {size: [960, 400], samples: 64, photons: 2097152, clamp: 0.6, max_bounces: 200}
output: {tone_map: filmic, exposure: 0.5, denoise: auto}
camera: {position: [-560, 300, 1100], look_at: [600, -20, 0], fov: 40}
environment: {gradient: {zenith: [0.03, 0.05, 0.12], horizon: [0.02, 0.03, 0.07]}}
lights:
  - &beam {type: beam, position: [-100, -26, 0], look_at: &face [0, 0, 0], radius: 1.6, power: [216000, 6000, 3600]}
  - {<<: *beam, position: [-100, -13, 0], power: [168000, 76800, 2400]}
  - {<<: *beam, position: [-100, 0, 0], power: [7200, 108000, 12000]}
  - {<<: *beam, position: [-100, 13, 0], power: [4800, 62400, 216000]}
  - {<<: *beam, position: [-100, 26, 0], power: [84000, 9600, 264000]}
objects:
  - name: core
    shape: {type: cylinder, radius: 50, length: 2400}
    transform: &along {rotate: [0, 0, -90], translate: [1200, 0, 0]}
    medium: {type: rod, index: 1.49, pitch: 1.5, scattering: {coefficient: 0.0003}}
  - name: cladding
    shape: {type: cylinder, radius: 70, length: 2400}
    transform: *along
    medium: {index: 1.461}
  - name: bench
    shape: {type: rectangle, size: 400000}
    transform: {translate: [0, -70.5, 0]}
    material: {color: {type: noise, size: [300, 9, 9], colors: [0.3, 0.22]}}
