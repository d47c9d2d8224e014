# Low sunlight comes through a slit, and a flint prism spreads it into a spectrum.
version: 1
render: {size: [800, 500], samples: 512, clamp: 0.5}
output: {tone_map: filmic, exposure: 0.5}
camera: {position: [-0.4, 4.6, 7.4], look_at: [0.8, 0.1, 0.6], fov: 50}
environment: {gradient: {zenith: [0.03, 0.04, 0.08], horizon: [0.12, 0.15, 0.22]}}
lights:
  - {type: sun, direction: [-0.92, 0.2, 0.39], irradiance: 40, angle: 0.2}
  - {type: area, position: [1, 4.5, -7], size: [7, 5], radiance: [0.8, 0.95, 1.3]}
objects:
  - name: prism
    shape: {type: lathe, segments: 3, smooth: false, profile: [[1.1, 0], [1.1, 1.2]]}
    medium: {index: 1.6, dispersion: {abbe: 7}}  # Real flint has about 30.
  - name: near shutter
    shape: {type: box, size: [0.02, 6, 20]}
    transform: {rotate: [0, 23, 0], translate: [-1.149, 3, 10.94]}
    material: {color: 0.02}
  - name: far shutter
    shape: {type: box, size: [0.02, 6, 20]}
    transform: {rotate: [0, 23, 0], translate: [-9.011, 3, -7.58]}
    material: {color: 0.02}
  - name: blind
    shape: {type: box, size: [0.02, 4, 1]}
    transform: {rotate: [0, 23, 0], translate: [-5.1, 4.2, 1.69]}
    material: {color: 0.02}
  - name: table
    shape: {type: rectangle, size: [22, 24]}
    transform: {rotate: [0, 23, 0], translate: [5.04, 0, -2.62]}
    material: {color: 0.5}
