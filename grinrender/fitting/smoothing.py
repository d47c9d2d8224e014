"""The penalty that keeps a fitted field smooth: Tikhonov's, with weights that follow the field.

The squares of the field, of its gradient and of its Laplacian are each divided by their own mean around that
place, as the last estimate had it. So still air is held still, while a jet may be as rough as it has shown
itself to be. This is iteratively reweighted least squares for a logarithmic penalty.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from grinrender.support.arrays import Array

# How far around a place those means are taken: as a part of the grid's width, and at least in cells.
_REACH, _LEAST_REACH = 0.045, 2
# Of the largest such mean: what is added to each, so that nothing is held for good.
_FLOOR = 2e-4
# Of the field, its gradient and its Laplacian. With more of the first, a faint field wastes away.
_SHARES = 0.1, 0.5, 1


class Smoothing:
    def __init__(self, estimate: Array, spacing: tuple[float, ...]) -> None:
        """With an estimate of 0 it is even, and has no scale of its own."""
        estimate = estimate.astype(np.float32)
        self._axes = [axis for axis, count in enumerate(estimate.shape) if count > 1]
        self._paces = [np.float32((min(spacing) / one) ** 2) for one in spacing]
        slopes = np.zeros_like(estimate)
        for axis in self._axes:
            slopes += self._paces[axis] * np.gradient(estimate, axis=axis) ** 2
        squares = estimate**2, slopes, self._laplacian(estimate) ** 2
        self._level, slope, self._bend = (
            share * _weights(one) for share, one in zip(_SHARES, squares, strict=True)
        )
        self._level *= estimate.any()
        self._slopes = {
            axis: self._paces[axis] * np.minimum(_part(slope, axis, 1, None), _part(slope, axis, 0, -1))
            for axis in self._axes
        }

    def _laplacian(self, values: Array) -> Array:
        """No gradient crosses the faces, which also suits an axis of symmetry."""
        found = np.zeros_like(values)
        for axis in self._axes:
            _spread(found, np.diff(values, axis=axis) * self._paces[axis], axis)
        return found

    def gradient(self, values: Array) -> Array:
        """Of half the penalty, which is linear in the values."""
        found = self._level * values + self._laplacian(self._bend * self._laplacian(values))
        for axis, weights in self._slopes.items():
            _spread(found, np.diff(values, axis=axis) * weights, axis)
        return np.asarray(found)

    def diagonal(self, width: int = 1) -> Array:
        """Of that, roughly. With a `width` it is the stiffness of each cell in a bump of so many cells."""
        paces = np.array([self._paces[axis] for axis in self._axes])
        found = self._level + self._bend * float((4 * paces.sum() ** 2 + 2 * paces @ paces) / width**4)
        for axis, weights in self._slopes.items():
            _part(found, axis, 1, None)[...] += weights / width**2
            _part(found, axis, 0, -1)[...] += weights / width**2
        return np.asarray(found)


def _weights(squares: Array) -> Array:
    means = gaussian_filter(
        squares, max(_REACH * max(squares.shape), _LEAST_REACH), mode="nearest", truncate=3
    )
    largest = means.max() or np.float32(1)
    return np.asarray(1 / (means + _FLOOR * largest))


def _part(values: Array, axis: int, start: int, stop: int | None) -> Array:
    return values[(slice(None),) * axis + (slice(start, stop),)]


def _spread(sums: Array, differences: Array, axis: int) -> None:
    """Adds the transpose of taking differences."""
    _part(sums, axis, 1, None)[...] += differences
    _part(sums, axis, 0, -1)[...] -= differences
