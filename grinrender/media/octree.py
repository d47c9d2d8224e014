"""The octree of Cao et al. (2010, section 3.2), as a dense array; see kernels/media/lattice.cl."""

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled

# A node of this level is wider than any lattice may be.
_TOP_LEVEL = 12


def build_octree(low: Array, high: Array, blocked: Array, tolerances: Array) -> Array:
    """Merges eight nodes into one, bottom up, where none is blocked and their ranges are narrow.

    `low`, `high` and `tolerances` hold the gradient's three components and then the index. Either all
    three of the gradients or the indices must differ by less than their tolerance.
    """
    merged = [~blocked]
    while merged[-1].any() and merged[-1].size > 1 and len(merged) <= _TOP_LEVEL:
        low, high, whole = _merge(low, high, merged[-1], tolerances.astype(np.float32))
        merged.append(whole)
    # A node merges only if all its children did, so a voxel's byte is the count of its merged nodes.
    octree = merged.pop().astype(np.uint8)
    for level in reversed(merged):
        for axis in range(3):
            octree = octree.take(np.arange(level.shape[axis]) // 2, axis)
        octree += level
    return octree


@compiled("float32[4]", "float32[4]", "bool[3]", "float32[1]")
def _merge(low: Array, high: Array, whole: Array, tolerances: Array) -> tuple[Array, Array, Array]:
    nx, ny, nz = whole.shape
    shape = ((nx + 1) // 2, (ny + 1) // 2, (nz + 1) // 2)
    lows, highs = np.full((*shape, 4), np.inf, np.float32), np.full((*shape, 4), -np.inf, np.float32)
    merged = np.ones(shape, np.bool_)
    for x in range(nx):
        for y in range(ny):
            for z in range(nz):
                i, j, k = x >> 1, y >> 1, z >> 1
                merged[i, j, k] &= whole[x, y, z]
                for c in range(4):
                    lows[i, j, k, c] = min(lows[i, j, k, c], low[x, y, z, c])
                    highs[i, j, k, c] = max(highs[i, j, k, c], high[x, y, z, c])
    flags, below, above = merged.reshape(-1), lows.reshape(-1, 4), highs.reshape(-1, 4)
    for node in range(len(flags)):
        alike = True
        for c in range(3):
            alike &= above[node, c] - below[node, c] < tolerances[c]
        flags[node] &= alike or above[node, 3] - below[node, 3] < tolerances[3]
    return lows, highs, merged


@compiled("float32[4]", "uint8[3]")
def average_gradients(voxels: Array, octree: Array) -> None:
    """Gives every voxel of a merged node the node's mean gradient."""
    nx, ny, nz = octree.shape
    for x in range(0, nx, 2):
        for y in range(0, ny, 2):
            for z in range(0, nz, 2):
                width = 1 << max(octree[x, y, z] - 1, 0)
                if width == 1 or (x | y | z) & (width - 1):
                    continue
                node = voxels[x : x + width, y : y + width, z : z + width]
                for c in range(3):
                    total = 0.0
                    for value in node[..., c].flat:
                        total += value
                    node[..., c] = 4 * total / node.size
