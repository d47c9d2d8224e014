"""What a medium is given, and what it gives back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch
from typing import TypeVar

import numpy as np

from grinrender.assets.identity import version_of
from grinrender.errors import BadKeyError
from grinrender.formulas.instructions import Code
from grinrender.geometry.solids import Body, Solid
from grinrender.layout.packed import MediumCode
from grinrender.media.analytic.profiles import height_formula, uses_height, uses_time
from grinrender.scene.formula import Node
from grinrender.scene.media import BaseMedium, Medium
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

T = TypeVar("T")
_UNTINTED = {
    key: own.default for key, own in BaseMedium.model_fields.items() if key not in ("dispersion", "glass")
}
_COARSENING, _COARSEST, _COARSE_PART_OF_RANGE = 30, 0.01, 0.03


@dataclass(frozen=True)
class Site:
    """Where a medium is."""

    body: Body
    render: Render
    accuracy: float
    neighbours: tuple[Body, ...]
    """The other bodies whose bounds meet its own."""
    wavelengths: Array = field(default_factory=lambda: np.array([550.0]))
    """Of each band, in nanometres."""
    memo: Memo = field(default_factory=Memo)
    obstacles: tuple[Body, ...] = ()
    """Those in which no ray is in this medium: opaque ones, and ones whose own medium takes precedence."""
    curvature: float = 0
    metres: float = 1
    """In one of the scene's units."""
    outside_index: float = 1
    """That of the air at its centre."""
    since_frame: float = 0
    """As in a scene."""

    @property
    def height(self) -> Node:
        return height_formula(self.body.placement, self.curvature)

    def key_of(self, medium: Medium) -> Hashable:
        """All that the medium's index depends on, in its object's own coordinates."""
        time = self.render.time if uses_time(medium, self.body.solid) else None
        untinted = medium.model_copy(update=_UNTINTED)
        place = (self.body.key, self.curvature) if uses_height(medium) else self.body.solid.key
        return version_of(untinted), place, time, self.render.wavelength, self.metres

    def sampled(self, medium: Medium, sample: Callable[["Site"], T]) -> T:
        """Cells are kept while an object moves, unless they rely on obstacles to hide an unusable index."""
        key = "samples", self.key_of(medium)
        try:
            return self.memo(key, lambda: sample(replace(self, obstacles=())))
        except BadKeyError:
            if not self.obstacles:
                raise
        return self.memo((key, *(body.key for body in (self.body, *self.obstacles))), lambda: sample(self))

    def is_reachable(self, points: Array) -> Array:
        """For N x 3 points in the object's own coordinates."""
        reachable, world = np.ones(len(points), bool), self.body.placement.to_world(points)
        for body in self.obstacles:
            near = np.flatnonzero(((world >= body.bounds[0]) & (world <= body.bounds[1])).all(axis=1))
            reachable[near] &= ~body.solid.contains(body.placement.to_local(world[near]))
        return reachable

    @cached_property
    def reachable_points(self) -> Array:
        """Points throughout the part of the body that rays can come to, and around each obstacle."""
        points = [self.body.solid.sample_points()]
        for body in self.obstacles:
            middle = body.own_bounds.mean(axis=0)
            around = middle + (body.solid.surface_points() - middle) * (1 + 1e-6)
            around = self.body.placement.to_local(body.placement.to_world(around))
            points.append(around[self.body.solid.contains(around)])
        every = np.vstack(points)
        reachable = self.is_reachable(every)
        return every[reachable] if reachable.any() else every

    def coarse_accuracy(self, index_range: tuple[float, float]) -> float:
        """For rays whose light is blurred or weak. It stays a small part of all that the medium can bend."""
        most = min(_COARSEST, _COARSE_PART_OF_RANGE * (index_range[1] - index_range[0]))
        return max(self.accuracy, min(_COARSENING * self.accuracy, most))

    @property
    def surfaces(self) -> tuple[Body, ...]:
        return (self.body, *self.neighbours)


@dataclass(frozen=True)
class Uniform:
    index: float
    by_band: Array | None = None

    @property
    def index_range(self) -> tuple[float, float]:
        return self.index, self.index

    @property
    def depends_on_wavelength(self) -> bool:
        return self.by_band is not None


@dataclass(frozen=True)
class Graded:
    code: MediumCode
    data: Array
    """A record of `code.parameters`, and anything that follows it. With two axes, one row for each band."""
    index_range: tuple[float, float]
    surfaces: tuple[Body, ...] | None = None
    """For a medium of many short segments: those to keep a map of clearances from."""
    squared: bool = False
    """Its curves are those of a simple n², not of a simple n."""
    is_guide: bool = False
    """A ray may cross many periods in one segment."""
    edge_index: float | None = None
    """The usual index on the surface of its body, for a field that may be a gas's."""
    formula_codes: tuple[Code, ...] = ()
    is_dispersed: bool = False
    """Its rows have the medium's dispersion in them already."""

    @property
    def depends_on_wavelength(self) -> bool:
        return self.data.ndim == 2


Field = Uniform | Graded


@singledispatch
def build_field(medium: BaseMedium, site: Site) -> Field:
    """Raises BadKeyError where the index is not positive wherever a ray can be."""
    raise TypeError(f"no field is registered for {type(medium).__name__}")


@singledispatch
def own_solid(medium: BaseMedium, metres: float) -> Solid | None:
    """The shape that a medium brings with it, for an object that has none, in units of that many metres."""
    return None
