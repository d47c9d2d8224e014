"""Tables of numbers in CSV, as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grinrender.assets.unread import warn_of_left_out
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_TABLE_BYTES
from grinrender.support.text import read_text

# The header is looked for this far down, which is past any usual title block.
_TITLE_LINES = 50
_BLANKS = ("", "nan", "na", "n/a", "-", "--")
_NOT_FINITE = re.compile(r"(?i)\s*[-+]?(nan|inf)\s*")
_SUMMARY = re.compile(r"(?i)\W*(((grand|sub)\W?)?totals?|sum|average|mean)\W*")
# Or else any run of spaces, which one space stands for.
_DELIMITERS = ",;\t|"
# Columns that only label their rows.
_LABELS = r"|id|no|nr|number|row|n|i|index|unnamed\d*|name|label|site|notes?|comments?|remarks?|description"
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
MARKERS: tuple[float, ...] = (
    -1,
    -9,
    -99,
    -99.9,
    -99.99,
    -999,
    -999.25,
    -999.9,
    -999.99,
    -8888,
    -9999,
    -9999.9,
)
MARKERS += (-99999, -32767, -32768, 999, 999.9, 9999, 9999.9, 99999)
_LEAST_SPIKE = 5


@dataclass(frozen=True)
class Table:
    values: Array
    """One row a line, in the order of the columns asked for."""
    lines: Sequence[int]
    units: Mapping[str, str] = field(default_factory=dict)
    """By column, in small letters and digits alone."""


class Heading(NamedTuple):
    column: str
    unit: str = ""
    is_abbreviated: bool = False
    """It may mean something else, and gives way to a fuller name."""


def read_table(path: Path, columns: Sequence[str], harmless: str, optional: Sequence[str] = ()) -> Table:
    headings = {_letters(name): Heading(name) for name in columns}

    def heading_of(cell: str) -> Heading | None:
        return headings.get(_letters(cell))

    return parse_table(
        path,
        read_text(path, MOST_TABLE_BYTES)[0],
        columns,
        heading_of=heading_of,
        harmless=harmless,
        optional=optional,
    )


def parse_table(
    path: Path,
    text: str,
    columns: Sequence[str],
    *,
    heading_of: Callable[[str], Heading | None],
    harmless: str,
    optional: Sequence[str] = (),
    is_measured: bool = False,
) -> Table:
    """Finds the header by its names, in any order and letter case. Other columns are named in a warning,
    unless their letters match the pattern `harmless`.

    An `optional` column that is not there is NaN. So is an empty cell of a table that `is_measured`, which
    may also have a row of units.
    """
    delimiter, header_line, places, units = _find_header(path, text, columns, heading_of, optional)
    titles = next(_rows(path, text, delimiter, header_line))[1]
    others = (title.strip() for i, title in enumerate(titles) if i not in places.values())
    unknown = (title for title in others if not re.fullmatch(f"{_LABELS}|{harmless}", _letters(title)))
    warn_of_left_out(path.name, [f"the column {title!r}" for title in unknown])
    if header_line == 1 and (plain := _plain_table(text, delimiter)) is not None:
        found = np.full((len(plain), len(columns)), np.nan)
        found[:, [columns.index(name) for name in places]] = plain[:, list(places.values())]
        return Table(found, range(2, 2 + len(plain)), units)
    values, lines, width, marks = list[list[float]](), [], 0, set[str]()
    cells = list[dict[str, str]]()
    for line, row in _rows(path, text, delimiter, header_line):
        where = f"{path}:{line}"
        if line == header_line:
            width = len(row)
        if line == header_line or re.fullmatch(r"\s*|[-=:+\s]{4,}", "".join(row)) or _is_comment(row):
            continue
        if label := next(filter(_SUMMARY.fullmatch, row), None):
            warn(f"{where}: this row is a summary ({label.strip()}), and is left out.")
            continue
        if "".join(row[width:]).strip():
            raise InputError(f"{where}: there are more values than columns. Use decimal points.")
        if delimiter == " " and len(row) < width:
            raise InputError(f"{where}: there are fewer values than columns. Write - in each gap.")
        row += [""] * (width - len(row))
        if is_measured and not values and _are_units([row[i] for i in places.values()]):
            units |= {name: _letters(row[i]) for name, i in places.items() if _letters(row[i])}
            continue
        numbers = {
            name: _number(row[i], delimiter, f"{where}: {name}")
            for name, i in places.items()
            if not (is_measured and row[i].strip().lower() in _BLANKS)
        }
        marks |= {mark for i in places.values() for mark in ".," if mark in row[i]}
        if len(marks) > 1:
            raise InputError(
                f"{where}: the numbers have both points and commas. Leave out marks for thousands."
            )
        values.append([numbers.get(name, math.nan) for name in columns])
        lines.append(line)
        cells.append({name: row[places[name]].strip() for name in numbers})
    table = Table(np.array(values, float).reshape(-1, len(columns)), lines, units)
    _question_thousands(path, table, columns, cells, is_measured)
    return table


def parse_rows(
    path: Path, text: str, delimiter: str, first_line: int, width: int, places: Mapping[str, int]
) -> Table:
    """For a table whose header, if it has one, is in a program's own style. `places` are those of the columns
    to read, among `width`. A cell may say nan, but none may be empty."""
    values, lines = [], []
    for line, row in _rows(path, text, delimiter, first_line):
        if not "".join(row).strip() or _is_comment(row):
            continue
        where, row = f"{path}:{line}", row + [""] * (width - len(row))
        if "".join(row[width:]).strip():
            raise InputError(f"{where}: there are more values than the {width} columns. Correct this row.")
        if gaps := [name for name, i in places.items() if not row[i].strip()]:
            raise InputError(f"{where}: {gaps[0]}: this row has a gap. Write nan for each missing value.")
        values.append(
            [
                math.nan if _NOT_FINITE.fullmatch(row[i]) else _number(row[i], delimiter, f"{where}: {name}")
                for name, i in places.items()
            ]
        )
        lines.append(line)
    return Table(np.array(values, float).reshape(-1, len(places)), lines)


def _question_thousands(
    path: Path, table: Table, columns: Sequence[str], cells: list[dict[str, str]], is_measured: bool
) -> None:
    """A number such as 1,100 may have a mark for thousands, unless another in the table shows that it has
    not.

    It is taken so only if that puts the first column of a measured table, the heights, in order.
    """
    for name, column in zip(columns, table.values.T, strict=True):
        own = [row.get(name, "") for row in cells]
        marked = [i for i, cell in enumerate(own) if re.search("[.,]", cell)]
        if not marked or not all(_THOUSANDS.fullmatch(own[i]) for i in marked):
            continue
        other, first = column.copy(), own[marked[0]]
        other[marked] = np.rint(1000 * other[marked])
        where = f"{path}:{table.lines[marked[0]]}: {name}: {first}"
        commas = (cell for row in cells for cell in row.values() if "," in cell)
        if is_measured and name == columns[0] and _is_in_order(other) and not _is_in_order(column):
            column[:] = other
            warn(f"{where} is read as {other[marked[0]]:g}. Leave out marks for thousands.")
        elif "," in first and all(map(_THOUSANDS.fullmatch, commas)):
            warn(f"{where} is read as {column[marked[0]]:g}. Use decimal points, and no marks for thousands.")


def _is_in_order(column: Array) -> bool:
    steps = np.diff(column[~np.isnan(column)])
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def without_markers(path: Path, table: Table, name: str, column: Array, is_possible: Array) -> Array:
    """A column of measurements, with NaN for each number that stands for a gap, such as -999 or -1.

    One that `is_possible` as a measurement is kept, and is questioned if it stands far from its
    neighbours.
    """
    is_marker = np.isin(column, MARKERS)
    for row in (gaps := np.flatnonzero(is_marker & ~is_possible))[:1]:
        more = f", and so are {len(gaps) - 1:,} more" * (len(gaps) > 1)
        warn(f"{path}:{table.lines[row]}: {name}: {column[row]:g} is taken for a missing value{more}.")
    column = np.where(is_marker & ~is_possible, np.nan, column)
    known = np.flatnonzero(~np.isnan(column))
    others = known[~is_marker[known]]
    for row in known[is_marker[known]]:
        beside = column[others[max((at := int(np.searchsorted(others, row))) - 1, 0) : at + 1]]
        # At either end, a profile may go on changing by as much as it has.
        usual = (
            np.ptp(beside) if len(beside) == 2 else 3 * np.ptp(column[others]) if len(others) > 1 else np.inf
        )
        if len(beside) and np.abs(beside - column[row]).min() > max(usual, _LEAST_SPIKE):
            warn(
                f"{path}:{table.lines[row]}: {name}: {column[row]:g} is read as a measurement. "
                "If it marks a missing one, leave its cell empty."
            )
            break
    return column


def _rows(path: Path, text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """From the header on, with the number of each line."""
    body = text.split("\n", first_line - 1)[-1]
    if delimiter == " ":
        for number, line in enumerate(body.split("\n"), first_line):
            yield number, _header_cells(line, " ") if number == first_line else line.split()
        return
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num + first_line - 1, row
    except csv.Error as error:
        raise InputError(
            f"{path}:{reader.line_num + first_line - 1}: a cell has no end. Check the quotes."
        ) from error


def _plain_table(text: str, delimiter: str) -> Array | None:
    """A header and then nothing but rows of numbers, as a program writes them.

    NumPy reads those far faster.
    """
    header, _, body = text.partition("\n")
    if not (body := body.rstrip()) or '"' in header or delimiter == " ":
        return None
    with suppress(ValueError):
        values = np.loadtxt(io.StringIO(body), delimiter=delimiter, comments=None, ndmin=2)
        if values.shape == (body.count("\n") + 1, header.count(delimiter) + 1) and np.all(
            abs(values) <= 1e12
        ):
            return values
    return None


def _is_comment(row: list[str]) -> bool:
    """A spreadsheet's errors, such as #DIV/0! and #N/A, are not."""
    return row[0].startswith("#") and not re.fullmatch(
        r"#(\S+[!?]|N/?[A-Z]|#+)", row[0].strip() + " " * (len(row) == 1)
    )


def _are_units(cells: list[str]) -> bool:
    """One of them, such as a height, is a word. A fraction's unit may be 1."""
    return any(cell.strip().lower() not in _BLANKS for cell in cells) and not re.search(
        r"\d", "".join(cells[:2])
    )


def _header_cells(line: str, delimiter: str) -> list[str]:
    """Between spaces, a unit in brackets stays with its name, and so does the second word of a usual pair."""
    if delimiter != " ":
        return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return re.findall(
        r"(?i)(?:(?:dew|relative|air|wind|geopotential) )?[^\s#(\[]+(?: ?[(\[][^)\]]*[)\]])?", line
    )


def _find_header(
    path: Path,
    text: str,
    columns: Sequence[str],
    heading_of: Callable[[str], Heading | None],
    optional: Sequence[str],
) -> tuple[str, int, dict[str, int], dict[str, str]]:
    """The delimiter, the number of the line, and each column's place and unit."""
    needed, lines = (
        [name for name in columns if name not in optional],
        text.split("\n", _TITLE_LINES)[:_TITLE_LINES],
    )
    nearest, lacking = 1, needed
    # Spaces are tried last, and from below, because a title may use the words of a header.
    numbered = list(enumerate(lines, 1))
    for order, delimiters in ((numbered, _DELIMITERS), (numbered[::-1], " ")):
        for (number, line), delimiter in product(order, delimiters):
            cells = _header_cells(line, delimiter)
            found = {i: one for i, cell in enumerate(cells) if (one := heading_of(cell))}
            full = {one.column for one in found.values() if not one.is_abbreviated}
            found = {i: one for i, one in found.items() if not (one.is_abbreviated and one.column in full)}
            names = [one.column for one in found.values()]
            if absent := [name for name in needed if name not in names]:
                nearest, lacking = (number, absent) if len(absent) < len(lacking) else (nearest, lacking)
            elif delimiter != " " or 2 * len(found) >= len(cells):
                if twice := [name for name in columns if names.count(name) > 1]:
                    raise InputError(f"{path}:{number}: there are two columns of {twice[0]}. Keep one.")
                places = {
                    one.column: i
                    for i, one in sorted(found.items(), key=lambda item: columns.index(item[1].column))
                }
                return delimiter, number, places, {one.column: one.unit for one in found.values()}
    if len(lacking) < len(needed):
        raise InputError(
            f"{path}:{nearest}: the header has no column for {' or '.join(lacking)}. Add or rename one."
        )
    raise InputError(f"{path}:1: no header names all the columns. Begin with the line {','.join(needed)}")


def _letters(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _number(cell: str, delimiter: str, where: str) -> float:
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    try:
        value = float(text if delimiter == "," else text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) <= 1e12:
        raise InputError(
            f"{where}: expected a number up to 1e12, but found {cell.strip()[:40]!r}. Correct it."
        )
    return value


def text_rows(
    path: Path, columns: Sequence[str], needed: Sequence[str], heading_of: Callable[[str], Heading | None]
) -> tuple[dict[str, str], list[tuple[int, dict[str, str]]]]:
    """For a table with words in it: the unit of each column, and the line and the filled cells of each row.

    A decimal comma is left as it is.
    """
    text, optional = read_text(path, MOST_TABLE_BYTES)[0], [name for name in columns if name not in needed]
    delimiter, header_line, places, units = _find_header(path, text, columns, heading_of, optional)
    (_, titles), *rows = _rows(path, text, delimiter, header_line)
    others = (title.strip() for i, title in enumerate(titles) if i not in places.values())
    unknown = (title for title in others if not re.fullmatch(_LABELS, _letters(title)))
    warn_of_left_out(path.name, [f"the column {title!r}" for title in unknown])
    found = []
    for line, row in rows:
        if re.fullmatch(r"\s*|[-=:+\s]{4,}", "".join(row)) or _is_comment(row):
            continue
        if "".join(row[len(titles) :]).strip():
            raise InputError(f"{path}:{line}: there are more values than columns. Use decimal points.")
        if delimiter == " " and len(row) < len(titles):
            raise InputError(f"{path}:{line}: there are fewer values than columns. Write - in each gap.")
        cells = {name: "".join(row[i : i + 1]).strip() for name, i in places.items()}
        found.append((line, {name: cell for name, cell in cells.items() if cell.lower() not in _BLANKS}))
    return units, found
