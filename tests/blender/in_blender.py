"""`in_blender MODULE.FUNCTION ARGUMENTS`, run by Blender's Python: calls that, and saves what it returns."""

import ast
import pickle
import sys
from importlib import import_module
from pathlib import Path

import bpy

from benchmarks.blender_building import empty_stage, make_cycles_unbiased, render_result


def stage(size=(48, 32), **place):
    sys.path.append(str(Path("addon").absolute()))
    import_module("grinrender_blender").register()
    scene = empty_stage(size, **place)
    scene.render.engine, scene.grinrender.denoise, scene.grinrender.samples = "GRINRENDER", False, 4
    make_cycles_unbiased(scene, 64)
    return scene


def f12(engine="GRINRENDER", samples=None):
    scene = bpy.context.scene
    scene.render.engine = engine
    scene.cycles.samples = scene.grinrender.samples = samples or scene.grinrender.samples
    bpy.ops.render.render()
    return render_result(f"{engine}.exr")


if __name__ == "__main__":
    module, function = sys.argv[1].split(".")
    returned = getattr(import_module(f"tests.blender.{module}"), function)(*ast.literal_eval(sys.argv[2]))
    Path("returned").write_bytes(pickle.dumps(returned))
