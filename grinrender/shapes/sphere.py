"""An exact sphere."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.geometry.solids import Solid, SymmetricSolid
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Blob, Sphere
from grinrender.shapes.procedural import generate
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array


class SphereSolid(SymmetricSolid):
    code = ShapeCode("sphere")

    def __init__(self, radius: float) -> None:
        self.extent = np.full(3, radius)

    def gauge(self, x: Array, y: Array, z: Array) -> Array:
        return np.asarray(np.sqrt(x * x + y * y + z * z))

    def support(self, direction: Array) -> float:
        return float(np.linalg.norm(direction * self.extent))

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return float(self.extent[0])

    @property
    def volume(self) -> float:
        return float(4 / 3 * np.pi * self.extent.prod())

    def primitive_areas(self) -> Array:
        return np.array([4 * np.pi])

    def tessellation(self) -> Mesh:
        ball = cleaned(generate(Blob(amplitude=0, subdivisions=5)))
        return Mesh(ball.vertices * self.extent, ball.faces)


@make_solid.register
def _sphere(shape: Sphere, site: ShapeSite) -> Solid:
    return SphereSolid(shape.radius)
