"""Saving a folder that `grinrender render` renders without Blender."""

from pathlib import Path
from typing import Any

import bpy

from . import command
from .engine import NAME, Engine
from .export import export
from .folder import Folder, RenderError


class SaveFolder(bpy.types.Operator):
    """Save the scene and all its files in a folder that the grinrender command can render anywhere"""

    bl_idname, bl_label = "grinrender.save_folder", "Save for a Farm"
    __annotations__ = {
        "directory": bpy.props.StringProperty(
            name="Folder", subtype="DIR_PATH", options={"PATH_SUPPORTS_BLEND_RELATIVE"}
        ),
        "animation": bpy.props.BoolProperty(
            name="Animation", description="Save every frame, not only this one"
        ),
    }

    def invoke(self, context: Any, _: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        scene = context.scene
        frames = range(scene.frame_start, scene.frame_end + 1, scene.frame_step)
        try:
            if not self.directory:
                raise RenderError("choose a folder to save into.")
            folder = Folder(Path(bpy.path.abspath(self.directory)).absolute(), is_portable=True)
            folder.path.mkdir(parents=True, exist_ok=True)
            saved = _save(scene, frames if self.animation else [scene.frame_current], folder)
            for warning in folder.warnings():
                self.report({"WARNING"}, warning)
            first = folder.path / f"{next(iter(saved))}.yaml"
            status, lines = command.run(
                [command.program(), "check", str(first), "--json-progress"], lambda _: None
            )
            command.require_success(status, lines, next(iter(saved.values())))
        except (RenderError, OSError) as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Saved {len(saved)} scene file{'s' * (len(saved) > 1)} in {folder.path}.")
        return {"FINISHED"}


def _save(scene: Any, frames: Any, folder: Folder) -> dict[str, list[str]]:
    """The names of the files, with those of their own objects.

    Only an engine is shown the scene as it renders, with the modifiers and the visibility of a render.
    """
    saved, errors = dict[str, list[str]](), list[Exception]()
    has_layers = sum(layer.use for layer in scene.view_layers) > 1

    def exporter(engine: Any, depsgraph: Any) -> None:
        stem = bpy.path.clean_name(depsgraph.view_layer.name) if has_layers else "frame"
        name = f"{stem}_{depsgraph.scene_eval.frame_current:04}"
        try:
            keys = export(engine, depsgraph, folder, name, lambda _: None)
            saved[name] = [one["name"] for one in keys["objects"]]
        except Exception as error:  # Blender would print it, and go on
            errors.append(error)

    if not scene.camera:
        raise RenderError(f"{scene.name}: there is no camera. Add one.")
    # The compositor would write its files from an empty picture.
    changes = {"engine": NAME, "use_compositing": False, "use_sequencer": False}
    before, moment = (
        {key: getattr(scene.render, key) for key in changes},
        (scene.frame_current, scene.frame_subframe),
    )
    try:
        Engine.exporter = exporter
        for key, value in changes.items():
            setattr(scene.render, key, value)
        for frame in frames:
            scene.frame_set(frame)
            bpy.ops.render.render(scene=scene.name)
            if errors:
                raise errors[0]
    finally:
        Engine.exporter = None
        for key, value in before.items():
            setattr(scene.render, key, value)
        scene.frame_set(moment[0], subframe=moment[1])
    if not saved:
        raise RenderError(f"{scene.name}: no view layer is used for rendering. Turn one on.")
    return saved
