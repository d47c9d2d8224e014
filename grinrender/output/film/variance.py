"""The variance of a picture's pixels, and of the means of blocks of them, from independent replicates.

A block needs its own figure because neighbours share photons and splats, so their noise does not cancel.
"""

import numpy as np

from grinrender.support.arrays import Array

BLOCKS = (1, 4, 16, 64)
# More of a variance's digits would be noise, and would not compress.
_BITS_DROPPED = 19


def layer_name(block: int) -> str:
    return "variance" if block == 1 else f"variance_{block}"


def block_starts(length: int, block: int) -> Array:
    """The last block takes what is left over, if that is less than half of one."""
    return np.arange(0, max(length - block // 2, 1), block)


def block_means(values: Array, block: int) -> Array:
    """Over the first two axes."""
    for axis in (0, 1) if block > 1 else ():
        starts = block_starts(values.shape[axis], block)
        counts = np.diff(starts, append=values.shape[axis]).reshape(-1, *[1] * (values.ndim - 1 - axis))
        values = np.add.reduceat(values, starts, axis, dtype=float) / counts
    return values


def spread(values: Array, block: int, shape: tuple[int, ...]) -> Array:
    """Each block's value at all of its pixels."""
    rows, columns = (np.searchsorted(block_starts(n, block), np.arange(n), "right") - 1 for n in shape[:2])
    return np.asarray(values[rows][:, columns])


def variance_of_mean(replicates: list[Array], block: int = 1) -> Array:
    """At each pixel, that of its block. One replicate is a picture without noise."""
    means = np.array([block_means(one, block) for one in replicates], float)
    variance = means.var(axis=0, ddof=1) / len(means) if len(means) > 1 else 0 * means[0]
    return spread(np.minimum(variance, 1e37), block, replicates[0].shape).astype(np.float32)


def variance_channels(replicates: list[dict[str, Array]]) -> dict[str, Array]:
    """For each channel, such as R: variance.R, variance_4.R and so on."""
    return {
        f"{layer_name(block)}.{name}": _rounded(variance_of_mean([one[name] for one in replicates], block))
        for name in replicates[0]
        for block in BLOCKS
    }


def _rounded(values: Array) -> Array:
    bits = (np.ascontiguousarray(values).view(np.uint32) + (1 << _BITS_DROPPED - 1)) >> _BITS_DROPPED
    return np.asarray((bits << _BITS_DROPPED).view(np.float32))
