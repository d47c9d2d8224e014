"""OBJ and OFF. trimesh splits their faces into fans, which is wrong for a concave one, and names no line."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from operator import itemgetter

import numpy as np

from grinrender.assets.unread import COLORS, MATERIALS, Unread
from grinrender.errors import InputError
from grinrender.geometry.meshes.mesh import Mesh, distinct_rows
from grinrender.geometry.meshes.polygons import triangulate
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# Lines that are parsed at once, to bound the memory for their text.
_CHUNK = 65536
# In a shape, smoothing groups give way to `smooth` and `crease`.
_UNKNOWN_STATEMENT = r"(?m)^[ \t]*(?!(?:v[tn]?|[fogs]|usemtl|mtllib)\s)([A-Za-z]\w*)(?=\s)"


def mesh_of_polygons(vertices: Array, corners: Array, sizes: Array, uvs: Array | None = None) -> Mesh:
    """`corners` are the vertices of one polygon after another, and `uvs` go with them."""
    triangles = _triangles(vertices, corners, sizes)
    return Mesh(vertices, corners[triangles], None if uvs is None else uvs[triangles])


def _triangles(vertices: Array, corners: Array, sizes: Array) -> Array:
    """Rows of three places among the corners."""
    require_room(int(np.maximum(sizes - 2, 0).sum()), "triangles", "Make the mesh coarser")
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(vertices):
        raise InputError("a face names a vertex that is not there. Export it again.")
    return triangulate(np.nan_to_num(vertices[corners]).clip(-1e12, 1e12), sizes)


class _Statements:
    """The lines of an OBJ file that begin with one word."""

    def __init__(self, text: str, word: str) -> None:
        self._text, self._pattern = text, re.compile(rf"^[ \t]*{word}[ \t]+([^#\n]*)", re.MULTILINE)
        self.lines: list[str] = self._pattern.findall(text)

    def starts(self) -> Array:
        return np.array([match.start() for match in self._pattern.finditer(self._text)])

    def error(self, number: int, problem: str) -> InputError:
        start = next(islice(self._pattern.finditer(self._text), number, None)).start()
        line = self._text.count("\n", 0, start) + 1
        return InputError(f"line {line}: {problem}, in {self.lines[number][:60]!r}. Export it again.")

    def parsed(self, parse: Callable[[list[str]], Array], expected: str) -> Array:
        parts = [parse([])]
        for first in range(0, len(self.lines), _CHUNK):
            try:
                parts.append(parse(self.lines[first : first + _CHUNK]))
            except (ValueError, OverflowError):
                for number in range(first, len(self.lines)):
                    try:
                        parse(self.lines[number : number + 1])
                    except (ValueError, OverflowError):
                        raise self.error(number, f"expected {expected}") from None
                raise
        return np.concatenate(parts)


def _points(lines: list[str]) -> Array:
    return np.array([line.split()[:3] for line in lines], float).reshape(len(lines), 3)


def _places(lines: list[str]) -> Array:
    return np.array([[*line.split(), "0"][:2] for line in lines], float).reshape(len(lines), 2)


def _corners(lines: list[str]) -> Array:
    """The numbers of the vertex, of its UV and of its normal. They are 0 where there is none."""
    text = " ".join(lines)
    if "/" not in text:
        return np.outer(np.array(text.split(), np.int64), [1, 0, 0])
    parts = [f"{word}//".split("/") for word in text.split()]
    return np.array([(part[0], part[1] or "0", part[2] or "0") for part in parts], np.int64)


def read_obj(text: str, unread: Unread) -> Mesh:
    if re.search(r"(?m)^[ \t]*mtllib[ \t]", text):
        unread.meet(MATERIALS)
    return _read_obj(text.replace("\\\n", " "), unread, with_normals=False)[0]


def read_obj_groups(text: str, unread: Unread) -> dict[tuple[str, str], Mesh]:
    """With their own normals, by the name of each object and of its material."""
    text = text.replace("\\\n", " ")
    whole, faces, owners = _read_obj(text, unread, with_normals=True)
    objects = _Statements(text, "o")
    labels = objects if objects.lines else _Statements(text, "g"), _Statements(text, "usemtl")
    names = [["", *(line.strip() for line in one.lines)] for one in labels]
    numbers = np.column_stack([np.searchsorted(one.starts(), faces.starts())[owners] for one in labels])
    distinct, which = distinct_rows(numbers)
    triangles: dict[tuple[str, str], list[Array]] = {}
    for (node, material), own in zip(
        distinct, np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))), strict=False
    ):
        triangles.setdefault((names[0][node], names[1][material]), []).append(own)
    return {key: whole.rearranged(itemgetter(np.concatenate(own))) for key, own in triangles.items()}


def _read_obj(text: str, unread: Unread, *, with_normals: bool) -> tuple[Mesh, _Statements, Array]:
    """With the statements of the faces, and the one that each triangle is of."""
    require_room(text.count("\nf"), "triangles", "Make the mesh coarser")
    points, places, faces = (_Statements(text, word) for word in ("v", "vt", "f"))
    for word in dict.fromkeys(re.findall(_UNKNOWN_STATEMENT, text)):
        unread.meet("points and lines" if word in ("p", "l") else f"the statement {word}")
    if re.search(r"(?m)^[ \t]*v(?:[ \t]+[^\s#]+){6}", text):
        unread.meet("vertex colours" if with_normals else COLORS)
    normals = _Statements(text if with_normals else "", "vn")
    vertices, uvs = points.parsed(_points, "three numbers"), places.parsed(_places, "two numbers")
    corners = faces.parsed(_corners, "corners such as 7 or 7/2/4")
    sizes = np.array([len(line.split()) for line in faces.lines], np.int64)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    for column, (statements, least) in enumerate(((points, 1), (places, 0), (normals, 0))):
        numbers = corners[:, column]
        if not (statements.lines or least):
            numbers[:] = 0
        # A negative number counts back from its own line.
        if (is_relative := numbers < 0).any():
            so_far = np.searchsorted(statements.starts(), faces.starts())
            numbers[is_relative] += so_far[owners[is_relative]] + 1
        for face in owners[(numbers < least) | (numbers > len(statements.lines))][:1]:
            raise faces.error(face, "a corner is not in the file")
    for face in np.flatnonzero(sizes < 3)[:1]:
        raise faces.error(face, "a face needs three corners")
    triangles = _triangles(vertices, corners[:, 0] - 1, sizes)
    values = {
        name: np.pad(np.nan_to_num(rows), [(1, 0), (0, 0)])[corners[triangles, column]]
        for column, name, rows in ((1, "uvs", uvs), (2, "normals", normals.parsed(_points, "three numbers")))
        if corners[:, column].any()
    }
    mesh = Mesh(vertices, corners[triangles, 0] - 1, **values)
    if with_normals and mesh.normals is None:
        mesh = _smoothed(mesh, _Statements(text, "s"), faces, owners[triangles[:, 0]])
    return mesh, faces, owners[triangles[:, 0]]


def _smoothed(mesh: Mesh, groups: _Statements, faces: _Statements, owners: Array) -> Mesh:
    """The faces of a smoothing group share their normals at each vertex. The others stay flat."""
    names = np.array(["off", *(line.strip().lower() for line in groups.lines)])
    if (is_flat := np.isin(names, ("off", "0"))).all():
        return mesh
    statements = np.searchsorted(groups.starts(), faces.starts())[owners]
    group = np.unique(names, return_inverse=True)[1][statements]
    distinct, which = distinct_rows(np.column_stack([mesh.faces.ravel(), group.repeat(3)]))
    np.add.at(sums := np.zeros((len(distinct), 3)), which, mesh.area_vectors.repeat(3, axis=0))
    return replace(mesh, normals=sums[which].reshape(-1, 3, 3) * ~is_flat[statements, None, None])


def read_off(text: str, unread: Unread) -> Mesh:
    """Before OFF, ST stands for UVs, C for colours and N for normals, which are computed instead."""
    prefix = "".join(re.findall(r"(?m)^\s*(\w*)OFF", text)[:1])
    if not re.fullmatch("(ST)?C?N?", prefix):
        raise InputError(f"it is of the kind {prefix[:20]}OFF, which is not read. Export it as plain OFF.")
    lines = [
        line for line in re.sub(r"#.*|^\s*\w*OFF", "", text, flags=re.MULTILINE).split("\n") if line.strip()
    ]
    points, count = map(int, lines[0].split()[:2])
    if not (points >= 0 and 0 <= count <= len(lines) - 1 - points):
        raise InputError(
            f"its header claims {points:,} vertices and {count:,} faces, and it has fewer. Export it again."
        )
    rows = [line.split() for line in lines[1 + points :][:count]]
    faces = [row[1 : 1 + int(row[0])] for row in rows]
    corners, sizes = (
        np.array([word for face in faces for word in face], np.int64),
        np.array(list(map(len, faces)), np.int64),
    )
    columns = [line.split() for line in lines[1 : 1 + points]]
    usual = 3 + 3 * ("N" in prefix) + 2 * ("ST" in prefix)
    if any(len(row) > usual for row in columns) or any(len(row) > 1 + int(row[0]) for row in rows):
        unread.meet(COLORS)
    if len(lines) > 1 + points + count:
        unread.meet("what follows its faces")
    uvs = (
        np.array([row[-2:] for row in columns], float).take(corners, axis=0, mode="clip")
        if "ST" in prefix
        else None
    )
    return mesh_of_polygons(_points(lines[1 : 1 + points]), corners, sizes, uvs)
