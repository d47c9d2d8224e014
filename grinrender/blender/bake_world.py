"""`bake_world.py -- FOLDER NAME FRAME`, run by a Blender of its own: renders the world in FOLDER/world.blend.

It writes a latitude-longitude map without the sky's sun, which is measured and written as a light.
"""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

# In pixels.
_LEAST_WIDTH, _MOST_WIDTH, _SUN_WIDTH = 1024, 4096, 96


def _nodes_in(tree: Any) -> Iterator[Any]:
    for node in tree.nodes:
        yield from _nodes_in(node.node_tree) if node.type == "GROUP" and node.node_tree else [node]


def _render(scene: Any, file: Path, width: int, height: int) -> Any:
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = width, height, str(file)
    bpy.ops.render.render(write_still=True)
    bpy.data.images.load(str(file)).pixels.foreach_get(pixels := np.empty(4 * width * height, "f"))
    return pixels.reshape(-1, 4)[:, :3]


def _sun_of(sky: Any, scene: Any, folder: Path) -> dict[str, Any]:
    """From a close view with the disc and one without, so that any later nodes count."""
    up, around, camera = sky.sun_elevation, sky.sun_rotation, scene.camera
    direction = Vector((math.cos(up) * math.sin(around), math.cos(up) * math.cos(around), math.sin(up)))
    camera.rotation_euler = direction.to_track_quat("-Z", "Y").to_euler()
    span = 2.2 * math.tan(sky.sun_size / 2)
    camera.data.lens = camera.data.sensor_width / span
    views = []
    for sky.sun_disc in (True, False):
        views.append(_render(scene, folder / "sun.exr", _SUN_WIDTH, _SUN_WIDTH).mean(axis=0, dtype=float))
    irradiance = ((views[0] - views[1]) * span**2).clip(0).tolist()
    return {"direction": direction[:], "irradiance": irradiance, "angle": math.degrees(sky.sun_size)}


def main(folder: Path, name: str, frame: int) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    with bpy.data.libraries.load(str(folder / "world.blend")) as (_, wanted):
        wanted.worlds = [name]
    scene.world, scene.render.engine = wanted.worlds[0], "CYCLES"
    scene.world.cycles.sampling_method, scene.world.cycles_visibility.camera = "NONE", True
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.filter_width = 1, False, 0.01
    scene.render.image_settings.file_format, scene.render.image_settings.color_mode = "OPEN_EXR", "RGB"
    bpy.ops.object.camera_add()
    scene.camera = camera = bpy.context.object
    scene.frame_set(frame)
    skies = [one for one in _nodes_in(scene.world.node_tree) if one.type == "TEX_SKY" and one.sun_disc]
    suns = [_sun_of(sky, scene, folder) for sky in skies]
    (folder / "suns.json").write_text(json.dumps([sun for sun in suns if any(sun["irradiance"])]), "utf-8")
    # Along Blender's +Y, which is the middle of our maps.
    camera.rotation_euler = math.pi / 2, 0, 0
    camera.data.type, camera.data.panorama_type = "PANO", "EQUIRECTANGULAR"
    # A coarser map than its own could miss the sun of a photographed sky.
    widths = [one.image.size[0] for one in _nodes_in(scene.world.node_tree) if getattr(one, "image", None)]
    width = min(max([_LEAST_WIDTH, *widths]), _MOST_WIDTH)
    _render(scene, folder / "world.exr", width, width // 2)


if __name__ == "__main__":
    main(Path(sys.argv[-3]), sys.argv[-2], int(sys.argv[-1]))
