"""Tables of an index, a refractivity or a wave speed by height."""

import re
from pathlib import Path

import numpy as np

from grinrender.assets.tables import Heading, parse_table
from grinrender.assets.units import metres_in
from grinrender.errors import InputError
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
    table = parse_table(path, text, ("height", quantity), heading_of=heading_of, is_measured=True)
    metres = metres_in(unit := table.units.get("height") or "m")
    if not metres:
        raise InputError(f"{path.name}: the heights are in '{unit}', which is not known. Give them in m.")
    rows = table.values[np.isfinite(table.values).all(axis=1)] * [metres, 1]
    rows[:, 0] = -np.abs(rows[:, 0]) if "depth" in first_words else rows[:, 0]
    rows = np.unique(rows, axis=0)
    if not len(rows):
        raise InputError(f"{path.name} has no rows with both numbers. Add some under the header.")
    for height in rows[1:, 0][np.diff(rows[:, 0]) == 0]:
        raise InputError(f"{path.name} has two values at {height:g} m. Keep one.")
    return np.asarray(rows)
