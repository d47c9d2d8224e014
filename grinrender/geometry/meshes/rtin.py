"""A grid of heights as a right-triangulated irregular network (Evans, Kirkpatrick and Townsend 2001)."""

import numpy as np

from grinrender.support.arrays import Array


def simplified_triangles(heights: Array, tolerances: Array) -> Array:
    """N x 3 x 2 rows and columns. A point is left out if it is within its tolerance of the edge through it.

    The border keeps every point, so that tiles meet without cracks.
    """
    size = 2 ** int(np.ceil(np.log2(max(max(heights.shape) - 1, 2))))
    is_needed = _needed_points(heights, tolerances, size)
    # The ends of the hypotenuse come first.
    triangles = np.array([[[0, 0], [size, size], [size, 0]], [[size, size], [0, 0], [0, size]]], np.int32)
    kept = []
    for _ in range(2 * size.bit_length() - 2):
        middles = (triangles[:, 0] + triangles[:, 1]) // 2
        is_split = is_needed[tuple(middles.T)]
        kept.append(triangles[~is_split])
        (a, b, c), middles = triangles[is_split].swapaxes(0, 1), middles[is_split]
        triangles = np.concatenate([np.stack([c, a, middles], axis=1), np.stack([b, c, middles], axis=1)])
    triangles = np.concatenate([*kept, triangles])
    return np.asarray(triangles[(triangles < heights.shape).all(axis=(1, 2))])


def _needed_points(heights: Array, tolerances: Array, size: int) -> Array:
    """From the finest level up. A point is needed too if any that depends on it is."""
    rows, columns = heights.shape
    heights, tolerances = (
        np.pad(one, [(0, size + 1 - rows), (0, size + 1 - columns)], "edge") for one in (heights, tolerances)
    )
    tolerances[rows:], tolerances[:, columns:] = np.inf, np.inf
    is_needed = np.zeros(heights.shape, bool)
    is_needed[[0, rows - 1], :columns] = is_needed[:rows, [0, columns - 1]] = True
    for level in range(size.bit_length() - 1):
        own, allowed, needed = (one[:: 2**level, :: 2**level] for one in (heights, tolerances, is_needed))
        finer = np.pad(is_needed[2**level // 2 :: 2**level, 2**level // 2 :: 2**level] & (level > 0), 1)
        finer = finer[: len(own) + 1, : len(own) + 1]
        is_beside_finer = finer[:-1, :-1] | finer[1:, :-1] | finer[:-1, 1:] | finer[1:, 1:]
        # The middles of the squares' edges, and then their centres.
        for h, most, need, beside in (
            (own, allowed, needed, is_beside_finer),
            (own.T, allowed.T, needed.T, is_beside_finer.T),
        ):
            errors = np.abs(h[::2, 1::2] - (h[::2, :-1:2] + h[::2, 2::2]) / 2)
            need[::2, 1::2] |= (errors > most[::2, 1::2]) | beside[::2, 1::2]
        corners, centres = own[::2, ::2], own[1::2, 1::2]
        is_falling = np.indices(centres.shape).sum(axis=0) % 2 == 0
        sums = np.where(is_falling, corners[:-1, :-1] + corners[1:, 1:], corners[1:, :-1] + corners[:-1, 1:])
        has_edges = needed[:-1:2, 1::2] | needed[2::2, 1::2] | needed[1::2, :-1:2] | needed[1::2, 2::2]
        needed[1::2, 1::2] |= (np.abs(centres - sums / 2) > allowed[1::2, 1::2]) | has_edges
    return is_needed
