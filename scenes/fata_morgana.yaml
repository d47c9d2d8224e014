# A Fata Morgana. Warm air lies on a cold sea in a layer that rises and falls with range, and draws a low coast out
# into cliffs and towers.
version: 1
render: {size: [960, 540], samples: 6, clamp: 2}
output: {tone_map: filmic, exposure: 0.7, glare: 0.04, grain: 0.025, denoise: auto}
camera: {position: [0, 12, 0], look_at: [0, 45, -30000], focal_length: 1500}
environment: {sky: true}
lights:
  - {type: sun, direction: [-1, 0.4, 0.5], irradiance: [5, 5.1, 5.4]}
atmosphere:
  type: formula
  index: 1 + 0.00029 * exp(-h / 9500) - 2.6e-6 * tanh((h - 34 - 5 * noise(x / 90, t / 9, z / 7000)) / 9)
  planet_radius: 6371000
  haze: {visibility: 110000, angstrom: 0.7}
objects:
  - name: sea
    shape: {type: ground, waves: {height: 0.5}}
    material: {type: sea, wind: 3, color: [0.016, 0.026, 0.022], wave_size: 2}
  - name: coast
    shape: {type: heightfield, size: [1300, 2500], height: 95, feature_size: [260, 700], ridged: true, octaves: 7, shore: 0.8,
            resolution: 400, seed: 5}
    transform: {translate: [-120, -2, -31000], on_planet: true}
    material: {color: {type: noise, size: [16, 8, 80], octaves: 6, contrast: 2, colors: [[0.06, 0.06, 0.04], [0.22, 0.18, 0.12]]}}
