"""The time of a sample, against the baseline, and with formulas interpreted and compiled.

The pictures are small, but are packed as those of a long render, which has its formulas compiled.
"""

import statistics
from unittest.mock import patch

from benchmarks.baseline import BASELINE, Baseline
from benchmarks.equal_error import timed
from benchmarks.measure import median_seconds, renderer, report
from benchmarks.ordinary_scenes import CONSTANT, GRADED, SCENES
from grinrender.packing import pack

SAMPLES, ROUNDS = 16, 5
SMALL = {"render.size": [240, 160]}
SHIPPED = {name: lambda name=name: SCENES / f"{name}.yaml" for name in ("first_light", "knot", "road_mirage")}


def as_long_render(scene):
    with patch.object(pack, "LONG_RENDER", 0):
        return renderer(scene, **SMALL)


def run():
    with Baseline() as baseline:
        for name, make in (CONSTANT | GRADED | SHIPPED).items():
            render = as_long_render(scene := make())
            ours, theirs = timed(lambda samples, _, own=render: own(samples)), baseline.renderer(scene, SMALL)
            ratios = [ours(SAMPLES, 0)[1] / theirs(SAMPLES, 0)[1] for _ in range(ROUNDS + 1)]
            report(f"{name}: time over that of {BASELINE}", statistics.median(ratios[1:]), at_most=1)
    name = "a formula in a mesh"
    interpreted, compiled = renderer(scene := GRADED[name](), **SMALL), as_long_render(scene)
    taken = median_seconds({own: lambda own=own: own(SAMPLES) for own in (interpreted, compiled)}, rounds=3)
    report(f"{name}: time interpreted, over compiled", taken[interpreted] / taken[compiled])
