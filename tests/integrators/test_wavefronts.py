"""Rays go through the kernels in wavefronts, packets and streams. None of that may change where one goes."""

import numpy as np
import pytest

from grinrender import trace
from tests.helpers.build import mesh_file, rays_at_origin, scene, screen, shape, unit

LINEAR = {"type": "linear", "gradient": [0.1, 0.25, 0]}
WAVY = "1.4 + 0.1 * y + 0.05 * sin(3 * x)"
IN_LANES = {
    "formula": {"type": "fisheye"},
    "smooth": {"type": "grid", "index": WAVY, "resolution": 16},
    "cells": {"type": "grid", "index": WAVY, "resolution": 16, "interpolation": "cells"},
    "tetrahedra": {"type": "tetrahedra", "index": WAVY, "cells": 500},
    "merged tetrahedra": {
        "type": "tetrahedra",
        "index": "1.4 + 0.1 * y",
        "cells": 500,
        "interpolation": "linear",
    },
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


@pytest.mark.parametrize("medium", IN_LANES.values(), ids=IN_LANES)
def test_a_ray_ends_at_the_same_bits_whichever_rays_share_its_vector(medium):
    world = scene(shape("sphere", medium=medium), screen(), render={"max_bounces": 4096})
    origins, directions = rays_at_origin(333)
    together, backward = trace(world, origins, directions), trace(world, origins[::-1], directions[::-1])
    assert np.array_equal(together.position, backward.position[::-1])
    assert np.array_equal(together.position[:1], trace(world, origins[:1], directions[:1]).position)


@pytest.mark.parametrize(
    "air",
    [
        {"preset": "hot_road", "planet_radius": 6371000, "shimmer": {"radius": 60, "octaves": 2}},
        {"preset": "duct", "planet_radius": 6371000},
        {"type": "inferior_mirage"},
    ],
    ids=["shimmer", "duct", "closed form"],
)
@pytest.mark.filterwarnings("ignore:.*ran out of steps")
def test_a_ray_in_the_air_ends_at_the_same_bits_whichever_rays_share_its_vector(air):
    sea = {"shape": {"type": "ground", "waves": {"height": 0.1}}}
    world = scene(sea, shape("blob", (0.5, 1, -30)), atmosphere=air)
    aims = np.random.default_rng(0).normal(0, [0.4, 0.8, 0], (333, 3)) ** 5 - [0, 0, 1]
    together, backward = trace(world, [0, 1, 0], aims), trace(world, [0, 1, 0], aims[::-1])
    assert {"hit", "escaped"} <= set(together.status)
    assert np.array_equal(together.position, backward.position[::-1])
    assert np.array_equal(together.position[:1], trace(world, [0, 1, 0], aims[:1]).position)


@pytest.mark.parametrize(
    "air", [None, {"type": "linear", "index": 1.02, "gradient": -1e-3, "top": 20}], ids=["straight", "in air"]
)
def test_among_many_objects_a_ray_hits_the_nearest_whichever_rays_it_goes_with(tmp_path, air):
    random = np.random.default_rng(0)
    # Each triangle is in two meshes, whose boxes overlap, so that every hit is a tie.
    corners = random.uniform([-2, 3, -2], [2, 7, 2], (30, 1, 3)) + random.normal(size=(30, 3, 3))
    pairs = np.hstack([corners, np.roll(corners, 1, axis=0)])
    files = [mesh_file(tmp_path, pair, [[0, 1, 2], [3, 4, 5]], f"{i}.ply") for i, pair in enumerate(pairs)]
    meshes = [shape("mesh", file=file) for file in files]
    origins, directions = rays_at_origin(100, spread=1.5, distance=4.5)
    origins = np.repeat(origins + np.array([0, 5, 0]), 32, axis=0)
    directions = np.repeat(directions, 32, axis=0) + random.normal(0, 0.01, origins.shape)
    world, order = scene(*meshes, atmosphere=air), random.permutation(len(origins))
    together, apart = trace(world, origins, directions), trace(world, origins[order], directions[order])
    assert np.array_equal(together.position[order], apart.position)
    assert np.array_equal(together.object[order], apart.object)

    whole = mesh_file(tmp_path, corners.reshape(-1, 3), np.arange(90).reshape(-1, 3))
    merged = trace(scene(shape("mesh", file=whole), atmosphere=air), origins, directions)
    is_hit = merged.status == "hit"
    assert 0.5 < is_hit.mean() < 1
    assert np.array_equal(together.status, merged.status)
    assert together.position[is_hit] == pytest.approx(merged.position[is_hit], abs=2e-3)
