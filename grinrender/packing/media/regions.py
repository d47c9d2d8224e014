"""The region of a gradient-index medium behind an open surface; see kernels/media/region.cl."""

from collections.abc import Iterator

import numpy as np

from grinrender.geometry.cells.lattice import corners_of
from grinrender.geometry.meshes.mesh import Mesh, cleaned, voxel_hull
from grinrender.geometry.solids import Body
from grinrender.packing.objects.parts import Part
from grinrender.scene.media import Sampled
from grinrender.scene.model import Scene
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array

# Of its size, on every side. It is well over the kernels' REGION_INSET.
_MARGIN = 0.01
# Under the ground: in widths of all else in the scene, and the least half width in metres.
_GROUND_WIDTHS, _LEAST_GROUND = 2, 10
# The shallowest region, as a fraction of its width.
_LEAST_DEPTH = 2**-8


def regions_behind(scene: Scene, part: Part, parts: list[Part]) -> Iterator[Body]:
    """Boxes to try in turn, ever shallower.

    Each holds every object, light and camera that is behind the surface.

    The first is as deep as it is wide, for rays that dive and come back. A medium that is sampled gets only
    the last, since the others would waste its cells.
    """
    solid, placement = part.body.solid, part.body.placement
    others = [
        corners_of(other.body.bounds) for other in parts if other is not part and not other.is_unbounded
    ]
    others += [
        np.array([getattr(thing, "position", scene.camera.position)] * 8)
        for thing in (scene.camera, *scene.lights)
    ]
    local = placement.to_local(np.array(others, float))
    boxes, bounds = np.stack([local.min(axis=1), local.max(axis=1)], axis=1), solid.bounds()
    if part.is_unbounded:
        low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
        half = max(_GROUND_WIDTHS * (high - low).max() / 2, _LEAST_GROUND)
        bounds = ((low + high) / 2 + [[-half], [half]]) * [1, 0, 1]

    axis = int(np.abs(solid.outward).argmax())
    sign, across = np.sign(solid.outward[axis]), np.arange(3) != axis
    is_under = ((boxes[:, 0] <= bounds[1]) & (boxes[:, 1] >= bounds[0]))[:, across].all(axis=1)
    back = (sign * bounds[:, axis]).min()
    width = float(np.ptp(bounds, axis=0)[across].max())
    needed = back - (sign * boxes[is_under, :, axis]).min(initial=back)
    if not part.is_unbounded and any(other.is_unbounded for other in parts):
        floor = placement.to_local(placement.to_world(corners_of(bounds)) * [1, 0, 1])
        needed = max(needed, back - (sign * floor[:, axis]).min())

    least = needed or _LEAST_DEPTH * width
    is_sampled = isinstance(part.medium, Sampled) and needed > 0
    depth = least if is_sampled else max(width, least)
    while True:
        region = bounds.copy()
        region[int(sign < 0), axis] -= sign * depth
        yield Body(_cuboid(region + _MARGIN * np.ptp(region, axis=0) * [[-1], [1]]), placement)
        if depth <= least:
            return
        depth = max(depth / 2, least)


class _Cuboid(MeshSolid):
    @property
    def key(self) -> bytes:
        """So that an animation keeps what it has built in a region that has not moved."""
        return self.mesh.vertices.tobytes()


def _cuboid(bounds: Array) -> MeshSolid:
    cube = voxel_hull(np.ones((1, 1, 1), bool))
    return _Cuboid(cleaned(Mesh(bounds[0] + cube.vertices * (bounds[1] - bounds[0]), cube.faces)), None)
