"""From the cells in a file to tetrahedra with values at their vertices."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.fields.contents import Cells, Request
from grinrender.assets.fields.formats import read_field
from grinrender.assets.identity import file_version
from grinrender.errors import BadKeyError, InputError, warn
from grinrender.geometry.cells.cell_values import at_vertices
from grinrender.geometry.cells.polyhedra import CORNER_COUNTS, FLAT_SHAPES, Block, split_blocks
from grinrender.geometry.cells.quadratic_cells import curved_middles, halved
from grinrender.geometry.meshes.mesh import distinct_rows
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_CELLS, require_room


@dataclass(frozen=True)
class Simplices:
    vertices: Array
    cells: Array
    """Tetrahedra; or triangles, for a field in two dimensions."""
    values: Array
    """At the vertices. They are zero if none were asked for."""


def read_simplices(path: Path, request: Request, missing: float | None = None) -> Simplices:
    """A file gives an object both its shape and its medium, and is read once unless it changes."""
    return _read_simplices(file_version(path), path, request, missing)


@lru_cache(1)
def _read_simplices(_: Any, path: Path, request: Request, missing: float | None) -> Simplices:
    source = read_field(path, request)
    assert isinstance(source, Cells)
    try:
        with reading("a mesh of cells"):
            return _convert(source, path, missing)
    except InputError as error:
        raise BadKeyError("file", f"{path.name}: {error}") from error


def _convert(source: Cells, path: Path, missing: float | None) -> Simplices:
    blocks = [block for block in source.blocks if len(block.nodes)]
    blocks = [block for block in blocks if block.shape not in FLAT_SHAPES] or blocks
    if not blocks:
        raise InputError("it has no cells with volume or area. Export the whole mesh.")
    require_room(sum(block.about_as_many_simplices for block in blocks), "cells", "Make the mesh coarser")
    values = None if source.values is None else source.values.astype(float)
    if values is not None and missing is not None:
        values[np.isnan(values)] = missing
    table, blocks = _welded(source.points, None if source.of_cells else values, blocks)

    middles = curved_middles(table, blocks)
    table, cells, owners = split_blocks(table, blocks)
    is_halved = middles is not None and 8 * len(cells) <= MOST_CELLS // 2
    if middles is not None and is_halved:
        table, cells, owners = halved(table, cells, owners, middles)
    if (middles is not None and not is_halved) or any(map(_is_of_high_order, blocks)):
        warn(f"{path.name}: only the corners of its higher-order cells are used. Export it tessellated.")

    used, numbers = np.unique(cells, return_inverse=True)
    vertices, cells = table[used, :3], numbers.reshape(cells.shape)
    if values is not None and source.of_cells:
        return Simplices(vertices, cells, at_vertices(vertices, cells, owners, values))
    return Simplices(vertices, cells, table[used, 3])


def _is_of_high_order(block: Block) -> bool:
    return not block.edges and block.nodes.shape[1] > CORNER_COUNTS.get(block.shape, np.inf)


def _welded(points: Array, values: Array | None, blocks: list[Block]) -> tuple[Array, list[Block]]:
    """Rows of x, y, z and the value. Parts that were saved one after another repeat the points they share."""
    used = np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))
    if used[0] < 0 or used[-1] >= len(points):
        raise InputError("a cell names a vertex that is not there. Export it again.")
    if not np.all(np.abs(points[used]) < 1e12):
        raise InputError("it has coordinates that are not finite, or beyond 1e12. Export it again.")
    distinct, joined = distinct_rows(points[used].astype(float) + 0.0)
    table, renumbered = np.pad(distinct, [(0, 0), (0, 1)]), np.zeros(len(points), np.int64)
    renumbered[used] = joined
    if values is not None:
        table[joined, 3] = values[used]
    return table, [replace(block, nodes=renumbered[block.nodes]) for block in blocks]
