"""The statistical comparison, on noise of a known kind and on the renderer's own."""

from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from grinrender import InputError, render_passes
from grinrender.compare.significance import Estimate, strongest_finding
from grinrender.integrators.film import Rendering
from grinrender.output.film.variance import BLOCKS, variance_of_mean
from grinrender.output.writers.passes import write_frame
from grinrender.support.folders import shipped
from tests.helpers.build import floor, scene, shape

SHAPE = 48, 64, 1
SPARKLES = np.where(np.random.default_rng(0).random(SHAPE) < 0.05, 100, 0.1)
NOISES = {
    "independent": lambda dice: dice.normal(size=(8, *SHAPE)),
    "shared by neighbours": lambda dice: 9 * gaussian_filter(dice.normal(size=(8, *SHAPE)), (0, 3, 3, 0)),
    "fireflies": lambda dice: dice.lognormal(0, 2, (8, *SHAPE)),
    "glare": lambda dice: dice.normal(size=(8, 1, 1, 1)) + dice.normal(size=(8, *SHAPE)) * SPARKLES,
    "two values": lambda dice: dice.integers(0, 2, (8, *SHAPE)).astype(float),
}


def estimate(replicates):
    return Estimate(
        replicates.mean(axis=0), {block: variance_of_mean(list(replicates), block) for block in BLOCKS}
    )


def ratio(new, reference, false_alarms=1e-3):
    return strongest_finding(estimate(new), estimate(reference), false_alarms, 0).ratio


@pytest.mark.parametrize("kind", NOISES)
def test_false_alarms_are_no_more_frequent_than_stated(kind):
    dice = np.random.default_rng(0)
    pictures = [estimate(NOISES[kind](dice)) for _ in range(200)]
    ratios = [strongest_finding(*pictures[i : i + 2], 0.05, 0).ratio for i in range(0, 200, 2)]
    assert np.mean(np.greater(ratios, 1)) <= 0.05
    assert max(ratios) > 0.7


@pytest.mark.parametrize(
    "change",
    [
        np.full(SHAPE, 0.1),
        np.pad(np.full((1, 1, 1), 12), [(5, 42), (9, 54), (0, 0)]),
        0.5 * (-1) ** np.indices(SHAPE).sum(axis=0),
    ],
    ids=["a tenth of the noise everywhere", "one pixel", "both signs"],
)
def test_a_small_change_is_found(change):
    new, reference = (NOISES["independent"](np.random.default_rng(seed)) for seed in (1, 2))
    assert ratio(new, reference) < 1 < ratio(new + change, reference)


def test_the_recorded_variance_is_that_between_seeds_and_the_mean_is_unchanged():
    def passes(seed, variance=True):
        render = {"size": [24, 16], "samples": 16, "seed": seed}
        lit = {
            "lights": [{"position": [1, 4, 0]}],
            "environment": {"color": 0.2},
            "camera": {"position": [0, 4, 3]},
        }
        return render_passes(
            scene(
                shape("sphere", material="glass"),
                floor(height=-1.5),
                render=render,
                output={"variance": variance},
                **lit,
            )
        )

    renders = [passes(seed) for seed in range(12)]
    between = np.var([one["radiance"] for one in renders], axis=0, ddof=1)
    recorded = np.mean([one["variance"] for one in renders], axis=0)
    assert np.median(between / recorded) == pytest.approx(1, abs=0.2)
    plain = np.mean([passes(seed, False)["radiance"] for seed in range(12)])
    assert np.mean([one["radiance"] for one in renders]) == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize(("models", "status"), [({"photons": 1}, 0), ({"texture.image": 1}, 0), ({}, 1)])
def test_only_pictures_with_photons_or_textures_may_differ_in_blur(cli, models, status):
    dice, line = np.random.default_rng(0), np.zeros((48, 64, 3))
    line[20] = 1
    for samples, width in (32, 1.15), (256, 1):
        image = 0.1 + gaussian_filter(line, (width, 0, 0))
        parts = tuple(
            Rendering(np.float32(image * dice.normal(1, 0.2 / samples**0.5, line.shape)), {})
            for _ in range(8)
        )
        whole = Rendering(np.mean([one.image for one in parts], axis=0), {}, parts)
        loaded = scene(render={"size": [64, 48]}, output={"variance": True})
        write_frame(Path(f"{samples}.exr"), whole, loaded, {"samples": samples, "models": models})
    assert cli("compare", "32.exr", "256.exr", "--statistical").exit_code == status


@pytest.mark.exhaustive
def test_beams_in_fog_pass_with_unequal_samples_and_denser_fog_fails(cli):
    def passes(samples, *words):
        words = "--config", "reference", "--size", "160x90", "--samples", samples, "--seed", samples, *words
        assert (
            cli("render", shipped("scenes") / "luneburg_fog.yaml", *words, "-o", f"{samples}.exr").exit_code
            == 0
        )
        return cli("compare", f"{samples}.exr", "256.exr", "--statistical").exit_code == 0

    assert passes(256)
    assert passes(32)
    assert not passes(32, "--set", "objects.fog.medium.scattering.coefficient=0.066")


def test_what_has_no_variance_is_refused(cli):
    for sections in (
        {"output": {"variance": True, "denoise": True}},
        {"output": {"variance": True}, "render": {"noise": 0.1}},
    ):
        with pytest.raises(InputError, match=r"output\.variance"):
            scene(**sections)
    np.save("a.npy", np.ones((2, 2, 3)))
    result = cli("compare", "a.npy", "a.npy", "--statistical")
    assert (result.exit_code, "it has no variance" in result.stdout) == (1, True)
