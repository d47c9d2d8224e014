"""The triangles of all the pieces of a preview, and how they join. It lasts while only vertices move."""

from dataclasses import dataclass

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.layout.declare import round_up
from grinrender.layout.preview import GROUP
from grinrender.layout.structs import VERTEX_ATTRIBUTES
from grinrender.support.arrays import Array


@dataclass(frozen=True)
class Topology:
    buffers: dict[str, Array]
    first_vertices: Array
    first_groups: Array
    meshes: list[Mesh]
    """Kept, so that no other mesh's faces can come to have the same `id`."""


def make_topology(meshes: list[Mesh], mirrored: list[bool], with_uvs: bool) -> Topology:
    first_vertices = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    first_groups = np.cumsum([0, *(-(-len(mesh.faces) // GROUP) for mesh in meshes)])
    faces = np.zeros((GROUP * round_up(first_groups[-1], 8), 4), np.int32)
    faces[:, 3], shading = -1, VERTEX_ATTRIBUTES.zeros(len(faces) * with_uvs)
    for piece, mesh in enumerate(meshes):
        wound = mesh.flipped() if mirrored[piece] else mesh
        own = slice(GROUP * first_groups[piece], GROUP * first_groups[piece] + len(mesh.faces))
        faces[own, :3], faces[own, 3] = wound.faces + first_vertices[piece], piece
        if with_uvs and wound.uvs is not None:
            shading["uvs"][own, :6] = wound.uvs.reshape(-1, 6)

    corners = faces[faces[:, 3] >= 0, :3]
    others = np.stack([np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2)
    counts = np.bincount(corners.ravel(), minlength=first_vertices[-1])
    buffers = {
        "faces": faces,
        "fans": others[np.argsort(corners.ravel(), kind="stable")],
        "fan_starts": np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
        "attributes": shading,
    }
    return Topology(buffers, first_vertices, first_groups, meshes)
