"""Air that changes with range, tables, far rays, turbulence and waves."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import grinrender
from grinrender.atmosphere.air import air_column
from grinrender.formulas.noise import fractal_noise
from grinrender.packing.media.shimmer import pack_shimmer
from grinrender.packing.pack import pack_scene
from grinrender.scene.atmospheres import Air, Shimmer
from tests.helpers.air_reference import EARTH, height
from tests.helpers.build import scene, shape, unit
from tests.helpers.marks import exhaustive

GROUND = {"name": "ground", "shape": {"type": "ground"}}
WALL = shape("box", (0, 0, -30001), size=[4000, 2000, 2])
SLOPES = np.array([[0, -0.0008, -1], [0, 0.001, -1], [0.02, 0.002, -1], [-0.03, 0.0035, -1]])


def to_wall(index, direction):
    """In float64, for an index of the height and the distances along the ground."""

    def at(point):
        out = np.hypot(point[0], point[2]) + 1e-30
        x, z = point[::2] * EARTH * np.arctan2(out, EARTH + point[1]) / out
        return index(height(point, EARTH), x, z)

    def rates(_, state):
        slope = [(at(state[:3] + step) - at(state[:3] - step)) / 0.04 for step in 0.02 * np.eye(3)]
        return np.append(state[3:], (1 + at(state[:3])) * np.array(slope)) / -state[5]

    start = np.array([0, 10.0, 0])
    return solve_ivp(
        rates, (0, 3e4), [*start, *(1 + at(start)) * unit(direction)], max_step=100, rtol=1e-8, atol=1e-10
    ).y[:3, -1]


def test_a_duct_that_slopes_both_ways_bends_rays_as_in_float64():
    air = {"type": "formula", "planet_radius": EARTH}
    air["index"] = "1.00028 - 2.7e-8 * h - 4e-6 * tanh((h - 30 + 5e-4 * z + 0.02 * x) / 4)"
    ends = grinrender.trace(scene(GROUND, WALL, atmosphere=air), [0, 10, 0], SLOPES)

    def index(h, x, z):
        return 0.00028 - 2.7e-8 * h - 4e-6 * np.tanh((h - 30 + 5e-4 * z + 0.02 * x) / 4)

    assert ends.position == pytest.approx(np.array([to_wall(index, way) for way in SLOPES]), abs=0.05)


@pytest.mark.parametrize("scale", [9500, -9500])
def test_a_formula_that_grows_huge_far_from_the_ground_is_still_followed_closely_near_it(scale):
    air = {"type": "formula", "planet_radius": EARTH}
    air["index"] = f"1 + 0.00028 * exp(-h / {scale}) - 4e-6 * tanh((h - 30) / 4)"
    ends = grinrender.trace(scene(WALL, atmosphere=air), [0, 10, 0], SLOPES)

    def index(h, x, z):
        return 0.00028 * np.exp(-h / scale) - 4e-6 * np.tanh((h - 30) / 4)

    assert ends.position == pytest.approx(np.array([to_wall(index, way) for way in SLOPES]), abs=0.05)


@pytest.mark.exhaustive
def test_soundings_are_blended_along_their_line():
    stations = [{"distance": 2000, "preset": "standard"}, {"distance": 20000, "preset": "duct"}]
    air = {"soundings": stations, "bearing": 20, "planet_radius": EARTH}
    ends = grinrender.trace(scene(GROUND, WALL, atmosphere=air), [0, 10, 0], SLOPES)
    heights = np.arange(0, 300, 0.01)
    near, far = (air_column(Air(preset=one["preset"])).refractivity(heights, 550) for one in stations)

    def index(h, x, z):
        distance = x * np.sin(np.radians(20)) - z * np.cos(np.radians(20))
        return np.interp(distance, [2000, 20000], [np.interp(h, heights, near), np.interp(h, heights, far)])

    assert ends.position == pytest.approx(np.array([to_wall(index, way) for way in SLOPES]), abs=0.2)


@pytest.mark.exhaustive
def test_an_objects_formula_has_the_height_over_the_planet():
    medium = {"type": "formula", "index": "1.00028 - 4e-6 * tanh((h - 30) / 4)"}
    box = shape(
        "box", (0, 0, -15000), rotate=(0, 90, 0), size=[31000, 400, 2500], medium=medium, material="clear"
    )
    ends = grinrender.trace(
        scene(box, WALL, atmosphere={"type": "linear", "planet_radius": EARTH}), [0, 10, 0], SLOPES
    )
    expected = [to_wall(lambda h, x, z: 0.00028 - 4e-6 * np.tanh((h - 30) / 4), way) for way in SLOPES]
    assert ends.position == pytest.approx(np.array(expected), abs=0.15)


def test_sound_follows_a_circle_where_its_speed_is_linear(tmp_path):
    (tmp_path / "sea.csv").write_text("Depth (km);Sound speed (m/s)\n0;1500\n5;1580\n")
    air = {"type": "table", "file": str(tmp_path / "sea.csv"), "values": "speed"}
    angle, radius = np.radians(10), 1500 / 0.016 / np.cos(np.radians(10))
    ends = grinrender.trace(scene(GROUND, atmosphere=air), [0, -1e-3, 0], [np.cos(angle), -np.sin(angle), 0])
    assert ends.position[0, 0] == pytest.approx(2 * radius * np.sin(angle), rel=1e-4)
    assert ends.optical_length[0] / 1500 == pytest.approx(2 / 0.016 * np.arctanh(np.sin(angle)), rel=1e-4)


def test_modified_refractivity_gives_the_same_heights_on_a_flat_and_a_round_earth():
    air = {"type": "table", "values": "modified_refractivity", "rows": [[0, 330], [1000, 448]]}
    for radius in (None, EARTH):
        ends = grinrender.trace(
            scene(WALL, atmosphere=air | {"planet_radius": radius}), [0, 10, 0], [0, 0, -1]
        )
        assert height(ends.position[0], radius) == pytest.approx(10 + 0.118e-6 * 3e4**2 / 2, abs=0.05)


@pytest.mark.parametrize(("radius", "scale", "distance"), [(EARTH, 8000, 3.844e8), (69911e3, 27000, 4.2e8)])
def test_a_ray_from_a_moon_is_bent_by_all_of_the_air(radius, scale, distance):
    air = {"type": "formula", "index": f"1 + 0.00012 * exp(-h / {scale})", "planet_radius": radius}
    lowest = radius + 5000

    def n(r):
        return 1 + 0.00012 * np.exp((radius - r) / scale)

    def turning(u):
        r = lowest + u * u
        return 4 * u * (n(r) - 1) / scale / n(r) / np.sqrt((n(r) * r / (n(lowest) * lowest)) ** 2 - 1)

    sine = n(lowest) * lowest / (radius + distance)
    way = np.array([0, -np.sqrt(1 - sine**2), sine])
    ends = grinrender.trace(scene(GROUND, atmosphere=air), [0, distance, 0], way)
    assert np.linalg.norm(np.cross(way, ends.direction[0])) == pytest.approx(
        quad(turning, 0, 1000)[0], rel=0.003
    )


def test_real_air_over_flat_ground_is_warned_of(cli, tmp_path):
    with pytest.warns(grinrender.GrinrenderWarning, match="planet_radius"):
        grinrender.trace(scene(GROUND, atmosphere={"preset": "hot_road"}), [0, 1.2, 0], [0, 0.0122, -1])
    text = "version: 1\ncamera: {look_at: [0, 1, -900], fov: 2}\nobjects: [{shape: {type: ground}}]\n"
    for air, is_flat in (("{}", True), ("{planet_radius: 6371000}", False)):
        (tmp_path / "air.yaml").write_text(f"{text}atmosphere: {air}")
        assert ("planet_radius" in cli("check", "air.yaml").stderr) == is_flat


@pytest.mark.parametrize("size", [exhaustive(1), [1, 1, 8]])
def test_turbulence_has_the_structure_function_of_its_cn2(size):
    shimmer = {"cn2": 1e-12, "size": size, "octaves": 7, "radius": 1e4, "height": 1e4}
    wall = shape("box", (0, 0, -41), size=[400, 400, 2])
    x, y = np.meshgrid(np.arange(1024) / 128, 1 + np.arange(6))
    origins = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()])
    ends = grinrender.trace(
        scene(wall, atmosphere={"type": "linear", "shimmer": shimmer}), origins, [0, 0, -1]
    )
    paths = np.cumsum(ends.direction[:, 0].reshape(x.shape), axis=1) / 128
    for lag in (8, 16):
        # Tatarski's D = 2.91 Cn² L r^(5/3). A second difference leaves out the largest eddies.
        expected = 2.91e-12 * 40 * (lag / 128) ** (5 / 3) * (4 - 2 ** (5 / 3))
        found = np.var(paths[:, 2 * lag :] - 2 * paths[:, lag:-lag] + paths[:, : -2 * lag])
        assert found == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("axis", [0, 1], ids=["across", "up"])
def test_shimmer_turns_a_ray_by_the_gradient_of_its_optical_path(axis):
    """Fermat's principle. The eddies are as large as the disc, so that its fading counts too."""
    air = {"type": "linear", "shimmer": {"strength": 1e-3, "size": 3, "height": 2, "radius": 4}}
    origins = np.array([0.5, 0.5, 4]) + np.outer(np.linspace(0, 1.2, 13), np.eye(3)[axis])
    wall = shape("box", (0, 0, -5), size=[40, 40, 2])
    ends = grinrender.trace(scene(wall, atmosphere=air), origins, [0, 0, -1])
    turns = ends.direction[:, axis]
    expected = np.diff(ends.optical_length - ends.length) / 0.1
    assert (turns[1:] + turns[:-1]) / 2 == pytest.approx(expected, abs=0.12 * np.abs(expected).max())


def test_the_index_of_turbulence_has_its_cn2_by_definition():
    """The mean square difference over a distance r is Cn² r^(2/3), summed here over the octaves."""
    record = pack_shimmer(Shimmer(cn2=1e-12, size=50, octaves=1), 0, 1)
    random, octaves, distance = np.random.default_rng(0), np.arange(24), 0.005
    points, ways = random.uniform(0, 200, (20000, 3)), unit(random.normal(size=(20000, 3)))
    steps = 2.0**octaves * distance * record["frequency"][0]
    squares = [np.var(fractal_noise(points + ways * one, 1) - fractal_noise(points, 1)) for one in steps]
    found = record["strength"] ** 2 * record["falloff"] ** (2 * octaves) @ squares
    assert found / distance ** (2 / 3) == pytest.approx(1e-12, rel=0.03, abs=0)


def test_cn2_is_in_metres_whatever_the_units_of_the_scene():
    in_metres = pack_shimmer(Shimmer(cn2=1e-12, size=2), 0, 1)
    in_millimetres = pack_shimmer(Shimmer(cn2=1e-12, size=2000), 0, 1e-3)
    assert in_millimetres["strength"] / in_metres["strength"] == pytest.approx(1)


def test_a_camera_among_the_waves_is_warned_of(cli, tmp_path):
    for eye, is_wet in ((1, True), (2, False)):
        (tmp_path / "sea.yaml").write_text(
            f"version: 1\ncamera: {{position: [0, {eye}, 0], look_at: [0, 1, -9]}}\n"
            "objects: [{shape: {type: ground, waves: {height: 1}}}]"
        )
        assert ("crests" in cli("check", "sea.yaml").stderr) == is_wet


def test_waves_have_their_height_and_a_grazing_ray_hits_the_first_that_it_meets():
    sea = scene(
        {"shape": {"type": "ground", "waves": {"height": 1}}},
        atmosphere={"type": "linear", "planet_radius": EARTH},
    )
    z = -np.arange(0, 3000, 0.1)
    below = grinrender.trace(sea, np.outer(z, [0, 0, 1]) + np.array([0, 9, 0]), [0, -1, 0]).position
    assert 4 * height(below, EARTH).std() == pytest.approx(1, rel=0.1)
    slopes = np.linspace(0.002, 0.05, 200)
    ends = grinrender.trace(sea, [0, 4, 0], np.column_stack([0 * slopes, -slopes, -np.ones(200)]))
    first = np.argmax(4 + np.outer(slopes, z) < below[:, 1], axis=1)
    assert np.isclose(ends.position[:, 2], z[first], atol=0.15).mean() > 0.97


@pytest.mark.exhaustive
def test_a_laminar_plume_is_steady_at_its_foot_and_changes_above():
    plume = shape("cylinder", length=2, medium={"type": "heat_plume", "laminar": 0.4})
    origins = [[x, y, 2] for y in (-0.75, 0.3) for x in np.linspace(-0.3, 0.3, 40)]
    before, after = (
        grinrender.trace(scene(plume, render={"time": t}), origins, [0, 0, -1]).direction for t in (0, 1)
    )
    assert np.abs(before[:40, 0]).max() > 1e-3
    assert before[:40] == pytest.approx(after[:40], abs=1e-5)
    assert np.abs(before - after)[40:].max() > 5e-4


@pytest.mark.exhaustive
def test_a_short_sounding_is_continued_to_the_top_of_the_air():
    stations = [{"distance": 0, "temperature": [[0, 15], [200, 13.7]]}, {"distance": 4e4}]
    blended, standard = (
        grinrender.trace(scene(atmosphere={"planet_radius": EARTH} | air), [0, 2, 0], [0, 0.02, -1]).direction
        for air in ({"soundings": stations}, {})
    )
    assert blended == pytest.approx(standard, abs=3e-6)


def test_cells_that_follow_the_height_are_made_again_where_the_object_has_moved():
    medium = {"type": "tetrahedra", "cells": 100, "max_error": 0.02, "index": "1.3 + 0.1 * exp(-(4 * h)^2)"}
    high, low = (
        pack_scene(scene(shape("box", (0, y, 0), medium=medium))).buffers["fields"].size for y in (50, 0)
    )
    assert low > 2 * high
