"""A medium behind an open surface, such as the water of a pond."""

import numpy as np
import pytest

from grinrender import GrinrenderWarning, trace
from tests.helpers.build import floor, looking_down, mesh_file, picture, scene, shape

QUAD = [[-20, 0, -20], [-20, 0, 20], [20, 0, 20], [20, 0, -20]], [[0, 1, 2], [0, 2, 3]]
NAMES = ("ground", "rectangle", "waves", "heightfield", "mesh")
GRADED = {
    "linear": {"type": "linear", "index": 1.4, "gradient": [0, 0.1, 0]},
    "formula": {"type": "formula", "index": "1.4 + 0.1 * y"},
    "grid": {"type": "grid", "index": "1.4 + 0.1 * y", "resolution": 32},
    "tetrahedra": {"type": "tetrahedra", "index": "1.4 + 0.1 * y", "cells": 300, "interpolation": "linear"},
}


@pytest.fixture(params=NAMES)
def pond(request, tmp_path):
    keys = {
        "ground": {"type": "ground"},
        "rectangle": {"type": "rectangle", "size": 40},
        "waves": {"type": "rectangle", "size": 40, "deform": [0, "1e-7 * sin(x)", 0], "resolution": 16},
        "heightfield": {"type": "heightfield", "size": 40, "height": 1e-7, "resolution": 16},
        "mesh": {"type": "mesh", "file": mesh_file(tmp_path, *QUAD)},
    }[request.param]
    return lambda medium, **more: {"shape": keys, "medium": medium, **more}


def lid(height, **keys):
    return {"name": "lid", **shape("rectangle", (0, height, 0), rotate=(180, 0, 0), size=100, **keys)}


def test_a_ray_from_below_is_refracted_or_totally_reflected(pond):
    angles = np.array([0, 0.4, 0.8, 1])
    ways = np.column_stack([np.sin(angles), np.cos(angles), 0 * angles])
    ends = trace(scene(pond({"index": 1.33}), lid(1), floor(height=-3)), [0.1, -2, 0.3], ways)
    assert list(ends.object) == ["lid"] * 3 + ["floor"]
    assert ends.direction[:3, 0] == pytest.approx(1.33 * ways[:3, 0], abs=1e-5)
    assert ends.optical_length[0] == pytest.approx(2 * 1.33 + 1, abs=1e-4)


def test_a_camera_below_sees_through_the_water(pond):
    camera = looking_down(0.1, 0.3) | {"position": [0.1, -1, 0.3], "look_at": [0.1, -3, 0.3]}
    lamp = shape("rectangle", (0, -3, 0), material={"type": "emitter"})
    image = picture(pond({"index": 1.33, "absorption": 0.5}), lamp, camera=camera, samples=4)
    assert image == pytest.approx(np.exp(-1), rel=1e-3)


def test_a_lamp_below_shines_out_through_the_water(pond):
    camera = {"type": "orthographic", "width": 0.2, "position": [0, 0.99, 0], "look_at": [0, 1, 0]}
    water, lamp = pond({"index": 1.33, "absorption": 0.3}), {"position": [0, -2, 0], "intensity": 1}
    with pytest.warns(GrinrenderWarning, match="max_bounces"):
        image = picture(water, lid(1), camera=camera, lights=[lamp], render={"max_bounces": 2})
    expected = (1 - (0.33 / 2.33) ** 2) * np.exp(-0.6) / (2 + 1.33) ** 2
    assert 2 * np.pi * image.mean() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("start", "rotate", "index"),
    [
        ((0, -1, 0), 0, 1.5),
        ((3, -1, 0), 0, 1),
        ((0, 1, 0), 0, 1),
        ((0, 1, 0), 180, 1.5),
        ((0, 0, -1), 90, 1.5),
        ((0, 0, 1), 90, 1),
    ],
)
def test_the_medium_is_behind_the_surface_and_not_beside_it(start, rotate, index):
    pane = shape("rectangle", size=4, rotate=(rotate, 0, 0), medium={"index": 1.5})
    target = shape("box", np.add(start, [1, 0, 0]).tolist(), size=1)
    assert trace(scene(pane, target), start, [1, 0, 0]).optical_length == pytest.approx(index / 2, abs=1e-4)


@pytest.mark.parametrize("name", GRADED)
@pytest.mark.exhaustive_cases("formula", "tetrahedra")
def test_a_ray_in_a_graded_pond_is_a_catenary(pond, name):
    angles = np.linspace(0, 0.9, 10)
    ways = np.column_stack([np.sin(angles), -np.cos(angles), 0 * angles])
    bed = {"name": "bed", **shape("rectangle", (0, -2, 0), size=12)}
    ends = trace(scene(pond(GRADED[name]), bed), [0, 1, 0.3], ways)
    kept = np.sin(angles[1:])
    run = np.tan(angles[1:]) + kept / 0.1 * (np.arccosh(1.4 / kept) - np.arccosh(1.2 / kept))
    assert (ends.object == "bed").all()
    assert ends.position[:, 0] == pytest.approx([0, *run], abs=5e-4)


@pytest.mark.parametrize("name", ["linear", "formula"])
@pytest.mark.exhaustive_cases("formula")
def test_a_ray_that_dives_below_everything_comes_back(pond, name):
    wall = {"name": "wall", **shape("box", (12.5, -0.5, 0), size=1)}
    # Its lowest point is halfway to the wall.
    lowest = 1.2135
    start = [0, (lowest * np.cosh(0.6 / lowest) - 1.4) / 0.1, 0]
    ends = trace(scene(pond(GRADED[name]), wall), start, [1, -np.sinh(0.6 / lowest), 0])
    assert ends.position[0] == pytest.approx([12, start[1], 0], abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*max_bounces")
def test_no_light_slips_into_a_closed_room_where_its_walls_meet_the_water():
    # Light that is guided along under the surface grazes it, where a hit is least exact.
    water, room = shape("rectangle", size=60, medium=GRADED["linear"]), shape("box", size=[9, 4, 9])
    keys = {"camera": {"position": [1, 1, 4], "fov": 100}, "environment": {"color": 1}}
    assert picture(water, room, samples=128, **keys).max() == 0


@pytest.mark.filterwarnings("ignore:.*max_bounces")
@pytest.mark.exhaustive
def test_no_light_slips_under_a_wall_along_the_curves_of_an_atmosphere():
    # The camera grazes a mirror floor that runs on outside the room. A coarse arc puts a hit far off its ray.
    floor, room = shape("rectangle", size=60, material="mirror"), shape("box", size=[9, 4, 9])
    keys = {
        "camera": {"position": [0, 0.6, 4], "look_at": [0, 0.6, 0], "fov": 100},
        "atmosphere": {"type": "linear", "index": 1.5, "gradient": -0.2, "top": 2},
        "environment": {"color": 1},
        "render": {"accuracy": 0.01, "max_bounces": 6},
    }
    assert picture(floor, room, size=(32, 24), samples=256, **keys).max() == 0
