"""Integrated media against a Runge-Kutta tracer in Dr.Jit, each as coarse as an error allows."""

import time

import numpy as np

from benchmarks import glass, methods
from benchmarks.measure import median_seconds, renderer, report
from benchmarks.mitsuba_peer import Mitsuba
from benchmarks.stepping import WAVY, grid

MEDIA = {"formula": {"type": "formula", "index": WAVY}, "grid": grid(128)}
SAMPLES, ACCURACIES = 16, (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001)


def peer_ends(name, step, stride):
    """Where the rays meet the backdrop, and the seconds that tracing them took."""
    import mitsuba

    from benchmarks.drjit_tracer import ray_ends

    directions, start = methods.camera_rays(stride), time.perf_counter()
    ends = ray_ends(name, step, mitsuba.Point3f(glass.EYE), mitsuba.Vector3f(directions.T.astype(np.float32)))
    origin, heading = (np.array(part, float).T for part in ends)
    seconds = time.perf_counter() - start
    return methods.on_backdrop(origin, heading), seconds


def peer_picture(name, step):
    from benchmarks.drjit_tracer import render

    return render(name, step, glass.WIDTH // 2, glass.HEIGHT // 2, SAMPLES)


def compare_frames(mitsuba, name, allowed, reference):
    def peer_error(step):
        return methods.shift(mitsuba.call(peer_ends, name, step, methods.STRIDE)[0], reference)

    scenes = (methods.scene(MEDIA[name], accuracy=accuracy, samples=SAMPLES) for accuracy in ACCURACIES)
    described = next(described for described in scenes if methods.error(described, reference) < allowed)
    ours, step = renderer(described), methods.loosest(peer_error, 0.05, 2, allowed)
    label = f"{name}, within {allowed:g} pixel"
    report(
        f"{label}: our error at accuracy {described['render']['accuracy']:g}",
        methods.error(described, reference),
    )
    report(f"{label}: the peer's at a step of {step:.2f}", peer_error(step), at_most=allowed)
    taken = median_seconds({"ours": ours, "peer": lambda: mitsuba.call(peer_picture, name, step)}, 3)
    difference = ours().mean() / mitsuba.call(peer_picture, name, step).mean() - 1
    report(f"{label}: difference of the pictures' means, %", 100 * abs(difference), at_most=1)
    report(f"{label}: speed of whole frames, over Dr.Jit's", taken["peer"] / taken["ours"], at_least=3)


def run():
    glass.write_mesh()
    mitsuba, reference = Mitsuba(), methods.ray_ends(methods.scene(MEDIA["formula"], accuracy=1e-6))
    for name in MEDIA:
        compare_frames(mitsuba, name, methods.TARGET, reference)
        compare_frames(mitsuba, name, methods.TARGET / 10, reference)
