"""Small tetrahedral meshes, and files of them."""

from itertools import permutations

import meshio
import numpy as np


def lattice_of_tetrahedra(count):
    """The cube from -1 to 1, with six cells in each of its count³ parts. Half are left-handed."""
    vertices = np.mgrid[: count + 1, : count + 1, : count + 1].reshape(3, -1).T * 2 / count - 1
    strides = np.array([(count + 1) ** 2, count + 1, 1])
    firsts = np.mgrid[:count, :count, :count].reshape(3, -1).T @ strides
    walks = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    return vertices, (firsts[:, None, None] + walks).reshape(-1, 4)


def tetrahedra_file(path, vertices, cells, **fields):
    mesh = meshio.Mesh(vertices, [("tetra", cells)], fields)
    if path.suffix == ".node":
        rows = "".join(
            f"{i} {' '.join(map(str, row))}\n"
            for i, row in enumerate(np.column_stack([vertices, *fields.values()]), 1)
        )
        path.write_text(f"{len(vertices)} 3 {len(fields)} 0\n{rows}")
        rows = "".join(f"{i} {' '.join(map(str, row + 1))}\n" for i, row in enumerate(cells, 1))
        path.with_suffix(".ele").write_text(f"{len(cells)} 4 0\n{rows}")
    else:
        mesh.write(path, "gmsh22" if path.suffix == ".msh" else None)
    return str(path)
