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
from grinrender.packing.parts import make_parts
from grinrender.packing.tables import Tables
from grinrender.scene.model import Scene

# A traced ray is a measurement, so the arcs that decide which face it meets are as tight as can be.
MEASURING_ARC_ACCURACY = 1e-6


def pack_scene(scene: Scene, *, measuring: bool = False) -> PackedScene:
    """Reads every file that the scene names, and raises InputError for whatever is wrong with it."""
    render, parts = scene.render, make_parts(scene)
    meshes, tables = MeshStore(), Tables()
    media = pack_media(scene, parts, MEASURING_ARC_ACCURACY if measuring else min(render.accuracy, 1e-3))
    objects = pack_objects(scene, parts, meshes, tables)
    for i, number in media.numbers.items():
        objects["medium"][i] = number
        is_alone = parts[i].body.solid.closed and not objects["may_touch"][i]
        media.records["lone_object"][number] = i if is_alone else -1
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
        Features(media.codes, render.tracer if media.codes else "analytic"),
        [part.name for part in parts],
        sum(len(solid.mesh.faces) for solid in solids if isinstance(solid, MeshSolid)),
    )
