# A glass figure that sways and twists, in the fast preview. --set render.integrator=path gives the truth.
version: 1
animation: {frames: 48}
render: {size: [600, 720], samples: 9, integrator: image_space, preview: {total_reflection: true}}
camera: {position: [0, 1.6, 3], look_at: [0, 1.05, 0], fov: 48}
environment: {image: courtyard.jpg}
objects:
  - name: dancer
    shape:
      type: lathe
      rounding: 4
      segments: 192
      profile: [[0.5, 0], [0.75, 0.05], [0.62, 0.5], [0.3, 1], [0.17, 1.2], [0.4, 1.6], [0.3, 1.8], [0.05, 1.85],
                [0.25, 2], [0.25, 2.3], [0.1, 2.38]]
      # It leans from side to side, and folds run round its skirt.
      deform:
        - 0.13 * y * sin(pi * t - 1.6 * y) + 0.1 * x * smoothstep(1.2, 0, y) * sin(7 * atan2(z, x) + 2 * pi * t)
        - 0.08 * x * y * cos(pi * t)
        - 0.1 * z * smoothstep(1.2, 0, y) * sin(7 * atan2(z, x) + 2 * pi * t)
    medium: {index: 1.25, color: [0.72, 0.92, 0.97]}
