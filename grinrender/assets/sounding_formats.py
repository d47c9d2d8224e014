"""The layouts that soundings come in: IGRA's, SHARPpy's, Wyoming's list and CSV, and any typed table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.assets.tables import Heading, parse_table, without_markers
from grinrender.assets.units import metres_in
from grinrender.assets.unread import warn_of_left_out
from grinrender.errors import BadKeyError, InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_TABLE_BYTES
from grinrender.support.text import read_text

_NAMES = {
    "height": "(geopotential|geometric|gps)?"
    "(height|altitude|alt|hght|hgt|elevation|elev|gph|geopot|z|h)(agl|a?msl|asl)?",
    "temperature": "(air|drybulb)?(temperature|temp|tmp|t)|tair|ta|drybulb",
    "pressure": "(air|atmospheric|barometric)?(pressure|press|pres|p)",
    "humidity": "(relative|rel)?(humidity|humid|hum)|relh|rh",
    "dew point": "(dewpoint|dewpt|dwpt|dew|dpt|dp|dwp|td)(temperature|temp)?|tdew",
}
_CELSIUS = {"|c|celsius|centigrade": (1, 0), "k|kelvin": (1, -273.15), "f|fahrenheit": (5 / 9, -160 / 9)}
# For each column but the height: a factor and an offset, by the spelling of the unit.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "temperature": _CELSIUS,
    "pressure": {
        "|hpa|mb|mbar|millibars?": (1, 0),
        **{name: (hpa, 0) for name, hpa in (("pa", 0.01), ("kpa", 10), ("bar", 1000), ("atm", 1013.25))},
        **{name: (hpa, 0) for name, hpa in (("inhg", 33.8639), ("mmhg|torr", 1.33322), ("psi", 68.9476))},
    },
    "humidity": {"|pct|percent|rh": (1, 0), "1|01|frac|fraction": (100, 0)},
    "dew point": _CELSIUS,
}
_RANGES = ((-500, 100_000, "m"), (-150, 100, "°C"), (0.001, 1200, "hPa"), (0, 120, "%"), (-200, 100, "°C"))
# Archives write -999, -8888 or -9999 for a value that is missing.
_MISSING = -990
# The wind, the place and the time; and what follows from the columns that are read.
_HARMLESS = (
    "(wind|w?dir|w?spe?e?d|w[sd]$|[uvw](ms)?$|drct|sknt|time|date|elapsed|lat|lon|station|level|ascent|qc"
    "|flag|mix|theta|tht|ice|frost|humiditywrtice|wet|virtual|potential|specific|dens|refract|elev|gps"
    "|[thzp]$).*"
)
_IGRA_HEADER = re.compile(r"^#[A-Z0-9-]{11} (\d{4}) (\d\d) (\d\d) (\d\d) [ \d]{4} [ \d]{4}.*", re.MULTILINE)
_WYOMING_HEADER = re.compile(r"^ +PRES +HGHT +TEMP\b.*", re.MULTILINE)
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


@dataclass(frozen=True)
class Rows:
    values: Array
    """The columns are m, °C, hPa, % and the dew point in °C. What is missing is NaN."""
    lines: Sequence[int]
    is_archive: bool = True
    """Its units are known, and its gaps are usual."""
    is_flight: bool = False
    """The rows are in the order of time."""
    is_above_ground: bool = False
    """Its header says that the heights are counted from the ground."""


def read_rows(path: Path, launch: str | None) -> Rows:
    text, _ = read_text(path, MOST_TABLE_BYTES)
    if _IGRA_HEADER.match(text.lstrip("\n")):
        rows = _igra(path, text, launch)
    elif re.search(r"^-{20,}\s*\n +PRES +HGHT +TEMP\b", text, re.MULTILINE):
        rows = _wyoming_list(path, text, launch)
    elif launch:
        raise BadKeyError("launch", f"{path.name} holds one ascent. Remove this key.")
    else:
        rows = _sharppy(path, text) if re.search(r"^\s*%RAW%", text, re.MULTILINE) else _table(path, text)
    for name, column, (low, high, unit) in zip(_NAMES, rows.values.T, _RANGES, strict=True):
        for row in np.flatnonzero((column < low) | (column > high))[:1]:
            raise InputError(
                f"{path}:{rows.lines[row]}: {name}: expected {low:g} to {high:g} {unit}, "
                f"but found {column[row]:g}. Check its unit, and name that in the header."
            )
    return rows


def _conversion(column: str, unit: str) -> tuple[float, float] | None:
    if column == "height":
        metres = metres_in(re.sub("(.)(agl|a?msl|asl)$|^(agl|a?msl|asl)$", r"\1", unit) or "m")
        return (metres, 0) if metres else None
    name = re.sub("^(deg(rees?)?|o)(?=.)|^deg$", "", unit)
    return next((pair for names, pair in _UNITS[column].items() if re.fullmatch(names, name)), None)


def _heading(cell: str) -> Heading | None:
    """The unit may follow the name in brackets, or after any mark or none."""
    letters = re.sub(r"[^a-z0-9]", "", cell.lower())
    for cut in range(len(letters), 0, -1) if len(letters) < 50 else ():
        for column, names in _NAMES.items():
            if re.fullmatch(names, letters[:cut]) and _conversion(column, letters[cut:]):
                return Heading(
                    column, letters[cut:], is_abbreviated=cut == 1 or letters.startswith(("elev", "gps"))
                )
    return None


def _table(path: Path, text: str) -> Rows:
    names = tuple(_NAMES)
    table = parse_table(
        path, text, names, heading_of=_heading, harmless=_HARMLESS, optional=names[2:], is_measured=True
    )
    is_wyoming = bool(re.search(r"(?m)^\W*time\b.*geopotential height_m", text[:4096]))
    values = table.values.copy()
    for name, column, (low, high, _) in zip(names, values.T, _RANGES, strict=True):
        unit = table.units.get(name, "")
        if not (conversion := _conversion(name, unit)):
            raise InputError(f"{path}: {name}: the unit {unit[:20]!r} is not known. Use m, °C, hPa and %.")
        if not is_wyoming:
            converted = column * conversion[0] + conversion[1]
            column[:] = without_markers(path, table, name, column, (converted >= low) & (converted <= high))
        column[:] = np.where(column < _MISSING, np.nan, column) * conversion[0] + conversion[1]
    if np.isnan(values[:, 3:]).all() and (
        other := re.search(r"(?i)mix[ri]\w*|wet.?bulb|specific.?hum\w*", text[:4096])
    ):
        warn_of_left_out(path.name, [f"the column {other[0]!r} (give a relative humidity or a dew point)"])
    if not is_wyoming and 0 < np.nan_to_num(values[:, 3]).max(initial=0) <= 1 and "%" not in text[:4096]:
        warn(
            f"{path}: the humidity is at most 1, and is read in %. If it is not, name it humidity (fraction)."
        )
    return Rows(
        values, table.lines, is_wyoming, is_wyoming, bool(re.search(r"(?i)(?<![a-z])m?agl\b", text[:4096]))
    )


def _numbers(path: Path, line: int, cells: Sequence[str]) -> list[float]:
    try:
        numbers = [float(cell.strip() or "nan") for cell in cells]
    except ValueError:
        raise InputError(f"{path}:{line}: expected only numbers in this row. Correct it.") from None
    return [number if _MISSING < number < 1e12 else np.nan for number in numbers]


def _lines_after(text: str, start: int, end: int | None = None) -> list[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    lines = enumerate(text[start:end].split("\n"), text.count("\n", 0, start) + 1)
    return [(number, line) for number, line in lines if line.strip()]


def _chosen_ascent(
    path: Path, headers: list[re.Match[str]], date_of: Callable[[re.Match[str]], str], launch: str | None
) -> tuple[re.Match[str], int | None]:
    """Its header, and where the next begins."""
    dates = list(map(date_of, headers))
    wanted = re.sub(r"\D", "", launch or "")[:10]
    found = [i for i, date in enumerate(dates) if re.sub(r"\D", "", date).startswith(wanted)]
    if not found:
        raise BadKeyError("launch", f"{path.name} has no such ascent. Choose from {dates[0]} to {dates[-1]}.")
    if len(found) > 1:
        warn(
            f"{path.name} has {len(found):,} ascents, from {dates[found[0]]} to {dates[found[-1]]}, and the "
            f"first is read. Choose one with launch: '{dates[found[0]]}'."
        )
    return headers[found[0]], headers[found[0] + 1].start() if found[0] + 1 < len(headers) else None


def _igra(path: Path, text: str, launch: str | None) -> Rows:
    """Version 2: fixed columns of Pa, m, and tenths of °C, of % and of the dew point's depression."""
    headers = list(_IGRA_HEADER.finditer(text))
    header, end = _chosen_ascent(path, headers, lambda one: "{}-{}-{} {}".format(*one.groups()), launch)
    lines = _lines_after(text, header.end(), end)
    rows = [
        _numbers(path, n, (row[16:21], row[22:27], row[9:15], row[28:33], row[34:39])) for n, row in lines
    ]
    values = np.reshape(rows, (-1, 5)) / [1, 10, 100, 10, 10]
    values[:, 4] = values[:, 1] - values[:, 4]
    return Rows(values, [number for number, _ in lines])


def _wyoming_list(path: Path, text: str, launch: str | None) -> Rows:
    """Each value ends under the end of its column's name, and any may be blank."""

    def date_of(header: re.Match[str]) -> str:
        title = text[max(header.start() - 400, 0) : header.start()]
        for hour, day, month, year in re.findall(r"(\d\d)(?:Z| UTC) (\d\d) (\w{3}) (\d{4})", title)[-1:]:
            return f"{year}-{_MONTHS.find(month) // 3 + 1:02}-{day} {hour}"
        return "an unknown date"

    header, end = _chosen_ascent(path, list(_WYOMING_HEADER.finditer(text)), date_of, launch)
    ends = {name[0]: name.end() for name in re.finditer(r"\S+", header[0])}
    starts = dict(zip(ends, [0, *ends.values()], strict=False))
    rows, numbers = [], []
    for number, line in _lines_after(text, header.end(), end):
        if re.match(r"\s*\d", line):
            words = line.split()
            cells = {name: line[starts[name] : ends[name]] for name in ends}
            cells = dict(zip(ends, words, strict=True)) if len(words) == len(ends) else cells
            rows.append(
                _numbers(
                    path, number, [cells.get(name, "") for name in ("HGHT", "TEMP", "PRES", "RELH", "DWPT")]
                )
            )
            numbers.append(number)
        elif rows and re.match(r"\s*(<|Station|Description|-{20})", line):
            break
        elif rows:
            raise InputError(f"{path}:{number}: expected only numbers in this row. Correct it.")
    return Rows(np.reshape(rows, (-1, 5)), numbers)


def _sharppy(path: Path, text: str) -> Rows:
    """The Storm Prediction Center's layout: hPa, m, °C and the dew point, between %RAW% and %END%."""
    start, end = text.index("%RAW%") + len("%RAW%"), text.find("%END%")
    lines = [
        (number, line)
        for number, line in _lines_after(text, start, end if end > 0 else None)
        if line[0] != "%"
    ]
    rows = [
        _numbers(path, number, [*re.split(r"\s*,\s*|\s+", line.strip()), "", "", ""][:4])
        for number, line in lines
    ]
    values = np.pad(np.reshape(rows, (-1, 4)), [(0, 0), (0, 1)], constant_values=np.nan)
    return Rows(values[:, [1, 2, 0, 4, 3]], [number for number, _ in lines])
