# Classic lenses in a row: Luneburg, Maxwell's fisheye, Eaton, a Wood lens and an axial gradient.
version: 1
render: {size: [1280, 480], samples: 256}
output: {tone_map: filmic, exposure: 0.7}
camera: {position: [0, 3.4, 18], look_at: [0, 1.1, 0], fov: 40}
environment: {gradient: {zenith: [0.15, 0.25, 0.5], horizon: [0.5, 0.48, 0.45]}}
lights:
  - {type: sun, direction: [-1, 1.6, 1], irradiance: [2.6, 2.3, 1.9], angle: 12}
objects:
  - {name: luneburg, transform: {translate: [-4.8, 1, 0]}, medium: {type: luneburg}}
  - {name: fisheye, transform: {translate: [-2.4, 1, 0]}, medium: {type: fisheye}}
  - {name: eaton, transform: {translate: [0, 1, 0]}, medium: {type: eaton}}
  - name: wood
    shape: {type: cylinder, radius: 1, length: 0.6}
    transform: {rotate: [90, 0, 15], translate: [2.4, 1, 0]}
    medium: {type: radial, coefficients: [1.6, -0.17, 0.01], color: [0.8, 0.95, 0.9]}
  - name: axial
    transform: {translate: [4.8, 1, 0]}
    medium: {type: axial, coefficients: [1.35, 0.2, 0.1], color: [0.9, 0.95, 1]}
  - name: wall
    shape: {type: rectangle, size: [40, 8]}
    transform: {rotate: [90, 0, 0], translate: [0, 4, -3]}
    material: {color: {type: checker, size: 0.5, colors: [[0.8, 0.76, 0.68], [0.6, 0.14, 0.04]]}}
  - name: poster  # behind the camera, for the Eaton lens to show
    shape: {type: rectangle, size: [4, 4]}
    transform: {rotate: [-90, 0, 0], translate: [0, 3.5, 19]}
    material: {type: emitter, radiance: {type: checker, size: 0.4, colors: [[0.7, 0.6, 0.2], [0.03, 0.2, 0.08]]}}
  - name: floor
    shape: {type: rectangle, size: 60}
    material: {color: [0.1, 0.16, 0.23]}
