"""Timing and reporting."""

import statistics
import sys
import time
from pathlib import Path

from grinrender import load_scene
from grinrender.device.device import open_device
from grinrender.integrators.path import PathTracer
from grinrender.packing.pack import pack_scene

OUT = Path("out/bench")
# Shipped scenes on plain sets, so that a new set in the gallery moves no figure.
PLAIN = Path(__file__).parent / "scenes"


def renderer(scene, **overrides):
    """A function that renders the scene, already uploaded and compiled, to an array."""
    loaded = load_scene(scene, overrides=overrides)
    tracer = PathTracer(open_device(), pack_scene(loaded))

    def render(samples=loaded.render.samples):
        # A still picture has no earlier frame whose photons it could use.
        tracer.photon_map.forget()
        return tracer.render(samples).image

    return render


def median_seconds(contenders, rounds=5):
    """Takes turns, so that a change in the machine's speed falls on all alike. Round 0 only warms up."""
    seconds = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def require(label, value, *, at_most):
    """For agreement with a peer. A time means nothing if the pictures differ, so this ends the run."""
    report(label, value, at_most=at_most)
    if not value <= at_most:
        sys.exit(f"failed: {label}")


def report(label, value, *, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{label:72} {value:9.3g}  {verdict}", flush=True)
