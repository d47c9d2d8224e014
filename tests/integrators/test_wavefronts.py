"""Rays go through the kernels in wavefronts, packets and streams. None of that may change where one goes."""

import numpy as np
import pytest

from grinrender import load_scene, render, trace
from grinrender.device.device import open_device
from grinrender.support.folders import shipped
from tests.helpers.build import rays_at_origin, scene, screen, shape, unit

LINEAR = {"type": "linear", "gradient": [0.1, 0.25, 0]}
WAVY = "1.4 + 0.1 * y + 0.05 * sin(3 * x)"
IN_LANES = {
    "formula": {"type": "fisheye"},
    "smooth": {"type": "grid", "index": WAVY, "resolution": 16},
    "cells": {"type": "grid", "index": WAVY, "resolution": 16, "interpolation": "cells"},
}


@pytest.mark.parametrize("spread", [1e-7, 1e-3, 0.02])
@pytest.mark.parametrize("gradient", [0, 1], ids=["straight", "curved"])
def test_a_ray_ends_at_the_same_bits_among_companions_and_among_strangers(gradient, spread):
    random = np.random.default_rng(0)
    medium = LINEAR if gradient else {"index": 1.5}
    blob = shape("blob", scale=[1, 0.7, 1.2], rotate=[10, 20, 30], medium=medium)
    world = scene(blob, shape("sphere", (0, 9, 0), medium=LINEAR), screen(), render={"max_bounces": 4096})
    origins = 3 * unit(random.normal(size=(400, 1, 3))) + spread * random.normal(size=(400, 64, 3))
    aims = 0.5 * random.normal(size=(400, 1, 3)) + spread * random.normal(size=(400, 64, 3))
    origins, directions, order = (
        origins.reshape(-1, 3),
        (aims - origins).reshape(-1, 3),
        random.permutation(25600),
    )
    together, apart = trace(world, origins, directions), trace(world, origins[order], directions[order])
    assert np.mean(together.optical_length > together.length + 0.1) > 0.5
    assert np.array_equal(together.position[order], apart.position)
    assert np.array_equal(together.optical_length[order], apart.optical_length)


def test_one_ray_at_a_time_as_on_a_gpu_gives_the_same_picture(monkeypatch):
    knot = load_scene(
        shipped("scenes") / "knot.yaml", overrides={"render.size": [90, 60], "render.samples": 24}
    )
    in_wavefronts = render(knot)
    monkeypatch.setattr(open_device(), "wavefront_size", 1)
    assert np.array_equal(render(knot), in_wavefronts)


@pytest.mark.parametrize("medium", IN_LANES.values(), ids=IN_LANES)
def test_a_ray_ends_at_the_same_bits_whichever_rays_share_its_vector(medium):
    world = scene(shape("sphere", medium=medium), screen(), render={"max_bounces": 4096})
    origins, directions = rays_at_origin(333)
    together, backward = trace(world, origins, directions), trace(world, origins[::-1], directions[::-1])
    assert np.array_equal(together.position, backward.position[::-1])
    assert np.array_equal(together.position[:1], trace(world, origins[:1], directions[:1]).position)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["heat_shimmer", "road_mirage", "swirl", "schlieren"])
def test_scalars_as_on_a_gpu_give_the_picture_that_vectors_give(monkeypatch, name):
    loaded = load_scene(shipped("scenes") / f"{name}.yaml", config="ci", overrides={"output.denoise": False})
    in_vectors = render(loaded)
    monkeypatch.setattr(open_device(), "wavefront_size", 1)
    # The two round differently, which now and then sends a path another way.
    assert np.mean(np.abs(render(loaded) - in_vectors)) < 0.003 * in_vectors.mean()
