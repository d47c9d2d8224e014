"""From one value in each cell, as finite-volume solvers give them, to values at the vertices."""

from itertools import combinations

import numpy as np

from grinrender.support.arrays import Array


def at_vertices(vertices: Array, simplices: Array, owners: Array, values: Array) -> Array:
    """`owners` are the cells that the simplices are parts of. A linear field comes out exactly.

    The mean of the cells around a vertex is the field at the mean of their centres. That is not the vertex
    where cells differ in size, or on the boundary, so the field's gradient carries it the rest of the way.
    """
    count, (distinct, owner) = len(vertices), np.unique(owners, return_inverse=True)
    cell, vertex = np.divmod(np.unique(owner[:, None] * count + simplices), count)
    offsets, own = _centroids(vertices[simplices], owner)[cell] - vertices[vertex], values[distinct][cell]
    distances = np.linalg.norm(offsets, axis=1)
    weights = 1 / (distances + 1e-9 * distances.mean())
    total = np.bincount(vertex, weights)
    means = np.bincount(vertex, weights * own) / total
    if not np.isfinite(means).all():
        return means
    shifts = np.column_stack([np.bincount(vertex, weights * column) / total for column in offsets.T])
    carried = means - np.einsum("vd,vd->v", _gradients(vertices, shifts, means, simplices), shifts)

    # A jump must not overshoot. A smooth field may go on beyond its cells by as much as it usually changes.
    lows, highs = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lows, vertex, own)
    np.maximum.at(highs, vertex, own)
    usual = 2 * np.median(np.ptp(means[simplices], axis=1))
    return np.asarray(
        np.clip(carried, np.maximum(lows - usual, np.where(lows > 0, lows / 2, -np.inf)), highs + usual)
    )


def _centroids(corners: Array, owner: Array) -> Array:
    edges = corners[:, 1:] - corners[:, :1]
    areas = np.cross(edges[:, 0], edges[:, 1])
    is_flat = corners.shape[1] == 3
    sizes = np.linalg.norm(areas, axis=1) if is_flat else np.abs(np.einsum("cd,cd->c", areas, edges[:, 2]))
    sizes = sizes + 1e-200
    sums = [np.bincount(owner, sizes * column) for column in corners.mean(axis=1).T]
    return np.asarray(np.column_stack(sums) / np.bincount(owner, sizes)[:, None])


def _gradients(vertices: Array, shifts: Array, means: Array, simplices: Array) -> Array:
    """By least squares over the edges at each vertex. It has no part in a direction that no edge spans."""
    count = len(vertices)
    ends = np.sort(simplices[:, list(combinations(range(simplices.shape[1]), 2))], axis=-1)
    a, b = np.divmod(np.unique(ends[..., 0] * count + ends[..., 1]), count)
    sides = vertices[b] - vertices[a]
    lengths = np.linalg.norm(sides, axis=1) + 1e-200
    steps, slopes = (sides + shifts[b] - shifts[a]) / lengths[:, None], (means[b] - means[a]) / lengths

    def summed(terms: Array) -> Array:
        return np.bincount(a, terms, count) + np.bincount(b, terms, count)

    normal = np.array([[summed(row * column) for row in steps.T] for column in steps.T]).T
    right = np.array([summed(column * slopes) for column in steps.T]).T
    return np.asarray(np.linalg.solve(normal + 1e-8 * np.eye(3), right[..., None])[..., 0])
