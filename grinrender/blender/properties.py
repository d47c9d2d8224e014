"""The settings that the add-on keeps in a .blend file, and its preferences."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from .folder import Folder, Keys
from .forms import Choice, Form, schema

_RENDER_KEYS = (
    "samples",
    "noise",
    "seed",
    "max_bounces",
    "clamp",
    "filter",
    "photons",
    "accuracy",
    "spectrum",
)
# Those that Blender has no switch for.
OWN_PASSES = (
    "albedo",
    "caustics",
    "depth",
    "optical_length",
    "path_difference",
    "deflection",
    "displacement",
    "st",
)

_groups: list[type] = []
_sections = schema()["$defs"]
MEDIUM = Choice.of(_sections["Object"]["properties"]["medium"], _groups)
MEDIUM.shared.annotations["priority"] = bpy.props.IntProperty(
    name="Priority", description="Where media overlap, the one with the highest priority fills the overlap"
)
ATMOSPHERE = Choice.of(schema()["properties"]["atmosphere"], _groups)
RENDER = Form.of({key: _sections["Render"]["properties"][key] for key in _RENDER_KEYS}, _groups)
RENDER.annotations["denoise"] = bpy.props.BoolProperty(
    name="Denoise", description="Denoise, if grinrender has its denoise extra", default=True
)


def _update_passes(_: Any, context: Any) -> None:
    for layer in context.scene.view_layers:
        layer.update_render_passes()


_PASSES = Form(annotations={name: bpy.props.BoolProperty(update=_update_passes) for name in OWN_PASSES})
_OWNERS = {
    bpy.types.Object: MEDIUM.shared.group(_groups),
    bpy.types.World: ATMOSPHERE.shared.group(_groups),
    bpy.types.Scene: RENDER.group(_groups),
    bpy.types.ViewLayer: _PASSES.group(_groups),
}


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__
    __annotations__ = {
        "command": bpy.props.StringProperty(
            name="Command",
            description="The grinrender to run. By default it is on the PATH",
            subtype="FILE_PATH",
        )
    }

    def draw(self, _: Any) -> None:
        self.layout.prop(self, "command")


def _file_of(owner: Any, frame: int, folder: Folder, text: str) -> str:
    path = Path(bpy.path.abspath(text, library=owner.original.library))
    if not path.is_file() and path.name:
        path = path.with_name(re.sub("#+", lambda digits: str(frame).zfill(len(digits[0])), path.name))
    return folder.include(owner, path)


def medium_keys(owner: Any, frame: int, folder: Folder) -> Keys:
    return MEDIUM.keys_of(owner.grinrender, partial(_file_of, owner, frame, folder))


def atmosphere_keys(world: Any, frame: int, folder: Folder) -> Keys:
    return ATMOSPHERE.keys_of(world.grinrender, partial(_file_of, world, frame, folder))


def render_keys(scene: Any) -> Keys:
    return RENDER.keys_of(scene.grinrender, str)


def register() -> None:
    for one in (*_groups, Preferences):
        bpy.utils.register_class(one)
    for owner, group in _OWNERS.items():
        owner.grinrender = bpy.props.PointerProperty(type=group)


def unregister() -> None:
    for owner in _OWNERS:
        del owner.grinrender
    for one in reversed((*_groups, Preferences)):
        bpy.utils.unregister_class(one)
