"""Tetrahedral meshes, through meshio."""

import contextlib
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.fields import choose_field, remembered
from grinrender.assets.identity import family_of
from grinrender.errors import BadKeyError, InputError
from grinrender.geometry.mesh import distinct_rows
from grinrender.geometry.polyhedra import CORNER_COUNTS, split_cells
from grinrender.geometry.tetrahedra import TetMesh
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

_READERS = {".vtk": "vtk", ".vtu": "vtu", ".msh": "gmsh", ".node": "tetgen", ".ele": "tetgen"}
_COUNTS = (
    rb'(?:\n(?:POINTS|CELLS|CELL_TYPES|POINT_DATA) +|\$(?:Nodes|Elements)\s+|NumberOf(?:Points|Cells)=")'
    rb"(\d+(?: +\d+)?)"
)
# About the best ratio that zlib can reach. A header that promises more is damaged.
_MOST_PACKING = 1000


@dataclass(frozen=True)
class TetFile:
    path: Path
    mesh: TetMesh
    fields: dict[str, Array]

    def values(self, name: str | None) -> Array:
        return self.fields[choose_field(self.fields, name, self.path, " Give a formula as index.")]


@remembered
def read_tetrahedra(path: Path) -> TetFile:
    import meshio

    if path.suffix.lower() not in _READERS:
        raise BadKeyError("file", f"{path.name} is not of a known format. Use one of {', '.join(_READERS)}.")
    try:
        if _READERS[path.suffix.lower()] == "tetgen":
            _require_content(path.with_suffix(".node"), path.with_suffix(".ele"))
        _require_honest_counts(path)
        # meshio prints its warnings.
        with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
            source = getattr(meshio, _READERS[path.suffix.lower()]).read(str(path))
        if "cannot handle" in (warning := " ".join(said.getvalue().split())) or "not closed" in warning:
            raise ValueError(warning.removeprefix("Warning: ")[:200])
        return _convert(path, source)
    except InputError as error:
        raise BadKeyError("file", f"{path.name}: {error}") from error
    except Exception as error:  # its parsers fail in every way on damaged files
        cause = str(error)[:200] or "its layout is unknown"
        raise BadKeyError(
            "file", f"{path.name} cannot be read as tetrahedra ({cause}). Export it again."
        ) from error


def _require_content(*paths: Path) -> None:
    """meshio waits for ever on a TetGen file with no header."""
    for path in paths:
        with path.open() as lines:
            if all(line.strip()[:1] in ("", "#") for line in lines):
                raise ValueError(f"{path.name} is empty")


def _require_honest_counts(path: Path) -> None:
    for file in family_of(path):
        data = file.read_bytes()
        most = len(data) * (_MOST_PACKING if b"compressor=" in data[:1000] else 1)
        pattern = rb"\A(?:\s*#.*\n)*\s*(\d+)" if file.suffix.lower() in (".node", ".ele") else _COUNTS
        for match in re.finditer(pattern, data):
            if (count := max(int(word[:30]) for word in match[1].split()[:2])) > most:
                raise ValueError(f"its header claims {count:,} items, which is more than it holds")


def _convert(path: Path, source: Any) -> TetFile:
    """A cell of a higher order is taken by its corners, which come first."""
    solids = [(block.type.rstrip("0123456789"), block.data) for block in source.cells if block.dim == 3]
    if others := [kind for kind, _ in solids if kind not in CORNER_COUNTS]:
        raise ValueError(f"it has {others[0]} cells, which must be split into tetrahedra")
    if not solids:
        raise ValueError("it has none")
    blocks = [(kind, data[:, : CORNER_COUNTS[kind]].astype(np.int64)) for kind, data in solids]
    require_room(sum(len(data) * (data.shape[1] - 3) for _, data in blocks), "cells", "Make the mesh coarser")
    cells = np.concatenate([data.ravel() for _, data in blocks])
    if cells.min() < 0 or cells.max() >= len(source.points):
        raise ValueError("a cell names a vertex that is not there")
    used = np.unique(cells)
    if not np.all(np.abs(source.points[used]) < 1e12):
        raise ValueError("it has coordinates that are not finite, or beyond 1e12")

    # Parts that were saved one after another repeat the vertices that they share.
    vertices, joined = distinct_rows(source.points[used].astype(float) + 0.0)
    rows = np.empty(len(vertices), np.int64)
    rows[joined] = used
    fields = {
        name: np.ravel(values)[rows]
        for name, values in source.point_data.items()
        if np.size(values) == len(source.points) and not name.startswith(("gmsh:", "tetgen:ref"))
    }
    split = [split_cells(kind, joined[np.searchsorted(used, data)]) for kind, data in blocks]
    mesh = TetMesh(vertices, np.concatenate(split))
    if mesh.is_flat.all():
        raise ValueError("its cells have no volume")
    return TetFile(path, mesh.right_handed(), fields)
