"""Radiance over n² is constant, so whatever loses no light is invisible in a uniform environment."""

import numpy as np
import pytest

from tests.helpers.build import picture, shape
from tests.helpers.marks import exhaustive

GRADED = {"type": "linear", "gradient": [0.1, 0.35, 0]}
CLOSE = {"position": [0, 0.6, 3], "fov": 45}
ENDLESS = {"max_bounces": 4096}
SCENES = {
    "constant": [shape("blob", material="glass", subdivisions=4)],
    "linear": [shape("blob", medium=GRADED, subdivisions=4)],
    "linear knot": [shape("knot", medium=GRADED)],
    "luneburg": [shape("sphere", medium={"type": "luneburg"})],
    "rod": [shape("cylinder", radius=0.9, length=1.5, medium={"type": "rod", "sqrt_a": 0.7})],
    "clear": [shape("box", size=1.5, rotate=(20, 30, 0), medium=GRADED, material="clear")],
    "bubble": [shape("sphere", medium=GRADED), shape("sphere", (0.2, 0, 0), radius=0.5, medium={"index": 1})],
    "touching": [
        shape("box", (0, 0.5, 0), medium=GRADED),
        shape("box", (0, -0.5, 0), medium={"index": 1.33}),
    ],
    "white inside": [shape("sphere", medium=GRADED), shape("box", size=0.7, material={"color": 1})],
    "white and mirror": [shape("box", material={"color": 1}), shape("sphere", (1, 0, 0), material="mirror")],
}


def assert_invisible(*objects, samples=256, render=None):
    settings = {**ENDLESS, **(render or {})}
    image = picture(
        *objects, size=(32, 32), samples=samples, camera=CLOSE, environment={"color": 1}, render=settings
    )
    blocks = image.reshape(4, 8, 4, 8, 3).mean(axis=(1, 3))
    assert np.abs(blocks - 1).max() < 0.01


@pytest.mark.parametrize("name", SCENES)
def test_what_is_lossless_is_invisible(name):
    assert_invisible(*SCENES[name], samples=1024)


@pytest.mark.parametrize("tracer", [exhaustive("march"), "verlet"])
@pytest.mark.exhaustive
def test_stepping_loses_nothing(tracer):
    assert_invisible(*SCENES["linear"], render={"tracer": tracer, "step": 0.05})


def test_a_camera_inside_sees_n_squared():
    lens = shape("sphere", medium={"type": "linear", "index": 1.4, "gradient": [0, 0.2, 0]})
    camera = {"type": "panorama", "position": [0, 0.25, 0], "look_at": [0, 0.25, -1]}
    seen = picture(lens, camera=camera, environment={"color": 1}, render=ENDLESS)
    assert seen.mean() == pytest.approx(1.45**2, rel=5e-3)


def test_absorption_follows_the_curved_length():
    # In a Luneburg lens the ray at height h is a quarter of an ellipse with semi-axes √(1 ± √(1 - h²)).
    height, absorption = 0.8, np.array([0.2, 0.7, 1.5])
    cosine, t = np.sqrt(1 - height**2), (np.arange(10_000) + 0.5) / 10_000 * np.pi / 2
    length = np.hypot(cosine * np.sin(t) + np.cos(t), height * np.sin(t)).mean() * np.pi / 2
    lens = shape("sphere", medium={"type": "luneburg", "absorption": absorption.tolist()}, material="clear")
    camera = {"type": "orthographic", "width": 1e-4, "position": [0, height, 3], "look_at": [0, height, 0]}
    seen = picture(lens, camera=camera, environment={"color": 1}).mean(axis=(0, 1))
    assert seen == pytest.approx(np.exp(-absorption * length), rel=1e-3)


def test_a_colour_is_reached_at_its_depth():
    slab = shape("box", size=[9, 9, 0.5], medium={"index": 1, "color": [0.8, 0.5, 0.1], "depth": 0.25})
    camera = {"type": "orthographic", "position": [0, 0, 3]}
    seen = picture(slab, camera=camera, environment={"color": 1}).mean(axis=(0, 1))
    assert seen == pytest.approx([0.64, 0.25, 0.01], rel=1e-3)
