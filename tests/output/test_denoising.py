"""The denoiser, against closed forms and long renders without it."""

from pathlib import Path

import numpy as np
import pytest

from tests.helpers.batches import contents, figures
from tests.helpers.build import floor, picture, shape
from tests.helpers.shots import saved, shot

pytestmark = pytest.mark.usefixtures("cli")

LIT = {
    "lights": [{"type": "area", "position": [3, 4, 1], "size": 2, "radiance": 12}],
    "environment": {"color": 0.2},
    "camera": {"position": [0, 3, 3]},
}
OBJECTS = floor({"type": "noise", "size": 0.2, "octaves": 4}, -1), shape("sphere", material="glass")


def test_its_error_is_below_the_raw_pictures_at_few_samples_and_at_many():
    def rendered(samples, seed=0, **output):
        settings = {"filter": "gaussian", "photons": 0, "seed": seed}
        return picture(*OBJECTS, size=(48, 48), samples=samples, render=settings, output=output, **LIT)

    first, second = rendered(1024, 1), rendered(1024, 2)

    def error(image):
        return np.mean((image - first) * (image - second) / (first * second + 0.01))

    ratios = [error(rendered(samples, denoise=True)) / error(rendered(samples)) for samples in (2, 12, 256)]
    assert np.all(np.less(ratios, [0.5, 0.7, 1])), ratios


def test_it_leaves_fine_detail_that_has_little_noise():
    def rendered(samples, seed=0, **output):
        keys = {"render": {"filter": "gaussian", "seed": seed}, "camera": {"position": [0, 2, 6]}}
        paving = floor({"type": "checker", "size": 0.3, "colors": [0.8, [0.3, 0.05, 0.02]]})
        return picture(
            paving, size=(48, 48), samples=samples, output=output, environment={"color": 1}, **keys
        )

    truth = rendered(8192, 1)
    raw, smooth = (np.mean((rendered(256, denoise=flag) / truth - 1) ** 2) for flag in (False, True))
    assert smooth < 1.04 * raw


def test_a_plate_that_has_no_noise_comes_back_unchanged():
    plate = np.random.default_rng(0).random((16, 24, 3))
    camera = {"plate": saved(Path("p.exr"), plate)}
    assert shot(camera=camera, samples=4, output={"denoise": True}).image == pytest.approx(plate, abs=1e-5)


def test_a_white_veil_over_white_composites_to_white():
    veil = shape("sphere", material={"type": "principled", "color": 1, "specular": 0, "alpha": 0.4})
    image = shot(
        veil, environment={"color": 1}, samples=8, output={"transparent": True, "denoise": True}
    ).image
    assert np.abs(image[..., :3] + 1 - image[..., 3:] - 1).max() < 0.05


def test_a_catchers_shadow_loses_its_noise():
    def alpha(samples, **output):
        items = floor(height=-1) | {"shadow_catcher": True}, shape("sphere", material={"color": 0.5})
        return shot(
            *items, size=(48, 48), samples=samples, output={"transparent": True, **output}, **LIT
        ).image[..., 3]

    truth = alpha(1024)
    raw, smooth = (np.mean((alpha(8, denoise=flag) - truth) ** 2) for flag in (False, True))
    assert smooth < 0.5 * raw


@pytest.mark.parametrize("words", [(), ("--noise", 0.1), ("--set", "output.transparent=true")], ids=str)
def test_added_samples_give_the_bytes_of_one_run(cli, words):
    Path("s.yaml").write_text(
        "version: 1\nrender: {size: [24, 16]}\noutput: {denoise: true}\nenvironment: {gradient: {}}\n"
        "objects: [{}, {shape: {type: rectangle, size: 30}, transform: {translate: [0, -1, 0]}}]"
    )
    assert cli("render", "s.yaml", *words, "--samples", 45, "-o", "whole/s.exr").exit_code == 0
    for samples in (3, 16, 40, 45):
        cli(
            "render",
            "s.yaml",
            *words,
            "--samples",
            samples,
            "-o",
            "parts/s.exr",
            "--resume",
            "--stats",
            "stats.json",
        )
    assert figures()["resumed_from_samples"] >= 16
    assert contents("parts") == contents("whole")


def test_a_checkpoint_that_noted_no_noise_is_still_denoised(cli):
    Path("s.yaml").write_text(
        "version: 1\nrender: {size: [32, 32], samples: 6}\nenvironment: {gradient: {}}\n"
        "objects: [{material: {}}, {shape: {type: rectangle, size: 30}, transform: {translate: [0, -1, 0]}}]"
    )
    words = "render", "s.yaml", "--passes", "depth", "--resume", "--stats", "stats.json", "-o", "s.npy"
    cli(*words)
    raw = np.load("s.npy")
    assert (cli(*words, "--denoise").stderr, figures()["resumed_from_samples"]) == ("", 6)
    assert (
        np.abs(np.diff(np.load("s.npy")[-6:], 2, axis=1)).mean()
        < 0.5 * np.abs(np.diff(raw[-6:], 2, axis=1)).mean()
    )
