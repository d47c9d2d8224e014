"""A table of surfaces in CSV, as the keys of a prescription."""

import math
import re
from pathlib import Path

from grinrender.assets.tables import Heading, text_rows
from grinrender.errors import InputError, warn
from grinrender.importing.contents import Keys
from grinrender.scene.document import Document
from grinrender.scene.lenses import MOST_ASPHERIC_TERMS
from grinrender.scene.prescriptions import METRES
from grinrender.scene.source import Place, Source

_TERMS = [f"a{power}" for power in range(4, 4 + 2 * MOST_ASPHERIC_TERMS, 2)]
_SPELLINGS = {
    "radius": "radius|r|radiusofcurvature|roc",
    "thickness": "thickness|t|d|distance|spacing|separation",
    "glass": "glass|material|medium",
    "diameter": "(clear)?(diameter|aperture)|dia|diam|ca",
    "semidiameter": "(clear)?(semi|half)(diameter|aperture|dia|diam)|sd",
    "index": "nd|n|(refractive)?index",
    "abbe": "abbe(number)?|vd?",
    "conic": "conic(constant)?|k",
    "quadratic": "a2",
    "stop": "(is)?stop",
    "label": "surf(ace)?(number|no)?",
    **{term: term for term in _TERMS},
}
_LENGTHS = ("radius", "thickness", "diameter", "semidiameter")
_UNITS = {"inch": "in", "inches": "in", "\N{MICRO SIGN}m": "um", "\N{GREEK SMALL LETTER MU}m": "um"}
_INFINITE = r"[+-]?(inf(inity|inite)?|\N{INFINITY}|flat|plano|plane)"


def _heading(cell: str) -> Heading | None:
    parts = re.fullmatch(r"(.*?)(?:\s*[(\[](.*)[)\]]|[\s_/]+(mm|cm|um|m|in))?\s*", cell.lower(), re.DOTALL)
    assert parts
    word, unit = re.sub(r"[^a-z0-9]", "", parts[1]), (parts[2] or parts[3] or "").strip()
    column = next((name for name, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word)), None)
    return Heading(column, _UNITS.get(unit, unit), is_abbreviated=len(word) == 1) if column else None


def read_lens_table(path: Path) -> Document:
    """The keys of a `prescription`, with the line that each comes from."""
    units, rows = text_rows(path, list(_SPELLINGS), ("radius", "thickness"), _heading)
    keys: Keys = {"surfaces": []}
    source = Source({(): Place(str(path), 1)})
    if len(named := {units[name] for name in _LENGTHS if units.get(name)}) > 1 or named - set(METRES):
        raise InputError(f"{path}:1: the lengths are in {' and '.join(sorted(named))}. Give them all in mm.")
    if named:
        keys["units"] = named.pop()
    for number, (line, cells) in enumerate(rows):
        place, label = Place(str(path), line), cells.pop("label", "").lower()
        row = _row(cells, place, is_stop=label.startswith("sto"))
        if number == 0 and (label in ("obj", "object") or row.get("thickness") == math.inf):
            if row.get("thickness", math.inf) < math.inf:
                keys["object_distance"] = row["thickness"]
            if medium := {key: row[key] for key in ("glass", "index") if row.get(key, 1) not in (1, "air")}:
                keys["object_medium"] = medium
        elif number == len(rows) - 1 and label in ("ima", "img", "image"):
            keys["image"] = {key: row[key] for key in ("radius", "conic", "diameter") if key in row}
            source.places[("image",)] = place
        else:
            if "radius" not in row and any(map(_has_glass, [*keys["surfaces"][-1:], row])):
                warn(f"{place}: radius: this face has none, and is taken to be flat. If it is, write 0.")
            source.places["surfaces", len(keys["surfaces"])] = place
            keys["surfaces"].append({"name": f"s{len(keys['surfaces']) + 1}"} | row)
    if not keys["surfaces"]:
        raise InputError(f"{path}:1: the table has no surfaces. Add a row for each under the header.")
    return Document(keys, source)


def _has_glass(row: Keys) -> bool:
    return row.get("glass", row.get("index", 1)) not in (1, "air")


def _row(cells: dict[str, str], place: Place, is_stop: bool) -> Keys:
    row: Keys = {}
    for name in ("radius", "glass"):
        if cells.get(name, "").lower() in ("stop", "sto"):
            is_stop = bool(cells.pop(name))
    if is_stop or cells.get("stop", "no").lower() not in ("no", "n", "false", "0"):
        row["stop"] = True
    if glass := cells.get("glass"):
        is_index = re.fullmatch(r"\d([.,]\d*)?", glass)
        row["glass"] = float(glass.replace(",", ".")) if is_index else re.sub("(?i)^air$", "air", glass)
    numbers = {
        name: _number(cell, name, place) for name, cell in cells.items() if name not in ("glass", "stop")
    }
    if "semidiameter" in numbers:
        numbers.setdefault("diameter", 2 * numbers.pop("semidiameter"))
    if not math.isfinite(numbers.get("radius", 0)):
        numbers["radius"] = 0.0
    terms = [numbers.pop(term, 0.0) for term in _TERMS]
    while terms and not terms[-1]:
        terms.pop()
    if "glass" in row:
        # Beside a name, they only repeat what its catalogue says.
        numbers.pop("index", None)
        if isinstance(row["glass"], str):
            numbers.pop("abbe", None)
    kept = {name: value for name, value in numbers.items() if value or name in ("radius", "thickness")}
    return kept | row | ({"aspheric": terms} if terms else {})


def _number(cell: str, name: str, place: Place) -> float:
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
        return math.inf if re.fullmatch(_INFINITE, text.lower()) else float(text)
    except ValueError:
        raise InputError(
            f"{place}: {name}: expected a number, but found {cell[:40]!r}. Correct it."
        ) from None
