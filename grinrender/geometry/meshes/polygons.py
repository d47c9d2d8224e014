"""Splitting polygons into triangles. A fan would reach outside a concave one."""

import numpy as np

from grinrender.errors import InputError
from grinrender.support.arrays import Array

# Ear clipping takes time with the square of this.
MOST_CONCAVE_CORNERS = 5000


def triangulate(points: Array, sizes: Array) -> Array:
    """`points` are the corners of one polygon after another. Returns rows of three places among them."""
    firsts, found = np.cumsum(sizes) - sizes, [np.zeros((0, 3), np.int64)]
    for size in np.unique(sizes[sizes >= 3]).tolist():
        starts = firsts[sizes == size]
        fan = np.column_stack([np.zeros(size - 2, np.int64), np.arange(1, size - 1), np.arange(2, size)])
        triangles = starts[:, None, None] + fan
        if size > 3:
            a, b, c = np.moveaxis(points[triangles], 2, 0)
            areas = np.cross(b - a, c - a)
            normals = areas.sum(axis=1)
            is_concave = (
                np.einsum("ptd,pd->pt", areas, normals) < -1e-9 * np.sum(normals**2, axis=1)[:, None]
            ).any(axis=1)
            if size == 4:
                triangles[is_concave] = starts[is_concave, None, None] + (fan + 1) % 4
            for i in np.flatnonzero(is_concave & (size > 4)):
                triangles[i] = starts[i] + _clip_ears(points[starts[i] : starts[i] + size], normals[i])
        found.append(triangles.reshape(-1, 3))
    return np.concatenate(found)


def _clip_ears(corners: Array, normal: Array) -> Array:
    if len(corners) > MOST_CONCAVE_CORNERS:
        raise InputError(
            f"a concave face has more than {MOST_CONCAVE_CORNERS:,} corners. Export it as triangles."
        )
    axis = np.abs(normal).argmax()
    flat = corners[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * corners[:, (axis + 2) % 3]
    left, triangles, at, misses = list(range(len(flat))), [], 0, 0
    while len(left) > 2:
        ear = [left[(at + step) % len(left)] for step in (-1, 0, 1)]
        own, others = flat[ear], flat[left]
        sides = (np.conj(np.roll(own, -1) - own)[:, None] * (others - own[:, None])).imag
        is_blocked = ((sides >= 0).all(axis=0) & ~np.isin(others, own)).any()
        # A polygon that crosses itself may have no ear.
        if (not is_blocked and (np.conj(own[1] - own[0]) * (own[2] - own[0])).imag > 0) or misses >= len(
            left
        ):
            triangles.append(ear)
            left.remove(ear[1])
            misses = 0 if misses < len(left) else misses
        else:
            misses += 1
        at = (at + 1) % len(left)
    return np.array(triangles)
