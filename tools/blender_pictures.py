"""`blender_pictures ADDON.zip [NAME ...]`: renders the manual's pictures of the add-on, by F12.

It runs in Blender's environment: `make blender-pictures`.
"""

import math
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np

from benchmarks.blender_building import add, empty_stage, lamp, node, world
from benchmarks.blender_sets import studio
from tools.blender_examples import build_patio

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "pictures"


def shown(engine, folder):
    """Through Blender's view transform."""
    scene = bpy.context.scene
    scene.render.engine, scene.render.filepath = engine, str(folder / f"{engine}.png")
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    return np.reshape(image.pixels[:], (*image.size[:][::-1], 4))


def blender_patio(folder):
    scene = empty_stage((720, 405), location=(0.02, -1.35, 0.4), rotation=(1.43, 0, 0))
    build_patio(folder)
    bpy.data.objects.remove(bpy.data.objects["Sun"])
    tree, color = world(strength=0.05)
    node(tree, "TexSky", color, sun_elevation=0.2, sun_rotation=4.2)
    lamp("AREA", 1.5, (0.7, 0.8, 1), location=(0.9, -0.8, 0.9), rotation=(0.9, 0, 0.8)).size = 0.5
    ball = bpy.data.objects["Paperweight"]
    ball.modifiers.new("round", "SUBSURF")
    ball.grinrender.type, ball.grinrender.linear.gradient = "linear", (0, 0, 2)
    fire = add("cylinder", None, radius=0.15, depth=0.55, location=(0.22, 0.15, 0.435)).grinrender
    fire.type, plume = "heat_plume", fire.heat_plume
    plume.drop = 0.015
    scene.grinrender.use_clamp, scene.grinrender.clamp = True, 2
    dof = scene.camera.data.dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, 1.35, 4
    scene.view_settings.look, scene.grinrender.samples = "AgX - Medium High Contrast", 48
    return shown("GRINRENDER", folder)


def blender_studio(folder):
    scene = empty_stage((440, 248), location=(0.6, -9, 3), rotation=(math.radians(77), 0, 0.07))
    studio(folder)
    scene.view_settings.look, scene.view_settings.exposure = "AgX - Medium High Contrast", -0.5
    scene.grinrender.use_clamp, scene.grinrender.clamp = True, 3
    scene.cycles.samples = scene.grinrender.samples = 64
    ours, theirs = shown("GRINRENDER", folder), shown("CYCLES", folder)
    return np.hstack([ours, np.ones((len(ours), 4, 4)), theirs])


def main(addon, *names):
    with tempfile.TemporaryDirectory() as scratch:
        shutil.unpack_archive(addon, scratch)
        sys.path.append(scratch)
        import_module("grinrender_blender").register()
        for make in (one for one in (blender_patio, blender_studio) if one.__name__ in names or not names):
            pixels = make(Path(scratch))
            image = bpy.data.images.new("picture", *pixels.shape[1::-1])
            image.pixels[:], image.file_format = pixels.ravel(), "JPEG"
            image.save(filepath=str(PICTURES / f"{make.__name__}.jpg"), quality=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
