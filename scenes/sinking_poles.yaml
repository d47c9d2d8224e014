# Equal poles, a kilometre apart on a warm sea. They sink with distance, each over its own mirage.
version: 1
render: {size: [960, 540], samples: 64}
output: {tone_map: filmic, exposure: 0.7}
camera: {position: [0, 3, 0], look_at: [0, 11, -5000], focal_length: 1800}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.5, 0.8], irradiance: 5}
atmosphere: {preset: warm_sea, planet_radius: 6371000, haze: {visibility: 150000}}
objects:
  - name: sea
    shape: {type: ground}
    material: {type: sea, wind: 5, wave_size: 6}
  - name: poles
    shape: {type: cylinder, radius: 1, length: 40}
    transform: {translate: [-30, 0, -3500], on_planet: true}
    repeat: {count: 18, step: [11, 0, -1000]}
    material: {color: {type: checker, size: [100, 4, 100], colors: [[0.7, 0.03, 0.02], 0.85]}}
