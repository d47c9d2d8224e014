"""Fog of a constant index, against Mitsuba's `volpath`."""

import numpy as np

from benchmarks import glass
from benchmarks.measure import OUT, renderer, report
from benchmarks.mitsuba_peer import Mitsuba
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output

WIDTH, HEIGHT, BOUNCES = 128, 96, 64
COEFFICIENT, ALBEDO, ANISOTROPY = 1.5, [0.95, 0.8, 0.6], 0.4


def scene(index):
    described, fog = glass.scene(), {"coefficient": COEFFICIENT, "color": ALBEDO, "anisotropy": ANISOTROPY}
    described["render"] |= {"size": [WIDTH, HEIGHT], "max_bounces": BOUNCES, "photons": "auto"}
    described["objects"][0] = {"medium": {"index": index, "scattering": fog}}
    return described


def mitsuba_scene(mi, index):
    described = glass.mitsuba_scene(mi, "independent")
    described["integrator"] = {"type": "volpath", "max_depth": BOUNCES + 1}
    described["sensor"]["film"] |= {"width": WIDTH, "height": HEIGHT}
    described["glass"] = {
        "type": "sphere",
        "bsdf": {"type": "null"} if index == 1 else {"type": "dielectric", "int_ior": index, "ext_ior": 1.0},
        "interior": {
            "type": "homogeneous",
            "sigma_t": COEFFICIENT,
            "albedo": {"type": "rgb", "value": ALBEDO},
            "phase": {"type": "hg", "g": ANISOTROPY},
        },
    }
    return described


def blocks(image):
    return image.reshape(HEIGHT // 16, 16, WIDTH // 16, 16, 3).mean(axis=(1, 3), dtype=float)


def run():
    mitsuba = Mitsuba()
    for index in (1, 1.33):
        ours, theirs = renderer(scene(index))(256), mitsuba.renderer(mitsuba_scene, index)(512)
        worst = np.abs(blocks(ours) / blocks(theirs) - 1).max()
        report(
            f"index {index}: difference of the mean from volpath's, %",
            100 * abs(ours.mean() / theirs.mean() - 1),
        )
        report(f"index {index}: largest difference of 16 x 16 blocks, %", 100 * worst, at_most=3)
        write_image(OUT / f"fog_{index}.png", np.hstack([ours, theirs]), Output())
