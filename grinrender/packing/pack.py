"""A whole scene, packed."""

import numpy as np

from grinrender.geometry.bvh import build_object_nodes
from grinrender.geometry.solids import MeshSolid
from grinrender.layout.packed import Features, PackedScene
from grinrender.layout.structs import SETTINGS, FilterKind, LightKind
from grinrender.packing.camera import pack_camera
from grinrender.packing.environment import pack_environment
from grinrender.packing.lights import pack_lights
from grinrender.packing.media import pack_media
from grinrender.packing.meshes import MeshStore
from grinrender.packing.objects import pack_objects
from grinrender.packing.parts import find_neighbours, make_parts
from grinrender.packing.tables import Tables
from grinrender.scene.model import Scene


def pack_scene(scene: Scene, *, measuring: bool = False) -> PackedScene:
    """Reads every file that the scene names, and raises InputError for whatever is wrong with it."""
    render, parts = scene.render, make_parts(scene)
    meshes, tables = MeshStore(), Tables()
    neighbours = find_neighbours(parts)
    media = pack_media(scene, parts, neighbours, measuring)
    objects = pack_objects(scene, parts, neighbours, meshes, tables)
    for i, number in media.numbers.items():
        objects["medium"][i] = number
        objects["may_be_unseen"][i] |= media.records["index"][number] == 1

    with scene.source.section("environment"):
        environment, sky = pack_environment(scene.environment, tables)
    lights = pack_lights(scene, parts, meshes, tables, sky)
    emitters = np.flatnonzero(lights["kind"] == LightKind.EMITTER)
    objects["light"][lights["object"][emitters]] = emitters
    environment["share"] = lights["share"][-1] if sky > 0 else 0

    settings = SETTINGS.new(
        camera=pack_camera(scene.camera, render.size, parts),
        environment=environment,
        width=render.size[0],
        height=render.size[1],
        seed=render.seed,
        max_bounces=render.max_bounces,
        filter=FilterKind[render.filter.upper()],
        clamp=render.clamp or np.inf,
        light_count=len(lights),
        sun_count=np.sum(lights["kind"] == LightKind.SUN),
        light_shares=tables.add_shares(lights["share"]),
        start_margin=min((part.contact for part in parts if part.medium), default=0) / 2,
    )
    buffers = {
        "settings": settings.reshape(1),
        "objects": objects,
        "object_nodes": build_object_nodes(
            np.array([part.padded_bounds for part in parts]).reshape(-1, 2, 3)
        ),
        "media": media.records,
        "fields": media.fields,
        "lights": lights,
        "tables": tables.joined(),
        **meshes.buffers(),
    }
    solids = [part.body.solid for part in parts]
    return PackedScene(
        buffers,
        Features(
            media.codes, render.tracer if media.codes else "analytic", bool(media.records["clearances"].any())
        ),
        [part.name for part in parts],
        sum(len(solid.mesh.faces) for solid in solids if isinstance(solid, MeshSolid)),
    )
