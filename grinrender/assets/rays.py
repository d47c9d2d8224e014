"""The rays that `trace` follows."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grinrender.assets.tables import read_table
from grinrender.errors import InputError
from grinrender.support.arrays import Array

_OF_EARLIER_TRACE = (
    "status|object|(d?optical)?length|d?pathdifference|surfaces|bundle|ray|d?[xyz]0|.*elevation"
)


def read_rays(path: Path) -> tuple[Array, Array]:
    """Origins and directions."""
    table = read_table(path, ("x", "y", "z", "dx", "dy", "dz"), _OF_EARLIER_TRACE)
    origins, directions = table.values[:, :3], table.values[:, 3:]
    if len(aimless := np.flatnonzero(~directions.any(axis=1))):
        raise InputError(
            f"{path}:{table.lines[aimless[0]]}: dx, dy and dz are all 0. Give the ray a direction."
        )
    return origins, directions


def checked_rays(origins: ArrayLike, directions: ArrayLike) -> tuple[Array, Array]:
    """Those that Python gives, as two arrays of one length."""
    try:
        if np.iscomplexobj(origins) or np.iscomplexobj(directions):
            raise TypeError
        starts, headings = np.broadcast_arrays(*(np.array(a, float, ndmin=2) for a in (origins, directions)))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("origins and directions must be N x 3 arrays of numbers.") from error
    if starts.shape[1:] != (3,):
        raise InputError(f"origins and directions must be N x 3 arrays, not {starts.shape}.")
    usable = (np.abs(np.hstack([starts, headings])) <= 1e12).all(axis=1) & headings.any(axis=1)
    if not usable.all():
        raise InputError(f"ray {np.argmin(usable)} needs a finite origin, and a direction that is not zero.")
    return starts, headings
