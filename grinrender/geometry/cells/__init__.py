"""Volumes as tetrahedra or voxels."""
