"""Small scenes, each of which shows a few things that the add-on carries. They run in Blender's Python."""

import math
from pathlib import Path

import bpy
import numpy as np

from benchmarks.blender_building import add, lamp, material, node, picture, world
from tests.blender.in_blender import f12, stage

Y, X = np.mgrid[:128, :128] / 128
COLORS = np.dstack([X, 0.2 + 0.7 * (Y > 0.5), 0.9 - 0.8 * X * Y])


def both(name):
    scene = stage((96, 64))
    globals()[name](scene)
    return f12(samples=128), f12("CYCLES")


def shaded(kind, socket="Surface", **settings):
    made = bpy.data.materials.new(kind)
    made.node_tree.nodes.remove(made.node_tree.nodes["Principled BSDF"])
    node(made.node_tree, kind, made.node_tree.nodes["Material Output"].inputs[socket], **settings)
    return made


def floor():
    return add("plane", shaded("BsdfDiffuse"), size=14)


def post():
    floor()
    return add("cube", shaded("BsdfDiffuse"), size=1, location=(0, 0, 1.5))


def glow(*color):
    return shaded("Emission", Color=(*color, 1))


def marks():
    """They glow in the dark, so the picture shows only where things are."""
    return [
        add("cube", glow(1, i / 4, 1 - i / 4), size=1.2, location=(1.4 * i - 3, 2 * i - 4, 0.65))
        for i in range(5)
    ]


def rectangle_and_ellipse(_):
    post()
    for shape, x, color in (("RECTANGLE", -1.5, (1, 0.2, 0.2)), ("ELLIPSE", 2, (0.2, 0.2, 1))):
        light = lamp("AREA", 60, color, location=(x, -1, 1), rotation=(0.2, 0.1, 0.7))
        light.shape, light.size, light.size_y = shape, 2, 0.3
        bpy.context.object.scale = 1.2, -1, 1


def square_and_disc(_):
    post()
    for shape, x in (("SQUARE", -2), ("DISK", 2)):
        light = lamp("AREA", 3, location=(x, 2, 1.5), rotation=(-1.2, 0, 0))
        light.shape, light.size, light.normalize, light.exposure = shape, 1.5, False, 1
        bpy.context.object.visible_camera = True


def bulb(_):
    post()
    light = lamp("POINT", 300, location=(-1, 0, 4))
    light.shadow_soft_size, light.use_temperature, light.temperature = 0.8, True, 3500
    light.use_soft_falloff = False


def lamps_that_are_not_normalized(_):
    post()
    lamp("POINT", 30, (1, 0, 0), location=(-1, 0, 4)).normalize = False
    sun = lamp("SUN", 30, (0, 1, 0))
    sun.normalize, sun.angle = False, 0.3
    light = lamp("POINT", 1, location=(2, 0, 3))
    light.use_nodes = True
    light.node_tree.nodes["Emission"].inputs["Color"].default_value = 0, 0, 100, 1


def wide_spot(_):
    post()
    light = lamp("SPOT", 900, location=(0, 0, 6))
    light.shadow_soft_size, light.spot_size, light.spot_blend = 0.7, 1.5, 0.6


def wide_sun(_):
    post()
    lamp("SUN", 3, rotation=(0.4, 0.7, 0)).angle = 0.6


def environment_map(_):
    tree, color = world(strength=2)
    coordinates = node(tree, "TexCoord").outputs["Generated"]
    turned = node(tree, "Mapping", Vector=coordinates, Rotation=(0, 0, 0.7)).outputs[0]
    node(tree, "TexEnvironment", color, image=picture(Path.cwd(), "map", COLORS), Vector=turned)
    add("uv_sphere", shaded("BsdfAnisotropic", Roughness=0), is_smooth=True, radius=1.5, location=(0, 0, 1))


def graded_map(scene):
    """Cycles has to bake it."""
    environment_map(scene)
    tree = scene.world.node_tree
    inputs = tree.nodes["Background"].inputs
    node(tree, "HueSaturation", inputs["Color"], Hue=0.2, Color=tree.nodes["Environment Texture"].outputs[0])


def sky(_):
    tree, color = world(strength=0.03)
    node(tree, "TexSky", color, sun_elevation=0.5, sun_rotation=2)
    post()


def procedural_world(_):
    tree, color = world()
    node(tree, "TexNoise", color, output=1, Scale=4)


def shift_and_vertical_fit(scene):
    marks()
    lens = scene.camera.data
    lens.sensor_fit, lens.shift_x, lens.shift_y, lens.lens = "VERTICAL", 0.2, -0.1, 35


def portrait_with_a_border(scene):
    marks()
    render, scene.camera.data.shift_y = scene.render, 0.1
    render.resolution_x, render.resolution_y, render.resolution_percentage = 301, 407, 33
    render.use_border = render.use_crop_to_border = True
    render.border_min_x, render.border_max_x, render.border_min_y, render.border_max_y = 0.21, 0.9, 0.1, 0.67


def orthographic_and_clipped(scene):
    marks()
    lens = scene.camera.data
    lens.type, lens.ortho_scale, lens.shift_x, lens.clip_start, lens.clip_end = "ORTHO", 9, 0.1, 7, 12


def panorama(scene):
    marks()
    scene.camera.location, scene.camera.data.type = (0.5, -1.5, 1), "PANO"
    scene.camera.data.panorama_type = "EQUIRECTANGULAR"


def depth_of_field(scene):
    dof = scene.camera.data.dof
    dof.use_dof, dof.focus_object, dof.aperture_fstop = True, marks()[0], 0.04


def animate(owner, path, last):
    for frame, value in ((0, getattr(owner, path)), (2, last)):
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def shutter(scene):
    bpy.context.preferences.edit.keyframe_new_interpolation_type = "LINEAR"
    _, slides, turns, swells, _ = marks()
    animate(slides, "location", (2, -2, 0.6))
    animate(turns, "rotation_euler", (0, 2, 0))
    swells.shape_key_add()
    (key := swells.shape_key_add()).data.foreach_set("co", [3 * x for one in key.data for x in one.co])
    key.value = 0
    animate(key, "value", 1)
    animate(scene.camera, "location", (1, -9, 5))
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = True, 0.8
    scene.render.motion_blur_position = "START"
    scene.frame_set(0)


def holdouts_and_hidden_things(scene):
    scene.render.film_transparent = True
    world((0.5, 0.5, 0.5))
    floor().scale = 0.4, 0.4, 1
    held, unseen, unrendered, unviewed, _ = marks()
    held.is_holdout, unseen.visible_camera, unrendered.hide_render, unviewed.hide_viewport = (
        True,
        False,
        True,
        True,
    )


def shadow_catcher(scene):
    scene.render.film_transparent = True
    floor().is_shadow_catcher = True
    add("cube", shaded("BsdfDiffuse", Color=(0, 0, 0, 1)), location=(0, 0, 1))
    add("cube", glow(1, 1, 0), location=(3, 14, -2))
    lamp("SUN", 3, rotation=(0, 0.7, 0))


def shadow_catcher_under_a_bulb(scene):
    scene.render.film_transparent = True
    floor().is_shadow_catcher = True
    add("cube", shaded("BsdfDiffuse", Color=(0, 0, 0, 1)), location=(0, 0, 1))
    add("cube", glow(1, 1, 0), location=(3, 14, -2))
    lamp("POINT", 3000, location=(4, 0, 6)).shadow_soft_size = 0.3


def instances_and_modifiers(scene):
    first, second, third, fourth, fifth = marks()
    first.modifiers.new("round", "SUBSURF").levels = 0
    row = second.modifiers.new("row", "ARRAY")
    row.show_viewport, row.relative_offset_displace = False, (1.5, 0, 0)
    third.parent, fourth.instance_type, fourth.show_instancer_for_render = fourth, "VERTS", False
    third.location, third.scale = (0, 0, 0), (0.4, 0.4, -0.4)
    bpy.ops.object.text_add(location=(-3, 0, 1), rotation=(1.5, 0, 0), radius=2)
    bpy.context.object.data.materials.append(glow(0, 1, 0))
    scene.collection.objects.link(copy := fifth.copy())
    copy.material_slots[0].link, copy.parent, copy.location = "OBJECT", fifth, (-3, 0, 0)
    copy.material_slots[0].material, copy.rotation_euler, fifth.scale = (
        glow(0, 0, 1),
        (0, 0.7, 0),
        (1.5, 1, 0.7),
    )


def geometry_nodes_and_particles(_):
    first, second, third, *_ = marks()
    tree = bpy.data.node_groups.new("scatter", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput GeometryNodeObjectInfo GeometryNodeInstanceOnPoints NodeGroupOutput"
    given, other, scatter, result = map(tree.nodes.new, kinds.split())
    other.inputs["Object"].default_value, scatter.inputs["Scale"].default_value = third, (0.3, 0.3, 0.3)
    tree.links.new(given.outputs[0], scatter.inputs["Points"])
    tree.links.new(other.outputs["Geometry"], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], result.inputs[0])
    first.modifiers.new("scatter", "NODES").node_group = tree
    dust = second.modifiers.new("dust", "PARTICLE_SYSTEM").particle_system.settings
    dust.count, dust.frame_end, dust.render_type, dust.instance_object = 20, 1, "OBJECT", third
    dust.particle_size, second.show_instancer_for_render = 0.2, False
    bpy.context.scene.frame_set(1)


def pictures(_):
    """From a file, packed, generated and moved about."""
    world((1, 1, 1))
    for i in range(4):
        image = picture(Path.cwd(), f"picture #{i}", np.dstack([COLORS, 0.3 + 0.7 * Y]))
        tree = (surface := material("map", Base_Color=image, Specular_IOR_Level=0)).node_tree
        texture, inputs = tree.nodes["Image Texture"], tree.nodes["Principled BSDF"].inputs
        if i == 0:
            uv = node(tree, "TexCoord").outputs["UV"]
            node(tree, "Mapping", texture.inputs[0], Vector=uv, Rotation=(0, 0, 0.5), Scale=(2, 1, 1))
            tree.links.new(texture.outputs["Alpha"], inputs["Alpha"])
        elif i == 1:
            image.pack()
            Path(image.filepath).unlink()
        elif i == 2:
            image.source, image.generated_type = "GENERATED", "COLOR_GRID"
        else:
            node(tree, "SeparateColor", inputs["Alpha"], output=1, Color=texture.outputs[0])
        add("plane", surface, size=1.7, location=(1.8 * i - 2.6, 0, 0.9), rotation=(1.3, 0, 0))


def sequence(scene):
    world((1, 1, 1))
    first, *_ = (picture(Path.cwd(), f"film_{i}", np.roll(COLORS, i, axis=2)) for i in (1, 2, 3))
    first.source, surface = "SEQUENCE", material("film", Base_Color=first, Specular_IOR_Level=0)
    surface.node_tree.nodes["Image Texture"].image_user.frame_duration = 3
    add("plane", surface, size=5)
    scene.frame_set(3)


def shaders(_):
    """Colour attributes, a group, a cutout, and no material at all."""
    world((1, 1, 1))
    painted = add("ico_sphere", surface := material("painted"), location=(-2.2, 0, 1))
    colors = painted.data.color_attributes.new("paint", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", [part for one in painted.data.vertices for part in (*np.abs(one.co), 1)])
    node(
        surface.node_tree,
        "VertexColor",
        surface.node_tree.nodes["Principled BSDF"].inputs[0],
        layer_name="paint",
    )
    group = bpy.data.node_groups.new("veil", "ShaderNodeTree")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    mix = node(group, "MixShader", group.nodes.new("NodeGroupOutput").inputs[0], Factor=0.3)
    node(group, "BsdfDiffuse", mix.inputs[1], Color=(0.8, 0.1, 0.1, 1))
    node(group, "BsdfTransparent", mix.inputs[2])
    add("plane", shaded("Group", node_tree=group), location=(0, 0, 1), rotation=(1.3, 0, 0))
    add("ico_sphere", None, location=(2.2, 0, 1))


def solid_glass(_):
    world((0.5, 0.5, 0.5))
    add("plane", material("floor", Base_Color=picture(Path.cwd(), "floor", COLORS)), size=8)
    add("uv_sphere", shaded("BsdfGlass", IOR=1.3), is_smooth=True, location=(-1.2, 0, 1.1))
    tree = (wine := material("wine", Base_Color=(1, 1, 1), Transmission_Weight=1, Roughness=0)).node_tree
    node(tree, "VolumeAbsorption", tree.nodes["Material Output"].inputs["Volume"], Color=(0.9, 0.2, 0.3, 1))
    add("cube", wine, size=1.5, location=(1.3, 0, 1))


def partial_transmission(scene):
    # Cycles has fireflies here.
    scene.cycles.sample_clamp_indirect = 6
    world((0.5, 0.5, 0.5))
    add("plane", material("floor", Base_Color=picture(Path.cwd(), "floor", COLORS)), size=8)
    milk = material("milk", Base_Color=(0.9, 0.8, 0.5), Transmission_Weight=0.6, Roughness=0.1)
    add("uv_sphere", milk, is_smooth=True, radius=1.3, location=(0, 0, 1.4))


def fog(_):
    world((0.5, 0.6, 0.8))
    lamp("SUN", 3, rotation=(0.4, 0.7, 0))
    mist = shaded("VolumePrincipled", "Volume", Color=(0.9, 0.5, 0.3, 1), Density=0.6, Anisotropy=0.3)
    add("cube", mist, location=(0, 0, 1)).scale = 2, 1, 1


def smoke_cache(frames=(1,)):
    import openvdb

    x, y, z = np.mgrid[-1:1:16j, -1:1:16j, -1:1:16j]
    for frame in frames:
        density = np.clip(1 - x * x - y * y - z * z, 0, 1) * (1.1 + z) * frame
        grid = openvdb.FloatGrid()
        grid.name, grid.transform = "density", openvdb.createLinearTransform(0.1)
        grid.copyFromArray(np.float32(density), (-5, -7, 0))
        openvdb.write(f"smoke_{frame:03}.vdb", [grid])
    bpy.ops.object.volume_import(filepath=str(Path("smoke_001.vdb").absolute()), use_sequence_detection=False)
    volume = bpy.context.object
    volume.data.is_sequence, volume.data.frame_duration = len(frames) > 1, len(frames)
    volume.data.materials.append(shaded("VolumePrincipled", "Volume", Color=(0.8, 0.5, 0.3, 1), Density=2))
    return volume


def volume_object(scene):
    world((0.5, 0.6, 0.8))
    volume = smoke_cache((1, 2))
    volume.scale, volume.rotation_euler = (2, 2, 2), (0, 0.3, math.pi / 3)
    scene.frame_set(2)
