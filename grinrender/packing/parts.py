"""The objects of a scene with their shapes made, area lights included."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from grinrender.arrays import Array
from grinrender.geometry.placement import Placement, view_axes
from grinrender.geometry.solids import Body, RectangleSolid, make_solid
from grinrender.media import own_solid
from grinrender.scene.lights import Area
from grinrender.scene.materials import Emitter, Material
from grinrender.scene.media import Medium
from grinrender.scene.model import Scene
from grinrender.scene.source import KeyPath

# Surfaces touch when nearer than this share of their coordinates: 64 steps of a 32-bit float.
CONTACT = 2.0**-17


@dataclass(frozen=True)
class Part:
    name: str
    key: KeyPath
    body: Body
    material: Material
    medium: Medium | None = None
    priority: int = 0

    @property
    def magnitude(self) -> float:
        """The size of the coordinates that its rounding errors are relative to."""
        return float(max(np.abs(self.body.bounds).max(), np.abs(self.body.placement.origin).max()))

    @property
    def contact(self) -> float:
        return CONTACT * self.magnitude if self.medium else 0.0

    @property
    def padded_bounds(self) -> Array:
        return np.asarray(self.body.bounds + np.array([[-1], [1]]) * CONTACT * self.magnitude)


def make_parts(scene: Scene) -> list[Part]:
    solid_of = cache(make_solid)
    parts = []
    for i, (name, item) in enumerate(zip(scene.object_names, scene.objects, strict=True)):
        with scene.source.section("objects", i, "medium"):
            solid = own_solid(item.medium) if item.medium and not item.given("shape") else None
        with scene.source.section("objects", i, "shape"):
            body = Body(solid or solid_of(item.shape), Placement.of(item.transform))
        parts.append(Part(name, ("objects", i), body, item.surface, item.filling, item.priority))
    for i, light in enumerate(scene.lights):
        if isinstance(light, Area):
            right, up, backward = view_axes(light.position, light.look_at)
            placement = Placement(np.array([right, -backward, up]).T, np.ones(3), np.array(light.position))
            body = Body(RectangleSolid(light.size), placement)
            parts.append(Part(f"light{i}", ("lights", i), body, Emitter(radiance=light.radiance)))
    return parts


def find_neighbours(parts: list[Part]) -> dict[int, Array]:
    """For each part with a medium, the others whose bounds meet its own."""
    bounds = np.array([part.padded_bounds for part in parts]).reshape(-1, 2, 3)
    neighbours = {}
    for i in (i for i, part in enumerate(parts) if part.medium):
        meeting = np.flatnonzero(
            np.all((bounds[:, 0] <= bounds[i, 1]) & (bounds[:, 1] >= bounds[i, 0]), axis=1)
        )
        neighbours[i] = meeting[meeting != i]
    return neighbours
