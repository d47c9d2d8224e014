# A candle in a Mach-Zehnder interferometer with a helium-neon laser. Hot gas is thinner than the air around it, and
# each fringe that is displaced by one spacing marks a path that is shorter by one wavelength.
version: 1
render: {size: [960, 720], samples: 4}
camera: {type: interferogram, position: [0, 0.018, 0.3], look_at: [0, 0.018, 0], width: 0.08, wavelength: 633,
         fringes: 36, angle: 90, contrast: 0.95, color: [1, 0.05, 0.02]}
atmosphere: {type: linear, index: 1.00027}
objects:
  # n - 1 is inversely proportional to the temperature, which is 1,800 K at the foot of the plume.
  - name: flame
    shape: {type: cylinder, radius: 0.045, length: 0.14}
    material: {type: clear}
    medium:
      type: formula
      index: >
        1 + 0.00027 / (1 + 5 * smoothstep(-0.008, 0.008, y) / (1 + 250 * y^2)
        * exp(-((x - 0.03 * y * sin(110 * y))^2 + z^2) / (0.0065 + 0.05 * y)^2))
  - name: candle
    shape: {type: lathe, rounding: 2, profile: [[0.009, -0.04], [0.009, -0.008], [0.009, -0.004], [0.006, -0.005]]}
  - name: wick
    shape: {type: cylinder, radius: 0.0005, length: 0.012}
    transform: {rotate: [0, 0, -9]}
