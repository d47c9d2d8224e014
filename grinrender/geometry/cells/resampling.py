"""Values between those that are known."""

import numpy as np

from grinrender.support.arrays import Array

_RELAXATIONS = 16


def resampled(values: Array, axis: int, places: Array, wanted: Array) -> Array:
    """By monotone cubics (PCHIP), which have no kinks and do not overshoot. The ends keep their values.

    `places` rise. The axis is replaced by the axes of `wanted`.
    """
    if len(places) == 1:
        return np.take(values, np.zeros(wanted.shape, int), axis)
    rows = np.moveaxis(values, axis, -1)
    widths = np.diff(places)
    secants = np.diff(rows) / widths
    before, after = secants[..., :-1], secants[..., 1:]
    left, right = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    product = before * after
    inner = np.divide(
        (left + right) * product, left * after + right * before, out=np.zeros_like(product), where=product > 0
    )
    slopes = np.concatenate([secants[..., :1], inner, secants[..., -1:]], axis=-1)

    i = np.clip(np.searchsorted(places, wanted) - 1, 0, len(widths) - 1)
    t = np.clip((wanted - places[i]) / widths[i], 0, 1)
    result = rows[..., i] + secants[..., i] * (widths[i] * t * t * (3 - 2 * t))
    result += slopes[..., i] * (widths[i] * t * (1 - t) ** 2)
    result -= slopes[..., i + 1] * (widths[i] * t * t * (1 - t))
    return np.asarray(np.moveaxis(result, range(-wanted.ndim, 0), range(axis, axis + wanted.ndim)))


def filled(values: Array) -> Array:
    """A 2-D array with its NaNs replaced by a membrane across each gap, found on ever finer grids."""
    if not (gaps := np.isnan(values)).any():
        return values
    rows, columns = values.shape
    even = np.pad(values, [(0, rows % 2), (0, columns % 2)], constant_values=np.nan)
    blocks = even.reshape(len(even) // 2, 2, -1, 2)
    counts = (~np.isnan(blocks)).sum(axis=(1, 3))
    coarse = filled(np.where(counts > 0, np.nansum(blocks, axis=(1, 3)) / np.maximum(counts, 1), np.nan))
    i, j = np.nonzero(gaps)
    result = values.copy()
    result[i, j] = coarse[i // 2, j // 2]
    beside = [
        (np.clip(i + a, 0, rows - 1), np.clip(j + b, 0, columns - 1))
        for a, b in ((0, 1), (0, -1), (1, 0), (-1, 0))
    ]
    for _ in range(_RELAXATIONS):
        result[i, j] = sum(result[place] for place in beside) / 4
    return result
