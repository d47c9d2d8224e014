"""Splitting cells into tetrahedra that meet face to face, or flat cells into triangles."""

from dataclasses import dataclass

import numpy as np

from grinrender.geometry.meshes.mesh import distinct_rows
from grinrender.geometry.meshes.polygons import triangulate
from grinrender.support.arrays import Array

CORNER_COUNTS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
FLAT_SHAPES = ("triangle", "quad", "polygon")
FACES: dict[str, list[tuple[int, ...]]] = {
    "quad": [(0, 1, 2, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}


@dataclass(frozen=True)
class Block:
    """Cells of one shape and size."""

    shape: str
    """A key of CORNER_COUNTS; `polygon`; or `face`, for the faces of polyhedra."""
    nodes: Array
    """One row for each. The corners come first."""
    numbers: Array
    """Of the cell that each row is, or belongs to."""
    edges: str = ""
    """Of a quadratic cell: the pairs of corners that its further nodes lie between, such as "01 12 20"."""

    @property
    def corners(self) -> Array:
        return self.nodes[:, : CORNER_COUNTS.get(self.shape)]

    @property
    def about_as_many_simplices(self) -> int:
        return len(self.nodes) * max(self.corners.shape[1] - 3 + (self.shape not in CORNER_COUNTS), 1)


def split_blocks(table: Array, blocks: list[Block]) -> tuple[Array, Array, Array]:
    """The points with any that were added, the simplices, and the cell that each is a part of.

    A row of `table` is a point's place, and then any values at it.
    """
    parts = []
    for block in blocks:
        if block.shape in FLAT_SHAPES:
            corners, size = block.corners.ravel(), block.corners.shape[1]
            triangles = triangulate(table[corners, :3], np.full(len(block.nodes), size))
            parts.append((corners[triangles], block.numbers[triangles[:, 0] // size]))
        elif block.shape != "face":
            tetrahedra, rows = split_cells(block.shape, block.corners)
            parts.append((tetrahedra, block.numbers[rows]))
    if faces := [block for block in blocks if block.shape == "face"]:
        table, tetrahedra, owners = _split_polyhedra(table, faces)
        parts.append((tetrahedra, owners))
    simplices, owners = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_whole = _has_distinct_corners(simplices)
    return table, simplices[is_whole], owners[is_whole]


def split_cells(shape: str, cells: Array) -> tuple[Array, Array]:
    """The tetrahedra, and the row of `cells` that each comes from.

    Each face and each cell is a fan from its lowest-numbered vertex, so neighbours agree on the cuts.
    """
    apexes, found = cells.min(axis=1), [cells] if shape == "tetra" else []
    for face in FACES.get(shape, ()):
        found += [np.column_stack([apexes, triangle]) for triangle in _fan(cells[:, face])]
    tetrahedra = np.concatenate(found)
    rows = np.flatnonzero(_has_distinct_corners(tetrahedra))
    return tetrahedra[rows], rows % len(cells)


def _has_distinct_corners(simplices: Array) -> Array:
    return np.asarray(np.diff(np.sort(simplices, axis=1), axis=1).all(axis=1))


def _fan(faces: Array) -> list[Array]:
    size = faces.shape[1]
    turned = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(size)) % size, axis=1)
    return [turned[:, [0, i, i + 1]] for i in range(1, size - 1)]


def _split_polyhedra(table: Array, faces: list[Block]) -> tuple[Array, Array, Array]:
    """Each is a fan from a new point at its centre.

    So is each face with more than four corners, of which some often lie in a line.
    """
    triangles, owners = [], []
    for size in sorted({block.nodes.shape[1] for block in faces} - {0, 1, 2}):
        alike = [block for block in faces if block.nodes.shape[1] == size]
        nodes = np.concatenate([block.nodes for block in alike])
        if size <= 4:
            own = _fan(nodes)
        else:
            distinct, which = distinct_rows(np.sort(nodes, axis=1))
            own = [np.column_stack([len(table) + which, nodes[:, i - 1], nodes[:, i]]) for i in range(size)]
            table = np.vstack([table, table[distinct].mean(axis=1)])
        triangles += own
        owners += [block.numbers for block in alike] * len(own)
    corners, owner = np.concatenate(triangles), np.concatenate(owners)
    _, cell = np.unique(owner, return_inverse=True)
    # Weighted by area, so that a face with many corners does not draw the centre to it.
    a, b, c = table[corners, :3].transpose(1, 0, 2)
    areas, middles = np.linalg.norm(np.cross(b - a, c - a), axis=1) + 1e-300, table[corners].mean(axis=1)
    sums = np.column_stack([np.bincount(cell, areas * column) for column in middles.T])
    centres = sums / np.bincount(cell, areas)[:, None]
    return np.vstack([table, centres]), np.column_stack([len(table) + cell, corners]), owner
