"""TetGen's pair of .node and .ele files."""

import io
import re
from pathlib import Path

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.fields.contents import Cells, Request
from grinrender.assets.identity import partner_of
from grinrender.errors import InputError
from grinrender.geometry.cells.polyhedra import Block
from grinrender.support.arrays import Array, positions_among
from grinrender.support.text import decode_text


def read_tetgen(path: Path, request: Request) -> Cells:
    """Triangle's files, which have two dimensions, are read too."""
    header, nodes = _table(partner_of(path, ".node"))
    dimensions, attributes = [*header, *[3, 0][len(header) - 1 :]][1:3]
    header, elements = _table(partner_of(path, ".ele"))
    size, regions = [*header, *[4, 0][len(header) - 1 :]][1:3]
    # The further nodes of a second-order cell only halve its straight edges.
    corners = positions_among(nodes[:, 0], elements[:, 1 : 2 + dimensions])
    blocks = [Block({2: "triangle", 3: "tetra"}[dimensions], corners, np.arange(len(corners)))]
    points = np.pad(nodes[:, 1 : 1 + dimensions], [(0, 0), (0, 3 - dimensions)])
    if not request.wants_values:
        return Cells(points, blocks)
    at_nodes = {f"tetgen:attr{i + 1}": nodes[:, 1 + dimensions + i] for i in range(attributes)}
    in_cells = {f"tetgen:region{i + 1}": elements[:, 1 + size + i] for i in range(regions)}
    name = request.choose([*at_nodes, *in_cells], path, at_nodes)
    return Cells(points, blocks, (at_nodes | in_cells)[name], name in in_cells)


def _table(path: Path) -> tuple[list[int], Array]:
    if not path.is_file():
        raise InputError(f"there is no {path.name} beside it. TetGen's two files go together.")
    text = re.sub(r"#.*", "", decode_text(path.read_bytes())[0]).replace(",", " ").strip()
    first, _, body = text.partition("\n")
    if not body:
        raise InputError(f"{path.name} is empty. Export it again.")
    header, rows = list(map(int, first.split())), np.loadtxt(io.StringIO(body), ndmin=2)
    require_held(header[0], len(rows), "rows")
    return header, rows[: header[0]]
