"""The world, as an `environment`. A colour or a map is passed on, and Cycles bakes any other into a map."""

import json
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .axes import vector
from .command import Watcher, run
from .folder import Folder, Keys, RenderError, digest
from .pictures import is_readable, packed_file
from .shaders import Input, Shader, mapped, source

_RAYS = ("camera", "diffuse", "glossy", "transmission", "scatter")
_NOT_SETTINGS = ("rna_type", "node", "parent", "internal_links")
# The map and the suns of the last world that was baked.
_baked: dict[str | None, tuple[bytes, list[Keys]]] = {}


def world_keys(scene: Any, folder: Folder, watcher: Watcher) -> tuple[Keys, list[Keys]]:
    """And the suns of its sky."""
    if not scene.world:
        return {"color": 0}, []
    shader = Shader(scene.world, folder)
    # These switches belong to the Cycles add-on, which may be off.
    seen_by = getattr(scene.world, "cycles_visibility", None)
    lost = {
        "the world's volume": shader.output("Volume"),
        "the world's ray visibility": not all(getattr(seen_by, kind, True) for kind in _RAYS),
    }
    folder.leave_out_any(scene.world, lost)
    if not (node := shader.output("Surface")):
        return {"color": 0}, []
    if node.type in ("BACKGROUND", "EMISSION") and not node.inputs["Strength"].is_linked:
        strength, origin = max(node.inputs["Strength"].default_value, 0), source(node.inputs["Color"])
        if not origin:
            return {"color": list(shader.constant(node, "Color").clip(0) * strength)}, []
        if (turn := _turn_of_map(origin)) is not None and is_readable(origin, folder):
            image = packed_file({"rgb": Input(np.ones(3), origin)}, True, folder)
            # The middle of Blender's map lies along +X.
            return {"image": image, "strength": strength, "rotate": -90 - turn}, []
    if any(one.type == "LIGHT_PATH" for one in shader.tree.nodes):
        shader.leave_out("the Light Path node of a world. All rays see what the camera sees")
    if not (key := _digest_of(shader.tree)) or key not in _baked:
        _baked.clear()
        _baked[key] = _bake(scene, watcher)
    data, suns = _baked[key]
    return {"image": folder.store(data, ".exr")}, suns


def _turn_of_map(node: Any) -> float | None:
    """In degrees about Z. None unless it is a latitude-longitude map that is only turned so."""
    if not (node.type == "TEX_ENVIRONMENT" and node.image and node.projection == "EQUIRECTANGULAR"):
        return None
    matrix, socket = mapped(node.inputs["Vector"])
    if socket.is_linked and socket.links[0].from_socket.name != "Generated":
        return None
    angle = math.atan2(matrix[1][0], matrix[0][0])
    is_turn = np.allclose(matrix, matrix.Rotation(angle, 4, "Z"), atol=1e-5)
    return math.degrees(angle) if is_turn else None


def _settings(item: Any, depth: int = 4) -> Any:
    if isinstance(item, bpy.types.bpy_struct):
        names = [one.identifier for one in item.bl_rna.properties if one.identifier not in _NOT_SETTINGS]
        return [_settings(getattr(item, name), depth - 1) for name in names] if depth else None
    is_list = hasattr(item, "__len__") and not isinstance(item, str)
    return [_settings(one, depth) for one in item] if is_list else item


def _digest_of(tree: Any) -> str | None:
    """None if it has a picture, whose pixels may change at any time."""
    if any(getattr(node, "image", None) for node in tree.nodes):
        return None
    links = [(one.from_socket.path_from_id(), one.to_socket.path_from_id()) for one in tree.links]
    return digest(repr((_settings(tree.nodes), links)).encode())


def _bake(scene: Any, watcher: Watcher) -> tuple[bytes, list[Keys]]:
    """In another Blender, because one render cannot start a second."""
    script = str(Path(__file__).with_name("bake_world.py"))
    program = [sys.executable, script]
    if bpy.app.binary_path:
        program = [
            bpy.app.binary_path,
            "-b",
            "--factory-startup",
            "--python-exit-code",
            "1",
            "--python",
            script,
        ]
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "world.blend")
        bpy.data.libraries.write(str(file), {scene.world.original}, path_remap="ABSOLUTE")
        words = [*program, "--", scratch, scene.world.name, str(scene.frame_current)]
        status, lines = run(words, watcher)
        if status:
            raise RenderError(f"{scene.world.name}: Cycles could not bake this world. {''.join(lines[-1:])}")
        suns = json.loads(file.with_name("suns.json").read_text("utf-8"))
        return file.with_name("world.exr").read_bytes(), [
            sun | {"type": "sun", "direction": vector(sun["direction"])} for sun in suns
        ]
