"""Derivatives through mirrors, meshes, air and dispersion, and of rays that escape."""

import numpy as np
import pytest
import trimesh

import grinrender
from grinrender.formulas.noise import fractal_noise
from tests.derivatives.test_against_differences import (
    BALL,
    RAYS,
    assert_both_ways,
    ball,
    columns,
    differences,
)
from tests.helpers.build import rays_at_origin, screen, shape, unit


def traced(key, objects, origins, directions, **sections):
    return grinrender.prepare({"version": 1, "objects": objects, **sections}, key).trace(origins, directions)


def slope(function, value, step):
    return (function(value + step) - function(value - step)) / (2 * step)


def test_a_tilted_mirror_turns_a_ray_twice_as_much():
    key = "objects.0.transform.rotate.2"
    ends = traced(key, [shape("rectangle", size=4, material="mirror")], [0.5, 1, 0], [0, -1, 0])
    found = ends.derivative(key)
    assert ends.status[0] == "escaped"
    assert found.direction[0] == pytest.approx(np.radians([-2, 0, 0]), abs=1e-6)
    assert found.position[0] == pytest.approx(np.radians([0, 0.5, 0]), abs=1e-6)


def test_a_smooth_mesh_bends_rays_as_its_sphere_does():
    mesh = trimesh.creation.icosphere(5)
    faceted = shape("mesh", vertices=mesh.vertices, faces=mesh.faces, smooth=True, medium={"index": 1.5})
    key = "objects.0.medium.index"
    expected = differences(lambda v: (lambda p: v, BALL), 1.5, RAYS)
    found = columns(traced(key, [faceted, screen()], *RAYS).derivative(key))
    assert np.abs(found - expected).max() < 0.02 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("key", "value"), [("objects.0.medium.dispersion.abbe", 30), ("render.wavelength", 450)]
)
def test_dispersion(key, value):
    def of_value(v):
        abbe, wavelength = (v, 450) if "abbe" in key else (30, v)
        factor = 1 + (wavelength**-2.0 - 587.5618**-2) / (abbe * (486.1327**-2 - 656.2725**-2))
        return lambda p: 1 + factor * (0.5 + 0.1 * p[1]), BALL

    medium = {"type": "linear", "gradient": [0, 0.1, 0], "dispersion": {"abbe": 30}}
    ends = traced(key, [ball(medium), screen()], *RAYS, render={"wavelength": 450})
    assert_both_ways(ends, key, differences(of_value, value, RAYS, value / 300))


def test_the_time_of_moving_noise():
    def of_value(t):
        return (
            lambda p: 1.4 + 0.05 * fractal_noise(np.array([[2 * p[0], 2 * p[1] - t, 2 * p[2]]]), 1)[0],
            BALL,
        )

    medium = {"type": "formula", "index": "1.4 + 0.05 * noise(2 * x, 2 * y - t, 2 * z)"}
    ends = traced("render.time", [ball(medium), screen()], *RAYS)
    assert_both_ways(ends, "render.time", differences(of_value, 0, RAYS, 3e-3))


def test_a_fibre_of_many_periods():
    def landing(g):
        return 1e-5 * np.cos(0.0203 * g / np.sqrt(1 - (1e-5 * g) ** 2))

    core = shape(
        "cylinder", (0, 0.01015, 0), radius=25e-6, length=0.0203, medium={"type": "rod", "sqrt_a": 5657}
    )
    key = "objects.0.medium.sqrt_a"
    found = traced(key, [core], [1e-5, -1e-3, 0], [0, 1, 0]).derivative(key)
    assert found.position[0, 0] == pytest.approx(slope(landing, 5657, 0.01), rel=1e-3)


def test_the_gradient_of_the_air():
    def height(gradient):
        """On the catenary n = n0 cosh(gradient z / n0)."""
        n = 1.0003 + gradient * 2
        return 2 + n * (np.cosh(gradient * 300 / n) - 1) / gradient

    wall = shape("rectangle", (0, 0, -300), rotate=(90, 0, 0), size=100)
    air = {"type": "linear", "index": 1.0003, "gradient": 1e-4}
    ends = traced("atmosphere.gradient", [wall], [0, 2, 0], [0, 0, -1], atmosphere=air)
    expected = slope(height, 1e-4, 1e-6)
    assert ends.derivative("atmosphere.gradient").position[0, 1] == pytest.approx(expected, rel=1e-3)
    assert ends.gradient(position=[0, 1, 0])[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("air", [{"type": "linear", "index": 1.00027}, {"type": "air"}])
@pytest.mark.parametrize("values", ["index", "kelvin", "density"])
def test_the_voxels_of_a_faint_gas(air, values):
    """A Gaussian blob turns a ray, and lengthens it, as a closed form says."""
    places = np.stack(np.meshgrid(*[(np.arange(32) + 0.5) / 320 - 0.05] * 3, indexing="ij"), -1)
    blob = np.exp(-np.sum(places**2, axis=-1) / 0.012**2)
    even, by_value = {
        "index": (1.00027, 1),
        "density": (1.2, 2.26e-4),
        "kelvin": (293.0, -2.26e-4 * 101325 / 287.05 / 293**2),
    }[values]
    gas = {"type": "grid", "data": np.full(blob.shape, even), "values": values}
    origins, directions = rays_at_origin(20, spread=0.015, distance=0.2)
    key = "objects.0.medium.data"
    box = shape("box", (0, 1, 0), size=0.1, material="clear", medium=gas)
    ends = traced(key, [box, screen()], origins + np.array([0, 1, 0]), directions, atmosphere=air)
    offsets = origins - directions * np.sum(origins * directions, axis=1, keepdims=True)
    paths = by_value * np.sqrt(np.pi) * 0.012 * np.exp(-np.sum(offsets**2, axis=1) / 0.012**2)
    turns = -2 * offsets / 0.012**2 * paths[:, None] / 1.00027
    found = ends.derivative(key, blob)
    assert found.path_difference == pytest.approx(paths, abs=1e-3 * np.abs(paths).max())
    assert found.direction == pytest.approx(turns, abs=1e-3 * np.abs(turns).max())
    weights = unit(turns)
    assert ends.gradient(direction=weights) @ blob.ravel() == pytest.approx(np.sum(weights * turns), rel=1e-3)
