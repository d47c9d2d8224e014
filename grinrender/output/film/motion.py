"""Motion vectors: how the first surface in each pixel moves between frames."""

from collections import Counter

import numpy as np

from grinrender.errors import warn
from grinrender.output.film.projection import camera_to_ndc, directions_through, ndc_of
from grinrender.packing.camera.shutter import rendered_moments
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part, make_parts
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo


def motion_vectors(first_surface: Array, centres: Array, scene: Scene) -> Array:
    """In pixels with y up, as Blender has them: from this frame to the last, and from the next to this.

    `centres` are those of the pixels, from the top left of the whole picture.
    """
    hits, size, memo = first_surface.ravel(), np.array(scene.render.size), Memo()
    seen = rendered_moments(scene)[0]
    parts, meshes = _by_identity(make_parts(seen, memo)), MeshStore(memo)
    order = np.argsort(hits["object"], kind="stable")
    numbers, starts = np.unique(hits["object"][order], return_index=True)
    pixels_of = dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=True))
    points = np.column_stack([directions_through(seen, centres.reshape(-1, 2) / size), np.zeros(len(hits))])

    def places_in(frame: Scene) -> Array:
        later = _by_identity(make_parts(frame, memo))
        for number, (identity, part) in enumerate(parts.items()):
            if (own := pixels_of.get(number)) is not None:
                points[own, :3], points[own, 3] = (
                    _carried(hits[own], part, later.get(identity, part), meshes),
                    1,
                )
        return ndc_of(frame, points)

    before, now, after = map(places_in, (scene.adjacent_frames[0], scene, scene.adjacent_frames[1]))
    vectors = np.stack([before - now, now - after], axis=1)
    if camera_to_ndc(scene) is None:
        vectors[..., 0] -= np.rint(vectors[..., 0])
    return np.asarray(np.nan_to_num(vectors * size * [1, -1]), np.float32).reshape(*first_surface.shape, 4)


def _by_identity(parts: list[Part]) -> dict[tuple[int, str], Part]:
    """The copies of an object share its name."""
    counts, found = Counter[str](), {}
    for part in parts:
        counts[part.name] += 1
        found[counts[part.name], part.name] = part
    return found


def _carried(hits: Array, part: Part, moved: Part, meshes: MeshStore) -> Array:
    """Where points of a part are when it has moved, and perhaps changed its shape."""
    solid, other = part.body.solid, moved.body.solid
    local = part.body.placement.to_local(hits["position"].astype(float)) * (other.extent / solid.extent)
    if other is not solid and solid.mesh and other.mesh:
        if len(solid.mesh.faces) == len(other.mesh.faces):
            faces, weights = meshes[solid].slots[hits["slot"]], hits["weights"]
            shifts = other.mesh.corners[faces] - solid.mesh.corners[faces]
            local += np.einsum("pc,pcd->pd", np.column_stack([weights, 1 - weights.sum(axis=1)]), shifts)
        else:
            warn(
                f"{part.name} has other triangles in each frame, so the motion pass shows only its transform."
            )
    return moved.body.placement.to_world(local)
