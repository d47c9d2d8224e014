# The palms and their mirage ripple as eddies of hot air drift across the view.
version: 1
extends: oasis.yaml
animation: {frames: 72}
camera: {look_at: [12, 4, -900], focal_length: 520}
atmosphere:
  shimmer: {strength: 3e-6, height: 6, wind: [1.5, 0.5, 0]}
