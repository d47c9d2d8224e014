"""The stages and queues that a GPU runs, run here. They must do what a CPU's wavefronts do."""

import numpy as np
import pytest

from grinrender import load_scene, render, render_passes, trace
from grinrender.device.device import open_device
from grinrender.device.pacing import Pacer
from grinrender.integrators import tasks
from grinrender.integrators.path import PathTracer
from grinrender.integrators.probes import Prober
from grinrender.packing.pack import pack_scene
from grinrender.support.folders import shipped
from tests.helpers.build import floor, picture, rays_at_origin, scene, screen, shape
from tests.helpers.marks import exhaustive
from tests.helpers.shots import glazed_set

# Between them they have photons, fog, dispersion, meshes, every kind of medium, an atmosphere and a sky.
QUICK = {"knot", "laser_tank", "prism", "heat_shimmer", "road_mirage", "swirl", "schlieren", "courtyard"}
NAMES = sorted(file.stem for file in shipped("scenes").glob("*.yaml"))
SMALL = {"render.size": [60, 40], "render.samples": 6, "output.denoise": False}


def both_ways(monkeypatch, work):
    in_wavefronts = work()
    monkeypatch.setattr(open_device(), "schedule", "queues")
    return in_wavefronts, work()


@pytest.mark.parametrize("name", [name if name in QUICK else exhaustive(name) for name in NAMES])
def test_a_shipped_scene_has_the_same_picture(monkeypatch, name):
    loaded = load_scene(shipped("scenes") / f"{name}.yaml", config="ci", overrides=SMALL)
    expected, found = both_ways(monkeypatch, lambda: render(loaded))
    # The two round differently, which now and then sends a path another way.
    assert np.mean(np.abs(found - expected)) < 0.003 * expected.mean()


def test_fire_and_smoke_have_the_same_picture(monkeypatch):
    smoke = {"type": "heat_plume", "scattering": {"coefficient": 3, "color": 0.6}, "density": "exp(-3 * r^2)"}
    fire = shape("box", (0, 1, 0), size=2, medium=smoke | {"blackbody": {"kelvin": "1500 - 500 * r"}})
    objects = fire, floor(), shape("sphere", (1.5, 0.3, 0), radius=0.3, material="glass")
    sections = {"size": (40, 30), "samples": 6, "lights": [{"type": "sun"}]}
    expected, found = both_ways(monkeypatch, lambda: picture(*objects, **sections))
    assert np.mean(np.abs(found - expected)) < 0.01 * expected.mean()


def test_transmission_and_the_first_surface_are_the_same(monkeypatch):
    loaded = load_scene(glazed_set(), overrides=SMALL | {"render.samples": 64})
    expected, found = both_ways(monkeypatch, lambda: render_passes(loaded))
    # Rounding changes the hashes by which rays choose their materials.
    assert found["radiance"].mean() == pytest.approx(expected["radiance"].mean(), rel=0.02)
    assert found["z"] == pytest.approx(expected["z"], rel=1e-4)
    assert found["crypto_object"][..., 1::2] == pytest.approx(expected["crypto_object"][..., 1::2], abs=0.04)


def test_the_bytes_do_not_depend_on_the_slots_or_the_launches(monkeypatch):
    monkeypatch.setattr(open_device(), "schedule", "queues")
    packed = pack_scene(load_scene(shipped("scenes") / "knot.yaml", config="ci", overrides=SMALL))
    at_once = PathTracer(open_device(), packed).render(6, Pacer(10**9)).image
    monkeypatch.setattr(tasks, "_MOST_SLOTS", 192)
    assert PathTracer(open_device(), packed).render(6, Pacer(1)).image.tobytes() == at_once.tobytes()


@pytest.mark.parametrize("medium", [{"type": "luneburg"}, {"type": "fisheye"}], ids=["exact", "formula"])
def test_traced_rays_end_at_the_same_places(monkeypatch, medium):
    world = scene(shape("sphere", medium=medium), screen(), render={"max_bounces": 4096})
    expected, found = both_ways(monkeypatch, lambda: trace(world, *rays_at_origin(100)))
    assert found.position == pytest.approx(expected.position, abs=1e-3)
    assert found.optical_length == pytest.approx(expected.optical_length, rel=1e-4)


def test_the_recorded_paths_of_rays_are_the_same(monkeypatch):
    packed = pack_scene(scene(shape("sphere", medium={"type": "luneburg"}), screen()), measuring=True)
    expected, found = both_ways(monkeypatch, lambda: Prober(open_device(), packed).trails(*rays_at_origin(9)))
    assert np.concatenate(found) == pytest.approx(np.concatenate(expected), abs=1e-4)
