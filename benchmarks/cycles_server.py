"""Renders one scene again and again with Cycles. It runs in Blender's environment, without grinrender."""

import json
import math
import sys

import bpy
import numpy as np
from mathutils import Matrix

from benchmarks.blender_building import make_cycles_unbiased, render_result, timed_render


def material_of(item):
    material = bpy.data.materials.new("")
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    if "index" in item:
        shader = nodes.new("ShaderNodeBsdfGlass")
        shader.inputs["IOR"].default_value, shader.inputs["Roughness"].default_value = item["index"], 0
    else:
        shader = nodes.new("ShaderNodeBsdfDiffuse")
    shader.inputs["Color"].default_value = [*item.get("color", [1, 1, 1]), 1]
    if "radiance" in item:
        shader, facing = nodes.new("ShaderNodeEmission"), nodes.new("ShaderNodeMath")
        shader.inputs["Color"].default_value = [*item["radiance"], 1]
        facing.operation, facing.inputs[0].default_value = "SUBTRACT", 1
        link(nodes.new("ShaderNodeNewGeometry").outputs["Backfacing"], facing.inputs[1])
        link(facing.outputs[0], shader.inputs["Strength"])
        material.cycles.emission_sampling = "FRONT"
    link(shader.outputs[0], nodes["Material Output"].inputs["Surface"])
    return material


def add_volume(volume):
    """Its smoke scatters, and glows by its temperature with the luminance that `law` gives."""
    data, material = bpy.data.volumes.new(""), bpy.data.materials.new("")
    data.filepath, data.render.precision, data.render.clipping = volume["file"], "FULL", 0
    data.materials.append(material)
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("", data))
    bpy.context.scene.cycles.volume_biased = volume["marches"]
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    nodes.remove(nodes["Principled BSDF"])

    def calculated(operation, *arguments):
        node = nodes.new("ShaderNodeMath")
        node.operation = operation
        for socket, argument in zip(node.inputs, arguments, strict=False):
            if isinstance(argument, int | float):
                socket.default_value = argument
            else:
                link(argument, socket)
        return node.outputs[0]

    shader, info, color = (
        nodes.new(f"ShaderNode{name}") for name in ("VolumePrincipled", "VolumeInfo", "Blackbody")
    )
    shader.inputs["Color"].default_value = [volume["albedo"]] * 3 + [1]
    shader.inputs["Density"].default_value = volume["coefficient"]
    kelvin, (c, b, a) = calculated("MAXIMUM", info.outputs["Temperature"], 300), volume["law"]
    inverse = calculated("DIVIDE", 1, kelvin)
    luminance = calculated(
        "EXPONENT", calculated("MULTIPLY_ADD", calculated("MULTIPLY_ADD", inverse, c, b), inverse, a)
    )
    link(kelvin, color.inputs[0])
    link(color.outputs[0], shader.inputs["Emission Color"])
    link(calculated("MULTIPLY", luminance, info.outputs["Density"]), shader.inputs["Emission Strength"])
    link(shader.outputs[0], nodes["Material Output"].inputs["Volume"])


def build(described):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    for item in described["objects"]:
        if "file" in item:
            bpy.ops.wm.ply_import(filepath=item["file"])
            bpy.context.object.data.shade_smooth()
        else:
            bpy.ops.mesh.primitive_plane_add(size=2)
            bpy.context.object.data.transform(Matrix(item["to_world"]))
        bpy.context.object.data.materials.append(material_of(item))
    if "volume" in described:
        add_volume(described["volume"])
    bpy.ops.object.camera_add()
    scene.camera = bpy.context.object
    scene.camera.matrix_world = Matrix(described["camera"])
    scene.camera.data.sensor_fit, scene.camera.data.angle = "HORIZONTAL", math.radians(described["fov"])
    scene.world = bpy.data.worlds.new("")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = [*described["sky"], 1]

    render, cycles = scene.render, scene.cycles
    render.engine = "CYCLES"
    render.resolution_x, render.resolution_y = described["size"]
    cycles.pixel_filter_type = "BOX"
    make_cycles_unbiased(scene, described["max_bounces"])
    return scene


def seconds_for(scene, samples):
    scene.cycles.samples = samples
    return timed_render()


def main():
    scene = None
    for request in map(json.loads, sys.stdin):
        scene = scene or build(request["scene"])
        scene.cycles.seed, samples = request["seed"], request["samples"]
        # What a render costs beside its samples, such as building the BVH, is taken off.
        one, seconds = seconds_for(scene, 1), seconds_for(scene, samples)
        seconds = (seconds - one) * samples / max(samples - 1, 1)
        np.save(request["file"], render_result(f"{request['file']}.exr")[..., :3])
        print(f"\nseconds {seconds}", flush=True)


if __name__ == "__main__":
    main()
