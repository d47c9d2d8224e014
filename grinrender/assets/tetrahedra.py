"""Tetrahedral meshes, through meshio."""

import contextlib
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.arrays import Array
from grinrender.assets.fields import choose_field, remembered
from grinrender.errors import BadKeyError
from grinrender.geometry.mesh import distinct_rows
from grinrender.geometry.tetrahedra import TetMesh

_READERS = {".vtk": "vtk", ".vtu": "vtu", ".msh": "gmsh", ".node": "tetgen", ".ele": "tetgen"}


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
        # meshio prints its warnings.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return _convert(path, getattr(meshio, _READERS[path.suffix.lower()]).read(str(path)))
    except Exception as error:  # its parsers fail in every way on damaged files
        cause = str(error) or "its layout is unknown"
        raise BadKeyError(
            "file", f"{path.name} cannot be read as tetrahedra ({cause}). Export it again."
        ) from error


def _require_content(*paths: Path) -> None:
    """meshio waits for ever on a TetGen file with no header."""
    for path in paths:
        with path.open() as lines:
            if all(line.strip()[:1] in ("", "#") for line in lines):
                raise ValueError(f"{path.name} is empty")


def _convert(path: Path, source: Any) -> TetFile:
    solids = [block for block in source.cells if block.dim == 3]
    if others := [block.type for block in solids if not block.type.startswith("tetra")]:
        raise ValueError(f"it has {others[0]} cells, which must be split into tetrahedra")
    if not solids:
        raise ValueError("it has none")
    cells = np.concatenate([block.data[:, :4] for block in solids]).astype(np.int64)
    if cells.min() < 0 or cells.max() >= len(source.points):
        raise ValueError("a cell names a vertex that is not there")
    used, cells = np.unique(cells, return_inverse=True)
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
    mesh = TetMesh(vertices, joined[cells].reshape(-1, 4))
    if mesh.is_flat.all():
        raise ValueError("its cells have no volume")
    return TetFile(path, mesh.right_handed(), fields)
