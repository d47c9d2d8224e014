"""`blender_export.py FOLDER`: builds scenes in Blender, exports each as glTF, and renders it with Cycles.

It runs in Blender's environment, without grinrender.
"""

import math
import sys
from pathlib import Path

import bpy
import numpy as np

SIZE, SAMPLES = (320, 180), 256


def picture(folder, name, pixels, *, is_data=False):
    image = bpy.data.images.new(name, *pixels.shape[1::-1], alpha=True, is_data=is_data)
    image.pixels[:] = np.dstack([pixels, np.ones(pixels.shape[:2])])[..., :4].ravel()
    image.filepath_raw, image.file_format = str(folder / f"{name}.png"), "PNG"
    image.save()
    return image


def material(name, **inputs):
    """An input is a value, or a picture."""
    made = bpy.data.materials.new(name)
    nodes, link = made.node_tree.nodes, made.node_tree.links.new
    for key, value in inputs.items():
        socket = nodes["Principled BSDF"].inputs[key.replace("_", " ")]
        if not isinstance(value, bpy.types.Image):
            socket.default_value = (*value, 1) if isinstance(value, tuple) else value
            continue
        texture = nodes.new("ShaderNodeTexImage")
        texture.image, output = value, texture.outputs["Alpha" if key == "Alpha" else "Color"]
        if key == "Normal":
            link(output, (tangent_space := nodes.new("ShaderNodeNormalMap")).inputs["Color"])
            output = tangent_space.outputs["Normal"]
        link(output, socket)
    return made


def add(kind, surface, *, is_smooth=False, **keys):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**keys)
    bpy.context.object.data.materials.append(surface)
    if is_smooth:
        bpy.context.object.data.shade_smooth()
    return bpy.context.object


def lamp(kind, energy, color=(1, 1, 1), **keys):
    bpy.ops.object.light_add(type=kind, **keys)
    light = bpy.context.object.data
    light.energy, light.color, light.shadow_soft_size = energy, color, 0
    return light


def still_life(folder):
    """Metals and paints under a sun, a point and a spot, seen by a rolled camera."""
    add("plane", material("floor", Base_Color=(0.5, 0.45, 0.4), Roughness=0.7), size=30)
    for i, roughness in enumerate((0.25, 0.5, 1)):
        for j, metallic in enumerate((0, 1)):
            paint = material(
                "paint", Base_Color=(0.9, 0.3 + 0.3 * j, 0.15), Roughness=roughness, Metallic=metallic
            )
            add("uv_sphere", paint, is_smooth=True, radius=0.5, location=(1.3 * i - 2, 1.5 * j - 1, 0.5))
    monkey = add(
        "monkey",
        material("blue", Base_Color=(0.1, 0.3, 0.7)),
        is_smooth=True,
        location=(2.2, 0, 1),
        rotation=(0, 0.2, -0.6),
    )
    mirrored = bpy.data.objects.new("copy", monkey.data)
    mirrored.parent, mirrored.location, mirrored.scale, mirrored.rotation_euler = (
        monkey,
        (0, 1.5, 1),
        (-0.5, 0.4, 0.6),
        (0.4, 0, 1),
    )
    bpy.context.collection.objects.link(mirrored)
    lamp("SUN", 1.5, (1, 0.9, 0.8), rotation=(0.7, 0.3, 0.5))
    lamp("POINT", 250, (0.7, 0.8, 1), location=(-3, -3, 3))
    spot = lamp("SPOT", 500, location=(1, -2, 4), rotation=(0.3, 0, 0))
    spot.spot_size, spot.spot_blend = 0.8, 0.4


def maps(folder):
    """Every kind of map, lit by a glowing one."""
    y, x = np.mgrid[:256, :256] / 256
    tiles = (np.floor(8 * x) + np.floor(8 * y)) % 2
    slopes = 0.5 * np.dstack([np.sin(8 * np.pi * x), np.cos(6 * np.pi * y), 2 + 0 * x])
    normals = picture(
        folder, "normals", 0.5 + 0.5 * slopes / np.linalg.norm(slopes, axis=2, keepdims=True), is_data=True
    )
    colours = picture(folder, "colours", np.dstack([0.2 + 0.7 * x, 0.3 + 0.5 * tiles, 0.9 - 0.7 * y]))
    greys = picture(folder, "greys", np.dstack([0.3 + 0.6 * tiles] * 3), is_data=True)
    holes = picture(
        folder, "holes", np.dstack([x, 0.8 + 0 * x, y, np.hypot(4 * x % 1 - 0.5, 4 * y % 1 - 0.5) > 0.35])
    )
    add("plane", material("floor", Base_Color=colours, Roughness=greys, Normal=normals), size=12)
    add(
        "uv_sphere",
        material("ball", Base_Color=(0.8, 0.7, 0.5), Metallic=greys, Normal=normals),
        is_smooth=True,
        location=(-2, 0, 1),
    )
    add(
        "plane",
        material("fence", Base_Color=holes, Alpha=holes),
        size=2.4,
        location=(0.3, -1, 1.2),
        rotation=(math.pi / 2, 0, 0.3),
    )
    glow = material("glow", Emission_Color=colours, Emission_Strength=4)
    add("torus", glow, is_smooth=True, location=(2.3, 0.5, 1.3), rotation=(1, 0.3, 0))
    lamp("SUN", 2, rotation=(1, 0.5, -0.6))


def glass(folder):
    """Clear, tinted and frosted glass under a large lamp, whose caustics Cycles can find."""
    add("plane", material("floor", Base_Color=(0.6, 0.6, 0.6), Roughness=1), size=30)
    for x, keys in (
        (-2.2, {"Roughness": 0}),
        (0, {"Roughness": 0, "Base_Color": (0.4, 0.8, 0.6)}),
        (2.2, {"Roughness": 0.35}),
    ):
        surface = material("glass", **{"Base_Color": (1, 1, 1), "Transmission_Weight": 1, "IOR": 1.45} | keys)
        add("uv_sphere", surface, is_smooth=True, radius=0.9, location=(x, 0, 0.91))
    add("cube", material("wall", Base_Color=(0.7, 0.2, 0.1)), location=(0, 3, 0.5), scale=(4, 0.2, 0.5))
    add(
        "plane",
        material("lamp", Emission_Color=(1, 0.9, 0.8), Emission_Strength=6),
        size=5,
        location=(-1, 1, 6),
    )


def export_and_render(build, folder):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene, name = bpy.context.scene, build.__name__
    build(folder)
    bpy.ops.object.camera_add(location=(1, -9, 4), rotation=(1.22, 0.08, 0.1))
    scene.camera, scene.render.engine = bpy.context.object, "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.image_settings.file_format, scene.render.filepath = "OPEN_EXR", str(folder / f"{name}.exr")
    bpy.ops.export_scene.gltf(filepath=str(folder / f"{name}.glb"), export_cameras=True, export_lights=True)
    scene.cycles.samples = SAMPLES
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    # These would blur and darken the caustics.
    scene.cycles.sample_clamp_indirect = scene.cycles.blur_glossy = 0
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    for one in (still_life, maps, glass):
        export_and_render(one, Path(sys.argv[1]))
