"""A profile as a table of layers in which m² is linear; see kernels/atmosphere/layers.cl."""

from dataclasses import dataclass

import numpy as np

from grinrender.atmosphere.profiles import Profile
from grinrender.layout.structs import BUCKET_SHIFT, FIRST_BUCKET, JOININGS, LAST_BUCKET, LAYER
from grinrender.support.arrays import Array

# Bounds the table for a profile that no number of layers would fit.
_MOST_LAYERS = 2**16 - 1
# The error in m² that a single layer may have: at least this, and this fraction of the change in n² from the
# ground.
_LEAST_ERROR, _ERROR_FRACTION = 1e-11, 3e-8
# In metres. A formula may grow huge far from the ground, so only the change within this distance counts
# everywhere.
_NEAR_GROUND = 100


@dataclass(frozen=True)
class Layers:
    records: Array
    buckets: Array
    """The first layer in each, and their number."""
    marks: Array
    """The level of each, the two parts of m² there, and the number of its layer."""
    error: float


def level_of(curvature: float, heights: Array) -> Array:
    return np.log1p(curvature * heights) / curvature if curvature else heights


def make_layers(profile: Profile, curvature: float) -> Layers:
    heights = profile.sampled_heights()
    # Floors that 32 bits hold exactly, so that the layers meet.
    levels = np.unique(level_of(curvature, heights).astype(np.float32)).astype(float)
    heights = np.expm1(curvature * levels) / curvature if curvature else levels
    excess = profile.excess(np.clip(heights, profile.bottom, profile.top))
    planet = np.expm1(2 * curvature * levels)
    parts = np.column_stack([planet, excess * (1 + planet) - profile.excess(np.zeros(1))])

    error = max(_LEAST_ERROR, _ERROR_FRACTION * np.ptp(excess[np.abs(heights) <= _NEAR_GROUND]))
    rounding = _ERROR_FRACTION * np.abs(parts[:, 1])
    total, kept = parts.sum(axis=1), [np.unique([0, np.searchsorted(levels, 0), len(levels) - 1])]
    for coarseness in range(JOININGS - 1, -1, -1):
        kept.append(_refined(levels, total, kept[-1], np.maximum(error * 4**coarseness, rounding)))
    floors, levels, parts = kept[-1], levels[kept[-1]], parts[kept[-1]]

    records = LAYER.zeros(len(floors))
    records["start"], records["parts"] = levels, parts
    records["end"][:-1] = levels[1:]
    records["slopes"][:-1] = np.diff(parts, axis=0) / np.diff(levels)[:, None]
    total = parts.sum(axis=1)
    records["least_below"] = np.minimum.accumulate(np.where(levels < 0, 0, total))
    records["most_fall"] = total - np.minimum.accumulate(total[::-1])[::-1]
    records["most_fall"][:-1] = np.maximum(records["most_fall"][:-1], records["most_fall"][1:])
    marks: list[Array] = []
    for coarseness, joining in enumerate(kept[:0:-1]):
        ends = np.searchsorted(floors, joining)
        places = sum(map(len, marks)) + np.arange(len(ends) - 1)
        records["marks_below"][:-1, coarseness] = np.repeat(places, np.diff(ends))
        marks.append(np.column_stack([records["start"][ends], records["parts"][ends], ends]))
    return Layers(records, _buckets(levels), np.vstack(marks).astype(np.float32), error)


def _refined(x: Array, y: Array, kept: Array, tolerances: Array) -> Array:
    """Douglas and Peucker's method: keeps the worst point of each piece, until all are near enough."""
    while len(kept) > 1:
        errors = (np.abs(np.interp(x, x[kept], y[kept]) - y) / tolerances)[:-1]
        worst = np.repeat(np.maximum.reduceat(errors, kept[:-1]), np.diff(kept))
        added = np.flatnonzero((errors == worst) & (errors > 1))
        if not 0 < len(added) <= _MOST_LAYERS - len(kept):
            break
        kept = np.union1d(kept, added)
    return kept


def _buckets(levels: Array) -> Array:
    """By the level itself above 0. All that is below shares the first."""
    starts = (np.arange(FIRST_BUCKET, LAST_BUCKET + 2, dtype=np.int32) << BUCKET_SHIFT).view(np.float32)
    starts[[0, -1]] = -np.inf, np.inf
    layers = np.clip(np.searchsorted(levels, starts, "right") - 1, 0, max(len(levels) - 2, 0))
    return np.column_stack([layers[:-1], np.diff(layers) + 1]).astype(np.int32)
