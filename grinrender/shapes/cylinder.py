"""An exact, capped cylinder."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.geometry.solids import Solid, SymmetricSolid
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Cylinder, Lathe
from grinrender.shapes.procedural import generate
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array


class CylinderSolid(SymmetricSolid):
    code = ShapeCode("cylinder")

    def __init__(self, radius: float, length: float) -> None:
        self.extent = np.array([radius, length / 2, radius])

    def gauge(self, x: Array, y: Array, z: Array) -> Array:
        return np.asarray(np.maximum(np.sqrt(x * x + z * z), y))

    def support(self, direction: Array) -> float:
        x, y, z = direction * self.extent
        return float(np.hypot(x, z) + abs(y))

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return float(self.extent[0] if from_y_axis else np.hypot(*self.extent[:2]))

    @property
    def volume(self) -> float:
        return float(2 * np.pi * self.extent.prod())

    def primitive_areas(self) -> Array:
        """The caps are numbered as a box's bottom and top, and the wall comes after its faces."""
        return np.array([0, 0, np.pi, np.pi, 0, 0, 4 * np.pi])

    def tessellation(self) -> Mesh:
        turned = cleaned(generate(Lathe(profile=((1, -1), (1, 1)))))
        return Mesh(turned.vertices * self.extent, turned.faces)


@make_solid.register
def _cylinder(shape: Cylinder, site: ShapeSite) -> Solid:
    return CylinderSolid(shape.radius, shape.length)
