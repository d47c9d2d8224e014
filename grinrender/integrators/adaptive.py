"""Adaptive sampling: each tile of a picture stops when its noise is low enough.

A tile is checked whenever its samples have doubled. The change since the last time is about as large as the
error that is left. Nothing outside the tile counts, so a picture can still be split in any way.
"""

import numpy as np

from grinrender.integrators.film import CONVERGED, Film
from grinrender.layout.packed import NoiseTarget
from grinrender.layout.structs import TILE_SIZE
from grinrender.support.arrays import Array

# The count that is only noted. Tiles can stop at twice this.
_FIRST_NOTED = 8


def next_check(samples: int) -> int:
    """The first count beyond this at which tiles are checked."""
    return max(_FIRST_NOTED, 1 << samples.bit_length())


def update_convergence(film: Film, samples: int, target: NoiseTarget) -> None:
    """Those that have just this many. Doing it again changes nothing."""
    now, before, noted_at = film.pixels[..., :3], film.earlier[..., :3], film.earlier[..., 3]
    is_due = (film.counts == samples) & (noted_at != samples) & ~film.converged
    changes = np.square((now - before) / (np.abs(now) + target.dark), dtype=float).mean(axis=2)
    converges = (_tile_sums(changes - target.level**2) <= 0) & (
        samples >= max(2 * _FIRST_NOTED, target.least_samples)
    )
    film.note(is_due & ~converges)
    noted_at[is_due & converges] = CONVERGED


def _tile_sums(values: Array) -> Array:
    """At each pixel, the sum over its tile."""
    for axis, length in enumerate(values.shape):
        sums = np.add.reduceat(values, np.arange(0, length, TILE_SIZE), axis)
        values = sums.take(np.arange(length) // TILE_SIZE, axis)
    return values
