"""A glass mesh over a floor: against Mitsuba 3, and with a gradient against without."""

import numpy as np
import trimesh

from benchmarks.measure import OUT, median_seconds, renderer, report, require
from benchmarks.mitsuba_peer import Mitsuba, sensor
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output
from grinrender.scene.shapes import Blob
from grinrender.shapes import ShapeSite, make_solid

MESH = OUT / "blob.ply"
WIDTH, HEIGHT, SAMPLES, BOUNCES = 640, 480, 32, 16
EYE, LAMP, SKY = [0, 1, 4], [2, 4, 1], [0.6, 0.7, 1.0]


def write_mesh():
    mesh = make_solid(Blob(), ShapeSite()).mesh
    trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(MESH, vertex_normal=False)


def scene(gradient=0.0):
    return {
        "version": 1,
        "render": {
            "size": [WIDTH, HEIGHT],
            "samples": SAMPLES,
            "max_bounces": BOUNCES,
            "filter": "box",
            "photons": 0,
        },
        "camera": {"position": EYE, "fov": 45},
        "environment": {"color": SKY},
        "lights": [{"type": "area", "position": LAMP, "size": 2, "radiance": 8}],
        "objects": [
            {
                "shape": {"type": "mesh", "file": str(MESH)},
                "medium": {"type": "linear", "index": 1.5, "gradient": [0, gradient, 0]},
            },
            {"shape": {"type": "rectangle", "size": 16}, "transform": {"translate": [0, -1.3, 0]}},
        ],
    }


def mitsuba_scene(mi, sampler):
    place = mi.ScalarTransform4f
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": BOUNCES + 1},
        "sensor": sensor(place().look_at(EYE, [0, 0, 0], [0, 1, 0]), 45, (WIDTH, HEIGHT), sampler),
        "sky": {"type": "constant", "radiance": {"type": "rgb", "value": SKY}},
        "lamp": {
            "type": "rectangle",
            "to_world": place().look_at(LAMP, [0, 0, 0], [0, 1, 0]),
            "emitter": {"type": "area", "radiance": 8.0},
            "bsdf": {"type": "diffuse", "reflectance": 0.0},
        },
        "glass": {
            "type": "ply",
            "filename": str(MESH),
            "bsdf": {"type": "dielectric", "int_ior": 1.5, "ext_ior": 1.0},
        },
        "floor": {
            "type": "rectangle",
            "to_world": place().translate([0, -1.3, 0]).rotate([1, 0, 0], -90).scale(8),
            "bsdf": {"type": "diffuse", "reflectance": 0.5},
        },
    }


def blocks(image, size=16):
    return image.reshape(HEIGHT // size, size, WIDTH // size, size, 3).mean(axis=(1, 3), dtype=float)


def run():
    write_mesh()
    constant, graded = renderer(scene()), renderer(scene(0.2))
    mitsuba = Mitsuba()
    # Its fastest sampler sets the speed to beat; a low-discrepancy one, the noise.
    peer, quiet_peer = (mitsuba.renderer(mitsuba_scene, name) for name in ("independent", "multijitter"))

    seconds = median_seconds({"constant": constant, "graded": graded, "Mitsuba": lambda: peer(SAMPLES)})
    for name, taken in seconds.items():
        report(f"{name}: million samples a second", WIDTH * HEIGHT * SAMPLES / taken / 1e6)
    report("samples a second, over Mitsuba's", seconds["Mitsuba"] / seconds["constant"], at_least=2.5)
    report("time with a gradient of 0.2, over constant", seconds["graded"] / seconds["constant"], at_most=1.2)

    ours, reference = constant(256), np.mean([peer(64, seed) for seed in range(1, 5)], axis=0)
    difference = blocks(ours) / blocks(reference) - 1
    require(
        "difference of the mean from Mitsuba's, %", 100 * abs(ours.mean() / reference.mean() - 1), at_most=1
    )
    require("RMS difference of 16 x 16 blocks, %", 100 * np.sqrt(np.mean(difference**2)), at_most=1)

    other_seed = renderer(scene(), **{"render.seed": 1})
    noise = np.std(constant(16) - other_seed(16))
    for name, other in ("independent", peer), ("multijitter", quiet_peer):
        ratio = noise / np.std(other(16, 1) - other(16, 2))
        report(f"noise at 16 samples, over that of Mitsuba's {name}", ratio, at_most=1)
    write_image(OUT / "glass.png", np.hstack([ours, reference, graded(64)]), Output())
