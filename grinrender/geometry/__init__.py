"""Shapes, meshes and their bounding volume hierarchies."""
