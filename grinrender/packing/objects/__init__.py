"""Objects, with their meshes and materials."""
