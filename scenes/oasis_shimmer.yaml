# The palms and their mirage ripple as eddies of hot air drift across the view.
version: 1
extends: oasis.yaml
animation: {frames: 72}
camera: {look_at: [-4, 0, -900], focal_length: 620}
atmosphere:
  shimmer: {strength: 9e-7, size: [0.9, 0.25, 120], height: 4, wind: [1.5, 0.5, 0]}
