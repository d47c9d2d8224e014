"""Media of voxels."""
