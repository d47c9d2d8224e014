# Driving down the hot road at a grazing angle. The water keeps its distance, and the lorry leaves it.
version: 1
extends: road_mirage.yaml
animation: {frames: 120}
camera:
  position: {keys: {0: [1.2, 1.3, 0], 119: [1.2, 1.3, -480]}}
  look_at: {keys: {0: [0.8, 0.6, -900], 119: [-0.6, 1.2, -900]}}
  focal_length: {keys: {0: 1100, 119: 750}}
