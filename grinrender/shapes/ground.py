"""The ground: an endless plane, or the surface of the planet."""

import numpy as np

from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import BoundingSphere, Solid
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Ground
from grinrender.scene.values import LARGEST
from grinrender.shapes.rectangle import RectangleSolid
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array


class GroundSolid(RectangleSolid):
    """The kernels know its true shape. On the host it is a square too large to have edges."""

    code = ShapeCode("ground")
    is_unbounded = True

    def __init__(self) -> None:
        super().__init__((LARGEST, LARGEST))
        self.extent = np.ones(3)

    @property
    def texture_scale(self) -> Array:
        """A pattern must not change as the planet curves away below y = 0."""
        return np.array([1.0, 0, 1])

    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        return []


@make_solid.register
def _ground(shape: Ground, site: ShapeSite) -> Solid:
    return GroundSolid()
