"""One frame of one view layer, as a scene's file."""

import json
import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import passes
from .camera import camera_keys, frame_keys, subject_distance
from .command import Watcher
from .folder import Folder, Keys
from .gltf import Gltf
from .objects import Contents, pose_of
from .properties import atmosphere_keys, render_keys
from .world import world_keys

# In shutter times: how much later than the frame the middle of the exposure is.
_DELAYS = {"START": 0.5, "CENTER": 0, "END": -0.5}


def export(engine: Any, depsgraph: Any, folder: Folder, name: str, watcher: Watcher) -> Keys:
    """Writes NAME.yaml and what it needs, and returns its keys."""
    scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
    render, frame, subframe = scene.render, scene.frame_current, scene.frame_subframe
    fps, wanted = render.fps / render.fps_base, sorted({one.ours for one in passes.wanted(layer).values()})
    shutter = render.motion_blur_shutter if render.use_motion_blur and layer.use_motion_blur else 0
    if shutter and "motion" in wanted:
        wanted.remove("motion")
        folder.leave_out(layer, "the pass Vector, which does not work with motion blur")
    now = frame + subframe + shutter * _DELAYS[render.motion_blur_position]
    # In frames: how long before and after it the poses are taken.
    span = shutter / 2 or ("motion" in wanted)
    distance, cameras, poses = subject_distance(depsgraph), [], []
    try:
        for time in (now - span, now + span) if span else ():
            engine.frame_set(math.floor(time), time % 1)
            cameras.append(camera_keys(depsgraph, distance, folder))
            poses.append(pose_of(depsgraph))
        if span:
            engine.frame_set(math.floor(now), now % 1)
        contents = Contents(depsgraph, folder, poses, Gltf(folder), frame)
        for instance in depsgraph.object_instances:
            watcher([])
            contents.add(instance)
        camera = camera_keys(depsgraph, distance, folder)
    finally:
        if span:
            engine.frame_set(frame, subframe)

    scene, number = depsgraph.scene_eval, max(frame, 0)
    environment, suns = world_keys(scene, folder, watcher)
    keys: Keys = {
        "version": 1,
        "animation": {
            "start": number,
            "frames": 1,
            "fps": fps,
            "first_file": max(frame - scene.frame_start, 0),
        },
        "render": render_keys(scene) | frame_keys(scene.render) | {"time": now / fps},
        "output": _output_keys(scene) | {"passes": wanted},
        "camera": _keyed(camera, cameras, number, span) | {"shutter": shutter},
        "environment": environment,
        "atmosphere": atmosphere_keys(scene.world, frame, folder) if scene.world else None,
        "lights": suns + contents.lights,
        "objects": contents.objects,
    }
    if shutter and keys["render"].pop("noise", None):
        folder.leave_out(scene, "the noise threshold, which does not work with motion blur")
    if contents.nodes:
        if contents.tracks:
            contents.gltf.animate([(now + step * span) / fps for step in (-1, 0, 1)], contents.tracks)
        contents.gltf.write(f"{name}.gltf")
        nodes = {node: changes for node, changes in contents.nodes.items() if changes}
        keys["imports"] = {
            "file": f"{name}.gltf",
            "animation": "all",
            "material_model": "cycles",
            "nodes": nodes,
        }
    _name_the_missing(scene, depsgraph.view_layer_eval, folder)
    _write(folder.path / f"{name}.yaml", keys, folder.warnings())
    return keys


def _keyed(camera: Keys, others: list[Keys], frame: int, span: float) -> Keys:
    """Keyframes are on whole frames, so the motion within the span is continued to the next ones."""

    def track(key: str) -> Any:
        values: list[Any] = [one.get(key, camera[key]) for one in others]
        if key == "type" or all(value == camera[key] for value in values):
            return camera[key]
        before, after = (camera[key] + np.subtract(values, camera[key]) / span).tolist()
        return {"keys": {frame - 1: before, frame: camera[key], frame + 1: after}}

    return {key: track(key) for key in camera}


def _output_keys(scene: Any) -> Keys:
    """Blender is given linear light. The exposure and the tone map are for a PNG from a saved folder."""
    view = scene.view_settings
    return {
        "transparent": scene.render.film_transparent,
        "denoise": "auto" if scene.grinrender.denoise else False,
        "exposure": view.exposure,
        "tone_map": {"Standard": "clip", "Raw": "clip", "Filmic": "filmic"}.get(view.view_transform, "agx"),
    }


def _name_the_missing(scene: Any, layer: Any, folder: Folder) -> None:
    render = scene.render
    lost = {
        "pixels that are not square": render.pixel_aspect_x != render.pixel_aspect_y,
        "stereoscopy": render.use_multiview,
        "Freestyle": render.use_freestyle,
        "a view layer's filters": not (layer.use_sky and layer.use_solid and layer.use_volumes),
        "a working colour space other than Rec. 709": bpy.data.colorspace.working_space != "Linear Rec.709",
    }
    folder.leave_out_any(scene, lost)
    passes.name_the_missing(layer, folder)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=float)


def _write(file: Path, keys: Keys, comments: list[str]) -> None:
    """JSON is YAML. Each section, light and object gets a line."""
    lines = [f"# {' '.join(comment.split())}" for comment in comments]
    for key, value in keys.items():
        if isinstance(value, list) and value:
            lines += [f"{key}:", *(f"  - {_json(item)}" for item in value)]
        elif value:
            lines.append(f"{key}: {_json(value)}")
    file.write_text("\n".join(lines) + "\n", "utf-8")
