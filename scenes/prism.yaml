# A flint prism spreads a narrow shaft of white light into a spectrum.
version: 1
render: {size: [960, 600], samples: 256}
output: {tone_map: filmic, exposure: 0.7}
camera: {position: [0.6, 6.5, 8.2], look_at: [0.9, 0, 0.9], fov: 48}
environment: {gradient: {zenith: [0.03, 0.04, 0.07], horizon: [0.2, 0.24, 0.34]}}
lights:
  - {type: spot, position: [-30, 4.5, 16.5], look_at: [-0.4, 0.38, -0.1], angle: 0.45, softness: 0.6, intensity: 60000}
  - {type: area, position: [0, 7, -7], size: [8, 5], radiance: [0.5, 0.6, 0.85]}
objects:
  - name: prism
    shape: {type: lathe, segments: 3, smooth: false, profile: [[1.1, 0], [1.1, 1.2]]}
    transform: {rotate: [0, 180, 0]}
    medium: {index: 1.6, dispersion: {abbe: 7}}  # Real flint has about 30.
  - name: table
    shape: {type: rectangle, size: 100}
    material: {color: 0.6}
