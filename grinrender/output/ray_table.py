"""The ends of rays, as CSV."""

import csv
import io

import numpy as np

from grinrender.integrators.probes import RayEnds
from grinrender.support.arrays import Array

COLUMNS = ("status", "object", "x", "y", "z", "dx", "dy", "dz", "length", "optical_length")


def format_ray_ends(ends: RayEnds, **more_columns: Array) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*COLUMNS, *more_columns])
    columns = [ends.position, ends.direction, ends.length, ends.optical_length, *more_columns.values()]
    numbers = np.column_stack(columns) + 0.0
    for status, name, row in zip(ends.status, ends.object, numbers.tolist(), strict=True):
        writer.writerow([status, _as_text(name), *(f"{value:.9g}" for value in row)])
    return text.getvalue()


def _as_text(name: str) -> str:
    """A spreadsheet would run a name such as =A1 as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in ("\t", "\r") else name
