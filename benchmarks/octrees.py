"""What merging gains, and what an octree costs, on the field of scenes/swirl.yaml."""

from functools import partial

import numpy as np

from benchmarks.measure import median_seconds, renderer, report
from benchmarks.methods import error, loosest, ray_ends, scene, seconds
from grinrender import load_scene
from grinrender.media import Site
from grinrender.media.grids.grid import grid_indices, pack_grid
from grinrender.packing.objects.parts import make_parts
from grinrender.support.folders import shipped

FIELD = load_scene(shipped("scenes") / "swirl.yaml").objects[0].medium.index
TANK = {"type": "box", "size": 2.4}
PAPER_MEGABYTES = {128: 42, 256: 336}


def swirl(epsilon=None, delta=None, resolution=128, shape=TANK, field=FIELD):
    medium = {"type": "grid", "index": field, "resolution": resolution, "interpolation": "cells"}
    return scene({**medium, "gradient_tolerance": epsilon, "index_tolerance": delta}, shape)


def builder(described):
    loaded = load_scene(described)
    medium, site = loaded.objects[0].medium, Site(make_parts(loaded)[0].body, loaded.render, 1e-4, ())
    return partial(pack_grid, medium, site, *grid_indices(medium, site))


def compare_merging(name, field):
    merged = partial(swirl, field=field)
    reference = ray_ends(merged(0, 0))
    epsilon = loosest(lambda value: error(merged(value, 0), reference), 1e-4, 1)
    delta = loosest(lambda value: error(merged(0, value), reference), 1e-5, 0.1)
    report(f"{name}: largest gradient tolerance within a quarter of a pixel", epsilon)
    report(f"{name}: largest index tolerance within a quarter of a pixel", delta)
    taken = seconds({"none": merged(0, 0), "gradient": merged(epsilon, 0), "index": merged(0, delta)})
    report(f"{name}: speed by gradient, over no merging", taken["none"] / taken["gradient"])
    report(f"{name}: speed by gradient, over by index", taken["index"] / taken["gradient"], at_least=3)
    return epsilon


def run():
    epsilon = compare_merging("swirl", FIELD)
    compare_merging("swirl in a gradient of 0.1", f"{FIELD} - 0.09 * y")

    for resolution, limit in PAPER_MEGABYTES.items():
        size = builder(swirl(resolution=resolution))().data.nbytes
        report(f"voxels and octree at {resolution}³, MB", size / 1e6, at_most=limit)
    for name, shape in (("box", TANK), ("mesh", {"type": "blob"})):
        described = swirl(epsilon, 0, shape=shape)
        taken = median_seconds({"build": builder(described), "pass": renderer(described)})
        report(f"in a {name}: rebuilding at 128³, seconds", taken["build"])
        report(f"in a {name}: rebuilding, over one pass", np.divide(*taken.values()), at_most=1)
