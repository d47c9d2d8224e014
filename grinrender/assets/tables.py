"""Tables of numbers in CSV, as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.errors import InputError
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_TABLE_BYTES
from grinrender.support.text import read_text

# The header is looked for this far down, which is past any usual title block.
_TITLE_LINES = 50
_BLANKS = ("", "nan", "na", "n/a", "-")


@dataclass(frozen=True)
class Table:
    values: Array
    """One row a line, in the order of the columns asked for."""
    lines: Sequence[int]


def read_table(
    path: Path,
    columns: Sequence[str],
    *,
    other_names: Mapping[str, str] | None = None,
    optional: Sequence[str] = (),
    blanks: bool = False,
) -> Table:
    """Finds the header by its names, in any order and letter case. Other columns are passed over.

    An `optional` column that is not there is NaN, and with `blanks` so is an empty cell.
    """
    text, _ = read_text(path, MOST_TABLE_BYTES)
    delimiter, header_line, places = _find_header(path, text, columns, other_names or {}, optional)
    if (
        header_line == 1
        and len(places) == len(columns)
        and (plain := _plain_table(text, delimiter)) is not None
    ):
        return Table(plain[:, [places[name] for name in columns]], range(2, 2 + len(plain)))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    values, lines, width, marks = [], [], 0, set[str]()
    try:
        for row in reader:
            if reader.line_num == header_line:
                width = len(row)
            if reader.line_num <= header_line or not "".join(row).strip() or _is_comment(row):
                continue
            where = f"{path}:{reader.line_num}"
            if "".join(row[width:]).strip():
                raise InputError(f"{where}: there are more values than columns. Use decimal points.")
            row += [""] * (width - len(row))
            numbers = {
                name: _number(row[i], delimiter, f"{where}: {name}")
                for name, i in places.items()
                if not (blanks and row[i].strip().lower() in _BLANKS)
            }
            marks |= {mark for i in places.values() for mark in ".," if mark in row[i]}
            if len(marks) > 1:
                raise InputError(
                    f"{where}: the numbers have both points and commas. Leave out marks for thousands."
                )
            values.append([numbers.get(name, math.nan) for name in columns])
            lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Check the quotes.") from error
    return Table(np.array(values, float).reshape(-1, len(columns)), lines)


def _plain_table(text: str, delimiter: str) -> Array | None:
    """A header and then nothing but rows of numbers, as a program writes them.

    NumPy reads those far faster.
    """
    header, _, body = text.partition("\n")
    if not (body := body.rstrip()) or '"' in header:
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


def _find_header(
    path: Path, text: str, columns: Sequence[str], other_names: Mapping[str, str], optional: Sequence[str]
) -> tuple[str, int, dict[str, int]]:
    known = {
        _letters(name): column for name, column in (*other_names.items(), *zip(columns, columns, strict=True))
    }
    for number, line in enumerate(text.split("\n", _TITLE_LINES)[:_TITLE_LINES], 1):
        for delimiter in ",;\t|":
            names = [known.get(_letters(name), "") for name in line.split(delimiter)]
            if set(columns) <= {*names, *optional}:
                if twice := [name for name in columns if names.count(name) > 1]:
                    raise InputError(f"{path}:{number}: there are two columns named {twice[0]}. Keep one.")
                return delimiter, number, {name: names.index(name) for name in columns if name in names}
    raise InputError(f"{path}:1: no header names all the columns. Begin with the line {','.join(columns)}")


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
