# The same pool from under the water. The sky is squeezed into Snell's window, and beyond its rim the surface
# mirrors the tiles.
version: 1
extends: pool.yaml
output: {exposure: -0.5}
camera: {position: [2, -1, 0.9], look_at: [0, -0.2, 0.1], fov: 108}
