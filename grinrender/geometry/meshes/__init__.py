"""Triangle meshes: their repair, normals and sizes, and how polygons and heights become them."""
