"""The Python interface, `trace --derivative`, and the keys that have no derivative."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import grinrender
from grinrender import GrinrenderWarning, InputError
from grinrender.packing.objects import meshes
from tests.helpers.build import rays_at_origin, screen, shape

INDEX, VOXELS = "objects.0.medium.index", "objects.0.medium.data"
GRID = {"type": "grid", "index": "1.4 + 0.1 * x * y - 0.05 * z", "resolution": 8}


def keys_of(*objects, **sections):
    return {"version": 1, "objects": [*objects, screen()], **sections}


def test_scipy_finds_the_index_of_a_ball_that_focuses_on_its_own_back():
    prepared = grinrender.prepare(
        keys_of(shape("sphere", medium={"index": 1.5}), shape("rectangle", (0, 0.9999, 0))), INDEX
    )

    def cost(values):
        ends = prepared.trace([0.02, -2, 0], [0, 1, 0], values)
        miss = ends.position[:, 0] / 0.02
        return miss @ miss / 2, ends.gradient(position=np.outer(miss / 0.02, [1, 0, 0]))

    assert minimize(cost, prepared.values, jac=True).x == pytest.approx([2], abs=2e-3)
    assert prepared.scene.objects[0].medium.index == pytest.approx(2, abs=2e-3)


def test_a_change_packs_no_mesh_again_and_leaves_earlier_ends_their_derivatives(monkeypatch):
    prepared = grinrender.prepare(keys_of(shape("knot", medium={"index": 1.5})), INDEX)
    rays = rays_at_origin(50, spread=0.8)
    ends = prepared.trace(*rays)
    before = ends.derivative(INDEX).direction
    monkeypatch.setattr(meshes, "_pack_once", None)
    prepared[INDEX] = 1.3
    changed = prepared.trace(*rays)
    monkeypatch.undo()
    np.testing.assert_array_equal(changed.position, grinrender.trace(prepared.scene, *rays).position)
    assert np.abs(changed.position - ends.position).max() > 0.1
    np.testing.assert_array_equal(ends.derivative(INDEX).direction, before)


def test_many_keys_and_two_grids_at_once_are_each_their_own():
    second = shape("box", (0, 0, 2), medium=GRID | {"resolution": 5}) | {
        "name": "slab",
        "repeat": {"count": 2, "step": [0, 0, -4]},
    }
    scene = grinrender.load_scene(keys_of(shape("sphere", medium=GRID), second))
    numbers = [
        f"objects.{i}.transform.{kind}.{axis}"
        for i in (0, 1)
        for kind in ("translate", "scale")
        for axis in (0, 2)
    ]
    keys = [VOXELS, *numbers[:3], "objects.slab.medium.data", *numbers[3:]]
    prepared, random = grinrender.prepare(scene, keys), np.random.default_rng(0)
    ends = prepared.trace(np.column_stack([random.uniform(-0.2, 0.2, (70, 2)), np.full(70, -3.5)]), [0, 0, 1])
    weights, changes = random.normal(size=(70, 3)), [random.normal(size=prepared[key].shape) for key in keys]
    gradients = np.split(ends.gradient(position=weights), np.cumsum([one.size for one in changes])[:-1])
    for key, change, gradient in zip(keys, changes, gradients, strict=True):
        moves = (
            ends.derivative(key, change).position if change.ndim else ends.derivative(key).position * change
        )
        assert gradient @ change.ravel() == pytest.approx(
            np.sum(weights * moves), abs=3e-3 * np.linalg.norm(moves)
        ), key


def test_the_gradient_has_the_same_bytes_on_any_number_of_threads(tmp_path):
    script = f"""
import hashlib, grinrender, numpy as np
origins = np.column_stack([np.random.default_rng(0).uniform(-0.5, 0.5, (999, 2)), np.full(999, -3)])
scene = {keys_of(shape("sphere", medium=GRID))!r}
prepared = grinrender.prepare(scene, [{VOXELS!r}, "objects.0.shape.radius"])
gradient = prepared.trace(origins, [0, 0, 1]).gradient(position=origins)
print(gradient.any(), hashlib.sha256(gradient).hexdigest())"""
    said = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"POCL_MAX_PTHREAD_COUNT": count}
        )
        for count in "13"
    }
    assert len(said) == 1 and said.pop().startswith(b"True")


@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_a_gradient_keeps_its_digits_at_any_scale(size):
    ends = grinrender.prepare(keys_of(shape("sphere", medium=GRID)), VOXELS).trace(*rays_at_origin(9))
    usual = ends.gradient(direction=[1, 2, 3])
    assert ends.gradient(direction=np.multiply([1, 2, 3], size)) / size == pytest.approx(
        usual, abs=1e-5 * usual.max()
    )


@pytest.mark.parametrize(
    ("item", "key", "words"),
    [
        (shape("sphere", medium={}), "render.samples", "is a whole number"),
        (shape("sphere", medium={}), "camera.fov", "changes no index and no surface"),
        (shape("sphere", medium={}), "objects.0.medium.absorption.0", "changes no index"),
        (shape("sphere", medium={}), "objects.0.medium.indx", "Did you mean 'index'"),
        (shape("sphere", medium={}), "objects.lens.medium.index", "has no item 'lens'"),
        (
            shape("sphere", medium={}),
            "objects.0.transform.translate",
            "such as objects.0.transform.translate.0",
        ),
        (shape("sphere", medium={}), VOXELS, "only a grid has voxels"),
        (shape("sphere"), INDEX, "medium is not given"),
        (shape("lens"), "objects.0.shape.back.radius", "a flat face's radius"),
        (shape("lens", back={"radius": 0}), "objects.0.shape.back.radius", "a flat face's radius"),
        (shape("sphere", medium={"type": "fisheye"}), "objects.0.medium.radius", "no value to start from"),
        (shape("sphere", medium={"type": "formula", "index": "1.5 + x / 9"}), INDEX, "this is text"),
        (shape("sphere", medium=GRID | {"interpolation": "cells"}), VOXELS, "interpolation: smooth"),
        (
            shape("sphere", medium=GRID | {"interpolation": "cells"}),
            "objects.0.transform.translate.0",
            "jumps",
        ),
        (shape("sphere", medium=GRID), f"{VOXELS}.8.0.0", "to data.7.7.7"),
        (shape("torus", radius=1, medium={}), "objects.0.shape.radius", "reshapes the mesh"),
    ],
)
def test_a_key_with_no_derivative_is_refused_by_name(item, key, words):
    with pytest.raises(InputError) as refusal:
        grinrender.prepare(keys_of(item), key)
    assert str(refusal.value).startswith(key) and words in str(refusal.value)


def test_rays_through_cells_have_no_derivative_and_say_so():
    cells = shape("box", (0, 0, 2), medium=GRID | {"interpolation": "cells", "index": "1.4 + 0.1 * x"})
    ends = grinrender.prepare(keys_of(shape("sphere", medium={}), cells), INDEX).trace(
        [[0.1, 0, -3], [0.1, -3, 0]], np.eye(3)[[2, 1]]
    )
    with pytest.warns(GrinrenderWarning, match="1 of 2 rays could not be retraced"):
        found = ends.derivative(INDEX)
    assert np.isnan(found.position).all(axis=1).tolist() == [True, False]


def test_rays_that_dive_out_of_the_air_have_no_derivative_and_stay_out_of_the_gradient():
    air = {"type": "superior_mirage", "mu1": 0.002, "planet_radius": 6.4e6}
    prepared = grinrender.prepare({"version": 1, "atmosphere": air}, "atmosphere.mu1")
    rising = prepared.trace([0, 1, 0], [1, 0.01, 0]).derivative("atmosphere.mu1")
    assert np.isnan(rising.position).all()
    # n cos of the elevation stays the same, and n² falls by mu1² exp(-beta).
    assert rising.direction[0, 1] == pytest.approx(-0.002 * np.exp(-2.303) / 0.01, rel=0.01)
    with pytest.warns(GrinrenderWarning, match="1 of 2 rays .* leaves them out"):
        both = prepared.trace([0, 1, 0], [[1, 0.01, 0], [1, -0.01, 0]]).gradient(direction=[0, 1, 0])
    assert both == pytest.approx(rising.direction[0, 1], rel=1e-3)


def test_a_key_that_parts_cemented_faces_is_warned_of():
    first = shape("lens", diameter=2, thickness=1, back={"radius": -4})
    second = shape("lens", (0, 1, 0), diameter=2, thickness=1, front={"radius": -4}, medium={"index": 1.7})
    grinrender.prepare(keys_of(first, second), ["objects.1.medium.index", "objects.0.shape.front.aspheric.1"])
    with pytest.warns(GrinrenderWarning, match="parts the cemented faces"):
        grinrender.prepare(keys_of(first, second), "objects.1.shape.front.radius")
    lens = {"pupil": 1, "surfaces": [[5, 1, 1.5], [-4, 1, 1.7], [0, 9]]}
    grinrender.prepare(
        {"version": 1, "prescription": lens},
        [f"prescription.surfaces.{key}" for key in ("1.radius", "0.thickness")],
    )


def test_a_kink_in_a_formula_is_warned_of():
    with pytest.warns(GrinrenderWarning, match="uses abs, min, max or clamp"):
        grinrender.prepare(
            keys_of(shape("sphere", medium={"type": "formula", "index": "1.5 - abs(x) / 9"})),
            "objects.0.shape.radius",
        )


def test_trace_adds_the_columns_in_the_frame_of_an_animation(cli):
    """A plate of thickness 1 shifts a ray at 30 degrees by tan of the angle within it."""
    plate = shape("box", size=[9, 1, 9], medium={"index": {"keys": {0: 1.2, 2: 1.6}}})
    Path("s.yaml").write_text(
        json.dumps({"version": 1, "animation": {"frames": 3}, "objects": [plate]})
        .replace('"0"', "0")
        .replace('"2"', "2")
    )
    Path("rays.csv").write_text(f"x,y,z,dx,dy,dz\n0,-1,0,1,{3**0.5},0\n")
    result = cli("trace", "s.yaml", "--rays", "rays.csv", "--derivative", INDEX, "--frame", 1)
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert float(row["d_x"]) == pytest.approx(-0.5 * 1.4 / (1.4**2 - 0.25) ** 1.5, rel=1e-4)
    assert float(row["d_optical_length"]) == pytest.approx(
        1.4 * (1.4**2 - 0.5) / (1.4**2 - 0.25) ** 1.5, rel=1e-4
    )
    assert [float(row[f"d_{name}"]) for name in ("y", "z", "dx", "dy", "dz")] == pytest.approx(
        [0] * 5, abs=1e-6
    )
