"""What is asked of a field's file, and the two forms that the answer takes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.errors import BadKeyError, InputError, suggest
from grinrender.geometry.cells.lattice import Lattice
from grinrender.geometry.cells.polyhedra import Block
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room


@dataclass(frozen=True)
class Request:
    wants_cells: bool = False
    """Otherwise it is for a grid."""
    wants_values: bool = True
    field: str | None = None
    axes: str | None = None
    step: int | None = None
    has_bounds: bool = False
    """The scene says itself where the values lie."""

    def choose(self, names: Collection[str], path: Path, likely: Collection[str] = ()) -> str:
        """If no field is named, the only one is taken, or else the only one that is `likely`."""
        if not names:
            remedy = "Give a formula as index" if self.wants_cells else "Export a scalar field"
            raise BadKeyError("file", f"{path.name} has no field with one number at each place. {remedy}.")
        if self.field is None:
            if len(likely or names) > 1:
                raise BadKeyError("field", f"{path.name} has several. Choose from: {', '.join(names)}.")
            return next(iter(likely or names))
        if self.field not in names:
            raise BadKeyError(
                "field", f"{path.name} has no scalar field '{self.field}'. {suggest(self.field, names)}"
            )
        return self.field

    def require_no_field(self, path: Path) -> None:
        if self.field is not None:
            raise BadKeyError("field", f"{path.name} holds one array, with no name. Remove this key.")

    def step_among(self, count: int, path: Path, default: int = 0) -> int:
        """A single step serves every frame."""
        if self.step is None or count == 1:
            return default
        if self.step >= count:
            raise BadKeyError(
                "step", f"{path.name} has no time step {self.step}. Choose from 0 to {count - 1}."
            )
        return self.step


@dataclass(frozen=True)
class Raster:
    values: Array
    """Indexed [x, y, z]. A two-dimensional field has one value along an axis."""
    lattice: Lattice | None = None
    """The box that they fill, if the file says."""
    places: tuple[Array, ...] | None = None
    """Where they lie along each axis of that box, from 0 to 1, if not at the centres of its voxels."""
    is_in_metres: bool = False
    """The file has named the unit of its lengths. Otherwise they are in the scene's."""
    unit: str = ""
    """Of the values, if the file names it."""


@dataclass(frozen=True)
class Cells:
    points: Array
    blocks: list[Block]
    values: Array | None = None
    """One for each point, or one for each cell by the blocks' `numbers`."""
    of_cells: bool = False


def require_voxels(shape: Sequence[int]) -> None:
    require_room(int(np.prod(shape, dtype=object)), "voxels", "Resample it")


def placed(values: Array, first_centre: Array, edges: Array) -> Raster:
    """The rows of `edges` are the steps from one value to the next."""
    lengths = np.linalg.norm(edges, axis=1)
    is_finite = np.all(np.abs([first_centre, *edges]) < 1e12) and lengths.min() > 1e-15
    if not (is_finite and np.linalg.cond(edges / lengths[:, None]) < 1e9):
        raise InputError("its spacing or origin is zero or missing. Export it again.")
    return Raster(values, Lattice(first_centre - edges.sum(axis=0) / 2, edges, values.shape))


def rectilinear(values: Array, lines: Sequence[Array]) -> Raster:
    """`lines` are the coordinates along each axis: of the values, or of the walls between them."""
    breadth = min((abs(line[-1] - line[0]) for line in lines if len(line) > 1), default=1)
    lows, spans, places = [], [], []
    for line, count in zip(lines, values.shape, strict=True):
        walls = np.asarray(line if len(line) > 1 else line + np.array([-0.5, 0.5]) * breadth, float)
        fractions = (walls - walls[0]) / (walls[-1] - walls[0])
        if not np.all(np.diff(fractions) > 0):
            raise InputError("its coordinates do not rise or fall steadily. Export it again.")
        lows.append(walls[0])
        spans.append(walls[-1] - walls[0])
        places.append(fractions if len(walls) == count else (fractions[:-1] + fractions[1:]) / 2)
    edges = np.diag(np.divide(spans, values.shape))
    return Raster(values, placed(values, lows + edges.sum(axis=0) / 2, edges).lattice, tuple(places))


def other_medium(path: Path, request: Request) -> BadKeyError:
    if request.wants_cells:
        return BadKeyError("type", f"{path.name} holds an array, not a mesh of cells. Use type: grid.")
    return BadKeyError(
        "type", f"{path.name} holds a mesh of cells that do not lie in rows. Use type: tetrahedra."
    )
