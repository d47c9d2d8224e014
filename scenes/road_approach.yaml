# Driving down the hot road at a grazing angle. The water keeps its distance, and the lorry leaves it.
version: 1
extends: road_mirage.yaml
animation: {frames: 120}
camera:
  position: {keys: {0: [1.3, 1, 0], 119: [1.3, 1, -380]}}
  focal_length: {keys: {0: 800, 119: 560}}
