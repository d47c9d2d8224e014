"""An aperture stop: a flat ring."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import BoundingSphere, Solid, spheres_around
from grinrender.layout.declare import Struct
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Stop
from grinrender.shapes.procedural import revolve
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array

STOP = Struct("StopParameters", opening="float")


class StopSolid(Solid):
    code = ShapeCode("stop", STOP, is_optical=True)
    closed = False

    def __init__(self, stop: Stop) -> None:
        self._radius = stop.outside / 2
        self.opening = stop.diameter / stop.outside
        self.extent, self.parameters = np.full(3, self._radius), STOP.new(opening=self.opening)

    def support(self, direction: Array) -> float:
        return self._radius * float(np.hypot(direction[0], direction[2]))

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return self._radius

    @property
    def volume(self) -> float:
        return 0.0

    def primitive_areas(self) -> Array:
        return np.array([np.pi * (1 - self.opening**2)])

    def mean_projection(self, scale: Array) -> float:
        """A flat lamp is taken to face what it lights."""
        return float(scale[0] * scale[2])

    def contains(self, points: Array) -> Array:
        return np.zeros(len(points), bool)

    def may_cross(self, centres: Array, half_sizes: Array) -> Array:
        return np.asarray(np.abs(centres[1]) <= half_sizes[1])

    def surface_points(self) -> Array:
        return self.tessellation().vertices

    def tessellation(self) -> Mesh:
        ring = cleaned(revolve(np.array([[1, 0], [self.opening, 0]]), 128))
        return Mesh(ring.vertices * self.extent, ring.faces)

    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        return spheres_around(self, placement, most)


@make_solid.register
def _stop(shape: Stop, site: ShapeSite) -> Solid:
    return StopSolid(shape)
