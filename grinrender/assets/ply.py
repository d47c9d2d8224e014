"""PLY, with any elements and properties. trimesh and meshio each refuse or misread much that it allows."""

import codecs
import re
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.polygon_files import mesh_of_polygons
from grinrender.assets.unread import COLORS, Unread
from grinrender.errors import InputError
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.support.arrays import Array, ranges
from grinrender.support.limits import require_room

_NAMES = (
    "char int8",
    "uchar uint8",
    "short int16",
    "ushort uint16",
    "int int32",
    "uint uint32",
    "int64",
    "uint64",
)
_TYPES = {
    name: code
    for names, code in zip(
        (*_NAMES, "half float16", "float float32", "double float64"), "bBhHiIqQefd", strict=True
    )
    for name in names.split()
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
# Those that are read; normals, which are computed instead; and a scanner's notes.
_KNOWN_PROPERTIES = (
    r"[xyz]|(texture_)?[stuv]|vertex_ind(ex|ices)|texcoord|n[xyz]|confidence|intensity|quality|flags"
)
_LONGEST_HEADER = 2**20

Columns = dict[str, tuple[Array, Array]]
"""By the name of a property: its values, one row after another, and how many each row has."""


class _Property(NamedTuple):
    name: str
    code: str
    count_code: str = ""
    """Only a list has one."""


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


def ply_header(path: Path, unread: Unread | None = None) -> tuple[str, list[_Element], int]:
    """The byte order, which a text has none of; the elements; and where their rows begin."""
    with path.open("rb") as file:
        head = file.read(_LONGEST_HEADER)
    end = re.search(rb"(?im)(?:^|\r)end_header[ \t]*(\r\n|\n|\r|\Z)", head)
    if not (end and head.removeprefix(codecs.BOM_UTF8).lower().startswith(b"ply")):
        raise InputError("it has no PLY header. Export it again.")
    order, elements = "", list[_Element]()
    for keyword, *words in filter(
        None, map(str.split, head[: end.start()].decode("latin-1").lower().splitlines())
    ):
        if keyword == "format":
            order = _ORDERS[words[0]]
        elif keyword == "element":
            elements.append(_Element(words[0], int(words[1])))
        elif keyword == "property":
            codes = [words[2], words[1]] if words[0] == "list" else words[:1]
            elements[-1].properties.append(_Property(words[-1], *(_TYPES[name] for name in codes)))
        elif unread and not re.fullmatch(r"\W*ply|comment|obj_info", keyword.removeprefix("\xef\xbb\xbf")):
            unread.meet(f"the keyword {keyword}")
    # After a bare CR, a binary file's first byte may be that of LF.
    start = end.end() - (bool(order) and end[1] == b"\r\n" and b"\n" not in head[: end.start()])
    for element in elements:
        require_held(element.count, (path.stat().st_size - start) // max(len(element.properties), 1), "rows")
        require_room(element.count * (element.name == "face"), "triangles", "Make the mesh coarser")
    return order, elements, start


def read_ply(path: Path, unread: Unread) -> Mesh:
    order, elements, start = ply_header(path, unread)
    _account_for(elements, unread)
    body: Any = np.fromfile(path, np.uint8, offset=start)
    if not order:
        # As doubles, a text is one more binary file.
        body = np.fromstring(re.sub(rb"(?m)^comment.*", b"", body.tobytes().rstrip(b"\0\x1a")), sep=" ").view(
            np.uint8
        )
        for element in elements:
            element.properties = [
                _Property(one.name, "d", one.count_code and "d") for one in element.properties
            ]
    tables, at = dict[str, Columns](), 0
    for element in elements:
        if not ("vertex" in tables and tables.keys() & {"face", "tristrips"}):
            columns, at = _read_rows(body, at, element, order or "=")
            tables |= {element.name: columns} if element.count else {}

    vertex, face = tables.get("vertex", {}), tables.get("face") or tables.get("tristrips", {})
    if not (names := [name for name in ("vertex_indices", "vertex_index") if name in face]):
        raise InputError("the file holds no triangles. Export it as a surface.")
    corners, sizes = face[names[0]][0].astype(np.int64), face[names[0]][1]
    if "face" not in tables:
        corners = _from_strips(corners, sizes)
        sizes = np.full(len(corners) // 3, 3)
    pairs = [
        np.column_stack([vertex[u][0], vertex[v][0]]) for u, v in _UV_NAMES if u in vertex and v in vertex
    ]
    uvs = np.take(pairs[0], corners, axis=0, mode="clip") if pairs else None
    if "texcoord" in face and np.array_equal(face["texcoord"][1], 2 * sizes):
        uvs = face["texcoord"][0].reshape(-1, 2)
    points = np.column_stack([vertex[axis][0] for axis in "xyz"]).astype(float)
    return mesh_of_polygons(points, corners, sizes, None if uvs is None else np.nan_to_num(uvs.astype(float)))


def _account_for(elements: list[_Element], unread: Unread) -> None:
    names = [element.name for element in elements if element.count]
    for element in (element for element in elements if element.count):
        if element.name not in ("vertex", "face" if "face" in names else "tristrips"):
            unread.meet(f"the element {element.name}")
            continue
        for name in (one.name for one in element.properties if not re.fullmatch(_KNOWN_PROPERTIES, one.name)):
            is_color = re.fullmatch(r"(\w+_)?(red|green|blue|alpha)|[rgba]|material_index|texnumber", name)
            unread.meet(COLORS if is_color else f"the property {element.name}.{name}")


def _read_rows(body: Array, at: int, element: _Element, order: str) -> tuple[Columns, int]:
    """Returns where they end, too."""
    if element.count == 0 or not element.properties:
        return {}, at
    _, lengths, end = _walk(body, at, element, order, 1)
    # Usually every list is as long as in the first row, and then the rows are one array.
    if at + element.count * (end - at) <= len(body):
        fields = []
        for i, one in enumerate(element.properties):
            fields += [(f"count {i}", order + one.count_code, (1,))] * bool(one.count_code)
            fields.append((str(i), order + one.code, (int(lengths[0, i]),)))
        rows = np.frombuffer(body, np.dtype(fields), element.count, at)
        if all(np.all(rows[name] == rows[name][0]) for name, _, _ in fields if name.startswith("count")):
            return {
                one.name: (rows[str(i)].ravel(), np.full(len(rows), lengths[0, i]))
                for i, one in enumerate(element.properties)
            }, at + rows.nbytes

    starts, lengths, end = _walk(body, at, element, order, element.count)
    columns = {}
    for i, one in enumerate(element.properties):
        kind = np.dtype(order + one.code)
        columns[one.name] = (
            body[ranges(starts[:, i], lengths[:, i] * kind.itemsize)].view(kind),
            lengths[:, i],
        )
    return columns, end


def _walk(body: Array, at: int, element: _Element, order: str, count: int) -> tuple[Array, Array, int]:
    """For each row and property: where its values start, and how many there are. Then where the rows end."""
    layout = [
        (struct.Struct(order + one.count_code) if one.count_code else None, struct.calcsize(order + one.code))
        for one in element.properties
    ]
    starts, lengths, data = [], [], body.data
    for _ in range(count):
        for counter, size in layout:
            length = 1
            if counter and at + counter.size <= len(data):
                length, at = max(int(counter.unpack_from(data, at)[0]), 0), at + counter.size
            starts.append(at)
            lengths.append(length)
            at += length * size
        if at > len(data):
            raise InputError(
                f"its header claims {element.count:,} rows, and it has fewer. Export it again, whole."
            )
    return np.reshape(starts, (count, -1)), np.reshape(lengths, (count, -1)), at


def _from_strips(corners: Array, sizes: Array) -> Array:
    """A strip ends with its row, or at a -1."""
    corners = np.insert(corners, np.cumsum(sizes), -1)
    i = np.arange(len(corners) - 2)
    is_odd = (i - np.maximum.accumulate(np.where(corners < 0, np.arange(len(corners)), -1))[:-2] - 1) % 2
    triangles = corners[np.column_stack([i, i + 1 + is_odd, i + 2 - is_odd])]
    return np.asarray(triangles[(triangles >= 0).all(axis=1)].ravel())
