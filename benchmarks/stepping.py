"""Exact curves against straight steps, and how their cost grows."""

from benchmarks.measure import report
from benchmarks.methods import TARGET, error, loosest, ray_ends, scene, seconds

WAVY = "1.45 + 0.12*y + 0.06 * sin(3*x) * cos(2.5*y) * cos(2*z)"


def linear(steepness):
    return {"type": "linear", "gradient": [0, steepness, 0]}


def tetrahedra(cells, **keys):
    return {"type": "tetrahedra", "index": WAVY, "cells": cells, **keys}


def grid(resolution, **keys):
    return {"type": "grid", "index": WAVY, "resolution": resolution, **keys}


def stepped(medium, tracer, step):
    return scene(medium, tracer=tracer, step=step)


def against_steps(name, medium, at_least=None):
    """Each method is as coarse as the same error allows."""
    reference = ray_ends(scene(medium, accuracy=1e-6))
    coarse = (scene(medium, accuracy=accuracy) for accuracy in (0.1, 0.03, 0.01, 1e-3, 1e-4))
    scenes = {"analytic": next(one for one in coarse if error(one, reference) < TARGET)}
    for tracer in ("march", "verlet"):
        step = loosest(lambda step, tracer=tracer: error(stepped(medium, tracer, step), reference), 1e-4, 2)
        scenes[tracer] = stepped(medium, tracer, step)
        report(f"{name}: longest {tracer} step, mm", 1000 * step)
    taken = seconds(scenes)
    report(f"{name}: analytic error, pixels", error(scenes["analytic"], reference))
    report(f"{name}: analytic pass, seconds", taken["analytic"])
    report(f"{name}: speed over march", taken["march"] / taken["analytic"], at_least=at_least)
    report(f"{name}: speed over verlet", taken["verlet"] / taken["analytic"], at_least=1)


def run():
    against_steps("gradient 0.2", linear(0.2), at_least=10)
    against_steps("5,000 tetrahedra", tetrahedra(5000))
    against_steps("128³ cells", grid(128, interpolation="cells"))
    against_steps("128³ smooth", grid(128))

    taken = seconds({steepness: scene(linear(steepness), samples=16) for steepness in (0.01, 0.05, 0.2, 0.5)})
    for steepness in (0.05, 0.2, 0.5):
        report(f"time with a gradient of {steepness}, over 0.01", taken[steepness] / taken[0.01])

    taken = seconds({cells: scene(tetrahedra(cells)) for cells in (5000, 50_000, 500_000)})
    for cells in (50_000, 500_000):
        report(
            f"time with {cells:,} tetrahedra, over a tenth", taken[cells] / taken[cells // 10], at_most=2.6
        )
