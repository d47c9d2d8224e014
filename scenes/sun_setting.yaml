# The sun comes down to its mirage, makes an Omega with it, and shrinks to a spark.
version: 1
extends: omega_sunset.yaml
animation: {frames: 120}
lights:
  - type: sun
    direction: {keys: {0: [0, -0.0015, -1], 119: [0, -0.0142, -1]}}
    irradiance: 60
    limb_darkening: [0.55, 0.63, 0.74]
