"""Presses F12 on one of the sets again and again, with either engine. It runs in Blender's environment."""

import json
import sys
from pathlib import Path

import numpy as np

from benchmarks.blender_building import empty_stage, make_cycles_unbiased, render_result, timed_render
from benchmarks.blender_sets import SETS


def main(addon, name):
    sys.path.append(addon)
    __import__("grinrender_blender").register()
    scene = empty_stage((320, 180))
    SETS[name](Path(addon).absolute())
    make_cycles_unbiased(scene, scene.grinrender.max_bounces)
    scene.grinrender.denoise = False
    for request in map(json.loads, sys.stdin):
        scene.render.engine = request["engine"]
        for settings in (scene.cycles, scene.grinrender):
            settings.samples, settings.seed = request["samples"], request["seed"]
        seconds = timed_render()
        np.save(request["file"], render_result(f"{request['file']}.exr")[..., :3])
        print(f"\nseconds {seconds}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
