"""A flat rectangle."""

import numpy as np

from grinrender.geometry.cells.lattice import corners_of
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.geometry.solids import Solid
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Rectangle
from grinrender.shapes.box import BoxSolid
from grinrender.shapes.panels import deformed_panels
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array


class RectangleSolid(BoxSolid):
    """A box of no height."""

    code = ShapeCode("rectangle")
    closed = False

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__((size[0], 0, size[1]))
        self.extent = np.array([size[0], max(size), size[1]]) / 2

    def gauge(self, x: Array, y: Array, z: Array) -> Array:
        return np.where(y > 0, np.inf, np.maximum(x, z))

    def primitive_areas(self) -> Array:
        return np.array([4.0])

    def mean_projection(self, scale: Array) -> float:
        """A flat lamp is taken to face what it lights."""
        return float(scale[0] * scale[2])

    def tessellation(self) -> Mesh:
        return Mesh(corners_of(np.array([-self._corner, self._corner])), np.array([[0, 1, 5], [0, 5, 4]]))


@make_solid.register
def _rectangle(shape: Rectangle, site: ShapeSite) -> Solid:
    if shape.deform:
        (x, z), (columns, rows) = shape.size, shape.resolution
        return deformed_panels(shape, np.array([x, 0, z]) / 2, (columns, 1, rows), ["+y"], site)
    return RectangleSolid(shape.size)
