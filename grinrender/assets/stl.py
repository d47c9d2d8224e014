"""STL, as text or binary."""

import re
from pathlib import Path

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.unread import COLORS, Unread
from grinrender.errors import InputError
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room
from grinrender.support.text import decode_text

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_HEADER_BYTES, _PEEK_BYTES = 84, 4096
# A facet as text takes at most about this many bytes.
_LONGEST_FACET = 400
_UNKNOWN_KEYWORD = r"(?m)^[ \t]*(?!facet|outer|vertex|end)([a-z]\w*)"


def binary_stl_count(path: Path) -> int | None:
    """Its triangles, or None for a text. Only the two ends of the file are looked at.

    A binary file may begin with "solid" too, and may be padded.
    """
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(_PEEK_BYTES)
        file.seek(max(size - _PEEK_BYTES, 0))
        tail = file.read()
    count, held = int.from_bytes(head[80:84], "little"), max(size - _HEADER_BYTES, 0) // _FACET.itemsize
    text = decode_text(head)[0].lower()
    if "solid" in text[:200] and "\0" not in text and (count > held or "vertex" in text):
        if b"endsolid" not in tail.replace(b"\0", b"").lower():
            raise InputError("it has no endsolid. It may be cut short: export it again.")
        require_room(size // _LONGEST_FACET, "triangles", "Make the mesh coarser")
        return None
    require_held(count, held, "triangles")
    require_room(count, "triangles", "Make the mesh coarser")
    if count == 0:
        raise InputError("the file holds no triangles. Export it as a surface.")
    return count


def read_stl(path: Path, unread: Unread) -> Mesh:
    if count := binary_stl_count(path):
        facets = np.fromfile(path, _FACET, count, offset=_HEADER_BYTES)
        corners = facets["corners"].astype(float)
        if np.ptp(facets["colour"]):
            unread.meet(COLORS)
        if path.stat().st_size - _HEADER_BYTES - facets.nbytes >= _FACET.itemsize and _has_more(path, facets):
            unread.meet(f"what follows the {count:,} triangles that its header counts")
    else:
        text = re.sub(r"solid(?:(?!facet\s+normal).)*", "", decode_text(path.read_bytes())[0].lower())
        for word in dict.fromkeys(re.findall(_UNKNOWN_KEYWORD, text)):
            unread.meet(COLORS if word == "color" else f"the keyword {word}")
        rows = re.findall(r"vertex\s+(\S+\s+\S+\s+\S+)", text)
        require_room(len(rows) // 3, "triangles", "Make the mesh coarser")
        if len(rows) != 3 * text.count("endloop"):
            raise InputError("a facet does not have three corners. Export it again.")
        corners = np.fromstring(" ".join(rows).replace(",", "."), sep=" ").reshape(len(rows), 3)
    return Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))


def _has_more(path: Path, facets: Array) -> bool:
    """More than padding."""
    return bool(np.ptp(np.fromfile(path, np.uint8, offset=_HEADER_BYTES + facets.nbytes)))
