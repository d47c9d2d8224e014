"""Gmsh's MSH format, in versions 2, 4.0 and 4.1, as text or binary.

Data belongs to nodes and elements by their tags, which meshio drops.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.fields.contents import Cells, Request
from grinrender.assets.unread import report_unknown
from grinrender.errors import InputError
from grinrender.geometry.cells.polyhedra import Block
from grinrender.support.arrays import Array, positions_among

# For each shape: its element types by rising order, and its count of nodes for n along an edge.
_FAMILIES: dict[str, tuple[list[int], Any]] = {
    "line": ([1, 8, 26, 27, 28, *range(62, 67)], lambda n: n),
    "triangle": ([2, 9, 21, 23, 25, *range(42, 47)], lambda n: n * (n + 1) // 2),
    "quad": ([3, 10, 36, 37, 38, *range(47, 52)], lambda n: n**2),
    "tetra": ([4, 11, 29, 30, 31, *range(71, 76)], lambda n: n * (n + 1) * (n + 2) // 6),
    "hexahedron": ([5, 12, *range(92, 99)], lambda n: n**3),
    "wedge": ([6, 13, 90, 91, *range(106, 111)], lambda n: n**2 * (n + 1) // 2),
    "pyramid": ([7, 14, *range(118, 125)], lambda n: n * (n + 1) * (2 * n + 1) // 6),
}
# By type: the shape, the count of nodes and the order.
_ELEMENTS = {
    **{
        number: (shape, count(order + 1), order)
        for shape, (numbers, count) in _FAMILIES.items()
        for order, number in enumerate(numbers, 1)
    },
    **{15: ("line", 1, 1), 16: ("quad", 8, 2), 17: ("hexahedron", 20, 2), 18: ("wedge", 15, 2)},
    **{19: ("pyramid", 13, 2), 20: ("triangle", 9, 3), 22: ("triangle", 12, 4), 24: ("triangle", 15, 5)},
}
_QUADRATIC_EDGES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "01 12 20 30 32 31",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67",
    "wedge": "01 02 03 12 14 25 34 35 45",
    "pyramid": "01 03 04 12 14 23 24 34",
}
# The others name, partition or describe the model that was meshed.
_KNOWN_SECTIONS = (
    "the section (MeshFormat|Nodes|Elements|(Element|Node|ElementNode)Data|InterpolationScheme|Comments?"
    "|PhysicalNames|(Partitioned)?Entities|Periodic|GhostElements|Parametrizations)"
)
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")


@dataclass(frozen=True)
class _Format:
    version: float
    is_binary: bool
    order: str
    size_t: str


class _Numbers:
    """The numbers of a section, one after another."""

    def __init__(self, body: bytes, form: _Format) -> None:
        self._body, self._form, self._at = body, form, 0
        with warnings.catch_warnings(action="ignore"):
            self.words = np.zeros(0) if form.is_binary else np.fromstring(body, sep=" ")

    def rows(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        """Each column is a binary type and a width."""
        if self._form.is_binary:
            record = np.dtype([("", self._form.order + kind, (width,)) for kind, width in columns])
            require_held(count, (len(self._body) - self._at) // record.itemsize, "items")
            table = np.frombuffer(self._body, record, count, self._at)
            self._at += table.nbytes
            return [table[name] for name in record.names or ()]
        ends = np.cumsum([width for _, width in columns]).tolist()
        require_held(count, (len(self.words) - self._at) // ends[-1], "items")
        words = self.words[self._at : self._at + count * ends[-1]].reshape(count, ends[-1])
        self._at += words.size
        return np.split(words, ends[:-1], axis=1)

    def integers(self, *columns: tuple[str, int]) -> list[int]:
        return [int(value) for column in self.rows(1, *columns) for value in column[0]]


@dataclass(frozen=True)
class _View:
    """The values of one time step of a field, or of a part of it."""

    section: str
    name: str
    step: int
    count: int
    body: bytes


def read_gmsh(path: Path, request: Request) -> Cells:
    sections = list(_sections(path.read_bytes()))
    bodies = dict(sections)
    report_unknown(path.name, (f"the section {name}" for name in bodies), _KNOWN_SECTIONS)
    first, _, one = bodies["MeshFormat"].partition(b"\n")
    version, is_binary, size = first.split()
    form = _Format(float(version), is_binary == b"1", ">" if one[:1] == b"\0" else "<", f"u{int(size)}")
    node_tags, points = _nodes(bodies["Nodes"], form)
    blocks, tags = [], np.zeros(0)
    for number, own_tags, nodes in _elements(bodies["Elements"], form):
        shape, _, order = _ELEMENTS[number]
        if shape != "line":
            numbers, edges = len(tags) + np.arange(len(nodes)), _QUADRATIC_EDGES[shape] * (order == 2)
            blocks.append(Block(shape, positions_among(node_tags, nodes), numbers, edges))
            tags = np.append(tags, own_tags)
    if not request.wants_values:
        return Cells(points, blocks)

    views = [view for name, body in sections if name.endswith("Data") and (view := _view(name, body))]
    at_nodes = dict.fromkeys(view.name for view in views if view.section != "ElementData")
    name = request.choose(dict.fromkeys(view.name for view in views), path, at_nodes)
    steps = sorted({view.step for view in views if view.name == name})
    step = steps[request.step_among(len(steps), path, default=-1)]
    views = [view for view in views if (view.name, view.step) == (name, step)]
    values = np.full(len(points if name in at_nodes else tags), np.nan)
    for view in views:
        if view.section == "ElementNodeData":
            _spread_over_nodes(view, form, tags, blocks, values)
        elif (view.section == "NodeData") == (name in at_nodes):
            own_tags, own = _Numbers(view.body, form).rows(view.count, ("i4", 1), ("f8", 1))
            places = positions_among(node_tags if name in at_nodes else tags, own_tags)
            values[places[places >= 0]] = own[places >= 0]
    return Cells(points, blocks, values, name not in at_nodes)


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    at = 0
    while start := _SECTION.search(data, at):
        end = data.index(b"$End" + start[1], start.end())
        yield start[1].decode(), data[start.end() : end]
        at = end + 1


def _nodes(body: bytes, form: _Format) -> tuple[Array, Array]:
    if form.version < 4:
        count, _, body = body.partition(b"\n")
        tags, points = _Numbers(body, form).rows(int(count), ("i4", 1), ("f8", 3))
        return tags.ravel(), points
    numbers, parts = _Numbers(body, form), []
    for _ in range(numbers.integers((form.size_t, 4 if form.version > 4 else 2))[0]):
        first, second, is_parametric, length = numbers.integers(("i4", 3), (form.size_t, 1))
        coordinates = "f8", 3 + bool(is_parametric) * (first if form.version > 4 else second)
        if form.version > 4:
            tags, points = numbers.rows(length, (form.size_t, 1))[0], numbers.rows(length, coordinates)[0]
        else:
            tags, points = numbers.rows(length, ("i4", 1), coordinates)
        parts.append((tags.ravel(), points[:, :3]))
    return np.concatenate([tags for tags, _ in parts]), np.concatenate([points for _, points in parts])


def _node_count(number: int) -> int:
    if number not in _ELEMENTS:
        raise InputError(f"it has elements of Gmsh's type {number}. Export it with complete elements.")
    return int(_ELEMENTS[number][1])


def _elements(body: bytes, form: _Format) -> Iterator[tuple[int, Array, Array]]:
    """For each type: the tags of its elements, and those of their nodes."""
    found: dict[int, list[Array]] = {}
    if form.version >= 4:
        numbers, kind = _Numbers(body, form), form.size_t if form.version > 4 else "i4"
        for _ in range(numbers.integers((form.size_t, 4 if form.version > 4 else 2))[0]):
            _, _, number, length = numbers.integers(("i4", 3), (form.size_t, 1))
            found.setdefault(number, []).extend(numbers.rows(length, (kind, 1 + _node_count(number))))
    else:
        count, _, body = body.partition(b"\n")
        found = _elements_of_version_2(body, int(count), form)
    for number, parts in found.items():
        rows = np.concatenate(parts)
        yield number, rows[:, 0], rows[:, 1:]


def _elements_of_version_2(body: bytes, count: int, form: _Format) -> dict[int, list[Array]]:
    """A text row is a tag, a type, a count of labels, those, and the nodes. Binary rows share that header."""
    require_held(count, len(body) // 4, "elements")
    words = (
        np.frombuffer(body, form.order + "i4", len(body) // 4)
        if form.is_binary
        else _Numbers(body, form).words
    )
    words, at = words.astype(np.int64), 0
    view, starts = words.data, dict[int, list[tuple[int, int]]]()
    while count > 0:
        number, run, labels = view[at : at + 3] if form.is_binary else (view[at + 1], 1, view[at + 2])
        require_held(run - 1, count - 1, "elements")
        require_held(labels, len(view), "labels")
        at, gap = (at + 3, 1 + labels) if form.is_binary else (at, 3 + labels)
        width = gap + _node_count(number)
        starts.setdefault(number, []).extend((i, i + gap) for i in range(at, at + run * width, width))
        at, count = at + run * width, count - run
    return {
        number: [words[np.column_stack([rows[:, 0], rows[:, 1:] + np.arange(_node_count(number))])]]
        for number, rows in zip(starts, map(np.array, starts.values()), strict=True)
    }


def _view(section: str, body: bytes) -> _View | None:
    """None unless it has one number at each place."""
    groups, at = [], 0
    for _ in ("texts", "reals", "integers"):
        lines: list[bytes] = []
        while not lines or len(lines) <= int(lines[0]):
            end = body.index(b"\n", at)
            lines.append(body[at:end])
            at = end + 1
        groups.append(lines[1:])
    name = (groups[0] or [b""])[0].decode(errors="replace").strip().strip('"')
    step, components, count = map(int, groups[2][:3])
    is_field = components == 1 and not name.startswith("gmsh:")
    return _View(section, name, step, count, body[at:]) if is_field else None


def _spread_over_nodes(view: _View, form: _Format, tags: Array, blocks: list[Block], values: Array) -> None:
    """Each element has its own value at each of its nodes. A node gets their mean."""
    numbers, sums, counts = _Numbers(view.body, form), np.zeros(len(values)), np.zeros(len(values))
    nodes_of = dict(zip(tags.tolist(), (row for block in blocks for row in block.nodes), strict=True))
    for _ in range(view.count):
        tag, length = numbers.integers(("i4", 2))
        own = numbers.rows(length, ("f8", 1))[0].ravel()
        if tag in nodes_of:
            sums[nodes_of[tag]] += own
            counts[nodes_of[tag]] += 1
    values[counts > 0] = (sums / counts)[counts > 0]
