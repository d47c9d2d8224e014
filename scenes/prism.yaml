# A flint prism spreads a narrow shaft of white light into a spectrum.
version: 1
render: {size: [960, 600], samples: 256}
output: {tone_map: filmic, exposure: 0.7}
camera: {position: [1.2, 5.2, 6.5], look_at: [0.9, 0.1, 0.5], fov: 50}
environment: {color: [0.02, 0.024, 0.035]}
lights:
  - {type: spot, position: [-30, 4.2, 17.6], look_at: [-0.3, 0.5, 0], angle: 0.3, softness: 0.5, intensity: 60000}
  - {type: area, position: [2, 6, -5], size: [8, 5], radiance: [0.25, 0.3, 0.42]}
objects:
  - name: prism
    shape: {type: lathe, segments: 3, smooth: false, profile: [[0.9, 0], [0.9, 1.2]]}
    medium: {index: 1.62, dispersion: {abbe: 8}}  # Real flint has about 30.
  - name: table
    shape: {type: rectangle, size: 100}
    material: {color: 0.6}
