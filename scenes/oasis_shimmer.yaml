# The palms and their mirage ripple as eddies of hot air drift across the view.
version: 1
extends: oasis.yaml
animation: {frames: 72}
camera: {look_at: [-4, 2, -900], focal_length: 620}
atmosphere:
  shimmer: {cn2: 1e-11, height: 8, wind: [1.5, 0.5, 0]}
