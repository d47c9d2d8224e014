"""The add-on's panels, and those of Blender's own that it shares."""

from collections.abc import Callable
from typing import Any

import bpy

from . import passes
from .engine import NAME
from .farm import SaveFolder
from .properties import ATMOSPHERE, MEDIUM, RENDER

# Beside those that every engine has.
_BORROWED = (
    "DATA_PT_camera_dof",
    "DATA_PT_camera_dof_aperture",
    "DATA_PT_EEVEE_light",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_MATERIAL_PT_surface",
    "EEVEE_MATERIAL_PT_volume",
    "EEVEE_WORLD_PT_surface",
)
_PANELS: list[type] = []
Drawing = Callable[[Any, Any], None]


def _panel(label: str, tab: str, has_subject: Callable[[Any], Any] = bool) -> Callable[[Drawing], None]:
    def declare(drawing: Drawing) -> None:
        def draw(self: Any, context: Any) -> None:
            self.layout.use_property_split = True
            drawing(self.layout.column(), context)

        members = {
            "bl_label": label,
            "bl_space_type": "PROPERTIES",
            "bl_region_type": "WINDOW",
            "bl_context": tab,
            "poll": classmethod(lambda _, context: context.engine == NAME and bool(has_subject(context))),
            "draw": draw,
        }
        _PANELS.append(type(f"GRINRENDER_PT{drawing.__name__}", (bpy.types.Panel,), members))

    return declare


@_panel("Sampling", "render")
def _sampling(layout: Any, context: Any) -> None:
    RENDER.draw(layout, context.scene.grinrender)
    layout.prop(context.scene.grinrender, "denoise")


@_panel("Film and Shutter", "render")
def _film(layout: Any, context: Any) -> None:
    for name in ("film_transparent", "use_motion_blur", "motion_blur_shutter", "motion_blur_position"):
        layout.prop(context.scene.render, name)


@_panel("Farm", "render")
def _farm(layout: Any, _: Any) -> None:
    layout.operator(SaveFolder.bl_idname, text="Save Frame...").animation = False
    layout.operator(SaveFolder.bl_idname, text="Save Animation...").animation = True


@_panel("Passes", "view_layer")
def _passes(layout: Any, context: Any) -> None:
    labels = {one.switch: name.rstrip("012") for name, one in passes.PASSES.items()}
    for switch, label in labels.items():
        group, _, name = switch.rpartition(".")
        layout.prop(context.view_layer.grinrender if group else context.view_layer, name, text=label)


def _has_shape(context: Any) -> Any:
    return context.object and context.object.type in ("MESH", "CURVE", "SURFACE", "FONT", "META", "VOLUME")


@_panel("Medium", "object", _has_shape)
def _medium(layout: Any, context: Any) -> None:
    MEDIUM.draw(layout, settings := context.object.grinrender)
    layout.prop(settings, "priority")


@_panel("Seen by the Camera", "object", lambda context: context.object)
def _visibility(layout: Any, context: Any) -> None:
    for name in ("visible_camera", "is_holdout", "is_shadow_catcher"):
        layout.prop(context.object, name)


@_panel("Atmosphere", "world", lambda context: context.world)
def _atmosphere(layout: Any, context: Any) -> None:
    ATMOSPHERE.draw(layout, context.world.grinrender)


def _shared() -> list[Any]:
    return [
        panel
        for panel in bpy.types.Panel.__subclasses__()
        if panel.__name__ in _BORROWED
        or ("BLENDER_RENDER" in getattr(panel, "COMPAT_ENGINES", ()) and panel.__name__ != "DATA_PT_light")
    ]


def register() -> None:
    for panel in _PANELS:
        bpy.utils.register_class(panel)
    for panel in _shared():
        panel.COMPAT_ENGINES.add(NAME)


def unregister() -> None:
    for panel in _shared():
        panel.COMPAT_ENGINES.discard(NAME)
    for panel in _PANELS:
        bpy.utils.unregister_class(panel)
