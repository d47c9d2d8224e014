"""Following quadratic cells, by halving every edge of the simplices between their corners.

A row of a table is a point's place and then its value. Both are interpolated in the same way.
"""

from itertools import combinations

import numpy as np

from grinrender.geometry.cells.polyhedra import CORNER_COUNTS, FACES, Block
from grinrender.support.arrays import Array, positions_among

# A cell is taken as linear if its middles stray less than this part of its edge, or of the values' range.
_STRAIGHT = 1e-3
_BODY_DIAGONALS = ((0, 6), (1, 7), (2, 4), (3, 5))
# By the count of corners. The middles are numbered after the corners, in the order of `combinations`.
_HALVES = {
    3: [[0, 3, 4], [1, 5, 3], [2, 4, 5], [3, 5, 4]],
    4: [
        [0, 4, 5, 6],
        [4, 1, 7, 8],
        [5, 7, 2, 9],
        [6, 8, 9, 3],
        [4, 5, 6, 8],
        [5, 4, 7, 8],
        [5, 6, 8, 9],
        [7, 5, 8, 9],
    ],
}


def _keys(ends: Array, count: int) -> Array:
    return np.asarray(ends.min(axis=-1) * count + ends.max(axis=-1))


def curved_middles(table: Array, blocks: list[Block]) -> tuple[Array, Array] | None:
    """Pairs of corners, and the row halfway between each. None if the cells are as good as linear."""
    pairs, rows, is_curved = [], [], False
    finite = table[np.isfinite(table[:, 3]), 3]
    least_bulge = _STRAIGHT * np.ptp(finite) + 1e-12 * np.abs(finite).max() if len(finite) else 0
    for block in (block for block in blocks if block.edges):
        corners, bulges = table[block.corners], {}
        for i, (a, b) in enumerate(tuple(map(int, edge)) for edge in block.edges.split()):
            middle = table[block.nodes[:, CORNER_COUNTS[block.shape] + i]]
            bulges[a, b] = bulge = middle - (corners[:, a] + corners[:, b]) / 2
            lengths = np.linalg.norm((corners[:, a] - corners[:, b])[:, :3], axis=1)
            is_curved |= bool(np.any(np.linalg.norm(bulge[:, :3], axis=1) > _STRAIGHT * lengths))
            is_curved |= bool(np.any(np.abs(bulge[:, 3]) > least_bulge))
            pairs.append(block.nodes[:, [a, b]])
            rows.append(middle)

        # The diagonals pass through the centres of faces and cells, as the serendipity functions give them.
        parts = [(face, 2, (face[::2], face[1::2])) for face in FACES.get(block.shape, ()) if len(face) == 4]
        for own, share, diagonals in parts + [(tuple(range(8)), 4, _BODY_DIAGONALS)] * (
            block.shape == "hexahedron"
        ):
            centre = (
                corners[:, own].mean(axis=1) + sum(bulges[e] for e in bulges if set(e) <= set(own)) / share
            )
            pairs += [block.nodes[:, diagonal] for diagonal in diagonals]
            rows += [centre] * len(diagonals)
    return (np.concatenate(pairs), np.concatenate(rows)) if is_curved else None


def halved(
    table: Array, simplices: Array, owners: Array, middles: tuple[Array, Array]
) -> tuple[Array, Array, Array]:
    """Four triangles for one, or eight tetrahedra. An edge that is not among `middles` stays straight."""
    size, count = simplices.shape[1], len(table)
    edges, numbers = np.unique(
        _keys(simplices[:, list(combinations(range(size), 2))], count), return_inverse=True
    )
    added = (table[edges // count] + table[edges % count]) / 2
    known = positions_among(_keys(middles[0], count), edges)
    added[known >= 0] = middles[1][known[known >= 0]]
    nodes = np.hstack([simplices, count + numbers.reshape(len(simplices), -1)])
    halves = _HALVES[size]
    return np.vstack([table, added]), nodes[:, halves].reshape(-1, size), np.repeat(owners, len(halves))
