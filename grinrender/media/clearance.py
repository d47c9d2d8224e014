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
# In voxels: this near a mesh, distances are taken from its triangles, and not from the voxels that it marks.
_NEAR = 2.0
STEPS_PER_VOXEL = 5


def clearance_map(body: Body, surfaces: tuple[Body, ...]) -> tuple[Lattice, Array]:
    """For the centre of each voxel around a body, at most the distance to the nearest surface, in steps."""
    size = body.bounds[1] - body.bounds[0]
    edge = max((size.prod() / _VOXELS) ** (1 / 3), size.max() / _MOST_ALONG_AN_AXIS)
    lattice = Lattice.of_cubes(body.bounds, edge, border=0.5)
    if not surfaces:
        return Lattice.of_cubes(body.bounds, 2 * size.max(), border=0.1), np.full(1, 255, np.uint8)
    meshes = [(surface, mesh) for surface in surfaces if (mesh := surface.solid.mesh)]
    marks = surface_voxels(lattice, [surface for surface in surfaces if not surface.solid.mesh])
    if any(surface.key == body.key for surface in surfaces):
        # A ray that has leaked must be looked at.
        marks[[0, -1]] = marks[:, [0, -1]] = marks[:, :, [0, -1]] = True
    distances = _distances_to(marks | surface_voxels(lattice, [surface for surface, _ in meshes]), _FARTHEST)
    if meshes:
        from grinrender.geometry.cells.rasterize import approach_triangles

        near = np.minimum(_distances_to(marks, 2), _NEAR)
        for surface, mesh in meshes:
            vertices = lattice.to_voxels(surface.placement.to_world(mesh.vertices))
            approach_triangles(vertices[mesh.faces], _NEAR, near)
        distances = np.maximum(distances, near - lattice.margin)
    return lattice, (distances * STEPS_PER_VOXEL).astype(np.uint8)


def _distances_to(marks: Array, farthest: int) -> Array:
    """From each voxel's centre to the nearest marked voxel, as a king moves."""
    reached, counts = marks.copy(), np.zeros(marks.shape, np.uint8)
    for _ in range(farthest + 1):
        if reached.all():
            break
        counts += ~reached
        for axis in range(3):
            along = np.moveaxis(reached, axis, 0)
            along[1:] |= along[:-1]
            along[:-1] |= along[1:]
    return np.asarray(np.maximum(counts - np.float32(0.5), 0))
