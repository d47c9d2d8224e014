"""An exact box."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, voxel_hull
from grinrender.geometry.solids import Solid, SymmetricSolid
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Box
from grinrender.shapes.panels import FACES, deformed_panels
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array


class BoxSolid(SymmetricSolid):
    code = ShapeCode("box")

    def __init__(self, size: tuple[float, float, float]) -> None:
        self.extent = self._corner = np.array(size) / 2

    def gauge(self, x: Array, y: Array, z: Array) -> Array:
        return np.asarray(np.maximum(np.maximum(x, y), z))

    def support(self, direction: Array) -> float:
        return float(np.abs(direction) @ self._corner)

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return float(np.linalg.norm(self._corner[::2] if from_y_axis else self._corner))

    @property
    def volume(self) -> float:
        return float(8 * self._corner.prod())

    def primitive_areas(self) -> Array:
        return np.full(6, 4.0)

    def tessellation(self) -> Mesh:
        cube = voxel_hull(np.ones((1, 1, 1), bool))
        return Mesh((2 * cube.vertices - 1) * self.extent, cube.faces)

    def polyhedron(self) -> Mesh:
        return self.tessellation()


@make_solid.register
def _box(shape: Box, site: ShapeSite) -> Solid:
    if shape.deform:
        return deformed_panels(shape, np.divide(shape.size, 2), shape.resolution, FACES, site)
    return BoxSolid(shape.size)
