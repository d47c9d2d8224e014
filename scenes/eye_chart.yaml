# The retina of Liou and Brennan's model eye, seen from inside. The cornea and the graded lens form the inverted image
# of a chart that is three metres away.
version: 1
units: mm
render: {size: [960, 720], samples: 16, photons: 8000000, max_bounces: 8, clamp: 1}
output: {tone_map: filmic, exposure: 0, denoise: auto}
camera: {position: [0, 0, -9], look_at: [0, 0, -24], fov: 44}
objects:
  - name: cornea
    shape: {type: lens, diameter: 11, thickness: 0.5, front: {radius: 7.77, conic: -0.18}, back: {radius: 6.4, conic: -0.6}}
    transform: {rotate: &along [-90, 0, 0], translate: [0, 0, -0.25]}
    medium: {index: 1.376}
  - name: humours
    shape: {type: lens, diameter: 22, thickness: 25, front: {radius: 6.4, conic: -0.6, diameter: 11}}
    transform: {rotate: *along, translate: [0, 0, -13]}
    medium: {index: 1.336}
  - name: iris
    shape: {type: stop, diameter: 4, outer_diameter: 60}
    transform: {rotate: *along, translate: [0, 0, -3.66]}
  # A formula's y is measured from the middle of its own element.
  - name: lens_front
    shape: {type: lens, diameter: 8, thickness: 1.59, front: {radius: 12.4, conic: -0.94}}
    transform: {rotate: *along, translate: [0, 0, -4.455]}
    medium: {type: formula, index: 1.368 + 0.049057 * (y + 0.795) - 0.015427 * (y + 0.795)^2 - 0.001978 * (x^2 + z^2)}
  - name: lens_back
    shape: {type: lens, diameter: 8, thickness: 2.43, back: {radius: -8.1, conic: 0.96}}
    transform: {rotate: *along, translate: [0, 0, -6.465]}
    medium: {type: formula, index: 1.407 - 0.006605 * (y + 1.215)^2 - 0.001978 * (x^2 + z^2)}
  - name: retina
    shape: {type: stop, diameter: 0, outer_diameter: 21}
    transform: {rotate: [90, 0, 0], translate: [0, 0, -23.95]}
    # Its glow stands for the light that strays inside a real eye.
    material: {type: principled, roughness: 1, emission: [0.06, 0.014, 0.006],
               color: {type: noise, size: 1.2, octaves: 6, colors: [[0.9, 0.42, 0.2], [0.8, 0.27, 0.12]]}}
  - name: chart
    shape: {type: rectangle, size: 1400}
    transform: {rotate: [90, 180, 0], translate: [0, 0, 3000]}
    material: {type: emitter, radiance: {file: chart.png, tint: 60}}
