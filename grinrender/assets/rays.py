"""The rays that `trace` follows."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grinrender.assets.tables import Table, read_table
from grinrender.errors import InputError
from grinrender.support.arrays import Array

_START = "x", "y", "z", "dx", "dy", "dz"
_TARGETS = {f"end_{name}": name for name in _START} | {"path_difference": "path_difference"}
_OF_EARLIER_TRACE = (
    "status|object|(d?optical)?length|d?pathdifference|surfaces|bundle|ray|d?[xyz]0|.*elevation"
)


def read_rays(path: Path) -> tuple[Array, Array]:
    """Origins and directions."""
    return _starts(path, read_table(path, _START, _OF_EARLIER_TRACE))


def _starts(path: Path, table: Table) -> tuple[Array, Array]:
    origins, directions = table.values[:, :3], table.values[:, 3:6]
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


def read_ray_targets(path: Path) -> tuple[Array, Array, dict[str, Array]]:
    """Origins and directions, and each column that says what the rays should give, by its name in `trace`."""
    table = read_table(path, (*_START, *_TARGETS), "status|object|bundle|ray|view", optional=tuple(_TARGETS))
    if not len(table.values):
        raise InputError(f"{path} holds no rays. Add a row under the header.")
    columns = dict(zip(_TARGETS.values(), table.values[:, len(_START) :].T, strict=True))
    targets = {name: column for name, column in columns.items() if not np.isnan(column).all()}
    if not targets:
        raise InputError(
            f"{path} says nothing about the rays' ends. Add any of the columns end_x, end_y, end_z, end_dx, "
            "end_dy, end_dz and path_difference."
        )
    turned = np.array([targets[name] for name in _START[3:] if name in targets]).reshape(
        -1, len(table.values)
    )
    lengths = np.linalg.norm(turned, axis=0)
    if len(turned) == 3 and lengths.all():
        targets |= dict(zip(_START[3:], turned / lengths, strict=True))
    elif len(wrong := np.flatnonzero((lengths > 1 + 1e-6) | (len(turned) == 3) & (lengths == 0))):
        raise InputError(
            f"{path}:{table.lines[wrong[0]]}: this is no direction at the end. Give a unit vector."
        )
    return *_starts(path, table), targets
