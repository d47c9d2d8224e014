"""Tables of an index, a refractivity or a wave speed by height."""

import re
from pathlib import Path

import numpy as np

from grinrender.assets.tables import MARKERS, Heading, parse_table, without_markers
from grinrender.assets.units import metres_in
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_TABLE_BYTES
from grinrender.support.text import read_text

_NAMES = {
    "height": "height|altitude|elevation|depth|h|z",
    "index": "(refractive )?index|n",
    "refractivity": "refractivity|n",
    "modified_refractivity": "modified refractivity|m",
    "speed": "((sound|wave) )?(speed|velocity)( of sound)?|c",
}
_MOST = {"index": 100, "refractivity": 999, "modified_refractivity": np.inf, "speed": np.inf}
# What the value was worked out from, and its other forms.
_HARMLESS = "(temp|pres|sal|dens|hum|rh|dew|time|date|lat|lon|(modified)?refracti|speed|[tpsem]$).*"


def read_profile(path: Path, quantity: str) -> Array:
    """Rows of the height in metres and the value, from the lowest. A depth is a negative height."""
    first_words = []

    def heading_of(cell: str) -> Heading | None:
        words = " ".join(re.findall(r"[a-z]+", cell.lower()))
        for column in ("height", quantity):
            if found := re.fullmatch(
                rf"(?:{_NAMES[column]})(?: in)?(?: (?P<unit>\w+)(?: s| units)?)?", words
            ):
                first_words.append(words.split()[0])
                return Heading(column, found["unit"] or "")
        return None

    text = read_text(path, MOST_TABLE_BYTES)[0]
    table = parse_table(
        path, text, ("height", quantity), heading_of=heading_of, harmless=_HARMLESS, is_measured=True
    )
    metres = metres_in(unit := table.units.get("height") or "m")
    if not metres:
        raise InputError(f"{path.name}: the heights are in '{unit}', which is not known. Give them in m.")
    heights, values = table.values.T
    is_depth, is_steady = "depth" in first_words, np.any((heights < 0) & ~np.isin(heights, MARKERS))
    heights = without_markers(
        path, table, "height", heights, (np.abs(heights) < 9) | (heights > 0) | is_steady
    )
    # A plasma has a negative refractivity, but not in just a few rows, or always the same one.
    may_be_negative = "refractivity" in quantity and len(np.unique(values[values < 0])) > 2
    is_possible = (values > 0) & (values < _MOST[quantity]) | may_be_negative
    rows = np.column_stack([metres * heights, without_markers(path, table, quantity, values, is_possible)])
    for row in (blanks := np.flatnonzero(np.isnan(table.values).any(axis=1)))[:1]:
        more = f" and {len(blanks) - 1:,} more are" if len(blanks) > 1 else " is"
        warn(
            f"{path}:{table.lines[row]}: this row{more} left out, for want of a number. Fill it in, or "
            "delete it."
        )
    rows = rows[~np.isnan(rows).any(axis=1)]
    # Some tables write their depths as negative numbers already.
    rows[:, 0] *= -1 if is_depth and np.any(rows[:, 0] > 0) else 1
    if quantity == "speed":
        rows[:, 1] *= metres_in(table.units.get("speed") or "m") or 1
    rows = np.unique(rows, axis=0)
    if not len(rows):
        raise InputError(f"{path.name} has no rows with both numbers. Add some under the header.")
    for height in rows[1:, 0][np.diff(rows[:, 0]) == 0]:
        raise InputError(f"{path.name} has two values at {height:g} m. Keep one.")
    return np.asarray(rows)
