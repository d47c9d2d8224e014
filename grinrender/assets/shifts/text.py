"""The text files of OpenPIV, DaVis, Insight and PIVlab, and our own."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from grinrender.assets.shifts.pivlab import as_pivlab, is_measured
from grinrender.assets.shifts.vectors import PIXEL, Vectors, grid_steps, runs_backwards, without_invalid
from grinrender.assets.tables import parse_rows
from grinrender.assets.units import metres_in
from grinrender.assets.unread import report_unknown, warn_of_left_out
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_TABLE_BYTES
from grinrender.support.text import read_text

_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d{1,2})?"
_FIRST_ROW = re.compile(r'(?m)^[ \t"]*[-+]?[.,]?\d[\d.,eE+"-]*[ \t,;]+[-+"]?[.,]?\d.*')
# By the letters of their titles.
_COLUMNS = {
    "x": "x|positionx",
    "y": "y|positiony",
    "u": "(velocity|displacement)?u|vx|dx|(shift|displacement)x",
    "v": "(velocity|displacement)?v|vy|dy|(shift|displacement)y",
    "flags": "flags?|isnan",
    "mask": "mask(ed)?",
    "valid": "chc|(is)?valid",
    "type": "vectortype|typevector",
}
# Ratings of the match, and what is worked out from the shifts.
_HARMLESS = (
    r"the column '(|s(ig)?2n.*|snr|.*peak.*|correlation.*|.*(magnitude|length|\|v\|).*|vorticity.*"
    r"|divergence.*|dcev.*|q.criterion.*|(simple.)?(shear|strain).*|vector.direction.*)'"
)
_OF_INSIGHT = (
    "Application|SourceImage(Width|Height)|MicrometersPerPixel[XY]|(Length|Time)Unit|OriginInImage[XY]"
    "|MicrosecondsPerDeltaT|SecondaryPeakNumber|DewarpedImageSource"
)


def read_text_vectors(path: Path) -> Vectors:
    text = read_text(path, MOST_TABLE_BYTES)[0]
    if not (first := _FIRST_ROW.search(text)):
        raise InputError(f"{path}:1: there are no rows of numbers. Export the shifts as text: x, y, u and v.")
    header, row = text[: first.start()], first[0].strip()
    line = header.count("\n") + 1
    delimiter = next((one for one in ";\t" if one in row), " " if re.search(r"[^,\s] +[^,\s]", row) else ",")
    count = len(row.rstrip(delimiter).split(None if delimiter == " " else delimiter))
    titles = _titles(path, header, delimiter)
    places = _places(path, titles, line) if titles else _unnamed_places(path, count, line)
    table = parse_rows(path, text, delimiter, line, len(titles) or count, places)
    columns = dict(zip(places, table.values.T, strict=True))
    for lost in np.flatnonzero(np.isnan(columns["x"] + columns["y"]))[:1]:
        raise InputError(f"{path}:{table.lines[lost]}: this vector has no x or y. Give both, or remove it.")
    _require_all_rows(path, header, len(table.values), table.lines[-1])
    if not titles:
        columns = _named_by_values(path, columns)
    vectors = _vectors(path, columns, [titles[places[name]] if titles else "" for name in "xyuv"])
    if "PIVlab" in header or "[px/frame]" in header or "type" in columns:
        factors = (_number_after(rf"conversion factor {name} \(.*?\):", header) for name in ("xy", "uv"))
        return as_pivlab(vectors, *factors)
    if "DATASETAUXDATA" in header or '"CHC"' in header:
        return _as_insight(path, vectors, header)
    if "DaVis" in header or re.search(r'(?i)(velocity|displacement) u \[|"isValid"', header):
        return _as_davis(vectors, header, has_flags="valid" in columns)
    if re.search("(?i)shift.?x", header) and vectors.shift_unit in ("", PIXEL):
        return _as_ours(vectors, header)
    return replace(vectors, is_mirrored=not vectors.place_unit)


def _titles(path: Path, header: str, delimiter: str) -> list[str]:
    """There are none if no line names x and y."""
    if davis := re.search(r"#DaVis \S+ (\S+)(.*)", header):
        if davis[1] != "2D-vector" or len(units := re.findall(r'"(.*?)"', davis[2])[1::2]) < 3:
            raise InputError(f"{path}:1: this is DaVis's {davis[1]}. Export a 2D-vector field, with units.")
        return [f"{name} [{unit}]" for name, unit in zip("xyuv", [*units[:3], units[2]], strict=True)]
    if tecplot := re.search(r'(?i)VARIABLES\s*=((?:[\s,]*"[^"]*")+)', header):
        return re.findall(r'"(.*?)"', tecplot[1])
    for line in reversed(header.splitlines()):
        line = line.lstrip("#% ").rstrip(f"{delimiter} ")
        if delimiter in line.replace(" ", ""):
            titles = [title.strip(' "') for title in line.split(delimiter)]
        else:
            titles = re.findall(r"\S[^\]]*\]" if line.endswith("]") else r"[^\s,]+", line)
        if {"x", "y"} <= set(map(_column_of, titles)):
            return titles
    return []


def _name_and_unit(title: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]|([XYUVxyuv]) (\S+)", title)
    return (found[1] or found[3] or "", found[2] or found[4] or "") if found else (title, "")


def _column_of(title: str) -> str | None:
    letters = re.sub(r"[^a-z|]", "", _name_and_unit(title)[0].lower())
    return next((name for name, pattern in _COLUMNS.items() if re.fullmatch(pattern, letters)), None)


def _places(path: Path, titles: list[str], line: int) -> dict[str, int]:
    names = list(map(_column_of, titles))
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise InputError(f"{path}:{line - 1}: there are two columns of {name}. Keep one.")
        if name in ("u", "v", "x", "y") and name not in names:
            raise InputError(f"{path}:{line - 1}: the header has no column for {name}. Add or rename one.")
    others = (f"the column {title!r}" for title, name in zip(titles, names, strict=True) if not name)
    report_unknown(path.name, others, _HARMLESS)
    return {name: i for i, name in enumerate(names) if name}


def _unnamed_places(path: Path, count: int, line: int) -> dict[str, int]:
    if count < 4:
        raise InputError(f"{path}:{line}: there are only {count} columns. Give x, y, u and v.")
    return {name: i for i, name in enumerate([*"xyuv", *(f"column {n}" for n in range(5, count + 1))])}


def _named_by_values(path: Path, columns: dict[str, Array]) -> dict[str, Array]:
    """With no header, columns of small whole numbers are flags. PIVlab, whose 1 is a good vector, lists the
    grid by columns, and OpenPIV, whose 1 is a bad one, by rows."""
    named = {name: columns.pop(name) for name in "xyuv"}
    flags = [name for name, values in columns.items() if np.isin(values, (0, 1, 2, 3)).all()]
    is_by_columns = len(named["x"]) > 1 and named["x"][0] == named["x"][1]
    kinds = ["type"] if is_by_columns and flags == ["column 5"] else ["flags", "mask"]
    named |= {kind: columns.pop(name) for kind, name in zip(kinds, flags, strict=False)}
    warn_of_left_out(path.name, [f"its {name}, which has no title" for name in columns])
    return named


def _require_all_rows(path: Path, header: str, count: int, last_line: int) -> None:
    found = re.search(r"2D-vector \d+ (\d+) (\d+)|ZONE.*?\bI\s*=\s*(\d+)[\s,]*J\s*=\s*(\d+)", header, re.S)
    if found and count != (claimed := int(found[1] or found[3]) * int(found[2] or found[4])):
        raise InputError(
            f"{path}:{last_line}: its header counts {claimed:,} vectors, and it has {count:,}. "
            "Export it again, whole."
        )


def _vectors(path: Path, columns: dict[str, Array], titles: list[str]) -> Vectors:
    is_valid = (
        (columns.get("flags", 0) == 0)
        & (columns.get("mask", 0) == 0)
        & (columns.get("valid", 1) > 0)
        & is_measured(columns.get("type", np.ones(len(columns["x"]))))
    )
    (x, _), y, (u, is_velocity), v = (_unit(path, title) for title in titles)
    if y[0] != x or v != (u, is_velocity):
        raise InputError(f"{path}: the units differ between the axes: {', '.join(titles)}. Use the same.")
    return Vectors(
        np.column_stack([columns["x"], columns["y"]]),
        without_invalid(np.column_stack([columns["u"], columns["v"]]), is_valid),
        x,
        u or x,
        is_velocity,
        y_up=runs_backwards(columns["y"]),
    )


def _unit(path: Path, title: str) -> tuple[str, bool]:
    """The length, and whether it is per second."""
    length, _, time = _name_and_unit(title)[1].strip().lower().partition("/")
    length = PIXEL if re.fullmatch("px|pix|pixels?", length) else length
    if not (length in ("", PIXEL) or metres_in(length)) or time not in ("", "s", "sec", "frame", "dt"):
        raise InputError(f"{path}: the unit of {title!r} is unknown. Use pixels, mm, m, or those per second.")
    return length, time.startswith("s")


def _number_after(pattern: str, header: str) -> float | None:
    found = re.search(rf'(?i){pattern}[\s="]*({_NUMBER})', header)
    return float(found[1]) if found else None


def _as_insight(path: Path, vectors: Vectors, header: str) -> Vectors:
    def pair(*names: str) -> tuple[float, float] | None:
        first, second = (_number_after(name, header) for name in names)
        return None if first is None or second is None else (first, second)

    report_unknown(path.name, re.findall(r"DATASETAUXDATA\s+(\w+)", header), _OF_INSIGHT)
    if _number_after("DewarpedImageSource", header):
        warn(f"{path.name} was made from dewarped pictures. Its camera must have no distortion of its own.")
    size, origin = pair("SourceImageWidth", "SourceImageHeight"), pair("OriginInImageX", "OriginInImageY")
    pixel, metres = pair("MicrometersPerPixelX", "MicrometersPerPixelY"), metres_in(vectors.place_unit)
    return replace(
        vectors,
        size=(int(size[0]), int(size[1])) if size and min(size) >= 1 else None,
        scale=(1e-6 * pixel[0] / metres, 1e-6 * pixel[1] / metres)
        if pixel and metres and all(pixel)
        else None,
        dt=1e-6 * (_number_after("MicrosecondsPerDeltaT", header) or 0) or None,
        # An origin of 0, 0 under positive heights is the bottom corner.
        origin=origin if origin != (0, 0) or vectors.places[:, 1].max() <= 0 else None,
    )


def _as_davis(vectors: Vectors, header: str, *, has_flags: bool) -> Vectors:
    """It writes zeros for a disabled vector. Its origin is that of its calibration, but its grid fills the
    picture, and the older header gives the step in pixels."""
    if not has_flags:
        vectors = replace(vectors, shifts=without_invalid(vectors.shifts, np.hypot(*vectors.shifts.T) > 0))
    vectors = replace(vectors, x_left=runs_backwards(vectors.places[:, 0]))
    step, counts = _number_after("2D-vector", header), [len(np.unique(one)) for one in vectors.places.T]
    if not step or vectors.place_unit == PIXEL or not grid_steps(vectors.places).all():
        return vectors
    across, down = np.ptp(vectors.places, axis=0) / np.subtract(counts, 1) / step
    return replace(vectors, scale=(across, down), margin=step / 2)


def _as_ours(vectors: Vectors, header: str) -> Vectors:
    width, height, window = (_number_after(name, header) for name in ("width", "height", "window"))
    return replace(
        vectors,
        place_unit=PIXEL,
        shift_unit=PIXEL,
        size=(int(width), int(height)) if width and height else None,
        y_up=False,
        placed="picture",
        window=window or 0,
    )


def format_vectors(vectors: Vectors) -> str:
    """Our own table, of shifts in pixels that are placed in the disturbed picture."""
    assert vectors.size
    header = f"# width {vectors.size[0]} height {vectors.size[1]} window {vectors.window:g}\n"
    rows = np.hstack([vectors.places, vectors.shifts]).tolist()
    return (
        header + "x,y,shift_x,shift_y\n" + "".join("{:g},{:g},{:.4f},{:.4f}\n".format(*row) for row in rows)
    )
