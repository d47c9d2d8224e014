"""Media of tetrahedra, from files or from meshing a shape."""
