# A Luneburg lens brings sunlight to a point on its own far side, from which the light fans out.
version: 1
render: {size: [960, 640], samples: 256}
output: {tone_map: filmic, exposure: 0.2}
camera: {position: [2.2, 3, 6.5], look_at: [0.55, 0.65, 0], fov: 42}
environment: {gradient: {zenith: [0.1, 0.2, 0.45], horizon: [0.55, 0.58, 0.65]}}
lights:
  - {type: sun, direction: [-1, 0.8, -0.3], irradiance: [3, 2.6, 2.1]}
objects:
  - name: lens
    transform: {translate: [0, 1, 0]}
    medium: {type: luneburg, color: [0.85, 0.97, 0.97]}
  - name: floor
    shape: {type: rectangle, size: 200}
    material: {color: {type: checker, size: 0.6, colors: [[0.5, 0.47, 0.42], [0.3, 0.14, 0.08]]}}
