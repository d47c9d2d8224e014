"""Makes scenes/patio.glb and scenes/airfield.jpg, which the manual's walk-throughs start from.

It runs in Blender's environment: `make blender-examples`.
"""

import math
import tempfile
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np

from benchmarks.blender_building import add, lamp, material, picture

SCENES = Path(__file__).resolve().parent.parent / "scenes"
QUARTER = math.pi / 2


def turned(name, surface, profile, **keys):
    """A surface of revolution about Z, from radii and heights."""
    mesh, steps = bpy.data.meshes.new(name), 32
    angles = 2 * np.pi * np.arange(steps) / steps
    points = [(r * math.cos(a), r * math.sin(a), z) for r, z in profile for a in angles]
    rings = [[ring * steps + i for i in (*range(steps), 0)] for ring in range(len(profile))]
    faces = [
        (low[i], low[i + 1], high[i + 1], high[i]) for low, high in pairwise(rings) for i in range(steps)
    ]
    mesh.from_pydata(points, [], [*faces, rings[0][:0:-1], rings[-1][1:]])
    mesh.shade_smooth()
    mesh.set_sharp_from_angle(angle=1)
    return linked(name, mesh, surface, **keys)


def linked(name, mesh, surface, **keys):
    mesh.materials.append(surface)
    bpy.context.collection.objects.link(made := bpy.data.objects.new(name, mesh))
    for key, value in keys.items():
        setattr(made, key, value)
    return made


def plate(surface, corners, thickness):
    mesh = bpy.data.meshes.new("plate")
    mesh.from_pydata(corners, [], [range(len(corners))])
    linked("plate", mesh, surface).modifiers.new("thick", "SOLIDIFY").thickness = thickness


def tiled(made, repeats):
    for corner in made.data.uv_layers[0].data:
        corner.uv *= repeats


def build_patio(folder):
    y, x = np.mgrid[:128, :128] / 128
    joint = (np.minimum(x, y) < 0.04)[..., None]
    petal = (np.hypot(x - 0.52, y - 0.52) < 0.3 + 0.13 * np.cos(4 * np.arctan2(y - 0.52, x - 0.52)))[
        ..., None
    ]
    glaze = np.where(joint, 0.55, np.where(petal, [0.1, 0.3, 0.55], [0.9, 0.87, 0.8]))
    tiles = material("Tiles", Base_Color=picture(folder, "tiles", glaze), Roughness=0.4)
    tiled(add("plane", tiles, size=4, location=(0, 0.8, 2), rotation=(QUARTER, 0, 0)), 40)
    grain = 0.9 + 0.05 * np.sin(10 * np.pi * y + np.sin(2 * np.pi * x)) + 0.04 * np.sin(46 * np.pi * y)
    boards = picture(folder, "boards", (grain * np.where(y < 0.03, 0.4, 1))[..., None] * [0.68, 0.5, 0.34])
    tiled(add("plane", material("Wood", Base_Color=boards, Roughness=0.7), size=4), 24)

    bowl = [(0.07, 0), (0.065, 0.01), (0.03, 0.025), (0.035, 0.05), (0.09, 0.07), (0.125, 0.1), (0.14, 0.14)]
    iron = material("Iron", Base_Color=(0.06, 0.05, 0.05), Roughness=0.5)
    turned("Bowl", iron, [*bowl, (0.13, 0.14), (0.11, 0.11)], location=(0.22, 0.15, 0))
    random = np.random.default_rng(1)
    heat = np.clip(np.sin(14 * x + 3 * np.sin(9 * y)) * np.sin(17 * y), 0, 1)[..., None] ** [0.6, 1.6, 4]
    embers = picture(folder, "embers", heat * [1, 0.5, 0.15])
    glow = material("Embers", Base_Color=(0.02,) * 3, Roughness=1, Emission_Color=embers, Emission_Strength=5)
    coal = add("ico_sphere", glow, subdivisions=2, radius=0.028, location=(0.22, 0.15, 0.16))
    for i in range(1, 22):
        radius, angle = 0.022 * i**0.5, 2.4 * i
        bpy.context.collection.objects.link(copy := coal.copy())
        copy.location = (0.22 + radius * math.cos(angle), 0.15 + radius * math.sin(angle), 0.16 - radius / 4)
        copy.rotation_euler, copy.scale = random.uniform(0, 6, 3), random.uniform(0.7, 1.1, 3)

    clear = material("Glass", Base_Color=(1, 1, 1), Transmission_Weight=1, Roughness=0)
    add("uv_sphere", clear, is_smooth=True, radius=0.085, location=(-0.04, -0.12, 0.086)).name = "Paperweight"
    frost = material("Frost", Base_Color=(0.55, 0.9, 0.7), Transmission_Weight=1, Roughness=0.35)
    neck = [(0.045 + 0.025 * math.cos(t), 0.17 + 0.03 * t) for t in np.linspace(0, math.pi, 10)]
    body = [(0.06, 0.001), (0.07, 0.012), (0.07, 0.03), *neck, (0.02, 0.34)]
    turned("Bottle", frost, body, location=(-0.28, 0.12, 0))

    lamp("SUN", 3, (1, 0.88, 0.72), rotation=(0.95, 0, -0.9))
    bpy.ops.object.camera_add()
    for frame, side in ((0, -0.1), (47, 0.2)):
        bpy.context.object.location, bpy.context.object.rotation_euler = (
            (side, -1.3, 0.42),
            (1.41, 0, side * 0.7),
        )
        for path in ("location", "rotation_euler"):
            bpy.context.object.keyframe_insert(path, frame=frame)
    bpy.context.scene.frame_start, bpy.context.scene.frame_current = 0, 0


def patio(folder):
    build_patio(folder)
    bpy.ops.export_scene.gltf(filepath=str(SCENES / "patio.glb"), export_cameras=True, export_lights=True)


def jet():
    paint = material("paint", Base_Color=(0.42, 0.46, 0.5), Roughness=0.35, Metallic=0.5)
    red, dark = material("red", Base_Color=(0.6, 0.04, 0.02)), material("dark", Base_Color=(0.02,) * 3)
    along = {"location": (0, 0, 1.7), "rotation_euler": (0, -QUARTER, 0)}
    body = [(0.52 + 0.26 * math.sin(z / 3.2), z) for z in np.linspace(0.8, 7.5, 12)]
    turned(
        "body",
        paint,
        body + [(0.7 * (1 - t * t) + 0.01, 7.6 + 3.4 * t) for t in np.linspace(0, 1, 9)],
        **along,
    )
    steel = material("steel", Base_Color=(0.2, 0.16, 0.13), Roughness=0.35, Metallic=1)
    turned("nozzle", steel, [(0.36, 0.3), (0.4, 0), (0.54, 0.5), (0.57, 0.85)], **along)
    canopy = material("canopy", Base_Color=(0.01, 0.02, 0.04), Roughness=0.05)
    add("uv_sphere", canopy, is_smooth=True, location=(-7.2, 0, 2.25), scale=(1.5, 0.42, 0.55))
    plate(red, [(-3.9, 0, 2.3), (-1.1, 0, 4.4), (-0.3, 0, 4.4), (-1, 0, 2.2)], 0.1)
    for side in (-1, 1):
        plate(paint, [(-6.5, 0, 1.7), (-3.2, 4 * side, 1.3), (-2.4, 4 * side, 1.3), (-2.5, 0, 1.7)], 0.12)
        plate(red, [(-2.2, 0, 1.9), (-0.8, 2 * side, 1.6), (-0.3, 2 * side, 1.6), (-0.8, 0, 1.9)], 0.07)
    for x, y in ((-3.4, -1.3), (-3.4, 1.3), (-8, 0)):
        add("cylinder", steel, radius=0.06, depth=1.2, location=(x, y, 0.9))
        wheel = {"location": (x, y - 0.1, 0.34), "rotation": (QUARTER, 0, 0)}
        add("torus", dark, is_smooth=True, major_radius=0.22, minor_radius=0.12, **wheel)


def airfield(folder):
    """It stands in for a photograph, so Cycles renders it."""
    y, x = np.mgrid[:128, :128] / 128
    slab = np.where(np.minimum(x, y) < 0.02, 0.3, 0.55) + 0.04 * np.random.default_rng(0).normal(size=x.shape)
    slabs = picture(folder, "slabs", slab[..., None] * [1, 0.97, 0.92])
    tiled(add("plane", material("concrete", Base_Color=slabs, Roughness=1), size=600), 120)
    jet()
    white, blue = (
        material("white", Base_Color=(0.7, 0.7, 0.66)),
        material("blue", Base_Color=(0.05, 0.14, 0.25)),
    )
    windows = material("windows", Base_Color=(0.02, 0.04, 0.06), Roughness=0.2)
    add("cube", blue, location=(12, 40, 3), scale=(13, 10, 3))
    add("cube", white, location=(12, 40, 6.15), scale=(13.4, 10.4, 0.15))
    add("cube", windows, location=(12, 30, 4.6), scale=(12.8, 0.03, 0.5))
    for height in (1.4, 2.7, 4, 5.2):
        add("cube", white, location=(12, 30, height), scale=(13, 0.05, 0.05))
    for x in np.arange(-1, 25.1, 0.65):
        add("cube", white, location=(x, 30, 3), scale=(0.05, 0.08, 3))
    hills = material("hills", Base_Color=(0.1, 0.16, 0.17), Roughness=1)
    for x, height in ((-110, 13), (-50, 8), (10, 10)):
        add("uv_sphere", hills, is_smooth=True, location=(x, 290, -3), scale=(70, 20, height))

    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("sky")
    tree = scene.world.node_tree
    sky = tree.nodes.new("ShaderNodeTexSky")
    sky.sun_disc, sky.sun_elevation, sky.sun_rotation = False, 0.8, 3.8
    tree.links.new(sky.outputs[0], tree.nodes["Background"].inputs[0])
    tree.nodes["Background"].inputs[1].default_value = 0.06
    lamp("SUN", 3, (1, 0.93, 0.82), rotation=(0.8, 0, -0.7))
    bpy.ops.object.camera_add(location=(-1, -30, 2.2), rotation=(QUARTER, 0, 0))
    scene.camera, scene.render.engine, scene.cycles.samples = bpy.context.object, "CYCLES", 24
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = 960, 640
    scene.render.image_settings.file_format, scene.render.filepath = "JPEG", str(SCENES / "airfield.jpg")
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    for build in (patio, airfield):
        bpy.ops.wm.read_factory_settings(use_empty=True)
        with tempfile.TemporaryDirectory() as scratch:
            build(Path(scratch))
