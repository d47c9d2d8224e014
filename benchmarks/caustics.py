"""Caustics under constant glass, against Mitsuba 3."""

import time

import numpy as np

from benchmarks import glass
from benchmarks.measure import OUT, median_seconds, renderer, report
from benchmarks.mitsuba_peer import Mitsuba
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output

WIDTH, HEIGHT = 320, 240
EYE, AIM, LAMP = [0, 2.5, 6], [0.5, -0.7, 0], [-3, 4, -1]
INTENSITY, LAMP_SIZE = 30, 0.3
RADIANCE = INTENSITY / LAMP_SIZE**2
CORNERS = [(-1, -1), (1, -1), (1, 1), (-1, 1)]


def scene(*lights):
    described = glass.scene() | {"camera": {"position": EYE, "look_at": AIM}, "lights": lights}
    described["render"] |= {"size": [WIDTH, HEIGHT], "photons": "auto"}
    return described | {"environment": {}}


def mitsuba_scene(mi, is_point):
    described = glass.mitsuba_scene(mi, "independent" if is_point else "multijitter")
    del described["sky"]
    place = mi.ScalarTransform4f
    described["sensor"]["to_world"] = place().look_at(EYE, AIM, [0, 1, 0])
    described["sensor"]["film"] |= {"width": WIDTH, "height": HEIGHT}
    if is_point:
        described["integrator"]["type"] = "ptracer"
        described["lamp"] = {"type": "point", "position": LAMP, "intensity": float(INTENSITY)}
    else:
        described["lamp"]["to_world"] = place().look_at(LAMP, [0, 0, 0], [0, 1, 0]).scale(LAMP_SIZE / 2)
        described["lamp"]["emitter"]["radiance"] = RADIANCE
    return described


def blocks(image):
    return image.reshape(HEIGHT // 16, 16, WIDTH // 16, 16, 3).mean(axis=(1, 3, 4), dtype=float)


def floor_under_a_point_light(mitsuba):
    """A light tracer sees nothing through glass, so only blocks of bare floor are compared."""
    outline = scene()
    outline["objects"][0] |= {"medium": None, "material": {"color": 0}}
    outline["objects"][1] |= {"material": {"type": "emitter"}}
    bare = blocks(renderer(outline)(16)) > 0.9999

    ours = renderer(scene({"position": LAMP, "intensity": INTENSITY}))(128)
    peer = mitsuba.renderer(mitsuba_scene, True)
    theirs = np.mean([peer(256, seed) for seed in range(8)], axis=0)
    write_image(OUT / "point_light.png", np.hstack([ours, theirs]), Output())
    ours, theirs = blocks(ours)[bare], blocks(theirs)[bare]
    report("point light: difference of the mean from ptracer's, %", 100 * abs(ours.sum() / theirs.sum() - 1))
    spread = 100 * np.sqrt(np.mean((ours / theirs - 1) ** 2))
    report("point light: RMS difference of 16 x 16 blocks, %", spread, at_most=3)


def time_to_equal_error(mitsuba):
    """The error is the mean of (picture - truth)² / (truth² + 0.01)."""
    lamp = {"type": "area", "position": LAMP, "size": LAMP_SIZE, "radiance": RADIANCE}
    described = scene(lamp)
    ours, peer = renderer(described), mitsuba.renderer(mitsuba_scene, False)
    weights = 1 / (renderer(described, **{"render.seed": 99})(256).astype(float) ** 2 + 0.01)

    peer(256)
    start = time.perf_counter()
    halves = (
        np.array([peer(256, seed) for seed in range(16)], float).reshape(2, 8, HEIGHT, WIDTH, 3).mean(axis=1)
    )
    # Its error falls as one over the time.
    peer_cost = (time.perf_counter() - start) / 2 * np.mean(weights * (halves[0] - halves[1]) ** 2 / 2)

    def error(image):
        # Two independent references, whose own noise then cancels.
        return np.mean(weights * (image - halves[0]) * (image - halves[1]))

    for samples in (16, 64):
        seconds = median_seconds({"ours": lambda samples=samples: ours(samples)}, rounds=3)["ours"]
        errors = [error(renderer(described, **{"render.seed": seed})(samples)) for seed in range(4)]
        report(f"area light, {samples} samples: seconds", seconds)
        report(f"area light, {samples} samples: error", np.mean(errors))
        report("  time, over Mitsuba's to the same error", seconds * np.mean(errors) / peer_cost, at_most=0.2)

    write_image(OUT / "area_light.png", np.hstack([ours(64), halves.mean(axis=0)]), Output())


def run():
    glass.write_mesh()
    mitsuba = Mitsuba()
    floor_under_a_point_light(mitsuba)
    time_to_equal_error(mitsuba)
