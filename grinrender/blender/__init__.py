"""The Blender add-on. `grinrender blender` packs this folder as the module `grinrender_blender`.

It runs in Blender's Python, so it imports only what Blender has, and reaches the renderer by its command.
"""

bl_info = {
    "name": "grinrender",
    "description": "Render graded glass, heat haze, fire and mirages with the grinrender command",
    "blender": (5, 0, 0),
    "location": "Render Properties > Render Engine",
    "category": "Render",
}


def register() -> None:
    import bpy

    # The `bpy` package hides OpenImageIO until it is asked.
    bpy.utils.expose_bundled_modules()
    from . import engine, farm, panels, properties

    properties.register()
    for one in (engine.Engine, farm.SaveFolder):
        bpy.utils.register_class(one)
    panels.register()


def unregister() -> None:
    import bpy

    from . import engine, farm, panels, properties

    panels.unregister()
    for one in (engine.Engine, farm.SaveFolder):
        bpy.utils.unregister_class(one)
    properties.unregister()
