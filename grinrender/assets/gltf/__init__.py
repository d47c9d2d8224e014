"""glTF 2.0, by its specification. trimesh ignores sparse accessors, skins, morph targets and fans."""
