"""The rays that `trace` follows."""

from pathlib import Path

import numpy as np

from grinrender.assets.tables import read_table
from grinrender.errors import InputError
from grinrender.support.arrays import Array

_OF_EARLIER_TRACE = "status|object|(optical)?length|pathdifference|surfaces|bundle|ray|d?[xyz]0|.*elevation"


def read_rays(path: Path) -> tuple[Array, Array]:
    """Origins and directions."""
    table = read_table(path, ("x", "y", "z", "dx", "dy", "dz"), _OF_EARLIER_TRACE)
    origins, directions = table.values[:, :3], table.values[:, 3:]
    if len(aimless := np.flatnonzero(~directions.any(axis=1))):
        raise InputError(
            f"{path}:{table.lines[aimless[0]]}: dx, dy and dz are all 0. Give the ray a direction."
        )
    return origins, directions
