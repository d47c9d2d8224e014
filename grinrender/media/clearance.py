"""Maps of the distance to the nearest surface. They let a ray take many steps without looking for one."""

import numpy as np

from grinrender.geometry.cells.lattice import Lattice, surface_voxels
from grinrender.geometry.solids import Body
from grinrender.support.arrays import Array

# One byte each, so that a map fits the second-level cache.
_VOXELS = 80**3
_MOST_ALONG_AN_AXIS = 512
# In voxels. Each costs a pass over the map, and longer steps are rare.
_FARTHEST = 48


def clearance_map(body: Body, surfaces: tuple[Body, ...]) -> tuple[Lattice, Array]:
    """For each voxel around a body, the number of whole voxels between it and the nearest surface."""
    size = body.bounds[1] - body.bounds[0]
    edge = max((size.prod() / _VOXELS) ** (1 / 3), size.max() / _MOST_ALONG_AN_AXIS)
    lattice = Lattice.of_cubes(body.bounds, edge, border=0.5)
    if not surfaces:
        return Lattice.of_cubes(body.bounds, 2 * size.max(), border=0.1), np.full(1, 255, np.uint8)
    reached = surface_voxels(lattice, surfaces)
    if any(surface.key == body.key for surface in surfaces):
        # A ray that has leaked must be looked at.
        reached[[0, -1]] = reached[:, [0, -1]] = reached[:, :, [0, -1]] = True
    clearances = np.zeros(lattice.counts, np.uint8)
    for _ in range(_FARTHEST):
        for axis in range(3):
            along = np.moveaxis(reached, axis, 0)
            along[1:] |= along[:-1]
            along[:-1] |= along[1:]
        if reached.all():
            break
        clearances += ~reached
    return lattice, clearances
