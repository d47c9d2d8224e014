"""What a shape is given to make its solid from."""

from dataclasses import dataclass, field
from functools import singledispatch

from grinrender.geometry.solids import Solid
from grinrender.scene.settings import Render
from grinrender.scene.shapes import BaseShape
from grinrender.support.memo import Memo


@dataclass(frozen=True)
class ShapeSite:
    """Where and when a shape is used."""

    render: Render = field(default_factory=Render)
    memo: Memo = field(default_factory=Memo)
    keep: bool = False
    """Whether a mesh is worth keeping on disk for later runs."""
    holds_medium: bool = False
    needs_triangles: bool = False
    """It holds a medium or gives light, which terrain that is only a grid of heights cannot."""
    has_own_coordinates: bool = True
    """A medium, a texture or a deformation is given in them, so that they may not be moved."""
    has_material: bool = False
    """The scene gives it one, in place of the colours and materials that a file may have."""
    curvature: float = 0
    """Of the planet that it stands on, if it does."""
    scale: tuple[float, float, float] = (1, 1, 1)
    place: str = ""
    """Its file and line, for warnings."""
    origin: tuple[float, float] | None = None
    """The observer's latitude and longitude, for a tile that lies at its own place."""


@singledispatch
def make_solid(shape: BaseShape, site: ShapeSite) -> Solid:
    raise TypeError(f"no solid is registered for {type(shape).__name__}")
