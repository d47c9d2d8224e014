"""Meshes, their bounding volume hierarchies (BVHs), lattices, and what every shape provides."""
