"""Scenes in real air: against the baseline, and against the same scenes with no air."""

import statistics

import numpy as np

from benchmarks.baseline import BASELINE, Baseline
from benchmarks.equal_error import timed
from benchmarks.measure import median_seconds, renderer, report
from benchmarks.ordinary_scenes import SCENES
from grinrender import load_scene

ROUNDS = 3
# Against no air. The air is traced to a part of a pixel, so the pixels keep their size.
SAMPLES = 4
ROAD, SEA, SUNSET = (SCENES / f"{name}.yaml" for name in ("road_mirage", "looming_ship", "omega_sunset"))


def against_baseline(baseline, file):
    render, samples = renderer(file), load_scene(file).render.samples
    ours, theirs = timed(lambda samples, _: render(samples)), baseline.renderer(file, {})
    ratios = [theirs(count, 0)[1] / ours(count, 0)[1] for count in [1] + ROUNDS * [samples]]
    report(f"{file.stem}: speed over {BASELINE}", statistics.median(ratios[1:]), at_least=3)


def against_no_air(name, file, **changes):
    # With so few samples, adding up splats would be a large part of every time.
    settings = {"render.samples": SAMPLES, "render.filter": "box", "output.denoise": False, **changes}
    # A sky would bring its haze with it.
    plain = {"atmosphere.haze": None, "atmosphere.shimmer": None, "environment": {"color": 0.5}}
    without = {key: value for key, value in settings.items() if not key.startswith("atmosphere")}
    taken = median_seconds(
        {
            "whole": renderer(file, **settings),
            "air": renderer(file, **without, **plain),
            "none": renderer(file, **without, atmosphere=None),
        },
        ROUNDS,
    )
    report(f"{name}: time with real air, over none", taken["air"] / taken["none"], at_most=2)
    report(f"{name}: with its sky, haze and shimmer too", taken["whole"] / taken["none"], at_most=4)


def turned(file, degrees):
    """The camera's look_at, panned to the right."""
    camera, angle = load_scene(file).camera, np.radians(degrees)
    x, y, z = np.subtract(camera.look_at, camera.position)
    sight = [x * np.cos(angle) - z * np.sin(angle), y, x * np.sin(angle) + z * np.cos(angle)]
    return {"camera.look_at": np.add(camera.position, sight).tolist()}


def run():
    with Baseline() as baseline:
        for file in ROAD, SEA, SUNSET:
            against_baseline(baseline, file)
    for file in SCENES / "sinking_poles.yaml", SEA, ROAD:
        against_no_air(file.stem, file)
    for degrees in 9, 45:
        against_no_air(f"road_mirage, {degrees} degrees off its eddies", ROAD, **turned(ROAD, degrees))
    for degrees in 0, 45:
        changes = {"atmosphere.shimmer": {}, **turned(ROAD, degrees)}
        against_no_air(f"road_mirage, turned {degrees} degrees, with default eddies", ROAD, **changes)
