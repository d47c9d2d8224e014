"""Adaptive sampling."""

import json
from pathlib import Path

import numpy as np
import pytest

from grinrender import load_scene, render
from grinrender.device.device import open_device
from grinrender.integrators.film import Film, Strips
from grinrender.integrators.path import PathTracer
from grinrender.packing.pack import pack_scene
from grinrender.packing.photons.plan import FEWEST_PER_PASS
from grinrender.support.folders import shipped
from tests.device.test_devices import FixedPacer

SCENE = """version: 1
render: {size: [60, 44]}
camera: {position: [0, 0.5, 6]}
environment: {color: 0.3}
lights: [{type: area, position: [2, 4, 1], size: 3, radiance: 5}]
objects:
  - {material: {color: 0.8}}
  - {shape: {type: rectangle, size: 9}, transform: {translate: [0, -1, 0]}}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENE)
    return tmp_path / "s.yaml"


def accumulated(file, **keys):
    tracer = PathTracer(open_device(), pack_scene(load_scene(file, overrides=keys)))
    film = Film.blank((60, 44), noted_channels=4)
    list(tracer.accumulate(film, 4096))
    return tracer, film


@pytest.mark.parametrize("noise", [0.02, 0.005])
@pytest.mark.exhaustive_cases("0.005")
def test_every_tile_comes_near_the_target_and_only_the_noisy_take_many_samples(file, noise):
    truth = render(load_scene(file, overrides={"render.samples": round(41 / noise), "render.seed": 1}))
    _, film = accumulated(file, **{"render.noise": noise})
    errors = ((film.image - truth) / (truth + 0.1))[:40, :56].reshape(5, 8, 7, 8, 3)
    assert 0.6 * noise < np.sqrt(np.mean(errors**2, axis=(1, 3, 4))).max() < 1.5 * noise
    assert film.counts[0, 0] == 16
    assert 64 <= film.counts.max() > 2 * film.counts.mean()


def test_a_picture_in_parts_and_with_stops_has_the_same_bytes(file):
    tracer, whole = accumulated(file, **{"render.noise": 0.02})
    film = Film.blank((60, 44), noted_channels=4)
    for first in range(3):
        part = film.part(Strips(first, 3))
        while not part.has(4096):
            exposure = tracer.accumulate(part, 4096, FixedPacer(5000))
            next(exposure, None)
            exposure.close()
        film.take_back(part)
    assert np.array_equal(film.pixels, whole.pixels)


def test_samples_are_the_most_and_a_checkpoint_goes_on_to_more(cli, file):
    def mean_samples(*words):
        assert cli("render", file, "--noise", 0.005, "--stats", "s.json", *words).exit_code == 0
        return json.loads(Path("s.json").read_text())["mean_samples"]

    assert 16 < mean_samples("--samples", 40, "--resume", "-o", "a.exr") < 40
    assert mean_samples("--resume", "-o", "a.exr") > 64
    assert json.loads(Path("s.json").read_text())["resumed_from_samples"] > 16
    mean_samples("-o", "b.exr")
    assert Path("a.exr").read_bytes() == Path("b.exr").read_bytes()


def test_no_tile_stops_within_one_pass_of_photons_and_only_those_shot_are_counted(cli):
    cli("render", shipped("scenes") / "knot.yaml", "--size", "32x24", "--noise", 1, "--stats", "s.json")
    figures = json.loads(Path("s.json").read_text())
    assert (figures["mean_samples"], figures["photons"]) == (128, 2 * FEWEST_PER_PASS)
