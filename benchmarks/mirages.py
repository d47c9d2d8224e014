"""Closed-form mirages against steps."""

import numpy as np

from benchmarks.measure import median_seconds, renderer, report
from benchmarks.methods import loosest
from grinrender import load_scene, trace
from grinrender.support.arrays import unit

SIZE, FOV, WALL = (640, 480), 45, 20
PIXEL = 2 * np.tan(np.radians(FOV / 2)) / SIZE[0]
THINNING = {"march": 4, "voxel_snell": 20, "verlet": 1}
EYES = {"inferior_mirage": 1.0, "superior_mirage": 0.5}


def scene(kind, **render):
    """A chequered wall on chequered ground, in sunlight."""
    checker = {"color": {"type": "checker"}}
    return {
        "version": 1,
        "render": {"size": list(SIZE), "samples": 1, **render},
        "camera": {"position": [0, EYES[kind], 0], "look_at": [0, EYES[kind], -1], "fov": FOV},
        "environment": {"color": 0.5},
        "atmosphere": {"type": kind},
        "lights": [{"type": "sun"}],
        "objects": [
            {
                "name": "wall",
                "shape": {"type": "rectangle", "size": [30, 20]},
                "transform": {"rotate": [90, 0, 0], "translate": [0, 0, -WALL]},
                "material": checker,
            },
            {"shape": {"type": "ground"}, "material": checker},
        ],
    }


def heights_on_wall(described):
    y, x = np.mgrid[-239:240:2, -300:320:150] * PIXEL
    directions = unit(np.stack([x, y, 0 * x - 1], axis=-1).reshape(-1, 3))
    ends = trace(load_scene(described), described["camera"]["position"], directions)
    return np.where(ends.object == "wall", ends.position[:, 1], np.nan)


def error(described, reference):
    return np.nanmean(np.abs(heights_on_wall(described) - reference)) / (PIXEL * WALL)


def stepped(kind, tracer, step):
    """Steps are so slow that fewer pixels of the same view are timed."""
    return scene(kind, tracer=tracer, step=step, size=[length // THINNING[tracer] for length in SIZE])


def against_steps(kind):
    reference, scenes = heights_on_wall(scene(kind)), {"analytic": scene(kind)}
    for tracer in ("march", "voxel_snell", "verlet"):
        step = loosest(lambda step, tracer=tracer: error(stepped(kind, tracer, step), reference), 1e-4, 2)
        scenes[tracer] = stepped(kind, tracer, step)
        report(f"{kind}: longest {tracer} step, mm", 1000 * step)
        report("  its error, pixels", error(scenes[tracer], reference))
    taken = median_seconds({name: renderer(described) for name, described in scenes.items()}, rounds=3)
    for tracer, target in (("march", 10), ("voxel_snell", 10), ("verlet", None)):
        report(
            f"{kind}: speed over {tracer}",
            THINNING[tracer] ** 2 * taken[tracer] / taken["analytic"],
            at_least=target,
        )


def run():
    for kind in EYES:
        against_steps(kind)
