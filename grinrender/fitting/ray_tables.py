"""A table of rays, with what their ends should be."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from grinrender.assets.rays import read_ray_targets
from grinrender.derivatives.linearization import OUTPUTS
from grinrender.fitting.measurements import Group, Measurements, sparse_rows
from grinrender.geometry.placement import view_axes
from grinrender.support.arrays import Array, unit

_KINDS = {"position": OUTPUTS[:3], "direction": OUTPUTS[3:6], "path difference": OUTPUTS[7:]}
_ROUNDING = 1e-7
# Runs of at least this many rays with one direction or one origin are taken for pictures, if they are few.
_LEAST_PICTURE, _MOST_PICTURES = 64, 64


def measured_rays(path: Path, units: str) -> Measurements:
    origins, directions, targets = read_ray_targets(path)
    count, pictures, groups = len(origins), _pictures(origins, unit(directions)), []
    rows, starts = np.arange(count * len(targets)).reshape(count, -1), np.hstack([origins, unit(directions)])
    for kind, names in _KINDS.items():
        if not (columns := [i for i, name in enumerate(targets) if name in names]):
            continue
        wanted = np.column_stack([targets[name] for name in targets if name in names])
        if kind == "direction":
            # A weak turn is summed as a small number.
            turns = wanted - starts[:, [OUTPUTS.index(name) for name in targets if name in names]]
            size = min(100 * np.abs(turns).max(), 1)
        else:
            size = max(np.abs(wanted).max(), np.abs(origins).max() * (kind == "position"))
        for view, (rays, places) in pictures.items():
            own_unit = "rad" if kind == "direction" else units
            groups.append(
                Group(kind, view, own_unit, rows[rays][:, columns], _ROUNDING * (size or 1), places)
            )
    outputs = np.tile([OUTPUTS.index(name) for name in targets], count)
    matrix = sparse_rows(
        np.ones((rows.size, 1)), np.repeat(np.arange(count), len(targets))[:, None], outputs[:, None], count
    )
    return Measurements(origins, directions, matrix, np.column_stack(list(targets.values())).ravel(), groups)


def _pictures(origins: Array, directions: Array) -> dict[str, tuple[slice, Array | None]]:
    """The rows of each view, and their places in it."""
    for shared, other in (directions, origins), (origins, directions):
        starts = [0, *(1 + np.flatnonzero(np.diff(shared, axis=0).any(axis=1))).tolist(), len(shared)]
        if len(starts) <= _MOST_PICTURES + 1 and np.diff(starts).min() >= _LEAST_PICTURE:
            runs = [slice(first, last) for first, last in pairwise(starts)]
            axes = [view_axes((0, 0, 0), directions[run].mean(axis=0) + 1e-12)[:2] for run in runs]
            return {
                f"view {i}" * (len(runs) > 1): (run, other[run] @ own.T)
                for i, (run, own) in enumerate(zip(runs, axes, strict=True), 1)
            }
    return {"": (slice(None), None)}
