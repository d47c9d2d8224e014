"""The displacement through a wide lens, against a closed form and against the pictures."""

import numpy as np
import pytest
from scipy.special import j1
from skimage.registration import phase_cross_correlation

from grinrender import render_passes
from grinrender.output.revisions import revisions_of
from tests.helpers.build import scene, shape

# A sheet of gas half way to the background turns rays by TURN cos(2π x / PERIOD).
DISTANCE, THICKNESS, PERIOD, TURN = 2, 0.01, 0.03, 2e-5
VIEW, LENS = 0.001, 0.025
PIXELS = 64


def pair_scene(turn=TURN, size=PIXELS, view=VIEW, samples=1, seed=0, passes=("displacement",), **camera):
    """`view` is the width of the picture at the background, on which the camera is focused."""
    wavenumber = 2 * np.pi / PERIOD
    index = f"1 + {turn / THICKNESS / wavenumber:.9g} * sin({wavenumber} * x)"
    gas = shape(
        "box", (0, 0, 1), size=[1, 1, THICKNESS], medium={"type": "formula", "index": index}, material="clear"
    )
    dots = {"type": "emitter", "radiance": {"type": "dots", "repeat": 1600}}
    return scene(
        gas,
        shape("rectangle", rotate=(90, 0, 0), size=0.1, material=dots),
        camera={
            "position": [0, 0, DISTANCE],
            "look_at": [0, 0, 0],
            "fov": np.degrees(2 * np.arctan(view / 2 / DISTANCE)),
            **camera,
        },
        render={"size": [size, size], "samples": samples, "seed": seed, "photons": 0},
        output={"passes": list(passes)},
    )


def blurred(lens):
    """The mean of a cosine over the disc that the rays of a pixel cross."""
    phase = 2 * np.pi / PERIOD * lens / 4
    return 2 * j1(phase) / phase


def test_the_displacement_is_the_mean_over_the_aperture():
    x = ((np.arange(16) + 0.5) / 16 - 0.5) * 0.06
    sharp = -TURN * np.cos(np.pi * x / PERIOD) * 16 / 0.06
    pinhole, wide, reseeded = (
        render_passes(pair_scene(size=16, view=0.06, **keys))["displacement"]
        for keys in ({}, {"aperture": LENS}, {"aperture": LENS, "seed": 1, "samples": 2})
    )
    assert pinhole[8, :, 0] == pytest.approx(sharp, abs=1e-3 * sharp.max())
    assert wide[8, :, 0] == pytest.approx(blurred(LENS) * sharp, abs=5e-3 * sharp.max())
    assert np.array_equal(wide, reseeded)


def test_a_strong_turn_is_averaged_too():
    """Rays that turn this much do not sum their turns."""
    found = render_passes(pair_scene(0.03, size=2, aperture=LENS / 2))["displacement"]
    assert found[..., 0] == pytest.approx(-0.03 * blurred(LENS / 2) * 2 / VIEW, rel=5e-3)


def test_the_pictures_of_a_wide_lens_move_by_the_displacement():
    flow, still = (render_passes(pair_scene(turn, samples=16, aperture=LENS)) for turn in (TURN, 0))
    taper = np.outer(*[np.hanning(PIXELS)] * 2)
    windows = [(one["radiance"][..., 0] - one["radiance"].mean()) * taper for one in (flow, still)]
    shift = phase_cross_correlation(*windows, upsample_factor=200, normalization=None)[0]
    assert flow["displacement"].mean(axis=(0, 1)) == pytest.approx(shift[::-1], abs=0.03)
    assert np.abs(still["displacement"]).max() == 0


@pytest.mark.parametrize(
    ("keys", "has_changed"),
    [({"aperture": LENS}, True), ({}, False), ({"aperture": LENS, "passes": ["depth"]}, False)],
)
def test_only_a_displacement_through_a_lens_has_a_new_revision(keys, has_changed):
    assert ("aperture" in revisions_of(pair_scene(**keys))) == has_changed
