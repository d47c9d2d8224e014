"""Whether backface culling can change a picture. This is asked of every frame, so it sorts nothing."""

import math
from functools import lru_cache

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.geometry.placement import Placement
from grinrender.scene.cameras import Parallel
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.model import Object, Scene
from grinrender.support.arrays import Array


def culled_objects(scene: Scene) -> list[int]:
    """The numbers of those that hide the backs of their faces, and may turn one to the camera."""
    camera = scene.camera
    # No ray starts farther than this from the camera's position.
    reach = 2 * camera.near + (camera.width if isinstance(camera, Parallel) else scene.lens_diameter)
    return [
        i
        for i, item in enumerate(scene.objects)
        if item.backface_culling and _may_show_back(item, scene, reach)
    ]


def _is_closed(points: Array, faces: Array) -> bool:
    """If each edge has one going back, their terms cancel. The terms are hashes of where their ends are."""
    words = (points + 0.0).astype(np.float32).view(np.uint32).astype(np.uint64)
    factors = np.random.default_rng(0).integers(2**63, size=(3, 2), dtype=np.uint64)
    mixed = words @ factors
    first, second = ((mixed ^ mixed >> np.uint64(29)) * factors[0]).T
    ends = np.roll(faces, 1, axis=1)
    return not (first[faces] * second[ends] - first[ends] * second[faces]).sum()


@lru_cache(256)
def _outline(vertices: InlineArray, faces: InlineArray) -> tuple[Array, float] | None:
    """Its bounds and its radius, which is infinite unless it is closed and faces outward.

    None if they are not triangles. What is wrong with any others is explained when the mesh is made.
    """
    points, numbers = vertices.values, faces.values
    has_shape = points.shape[1:] == numbers.shape[1:] == (3,) and numbers.dtype.kind in "iu"
    if not (has_shape and 0 <= numbers.min() <= numbers.max() < len(points) and np.abs(points).max() < 1e12):
        return None
    bounds, (a, b, c) = np.array([points.min(axis=0), points.max(axis=0)]), (points - points[0])[numbers.T]
    is_solid = _is_closed(points, numbers) and np.einsum("fd,fd->f", a, np.cross(b, c)).sum(dtype=float) > 0
    return bounds, float(np.linalg.norm(np.abs(bounds).max(axis=0))) if is_solid else math.inf


def _may_show_back(item: Object, scene: Scene, reach: float) -> bool:
    vertices, faces = getattr(item.shape, "vertices", None), getattr(item.shape, "faces", None)
    camera, transform, material = scene.camera, item.transform, item.surface
    if (
        not (vertices and faces and (outline := _outline(vertices, faces)))
        or item.repeat
        or transform.on_planet
    ):
        return True
    # From outside, the fronts of a solid hide its backs.
    bounds, radius = outline
    hides_backs = radius < math.inf and not (material.glass or material.given("alpha"))
    if hides_backs and math.dist(camera.position, transform.translate) > reach + radius * max(
        map(abs, transform.scale)
    ):
        return False
    placement = Placement.of(transform)
    eye = placement.to_local(np.array(camera.position))
    if hides_backs and (np.maximum(bounds[0] - eye, eye - bounds[1]) * np.abs(placement.scale)).max() > reach:
        return False
    mesh = Mesh(vertices.values, faces.values)
    backward = placement.inverse @ np.subtract(camera.position, camera.look_at)
    sights = backward if isinstance(camera, Parallel) else eye - mesh.corners[:, 0]
    return bool(((mesh.area_vectors * sights).sum(axis=1) < 0).any())
