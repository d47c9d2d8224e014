"""VTK's types of cell, as the blocks that are split into tetrahedra."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from grinrender.errors import InputError
from grinrender.geometry.cells.polyhedra import Block
from grinrender.support.arrays import Array, ranges

# The numbers are those of vtkCellType.h: the linear type, the quadratic ones, then Lagrange's and Bézier's.
_SHAPES = {
    "triangle": (5, (22, 34), 69, 76),
    "quad": (9, (23, 28), 70, 77),
    "tetra": (10, (24,), 71, 78),
    "hexahedron": (12, (25, 29, 33), 72, 79),
    "wedge": (13, (26, 32), 73, 80),
    "pyramid": (14, (27, 37), 74, 81),
}
_QUADRATIC_EDGES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "01 12 20 03 13 23",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37",
    "wedge": "01 12 20 34 45 53 03 14 25",
    "pyramid": "01 12 23 30 04 14 24 34",
}
_SECOND_ORDER_COUNTS = {
    "triangle": (6, 7),
    "quad": (9,),
    "tetra": (10, 15),
    "hexahedron": (27,),
    "wedge": (18, 21),
}
_PARTLY_QUADRATIC = {30: ("quad", "01 23"), 31: ("wedge", "01 12 20 34 45 53")}
_IN_ROWS = {8: ("quad", [0, 1, 3, 2]), 11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6])}
_POINTS_AND_LINES = (0, 1, 2, 3, 4, 21, 35, 68, 75)
_STRIP, _POLYGON, _QUADRATIC_POLYGON, _PRISMS, _POLYHEDRON = 6, 7, 36, (15, 16), 42
# The marks of a cell that another part holds too, that finer ones replace, or that is blanked.
_GHOSTS = 1 | 8 | 32


def to_numpy(array: Any) -> Array:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if array.IsA("vtkBitArray"):
        return np.array([array.GetValue(i) for i in range(array.GetNumberOfTuples())])
    return np.array(vtk_to_numpy(array))


def blocks_of(dataset: Any) -> tuple[Array, list[Block]]:
    """Its points, and its cells by type and size."""
    from vtkmodules.vtkFiltersCore import vtkAppendFilter

    ghosts, grid = dataset.GetCellGhostArray(), dataset
    is_shown = (
        np.ones(dataset.GetNumberOfCells(), bool) if ghosts is None else to_numpy(ghosts) & _GHOSTS == 0
    )
    if not dataset.IsA("vtkUnstructuredGrid"):
        unstructured = vtkAppendFilter()
        unstructured.AddInputData(dataset)
        unstructured.Update()
        grid = unstructured.GetOutput()
    points, blocks = to_numpy(grid.GetPoints().GetData()), list[Block]()
    if not is_shown.any():
        return points, []
    starts, nodes = _lists(grid.GetCells())
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < len(points):
        raise InputError("a cell names a vertex that is not there. Export it again.")
    types, sizes = np.fromiter(map(grid.GetCellType, range(len(is_shown))), int), np.diff(starts)
    for kind in set(np.unique(types[is_shown]).tolist()) - {*_POINTS_AND_LINES}:
        chosen = np.flatnonzero(is_shown & (types == kind))
        if kind == _POLYHEDRON:
            blocks += _faces(grid, chosen)
            continue
        for size in np.unique(sizes[chosen]).tolist():
            numbers = chosen[sizes[chosen] == size]
            blocks += _blocks(kind, nodes[starts[numbers, None] + np.arange(size)], numbers)
    return points, blocks


def _lists(cell_array: Any) -> tuple[Array, Array]:
    starts, items = cell_array.GetOffsetsArray(), cell_array.GetConnectivityArray()
    return to_numpy(starts).astype(np.int64), to_numpy(items).astype(np.int64)


def _blocks(kind: int, nodes: Array, numbers: Array) -> list[Block]:
    size = nodes.shape[1]
    for shape, (linear, quadratic, lagrange, bezier) in _SHAPES.items():
        if kind in quadratic or (kind == lagrange and size in _SECOND_ORDER_COUNTS.get(shape, ())):
            return [Block(shape, nodes, numbers, _QUADRATIC_EDGES[shape])]
        if kind in (linear, lagrange, bezier):
            return [Block(shape, nodes, numbers)]
    if kind in _PARTLY_QUADRATIC:
        return [Block(_PARTLY_QUADRATIC[kind][0], nodes, numbers, _PARTLY_QUADRATIC[kind][1])]
    if kind in _IN_ROWS:
        return [Block(_IN_ROWS[kind][0], nodes[:, _IN_ROWS[kind][1]], numbers)]
    if kind == _STRIP:
        return [Block("triangle", nodes[:, i : i + 3], numbers) for i in range(size - 2)]
    if kind == _POLYGON:
        return [Block("polygon", nodes, numbers)]
    half = size // 2
    if kind == _QUADRATIC_POLYGON:
        return [Block("polygon", nodes[:, np.arange(size).reshape(2, half).T.ravel()], numbers)]
    if kind in _PRISMS:
        walls = [[i, (i + 1) % half, half + (i + 1) % half, half + i] for i in range(half)]
        ends = [list(range(half))[::-1], list(range(half, size))]
        return [Block("face", nodes[:, face], numbers) for face in (*ends, *walls)]
    raise InputError(
        f"it has cells of VTK's type {kind}. Export it through ParaView's Tetrahedralize filter."
    )


def _faces(grid: Any, chosen: Array) -> Iterator[Block]:
    firsts, face_numbers = _lists(grid.GetPolyhedronFaceLocations())
    starts, nodes = _lists(grid.GetPolyhedronFaces())
    counts = np.diff(firsts)[chosen]
    faces, owners = face_numbers[ranges(firsts[chosen], counts)], np.repeat(chosen, counts)
    sizes = np.diff(starts)[faces]
    for size in np.unique(sizes).tolist():
        yield Block(
            "face", nodes[starts[faces[sizes == size], None] + np.arange(size)], owners[sizes == size]
        )
