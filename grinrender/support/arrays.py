"""Array types and small vector helpers shared by every stage."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

XYZ_TO_REC709 = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]])
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


def unit(vectors: ArrayLike) -> Array:
    """Normalise along the last axis. A zero vector stays zero."""
    values = np.asarray(vectors, dtype=np.float64)
    lengths = np.linalg.norm(values, axis=-1, keepdims=True)
    return np.asarray(values / np.where(lengths > 0, lengths, 1))


def cdf_of(weights: Array) -> Array:
    """The cdf along the last axis, from 0 to exactly 1. It is uniform where all weights are 0."""
    usable = np.where(weights.sum(axis=-1, keepdims=True) > 0, weights, 1.0)
    sums = np.cumsum(usable, axis=-1, dtype=np.float64)
    return np.concatenate([np.zeros_like(sums[..., :1]), sums / sums[..., -1:]], axis=-1)


def positions_among(keys: Array, wanted: Array) -> Array:
    """Where each of `wanted` is in `keys`, or -1."""
    order = np.argsort(keys, kind="stable")
    nearest = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[nearest] == wanted, nearest, -1)


def ranges(starts: Array, counts: Array) -> Array:
    """The runs of whole numbers with these starts and lengths, one after another."""
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))


def along_axes(matrices: list[Array], values: Array) -> Array:
    """Each matrix acts along its own axis, in 32 bits."""
    values = values.astype(np.float32, copy=False)
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 1))
    return values
