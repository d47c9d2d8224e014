# The candle's plume rises, and the ripples of its shadow climb the wall.
version: 1
extends: plume_shadow.yaml
animation: {frames: 72, fps: 60}
