"""Scenes of constant index against Mitsuba 3's path tracer. `make test-mitsuba` runs these."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from grinrender.scene.shapes import Blob
from grinrender.shapes import ShapeSite, make_solid
from tests.helpers.build import mesh_file, shape
from tests.helpers.crossed import SIZE, rendered, worst_difference

pytestmark = [pytest.mark.mitsuba, pytest.mark.filterwarnings("ignore:.*max_bounces")]
LAMP, BOUNCES, INDEX = [1.5, 3, 1], 24, 1.5
EYES = {"outside": [1, 1.2, 4], "inside": [0.2, -0.3, 0.5]}
# So low that Mitsuba loses little light between its facets.
ROUGHNESS = 0.15
AIM = [-0.3, -0.9, -0.5]


def our_picture(subject, surface, eye, file, photons, index=INDEX):
    item = {
        "sphere": shape("sphere"),
        "box": shape("box", size=1.6),
        "mesh": shape("mesh", file=file),
        "ground": shape("ground"),
    }[subject]
    of_glass = {"glass": {"type": "glass"}, "frosted": {"type": "glass", "roughness": ROUGHNESS}}
    item["material"] = of_glass.get(surface, {"type": surface, "color": 0.8})
    item["medium"] = {"index": index} if surface in of_glass else None
    keys = {"size": [SIZE, SIZE], "samples": 256, "seed": 0, "filter": "box", "max_bounces": BOUNCES}
    return rendered(
        {
            "version": 1,
            "render": keys | {"photons": photons},
            "camera": {"position": EYES[eye], "look_at": AIM, "fov": 45},
            "environment": {"color": 0.2},
            "lights": [{"type": "area", "position": LAMP, "size": 2, "radiance": 8}],
            "objects": [item, shape("rectangle", (0, -1.5, 0), size=4000, material={"color": 0.6})],
        }
    )


def mitsuba_picture(subject, surface, eye, file):
    import mitsuba as mi

    mi.set_variant("scalar_rgb")
    place = mi.ScalarTransform4f
    item = {
        "sphere": {"type": "sphere"},
        "box": {"type": "cube", "to_world": place().scale(0.8)},
        "mesh": {"type": "ply", "filename": file},
        "ground": {"type": "rectangle", "to_world": place().rotate([1, 0, 0], -90).scale(2000)},
    }[subject]
    item["bsdf"] = {
        "glass": {"type": "dielectric", "int_ior": INDEX, "ext_ior": 1.0},
        "frosted": {
            "type": "roughdielectric",
            "distribution": "ggx",
            "alpha": ROUGHNESS**2,
            "int_ior": INDEX,
            "ext_ior": 1.0,
        },
        "mirror": {"type": "conductor", "specular_reflectance": 0.8},
        "diffuse": {"type": "diffuse", "reflectance": 0.8},
    }[surface]
    loaded = mi.load_dict(
        {
            "type": "scene",
            "integrator": {"type": "path", "max_depth": BOUNCES + 1},
            "sensor": {
                "type": "perspective",
                "fov": 45,
                "to_world": place().look_at(EYES[eye], AIM, [0, 1, 0]),
                "film": {"type": "hdrfilm", "width": SIZE, "height": SIZE, "rfilter": {"type": "box"}},
            },
            "sky": {"type": "constant", "radiance": 0.2},
            "lamp": {
                "type": "rectangle",
                "to_world": place().look_at(LAMP, [0, 0, 0], [0, 1, 0]),
                "emitter": {"type": "area", "radiance": 8.0},
                "bsdf": {"type": "diffuse", "reflectance": 0.0},
            },
            "subject": item,
            "floor": {
                "type": "rectangle",
                "to_world": place().translate([0, -1.5, 0]).rotate([1, 0, 0], -90).scale(2000),
                "bsdf": {"type": "diffuse", "reflectance": 0.6},
            },
        }
    )
    return np.array([np.array(mi.render(loaded, spp=512, seed=seed)).mean(axis=2) for seed in (1, 2)], float)


@pytest.fixture(scope="module")
def mitsuba():
    """It runs in a process of its own, because its LLVM and PoCL's do not mix."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda *arguments: pool.submit(mitsuba_picture, *arguments).result()


@pytest.fixture
def blob(tmp_path):
    mesh = make_solid(Blob(amplitude=0.1), ShapeSite()).mesh
    return mesh_file(tmp_path, mesh.vertices, mesh.faces)


@pytest.mark.parametrize(
    ("surface", "eye"),
    [("diffuse", "outside"), ("mirror", "outside"), ("glass", "outside"), ("glass", "inside")],
)
@pytest.mark.parametrize("subject", ["sphere", "box", "mesh", "ground"])
def test_the_pictures_agree_with_and_without_photons(mitsuba, blob, subject, surface, eye):
    theirs = mitsuba(subject, surface, eye, blob)
    for photons in 0, 2**20:
        ours = our_picture(subject, surface, eye, blob, photons)
        assert ours.mean() == pytest.approx(theirs.mean(), rel=0.01)
        assert worst_difference(ours, theirs) < 1


@pytest.mark.parametrize("subject", ["sphere", "mesh"])
def test_frosted_glass_agrees_with_and_without_photons(mitsuba, blob, subject):
    test_the_pictures_agree_with_and_without_photons(mitsuba, blob, subject, "frosted", "outside")


def test_another_index_does_not_agree(mitsuba, blob):
    arguments = "sphere", "glass", "outside", blob
    assert worst_difference(our_picture(*arguments, 0, index=1.35), mitsuba(*arguments)) > 1
