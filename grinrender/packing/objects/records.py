"""The records of objects."""

import numpy as np

from grinrender.layout.structs import OBJECT
from grinrender.packing.objects.materials import pack_material
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part
from grinrender.packing.tables import Tables
from grinrender.scene.model import Scene
from grinrender.shapes import SHAPE_CODES
from grinrender.support.arrays import Array, unit


def pack_objects(
    scene: Scene, parts: list[Part], neighbours: dict[int, Array], meshes: MeshStore, tables: Tables
) -> Array:
    objects = OBJECT.stack([object_record(scene, part, tables) for part in parts])
    for record, part in zip(objects, parts, strict=True):
        if (solid := part.body.solid).mesh:
            record["has_bvh"] = True
            record["first_node"], record["first_block"] = (
                meshes[solid].first_node,
                meshes[solid].first_block,
            )
            record["reach"] = np.abs(solid.mesh.vertices).max()
            record["grain"] = meshes[solid].grain
            if meshes[solid].tangents.size:
                record["tangents"] = tables.add_once(meshes[solid].tangents)
    # An object may lie in a pond of its own index, far below the surface.
    has_pond = any(part.has_endless_medium for part in parts)
    for i, others in neighbours.items():
        objects["may_touch"][i] = len(others) > 0
        objects["may_touch"][others] = True
        objects["may_pass_shadow_rays"][i] = has_pond or any(parts[other].medium for other in others)
    objects["may_pass_shadow_rays"] |= objects["material"]["has_cutout"]
    return objects


def object_record(scene: Scene, part: Part, tables: Tables) -> Array:
    solid = part.body.solid
    placement = part.body.placement.scaled(solid.extent)
    with scene.source.section(*part.key, "material"):
        material = pack_material(part.material, solid, tables, scene.render.time, part.texture_shift)
    return OBJECT.new(
        to_local=placement.inverse.T,
        to_world=placement.matrix.T,
        normal_to_world=placement.inverse,
        upward=unit(placement.inverse[1]),
        world_sizes=np.abs(placement.matrix).sum(axis=1),
        origin=placement.origin,
        shape=SHAPE_CODES.index(solid.code),
        parameters=0 if solid.parameters is None else tables.add_once(solid.parameters),
        number=part.number,
        contact=part.contact,
        is_held_out=part.is_held_out,
        catches_shadows=part.catches_shadows,
        material=material,
    )
