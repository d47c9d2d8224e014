"""Splitting hexahedra, wedges and pyramids into tetrahedra that meet face to face."""

import numpy as np

from grinrender.support.arrays import Array

CORNER_COUNTS = {"tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_FACES: dict[str, list[tuple[int, ...]]] = {
    "pyramid": [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}


def split_cells(kind: str, cells: Array) -> Array:
    """Each face and each cell is a fan from its lowest-numbered vertex, so neighbours agree on the cuts."""
    found = [cells] if kind == "tetra" else []
    for face in _FACES.get(kind, ()):
        apexes, corners = cells.min(axis=1), cells[:, face]
        turns = (corners.argmin(axis=1)[:, None] + np.arange(len(face))) % len(face)
        corners = np.take_along_axis(corners, turns, axis=1)
        found += [np.column_stack([apexes, corners[:, [0, i, i + 1]]]) for i in range(1, len(face) - 1)]
    tetrahedra = np.concatenate(found)
    return np.asarray(tetrahedra[np.diff(np.sort(tetrahedra, axis=1), axis=1).all(axis=1)])
