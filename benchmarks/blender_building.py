"""Building and rendering scenes, for benchmarks, tests and tools. It runs in Blender's environment."""

import time
from pathlib import Path

import bpy
import numpy as np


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


def node(tree, kind, into=None, output=0, **settings):
    """A setting is a property, or an input's value or source. `into` is the socket that it feeds."""
    made = tree.nodes.new(f"ShaderNode{kind}")
    for key, value in settings.items():
        if hasattr(made, key):
            setattr(made, key, value)
        elif isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, made.inputs[key.replace("_", " ")])
        else:
            made.inputs[key.replace("_", " ")].default_value = value
    if into:
        tree.links.new(made.outputs[output], into)
    return made


def world(color=(0, 0, 0), strength=1):
    """Its tree, and the socket of its colour."""
    bpy.context.scene.world = made = bpy.data.worlds.new("World")
    inputs = made.node_tree.nodes["Background"].inputs
    inputs["Color"].default_value, inputs["Strength"].default_value = (*color, 1), strength
    return made.node_tree, inputs["Color"]


def empty_stage(size, location=(1, -9, 4), rotation=(1.22, 0.08, 0.1)):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=location, rotation=rotation)
    scene.camera = bpy.context.object
    scene.render.resolution_x, scene.render.resolution_y = size
    return scene


def make_cycles_unbiased(scene, bounces):
    """Each of these would change what the picture converges to."""
    cycles = scene.cycles
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.sample_clamp_indirect = cycles.blur_glossy = 0
    for kind in ("max", "diffuse", "glossy", "transmission", "volume"):
        setattr(cycles, f"{kind}_bounces", bounces)


def timed_render():
    start = time.perf_counter()
    bpy.ops.render.render()
    return time.perf_counter() - start


def render_result(file):
    """Linear RGBA, with the top row first, by way of an EXR file."""
    settings, file = bpy.context.scene.render.image_settings, str(Path(file).absolute())
    settings.media_type, settings.file_format, settings.color_mode = "IMAGE", "OPEN_EXR", "RGBA"
    bpy.data.images["Render Result"].save_render(file)
    image = bpy.data.images.load(file)
    return np.reshape(image.pixels[:], (*image.size[:][::-1], 4))[::-1]
