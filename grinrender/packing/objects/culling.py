"""Whether backface culling can change a picture."""

from functools import lru_cache

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.geometry.placement import Placement
from grinrender.scene.cameras import Parallel
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.model import Object, Scene


def culled_objects(scene: Scene) -> list[int]:
    """The numbers of those that hide the backs of their faces, and may turn one to the camera."""
    return [
        i for i, item in enumerate(scene.objects) if item.backface_culling and _may_show_back(item, scene)
    ]


@lru_cache(256)
def _is_sound(vertices: InlineArray, faces: InlineArray) -> bool:
    """They are triangles. What is wrong with any others is explained when the mesh is made."""
    points, numbers = vertices.values, faces.values
    has_shape = points.shape[1:] == numbers.shape[1:] == (3,) and numbers.dtype.kind in "iu"
    return has_shape and 0 <= numbers.min() <= numbers.max() < len(points) and np.abs(points).max() < 1e11


@lru_cache(256)
def _mesh_of(vertices: InlineArray, faces: InlineArray) -> tuple[Mesh, bool]:
    """From its first vertex, so that a far one keeps its digits; and whether it is closed and faces out."""
    mesh = Mesh(vertices.values - vertices.values[0], faces.values)
    return mesh, mesh.volume > 0 and cleaned(mesh).closed


def _may_show_back(item: Object, scene: Scene) -> bool:
    vertices, faces = getattr(item.shape, "vertices", None), getattr(item.shape, "faces", None)
    if not (vertices and faces and _is_sound(vertices, faces)) or item.repeat or item.transform.on_planet:
        return True
    (mesh, is_solid), camera = _mesh_of(vertices, faces), scene.camera
    placement = Placement.of(item.transform)
    eye = placement.to_local(np.array(camera.position)) - vertices.values[0]
    if is_solid and not (item.surface.glass or "alpha" in item.surface.model_fields_set):
        # From outside, its fronts hide its backs, unless the near plane cuts it open.
        reach = 2 * camera.near + (camera.width if isinstance(camera, Parallel) else scene.lens_diameter)
        gap = np.maximum(mesh.vertices.min(axis=0) - eye, eye - mesh.vertices.max(axis=0))
        if (gap * np.abs(placement.scale)).max() > reach:
            return False
    if isinstance(camera, Parallel):
        backward = placement.inverse @ np.subtract(camera.position, camera.look_at)
        return bool((mesh.area_vectors @ backward < 0).any())
    return bool((np.einsum("fd,fd->f", mesh.area_vectors, eye - mesh.corners[:, 0]) < 0).any())
