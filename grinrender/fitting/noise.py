"""Telling noise from signal, by a part of the measurements that the fit is not shown."""

import numpy as np
from scipy.spatial import KDTree

from grinrender.fitting.measurements import Group, Measurements
from grinrender.fitting.problems import Evaluation
from grinrender.support.arrays import Array

_HELD_OUT = 0.1
# In standard deviations: beyond this a residual counts less, as in Huber's loss.
_OUTLIER = 5
# The rays or vectors in a patch of a picture, whose own variance is within these factors of the mean.
_PATCH, _QUIETEST, _NOISIEST = 100, 0.1, 30
# Vectors from overlapping windows correlate by up to a half.
_ALIKE = 0.7


def rms(values: Array) -> float:
    return float(np.sqrt(np.vdot(values, values) / max(values.size, 1)))


class Validation:
    def __init__(self, measurements: Measurements) -> None:
        random, self.is_held_out = np.random.default_rng(0), np.zeros(len(measurements.targets), bool)
        chosen: dict[str, Array] = {}
        for group in measurements.groups:
            tiles = (
                np.arange(len(group.rows))
                if group.tiles is None
                else np.unique(group.tiles, return_inverse=True)[1]
            )
            if group.view not in chosen:
                count = int(tiles.max()) + 1
                chosen[group.view] = (random.permutation(count) < max(_HELD_OUT * count, 1))[tiles]
            self.is_held_out[group.rows[chosen[group.view]]] = True
        self._patches = np.zeros(len(self.is_held_out), int)
        for group in measurements.groups:
            self._patches[group.rows] = self._patches.max() + 1 + _patches_of(group)[:, None]
        self._kinds = [(one.rows.ravel(), one.rounding) for one in measurements.kinds.values()]

    def errors(self, found: Evaluation) -> list[float]:
        """For each kind: how well those that are held out are foretold."""
        errors = []
        for rows, rounding in self._kinds:
            unseen = rows[self.is_held_out[rows]]
            residuals = np.abs(found.residuals[unseen])
            # Losing a ray must not pay.
            residuals[found.is_lost[unseen]] = _OUTLIER * rms(residuals)
            clipped = np.minimum(residuals, _OUTLIER * rms(residuals))
            errors.append(float(np.hypot(rms(np.sqrt(clipped * (2 * residuals - clipped))), rounding)))
        return errors

    def score(self, found: Evaluation) -> float:
        """The logarithm of their mean error."""
        return float(np.average(np.log(self.errors(found)), weights=[len(rows) for rows, _ in self._kinds]))

    def weights(self, found: Evaluation, *, with_all: bool, by_patch: bool = False) -> Array:
        """The inverse of each one's variance.

        `by_patch` trusts those parts of a picture less where the grid cannot follow it. Their error is no
        noise, and would otherwise be forced into the detail that no view sees.
        """
        weights = np.zeros(len(self.is_held_out))
        for (rows, _), error in zip(self._kinds, self.errors(found), strict=True):
            sizes, errors = np.abs(found.residuals[rows]), np.full(len(rows), error)
            if by_patch and sizes.any():
                patches = self._patches[rows]
                shares = (
                    np.bincount(patches, sizes**2)[patches] / np.bincount(patches)[patches] / rms(sizes) ** 2
                )
                errors *= np.sqrt(np.clip(shares, max(np.median(shares), _QUIETEST), _NOISIEST))
            weights[rows] = 1 / (errors * np.maximum(errors, sizes / _OUTLIER))
        return weights * ~found.is_lost * (with_all | ~self.is_held_out)


def has_pattern(group: Group, residuals: Array) -> bool:
    """Whether neighbours' residuals are much more alike than noise makes them."""
    own = residuals[group.rows]
    if len(own) < _PATCH:
        return False
    beside = (
        np.roll(own, 1, axis=0)
        if group.places is None
        else own[KDTree(group.places).query(group.places, 2)[1][:, 1]]
    )
    return bool(np.vdot(own, beside) > _ALIKE * np.vdot(own, own))


def _patches_of(group: Group) -> Array:
    """A number for each of its rays or vectors."""
    if group.places is None:
        return np.zeros(len(group.rows), int)
    across = max(round(np.sqrt(len(group.rows) / _PATCH)), 1)
    cells = (group.places - group.places.min(axis=0)) / (np.ptp(group.places, axis=0) * (1 + 1e-9) + 1e-300)
    return np.asarray((across * cells).astype(int) @ [1, across])
