"""Triangles and tetrahedra against voxels and points."""

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled

# Points and edges that line up along an axis no longer do after this shear.
_SHEAR = np.array([[1, 0.0113, 0], [0.0173, 1, 0], [0.2917, 0.4139, 1]])


@compiled
def _voxel_range(corners: Array, axis: int, count: int, margin: float) -> tuple[int, int]:
    low, high = corners[:, axis].min() - margin, corners[:, axis].max() + margin
    return int(min(max(low, 0.0), count)), int(min(max(high + 1, 0.0), count))


@compiled
def mark_triangles(corners: Array, margin: float, marks: Array) -> None:
    """Marks the voxels that come within `margin` of both a triangle's box and its plane."""
    for triangle in corners:
        x0, x1 = _voxel_range(triangle, 0, marks.shape[0], margin)
        y0, y1 = _voxel_range(triangle, 1, marks.shape[1], margin)
        z0, z1 = _voxel_range(triangle, 2, marks.shape[2], margin)
        x, y, z = triangle[0, 0], triangle[0, 1], triangle[0, 2]
        ux, uy, uz = triangle[1, 0] - x, triangle[1, 1] - y, triangle[1, 2] - z
        vx, vy, vz = triangle[2, 0] - x, triangle[2, 1] - y, triangle[2, 2] - z
        a, b, c = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        reach = (abs(a) + abs(b) + abs(c)) * (0.5 + margin)
        for i in range(x0, x1):
            for j in range(y0, y1):
                for k in range(z0, z1):
                    if abs(a * (i + 0.5 - x) + b * (j + 0.5 - y) + c * (k + 0.5 - z)) <= reach:
                        marks[i, j, k] = True


@compiled
def overlaps_of_tetrahedra(corners: Array, normals: Array, counts: Array, margin: float) -> Array:
    """Rows of (voxel, tetrahedron) for each pair that may come within `margin`. Face f holds corner f + 1."""
    pairs = [(0, 0)][:0]
    for cell in range(len(corners)):
        x0, x1 = _voxel_range(corners[cell], 0, counts[0], margin)
        y0, y1 = _voxel_range(corners[cell], 1, counts[1], margin)
        z0, z1 = _voxel_range(corners[cell], 2, counts[2], margin)
        for i in range(x0, x1):
            for j in range(y0, y1):
                for k in range(z0, z1):
                    apart = False
                    for face in range(4):
                        a, b, c = normals[cell, face, 0], normals[cell, face, 1], normals[cell, face, 2]
                        on = corners[cell, (face + 1) % 4]
                        height = a * (i + 0.5 - on[0]) + b * (j + 0.5 - on[1]) + c * (k + 0.5 - on[2])
                        apart |= height > (abs(a) + abs(b) + abs(c)) * (0.5 + margin)
                    if not apart:
                        pairs.append(((i * counts[1] + j) * counts[2] + k, cell))
    rows = np.empty((len(pairs), 2), np.int32)
    for i, (voxel, cell) in enumerate(pairs):
        rows[i, 0], rows[i, 1] = voxel, cell
    return rows


def winding_numbers(corners: Array, points: Array) -> Array:
    """How many times a closed surface encloses each point."""
    sheared = points @ _SHEAR
    order = np.argsort(sheared[:, 0])
    windings = np.empty(len(points), np.int64)
    windings[order] = _crossings_above(corners @ _SHEAR, np.ascontiguousarray(sheared[order].T))
    return windings


@compiled
def _crossings_above(corners: Array, points: Array) -> Array:
    crossings = np.zeros(points.shape[1], np.int64)
    for t in corners:
        first, last = np.searchsorted(points[0], t[:, 0].min()), np.searchsorted(points[0], t[:, 0].max())
        low, high = t[:, 1].min(), t[:, 1].max()
        for i in range(first, last):
            x, y = points[0, i], points[1, i]
            if low <= y <= high:
                a = (t[1, 0] - x) * (t[2, 1] - y) - (t[2, 0] - x) * (t[1, 1] - y)
                b = (t[2, 0] - x) * (t[0, 1] - y) - (t[0, 0] - x) * (t[2, 1] - y)
                c = (t[0, 0] - x) * (t[1, 1] - y) - (t[1, 0] - x) * (t[0, 1] - y)
                inside = (a > 0 and b > 0 and c > 0) or (a < 0 and b < 0 and c < 0)
                if inside and (a * t[0, 2] + b * t[1, 2] + c * t[2, 2]) / (a + b + c) > points[2, i]:
                    crossings[i] += 1 if a > 0 else -1
    return crossings
