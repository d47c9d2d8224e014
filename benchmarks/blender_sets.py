"""Six ordinary sets. Each function builds one in Blender, in front of the camera of `empty_stage`."""

import math

import bpy
import numpy as np

from benchmarks.blender_building import add, lamp, material, node, picture, world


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


def studio(_):
    """Car paint, plastic and steel on a sweep, under three area lights, with depth of field."""
    world((0.05, 0.05, 0.06))
    paper = material("paper", Base_Color=(0.55, 0.55, 0.6), Roughness=0.9)
    add("plane", paper, size=30)
    add("plane", paper, size=30, location=(0, 5, 0), rotation=(1.3, 0, 0))
    paint = material("paint", Base_Color=(0.6, 0.03, 0.02), Roughness=0.4, Coat_Weight=1)
    head = add("monkey", paint, is_smooth=True, location=(0, 0, 0.95), rotation=(0, 0, 0.5))
    head.modifiers.new("smooth", "SUBSURF").render_levels = 2
    steel = material("steel", Base_Color=(0.8, 0.8, 0.85), Metallic=1, Roughness=0.3)
    add("torus", steel, is_smooth=True, location=(2.4, 1, 0.25))
    box = add("cube", material("plastic", Base_Color=(0.05, 0.2, 0.6)), size=1.4, location=(-2.5, 1, 0.7))
    box.modifiers.new("edges", "BEVEL").segments = 3
    key = lamp("AREA", 450, (1, 0.95, 0.9), location=(-4, -3, 5), rotation=(0.6, -0.6, 0))
    key.shape, key.size, key.size_y = "RECTANGLE", 2, 1
    lamp("AREA", 120, (0.8, 0.9, 1), location=(5, -3, 3), rotation=(0.9, 0, 1)).shape = "DISK"
    lamp("AREA", 150, location=(1, 3, 6), rotation=(-0.4, 0, 0)).shape = "ELLIPSE"
    dof = bpy.context.scene.camera.data.dof
    dof.use_dof, dof.focus_object, dof.aperture_fstop = True, head, 0.4


def outdoors(_):
    """A street of instanced houses and trees under Blender's sky and its sun."""
    tree, color = world(strength=0.03)
    node(tree, "TexSky", color, sun_elevation=0.6, sun_rotation=2.2)
    add("plane", material("grass", Base_Color=(0.2, 0.3, 0.1), Roughness=1), size=100)
    block, random = bpy.data.collections.new("block"), np.random.default_rng(0)
    walls, roof = (
        material("walls", Base_Color=(0.8, 0.75, 0.65)),
        material("roof", Base_Color=(0.5, 0.12, 0.07)),
    )
    leaves = material("leaves", Base_Color=(0.06, 0.2, 0.04), Roughness=0.8)
    for part in (
        add("cube", walls, size=0.8, location=(0, 0, 0.4)),
        add(
            "cone",
            roof,
            vertices=4,
            radius1=0.7,
            depth=0.5,
            location=(0, 0, 1.05),
            rotation=(0, 0, math.pi / 4),
        ),
        add("ico_sphere", leaves, radius=0.35, location=(0.8, 0.3, 0.6)),
        add("cylinder", roof, radius=0.05, depth=0.5, location=(0.8, 0.3, 0.25)),
    ):
        bpy.context.collection.objects.unlink(part)
        block.objects.link(part)
    for x, y in np.ndindex(7, 7):
        place = {"location": (2.2 * x - 8, 2.2 * y - 2.5, 0), "rotation": (0, 0, random.uniform(0, 6))}
        bpy.ops.object.collection_instance_add(collection="block", **place)


def room(_):
    """An interior that is lit by a window and a bulb, so that much of its light has bounced."""
    white = material("plaster", Base_Color=(0.7, 0.68, 0.62), Roughness=0.9)
    add("cube", white, location=(0, -3, 2.4), scale=(4, 7, 2.5))
    add("plane", material("boards", Base_Color=(0.35, 0.2, 0.1), Roughness=0.35), size=20)
    green = material("cloth", Base_Color=(0.1, 0.3, 0.25), Roughness=0.8)
    add("cube", green, location=(0, 3.2, 0.4), scale=(2, 0.7, 0.4))
    add("cube", green, location=(0, 3.8, 0.9), scale=(2, 0.15, 0.6))
    add("cylinder", white, radius=1, depth=0.08, location=(0.3, 0.5, 0.9))
    add("cylinder", white, radius=0.1, depth=0.9, location=(0.3, 0.5, 0.45))
    brass = material("brass", Base_Color=(0.9, 0.7, 0.3), Metallic=1, Roughness=0.35)
    add("uv_sphere", brass, is_smooth=True, radius=0.3, location=(0.3, 0.5, 1.24))
    window = lamp("AREA", 200, (0.85, 0.92, 1), location=(-3.99, 0, 2.3), rotation=(0, -math.pi / 2, 0))
    window.size = 2
    lamp("POINT", 100, (1, 0.7, 0.4), location=(2.8, 2.5, 3)).shadow_soft_size = 0.1


SETS = {one.__name__: one for one in (still_life, maps, glass, studio, outdoors, room)}
