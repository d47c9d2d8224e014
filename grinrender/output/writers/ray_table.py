"""The ends of rays, as CSV."""

import csv
import io
from collections.abc import Mapping

import numpy as np

from grinrender.integrators.probes import RayEnds
from grinrender.support.arrays import Array

COLUMNS = ("status", "object", "x", "y", "z", "dx", "dy", "dz", "length", "optical_length")
_NONE: Mapping[str, Array] = {}


def format_ray_ends(
    ends: RayEnds, before: Mapping[str, Array] = _NONE, after: Mapping[str, Array] = _NONE
) -> str:
    """With more columns before the path difference, and after it."""
    more_columns = {**before, "path_difference": ends.path_difference, **after}
    columns = [ends.position, ends.direction, ends.length, ends.optical_length, *more_columns.values()]
    numbers, names = np.column_stack(columns) + 0.0, ends.object.tolist()
    cells, pattern = (
        {name: _as_cell(name) for name in set(names)},
        "%s,%s" + ",%.9g" * 3 + ",%.14g" * 3 + ",%.10g" * 2 + ",%.9g" * len(more_columns) + "\n",
    )
    rows = zip(ends.status.tolist(), map(cells.get, names), *numbers.T.tolist(), strict=True)
    return ",".join([*COLUMNS, *more_columns]) + "\n" + "".join(pattern % row for row in rows)


def _as_cell(name: str) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow([_as_text(name), ""])
    return text.getvalue().removesuffix(",\n")


def _as_text(name: str) -> str:
    """A spreadsheet would run a name such as =A1 as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in ("\t", "\r") else name
