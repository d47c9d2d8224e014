"""The faces of a box or a rectangle as grids of triangles, for `deform` to move."""

from collections.abc import Iterable

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.scene.shapes import Box, Rectangle
from grinrender.shapes.mesh import MeshSolid, moved
from grinrender.shapes.procedural import sheet
from grinrender.shapes.shape import ShapeSite
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# In degrees, as for any mesh: the edges of a box stay sharp, and waves are smooth.
_CREASE = 60
# For each face, as in kernels/shapes/faces.cl: its normal, and the directions of U and V.
FACES = {
    "-x": ((-1, 0, 0), (0, 0, 1), (0, 1, 0)),
    "+x": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "-y": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
    "+y": ((0, 1, 0), (1, 0, 0), (0, 0, -1)),
    "-z": ((0, 0, -1), (-1, 0, 0), (0, 1, 0)),
    "+z": ((0, 0, 1), (1, 0, 0), (0, 1, 0)),
}


def deformed_panels(
    shape: Box | Rectangle, corner: Array, counts: tuple[int, int, int], faces: Iterable[str], site: ShapeSite
) -> MeshSolid:
    """`corner` is the box's highest, and `counts` are the points along each axis."""
    assert shape.deform
    chosen = [np.array(FACES[name]) for name in faces]

    def make() -> MeshSolid:
        grids = [[int(np.abs(way) @ counts) for way in ways[1:]] for ways in chosen]
        require_room(sum(2 * u * v for u, v in grids), "triangles", "Lower its resolution")
        panels = [_panel(*ways, *grid) for ways, grid in zip(chosen, grids, strict=True)]
        firsts = np.cumsum([0, *(len(panel.vertices) for panel in panels)])
        whole = Mesh(
            np.concatenate([panel.vertices for panel in panels]) * corner,
            np.concatenate([panel.faces + first for panel, first in zip(panels, firsts, strict=False)]),
            np.concatenate([np.asarray(panel.uvs) for panel in panels]),
        )
        return MeshSolid(cleaned(whole), _CREASE, f"the {shape.type}", is_meant_open=True)

    return moved(site.memo(("panels", shape.type, corner.tobytes(), counts), make), shape.deform, site)


def _panel(normal: Array, right: Array, up: Array, columns: int, rows: int) -> Mesh:
    # Whole numbers are divided, so that two faces get the very same points along their shared edge.
    u, v = (np.arange(1 - count, count, 2) / (count - 1) for count in (columns, rows))
    return sheet(normal + u[:, None, None] * right + v[None, :, None] * up + 0.0)
