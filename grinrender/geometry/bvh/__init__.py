"""Bounding volume hierarchies (BVHs)."""
