"""Triangles and tetrahedra against voxels and points."""

from functools import reduce

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled, helper

# Points and edges that line up along an axis no longer do after this shear.
_SHEAR = np.array([[1, 0.0113, 0], [0.0173, 1, 0], [0.2917, 0.4139, 1]])


@helper
def _voxel_range(low: float, high: float, count: int, margin: float) -> tuple[int, int]:
    return int(min(max(low - margin, 0.0), count)), int(min(max(high + margin + 1, 0.0), count))


@helper
def _normal(triangle: Array) -> tuple[float, float, float]:
    """Twice its area long."""
    x, y, z = triangle[0, 0], triangle[0, 1], triangle[0, 2]
    ux, uy, uz = triangle[1, 0] - x, triangle[1, 1] - y, triangle[1, 2] - z
    vx, vy, vz = triangle[2, 0] - x, triangle[2, 1] - y, triangle[2, 2] - z
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


def mark_triangles(corners: Array, margin: float, marks: Array) -> None:
    """Marks the voxels that come within `margin` of both a triangle's box and its plane."""
    _mark_triangles(corners, *_boxes(corners), margin, marks)


def _boxes(corners: Array) -> tuple[Array, Array]:
    """The low and the high corner of each. numba is slow to compile a reduction."""
    each = list(corners.transpose(1, 0, 2))
    return reduce(np.minimum, each), reduce(np.maximum, each)


@compiled("float64[3]", "float64[2]", "float64[2]", "float64", "bool[3]")
def _mark_triangles(corners: Array, lows: Array, highs: Array, margin: float, marks: Array) -> None:
    for t in range(len(corners)):
        triangle = corners[t]
        x0, x1 = _voxel_range(lows[t, 0], highs[t, 0], marks.shape[0], margin)
        y0, y1 = _voxel_range(lows[t, 1], highs[t, 1], marks.shape[1], margin)
        z0, z1 = _voxel_range(lows[t, 2], highs[t, 2], marks.shape[2], margin)
        x, y, z = triangle[0, 0], triangle[0, 1], triangle[0, 2]
        a, b, c = _normal(triangle)
        reach = (abs(a) + abs(b) + abs(c)) * (0.5 + margin)
        for i in range(x0, x1):
            for j in range(y0, y1):
                for k in range(z0, z1):
                    if abs(a * (i + 0.5 - x) + b * (j + 0.5 - y) + c * (k + 0.5 - z)) <= reach:
                        marks[i, j, k] = True


def approach_triangles(corners: Array, reach: float, distances: Array) -> None:
    """Lowers the distance of each voxel's centre, where that is over the one to a triangle's box and plane.

    None may be over `reach`.
    """
    _approach_triangles(corners, *_boxes(corners), reach, distances)


@compiled("float64[3]", "float64[2]", "float64[2]", "float64", "float32[3]")
def _approach_triangles(corners: Array, lows: Array, highs: Array, reach: float, distances: Array) -> None:
    for t in range(len(corners)):
        triangle, low, high = corners[t], lows[t], highs[t]
        x0, x1 = _voxel_range(low[0], high[0], distances.shape[0], reach - 0.5)
        y0, y1 = _voxel_range(low[1], high[1], distances.shape[1], reach - 0.5)
        z0, z1 = _voxel_range(low[2], high[2], distances.shape[2], reach - 0.5)
        a, b, c = _normal(triangle)
        scale, x, y, z = 1 / (a * a + b * b + c * c + 1e-300), triangle[0, 0], triangle[0, 1], triangle[0, 2]
        for i in range(x0, x1):
            along_x = max(low[0] - i - 0.5, i + 0.5 - high[0], 0.0) ** 2
            for j in range(y0, y1):
                along_xy = along_x + max(low[1] - j - 0.5, j + 0.5 - high[1], 0.0) ** 2
                for k in range(z0, z1):
                    to_box = along_xy + max(low[2] - k - 0.5, k + 0.5 - high[2], 0.0) ** 2
                    to_plane = (a * (i + 0.5 - x) + b * (j + 0.5 - y) + c * (k + 0.5 - z)) ** 2 * scale
                    if max(to_box, to_plane) < distances[i, j, k] ** 2:
                        distances[i, j, k] = max(to_box, to_plane) ** 0.5


def overlaps_of_tetrahedra(corners: Array, normals: Array, counts: Array, margin: float) -> Array:
    """Rows of (voxel, tetrahedron) for each pair that may come within `margin`. Face f holds corner f + 1."""
    return _overlaps(corners, *_boxes(corners), normals, counts, margin)


@compiled("float64[3]", "float64[2]", "float64[2]", "float64[3]", "int64[1]", "float64")
def _overlaps(
    corners: Array, lows: Array, highs: Array, normals: Array, counts: Array, margin: float
) -> Array:
    pairs = [(0, 0)][:0]
    for cell in range(len(corners)):
        x0, x1 = _voxel_range(lows[cell, 0], highs[cell, 0], counts[0], margin)
        y0, y1 = _voxel_range(lows[cell, 1], highs[cell, 1], counts[1], margin)
        z0, z1 = _voxel_range(lows[cell, 2], highs[cell, 2], counts[2], margin)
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
    corners, sheared = corners @ _SHEAR, np.ascontiguousarray(sheared[order].T)
    runs = np.searchsorted(sheared[0], [box[:, 0] for box in _boxes(corners)])
    windings[order] = _crossings_above(corners, sheared, runs)
    return windings


@compiled("float64[3]", "float64[2]", "int64[2]")
def _crossings_above(corners: Array, points: Array, runs: Array) -> Array:
    """`runs` holds the first and the last of the points that each triangle may lie over."""
    crossings = np.zeros(points.shape[1], np.int64)
    for number in range(len(corners)):
        t = corners[number]
        low, high = min(t[0, 1], t[1, 1], t[2, 1]), max(t[0, 1], t[1, 1], t[2, 1])
        for i in range(runs[0, number], runs[1, number]):
            x, y = points[0, i], points[1, i]
            if low <= y <= high:
                a = (t[1, 0] - x) * (t[2, 1] - y) - (t[2, 0] - x) * (t[1, 1] - y)
                b = (t[2, 0] - x) * (t[0, 1] - y) - (t[0, 0] - x) * (t[2, 1] - y)
                c = (t[0, 0] - x) * (t[1, 1] - y) - (t[1, 0] - x) * (t[0, 1] - y)
                inside = (a > 0 and b > 0 and c > 0) or (a < 0 and b < 0 and c < 0)
                if inside and (a * t[0, 2] + b * t[1, 2] + c * t[2, 2]) / (a + b + c) > points[2, i]:
                    crossings[i] += 1 if a > 0 else -1
    return crossings
