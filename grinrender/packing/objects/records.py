"""The records of objects."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from grinrender.layout.structs import OBJECT
from grinrender.packing.objects.materials import pack_material
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part
from grinrender.packing.tables import Tables
from grinrender.scene.materials import Principled
from grinrender.scene.model import Scene
from grinrender.shapes import SHAPE_CODES
from grinrender.support.arrays import Array, unit

Key = TypeVar("Key", bound=Hashable)


def pack_objects(
    scene: Scene, parts: list[Part], neighbours: dict[int, Array], meshes: MeshStore, tables: Tables
) -> Array:
    objects = object_records(scene, parts, tables)
    for solid, numbers in _grouped(part.body.solid for part in parts).items():
        if solid.mesh:
            packed = meshes[solid]
            objects["has_bvh"][numbers] = True
            objects["first_node"][numbers] = packed.first_node
            objects["first_block"][numbers] = packed.first_block
            objects["reach"][numbers] = np.abs(solid.mesh.vertices).max()
            objects["grain"][numbers] = packed.grain
            objects["tangents"][numbers] = tables.add_once(packed.tangents) if packed.tangents.size else 0
            if packed.colors.size:
                objects["colors"][numbers] = tables.add_once(packed.colors)
                may_be_cut = [
                    isinstance(parts[i].material, Principled) and not parts[i].medium for i in numbers
                ]
                objects["material"]["has_cutout"][numbers] |= np.array(may_be_cut) * (
                    packed.colors[..., 3].min() < 1
                )
    # An object may lie in a pond of its own index, far below the surface.
    has_pond = any(part.has_endless_medium for part in parts)
    for i, others in neighbours.items():
        objects["may_touch"][i] = len(others) > 0
        objects["may_touch"][others] = True
        objects["may_pass_shadow_rays"][i] = has_pond or any(parts[other].medium for other in others)
    objects["may_pass_shadow_rays"] |= objects["material"]["has_cutout"] | (objects["material"]["glass"] > 0)
    return objects


def _grouped(keys: Iterable[Key]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = {}
    for number, key in enumerate(keys):
        groups.setdefault(key, []).append(number)
    return groups


def object_records(scene: Scene, parts: list[Part], tables: Tables) -> Array:
    """Instances, which share a solid and a material, are packed together."""
    objects, extents = OBJECT.zeros(len(parts)), np.ones((len(parts), 3))
    for numbers in _grouped((id(part.material), part.body.solid) for part in parts).values():
        solid = (part := parts[numbers[0]]).body.solid
        with scene.source.section(*part.key, "material"):
            material = pack_material(part.material, solid, tables, scene.render.time, part.texture_shift)
        objects["material"][numbers], extents[numbers] = material, solid.extent
        objects["shape"][numbers] = SHAPE_CODES.index(solid.code)
        objects["parameters"][numbers] = 0 if solid.parameters is None else tables.add_once(solid.parameters)
    for name in ("number", "contact", "is_held_out", "catches_shadows"):
        objects[name] = [getattr(part, name) for part in parts]
    objects["hidden_faces"] = [3 if part.is_hidden else 2 * part.culls_back_faces for part in parts]

    placements = [part.body.placement for part in parts]
    rotations = np.reshape([one.rotation for one in placements], (-1, 3, 3))
    scales = np.reshape([one.scale for one in placements], (-1, 3)) * extents
    matrices, inverses = rotations * scales[:, None], rotations.swapaxes(1, 2) / scales[..., None]
    vectors = {
        "to_local": inverses.swapaxes(1, 2),
        "to_world": matrices.swapaxes(1, 2),
        "normal_to_world": inverses,
        "upward": unit(inverses[:, 1]),
        "world_sizes": np.abs(matrices).sum(axis=2),
        "origin": np.reshape([one.origin for one in placements], (-1, 3)),
    }
    for name, values in vectors.items():
        objects[name][..., :3] = values
    return objects
