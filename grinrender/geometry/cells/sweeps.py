"""Tetrahedra from triangles in a plane, extruded or revolved.

Each function also gives, for every new vertex, the old one that it is a copy of.
"""

import numpy as np

from grinrender.geometry.cells.polyhedra import split_cells
from grinrender.geometry.cells.tetrahedra import TetMesh
from grinrender.support.arrays import Array

# Points nearer to a plane or an axis than this part of the mesh's size lie on it.
_NEAR = 1e-5


def plane_normal(vertices: Array) -> Array | None:
    """None if they do not lie in one plane."""
    centred = vertices - vertices.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    return normal if np.abs(centred @ normal).max() <= _NEAR * np.abs(centred).max() else None


def extruded(
    vertices: Array, triangles: Array, normal: Array, low: float, high: float
) -> tuple[TetMesh, Array]:
    """From one height along the normal to another."""
    flat, count = vertices - np.outer(vertices @ normal, normal), len(vertices)
    cells, _ = split_cells("wedge", np.hstack([triangles, triangles + count]))
    return TetMesh(np.vstack([flat + low * normal, flat + high * normal]), cells), np.tile(
        np.arange(count), 2
    )


def meridian_section(vertices: Array, cells: Array, axis: int) -> Array | None:
    """The triangles in one half-plane that ends at the axis. None if the cells are not such a section.

    They may be flat, and on one side of the axis or both; or a wedge one cell thick, as OpenFOAM has it.
    """
    across = vertices[:, (axis + 1) % 3] + 1j * vertices[:, (axis + 2) % 3]
    near = _NEAR * np.ptp(vertices, axis=0).max()
    farthest = across[np.abs(across).argmax()]
    if abs(farthest) <= near:
        return None
    turned = across * abs(farthest) / farthest
    is_in_plane = np.abs(turned.imag) <= np.maximum(1e-4 * np.abs(turned), near * (cells.shape[1] == 3))
    is_in_plane |= np.abs(turned) <= near
    if cells.shape[1] == 4:
        others = np.angle(turned[~is_in_plane])
        if len(others) == 0 or np.ptp(others) > 1e-2:
            return None
        cells = TetMesh(vertices, cells).outside().faces
    elif not is_in_plane.all():
        return None
    kept = cells[is_in_plane[cells].all(axis=1) & (turned.real[cells].max(axis=1) > near)]
    return np.asarray(kept) if len(kept) else None


def revolved(vertices: Array, triangles: Array, axis: int, segments: int) -> tuple[TetMesh, Array]:
    """`triangles` are a meridian section. Corners that reach across the axis are put on it."""
    used, numbers = np.unique(triangles, return_inverse=True)
    first, second = (axis + 1) % 3, (axis + 2) % 3
    across = vertices[used, first] + 1j * vertices[used, second]
    farthest = across[np.abs(across).argmax()]
    radii = (across * abs(farthest) / farthest).real
    radii[radii <= _NEAR * np.ptp(vertices, axis=0).max()] = 0
    rings = np.exp(2j * np.pi * np.arange(segments) / segments)[:, None] * radii
    points = np.empty((segments, len(used), 3))
    points[..., axis], points[..., first], points[..., second] = vertices[used, axis], rings.real, rings.imag
    # The copies of a point on the axis are one vertex, so that the wedges there collapse.
    copies = np.arange(len(used)) + len(used) * np.arange(segments)[:, None] * (radii > 0)
    ends = copies[:, numbers.reshape(-1, 3)]
    cells, _ = split_cells("wedge", np.concatenate([ends, np.roll(ends, -1, axis=0)], axis=2).reshape(-1, 6))
    return TetMesh(points.reshape(-1, 3), cells), np.tile(used, segments)
