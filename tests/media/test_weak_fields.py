"""Turns far below the rounding of a direction, against their closed forms of the first order."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import grinrender
from tests.helpers.build import picture, rays_at_origin, scene, shape, unit

ANGLES, WIDTH = (25, -40, 65), 0.2
ROTATION = Rotation.from_euler("xyz", ANGLES, degrees=True).as_matrix()
ORIGINS, DIRECTIONS = rays_at_origin(60, spread=0.3)
GRADIENT = np.array([0.5, -1, 0.7])
EYE = np.array([1.7, 2.1, 2.9])
AHEAD = unit(-EYE)
RIGHT = unit(np.cross(AHEAD, [0, 1, 0]))
DOWN = np.cross(AHEAD, RIGHT)


def in_a_box(medium, material="clear"):
    return shape("box", size=2, rotate=ANGLES, medium=medium, material=material)


def ball_of_gas(size, kind="formula", outside=1, **keys):
    return in_a_box({"type": kind, "index": f"{outside} + {size} * exp(-r^2 / {WIDTH}^2)", **keys})


def turns_by_ball(origins, directions):
    """For a size of 1. Each ray turns as if at its nearest point to the middle, which is given too."""
    nearest = origins - directions * np.sum(origins * directions, axis=-1, keepdims=True)
    profile = np.exp(-np.sum(nearest**2, axis=-1, keepdims=True) / WIDTH**2)
    return -2 * np.sqrt(np.pi) * nearest / WIDTH * profile, nearest


def crossings(origins, directions):
    """In the box's own axes: the direction, and the point and normal where a ray enters and leaves."""
    starts, along = origins @ ROTATION, directions @ ROTATION
    to_near, to_far = (-np.sign(along) - starts) / along, (np.sign(along) - starts) / along
    faces = (to_near.max(axis=1), to_near.argmax(axis=1)), (to_far.min(axis=1), to_far.argmin(axis=1))
    return along, *((starts + along * way[:, None], np.eye(3)[axis]) for way, axis in faces)


def turns_by_box(excess, gradient):
    """For an index that exceeds that outside by a quadratic, whose mean gradient is that half way."""
    along, (entry, first), (exit_, second) = crossings(ORIGINS, DIRECTIONS)
    gain = gradient((entry + exit_) / 2) * np.linalg.norm(exit_ - entry, axis=1, keepdims=True)
    for jump, normal in (excess(entry), first), (-excess(exit_), second):
        gain = gain + normal * (jump / np.sum(normal * along, axis=1))[:, None]
    return (gain - along * np.sum(gain * along, axis=1, keepdims=True)) @ ROTATION.T


def traced_turns(*objects, **sections):
    return grinrender.trace(scene(*objects, **sections), ORIGINS, DIRECTIONS).direction - DIRECTIONS


def assert_close(found, expected, part=1e-3):
    assert np.abs(found - expected).max() < part * np.abs(expected).max()


@pytest.mark.parametrize("size", [1e-6, 1e-8])
@pytest.mark.parametrize("keys", [{}, {"kind": "grid", "resolution": 64}], ids=["formula", "grid"])
def test_an_oblique_ray_through_a_weak_gas(size, keys):
    assert_close(traced_turns(ball_of_gas(size, **keys)), size * turns_by_ball(ORIGINS, DIRECTIONS)[0])


def test_merged_cells_keep_a_weak_gas_as_they_do_a_stronger():
    weak, stronger = (
        traced_turns(ball_of_gas(size, "grid", resolution=32, interpolation="cells")) / size
        for size in (1e-9, 1e-7)
    )
    assert_close(weak, stronger)
    assert_close(weak, turns_by_ball(ORIGINS, DIRECTIONS)[0], 0.3)


SLOPED = "1 + 1e-8 * (2 + 0.5 * x - y + 0.7 * z)"


@pytest.mark.parametrize(
    "medium",
    [
        {"type": "linear", "index": 1 + 2e-8, "gradient": (1e-8 * GRADIENT).tolist()},
        {"type": "formula", "index": SLOPED},
        {"type": "grid", "index": SLOPED, "resolution": 8, "interpolation": "cells"},
        {"type": "tetrahedra", "index": SLOPED, "cells": 100},
        {"type": "tetrahedra", "index": SLOPED, "cells": 100, "interpolation": "linear"},
    ],
    ids=["linear", "formula", "cells", "tetrahedra", "linear tetrahedra"],
)
@pytest.mark.exhaustive_cases("linear tetrahedra")
def test_a_weak_gradient_and_its_faces(medium):
    expected = 1e-8 * turns_by_box(lambda points: 2 + points @ GRADIENT, lambda _: GRADIENT)
    assert_close(traced_turns(in_a_box(medium, "glass")), expected)


def test_a_weak_rod():
    expected = turns_by_box(
        lambda points: -np.sum(points[:, ::2] ** 2, axis=1) / 2, lambda at: -at * [1, 0, 1]
    )
    assert_close(traced_turns(in_a_box({"type": "rod", "index": 1, "sqrt_a": 1e-4})), 1e-8 * expected)


def test_an_even_atmosphere_around_a_weak_gas():
    air = {"type": "linear", "index": 1.0003, "gradient": 0}
    expected = turns_by_box(lambda points: np.ones(len(points)), np.zeros_like)
    assert_close(traced_turns(in_a_box({"index": 1.0003 + 1e-7}), atmosphere=air), 1e-7 * expected)
    found = traced_turns(ball_of_gas(1e-7, outside=1.0003), atmosphere=air)
    assert_close(found, 1e-7 * turns_by_ball(ORIGINS, DIRECTIONS)[0])


def test_the_table_has_the_digits_of_a_weak_turn(cli):
    Path("s.yaml").write_text(yaml.safe_dump({"version": 1, "objects": [ball_of_gas(1e-8)]}))
    np.savetxt(
        "in.csv", np.hstack([ORIGINS, DIRECTIONS]), delimiter=",", header="x,y,z,dx,dy,dz", comments=""
    )
    rows = csv.DictReader(io.StringIO(cli("trace", "s.yaml", "--rays", "in.csv").stdout))
    found = np.array([[float(row[name]) for name in ("dx", "dy", "dz")] for row in rows])
    assert_close(found - DIRECTIONS, 1e-8 * turns_by_ball(ORIGINS, DIRECTIONS)[0])


def passes_of(*objects, **camera):
    view = {"position": EYE.tolist(), "look_at": [0, 0, 0], **camera}
    output = {"passes": ["deflection", "displacement"]}
    return grinrender.render_passes(
        scene(*objects, camera=view, render={"size": [12, 12], "samples": 1}, output=output)
    )


def on_film(width):
    """The centres of the pixels, from the middle of the picture."""
    rows, columns = ((np.indices((12, 12)) + 0.5) / 12 - 0.5)[..., None] * width
    return columns * RIGHT + rows * DOWN


def in_pixels(shifts, width):
    return np.stack([shifts @ RIGHT, shifts @ DOWN], axis=-1) * 12 / width


@pytest.mark.parametrize("has_screen", [False, True], ids=["sky", "screen"])
def test_the_passes_of_a_weak_gas_seen_obliquely(has_screen):
    width = 2 * np.tan(np.radians(6))
    directions = unit(AHEAD + on_film(width))
    turns, nearest = turns_by_ball(EYE, directions)
    # The screen is a sphere around the camera.
    levers = 1 - has_screen * np.linalg.norm(nearest - EYE, axis=-1, keepdims=True) / 6
    depths = (directions @ AHEAD)[..., None]
    shifts = -levers * (turns - directions * (turns @ AHEAD)[..., None] / depths) / depths
    screens = [shape("sphere", EYE.tolist(), radius=6)] * has_screen
    found = passes_of(ball_of_gas(1e-8), *screens, fov=12)
    assert_close(np.radians(found["deflection"]), 1e-8 * np.linalg.norm(turns, axis=-1))
    assert_close(found["displacement"], 1e-8 * in_pixels(shifts, width))


def test_the_displacement_within_one_long_segment():
    """Across a rod, the curvature is -a² times the distance from its axis."""
    rod = shape("box", size=2, medium={"type": "rod", "index": 1, "sqrt_a": 1e-4}, material="clear")
    wall = shape("rectangle", (0, 0, -0.5), rotate=(90, 0, 0), size=9)
    eye = np.array([0.5, 0, 0.9])
    found = passes_of(
        rod, wall, type="orthographic", width=0.01, position=eye.tolist(), look_at=[-0.5, 0, -0.5]
    )
    along, length = unit(np.array([-1, 0, -1.4])), np.hypot(1, 1.4)
    offset = -1e-8 * (eye @ np.cross(along, [0, 1, 0])) * length**2 / 2
    assert found["displacement"][..., 0].mean() == pytest.approx(-offset * 12 / 0.01, rel=1e-3)


def test_a_schlieren_camera_shows_a_weak_gas_from_any_side():
    camera = {"type": "schlieren", "position": EYE.tolist(), "look_at": [0, 0, 0], "width": 1e-4}
    gas = ball_of_gas(1e-8) | {"transform": {"translate": (0.1 * RIGHT).tolist(), "rotate": ANGLES}}
    found = picture(gas, camera=camera | {"range": np.degrees(1e-7)}, size=(2, 2), samples=4)
    expected = 0.1 * turns_by_ball(-0.1 * RIGHT, AHEAD)[0] @ RIGHT
    assert found - 0.5 == pytest.approx(expected, rel=1e-3)
