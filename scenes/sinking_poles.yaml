# Equal poles, a kilometre apart on a warm sea. They sink with distance, each over its own mirage.
version: 1
render: {size: [960, 540], samples: 16, clamp: 2}
output: {tone_map: filmic, exposure: 0.7, denoise: auto}
camera: {position: [0, 3, 0], look_at: [0, 9, -5000], focal_length: 1700}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.7, 0.8], irradiance: [4.4, 5, 6.4]}
atmosphere: {preset: warm_sea, planet_radius: 6371000, haze: {visibility: 150000}}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.25}}
    material: {type: sea, wind: 5, wave_size: 2}
  - name: poles
    shape: {type: cylinder, radius: 1, length: 40}
    transform: {translate: [-31, 0, -3500], on_planet: true}
    repeat: {count: 18, step: [12, 0, -900]}
    material: {color: {type: checker, size: [100, 4, 100], colors: [[0.7, 0.03, 0.02], 0.85]}}
