"""`trace` on a million rays against a Runge-Kutta tracer in Dr.Jit, each as coarse as an error allows.

Both are timed from arrays of rays to arrays of ends, with their scenes loaded.
"""

import warnings

import numpy as np

from benchmarks import glass, methods
from benchmarks.measure import median_seconds, report
from benchmarks.mitsuba_peer import Mitsuba
from benchmarks.runge_kutta import MEDIA, peer_ends
from grinrender import load_scene
from grinrender.device.device import open_device
from grinrender.integrators.probes import Prober
from grinrender.packing.pack import pack_scene

ACCURACIES = (0.1, 0.01, 1e-3, 1e-4, 1e-5)
# In pixels of the picture of `glass`: 0.025 is 30 microradians. The peer's grid is good to 0.02.
ERRORS = {"formula": (0.025, 0.0025), "grid": (0.025,)}
# In pixels between rays. This gives a million.
STRIDE = 0.554


def prober(medium, accuracy):
    """The peer too stops at a ray's second surface."""
    scene = load_scene(methods.scene(medium, accuracy=accuracy, max_bounces=2))
    return Prober(open_device(), pack_scene(scene, measuring=True))


def ends_of(tracer, directions):
    with warnings.catch_warnings(action="ignore"):
        return tracer.trace(np.broadcast_to(glass.EYE, directions.shape), directions)


def crossing_ends(tracer):
    ends = ends_of(tracer, methods.camera_rays(methods.STRIDE))
    has_crossed = (ends.status != "limit") & (ends.optical_length > ends.length + 1e-3)
    return np.where(has_crossed[:, None], methods.on_backdrop(ends.position, ends.direction), np.nan)


def compare(mitsuba, name, allowed, reference):
    def peer_error(step):
        return methods.shift(mitsuba.call(peer_ends, name, step, methods.STRIDE)[0], reference)

    tracers = (prober(MEDIA[name], accuracy) for accuracy in ACCURACIES)
    ours = next(one for one in tracers if methods.shift(crossing_ends(one), reference) < allowed)
    step, directions = methods.loosest(peer_error, 0.01, 2, allowed), methods.camera_rays(STRIDE)
    label = f"{name}, within {allowed:g} pixel"
    report(f"{label}: the peer's error at a step of {step:.2f}", peer_error(step), at_most=allowed)
    own = median_seconds({"ours": lambda: ends_of(ours, directions)}, 3)["ours"]
    peer = np.median([mitsuba.call(peer_ends, name, step, STRIDE)[1] for _ in range(4)][1:])
    report(f"{label}: million rays a second", len(directions) / own / 1e6)
    report(f"{label}: speed over Dr.Jit's", peer / own, at_least=1.5)


def run():
    glass.write_mesh()
    mitsuba, reference = Mitsuba(), crossing_ends(prober(MEDIA["formula"], 1e-6))
    for name in MEDIA:
        for allowed in ERRORS[name]:
            compare(mitsuba, name, allowed, reference)
