"""Rays through tetrahedra and voxels."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from grinrender import trace
from grinrender.device.device import open_device
from grinrender.integrators.probes import Prober
from grinrender.layout.structs import OCTREE_BITS
from grinrender.media.grids.grid import CELLS
from grinrender.media.tetrahedra.tetrahedra import TETRAHEDRA
from grinrender.packing.pack import pack_scene
from tests.helpers import reference
from tests.helpers.build import directions, filled, rays_at_origin, scene, screen, shape
from tests.helpers.cells import lattice_of_tetrahedra, tetrahedra_file
from tests.integrators.test_furnace import assert_invisible

WAVY = "1.4 + 0.08 * sin(2*x) * cos(1.5*y) - 0.05 * z^2"
# Nearly square on, so that none is reflected.
RAYS = np.random.default_rng(0).uniform(-0.5, 0.5, (40, 3)) - [0, 0, 2], [0, 0, 1] + 0.1 * directions(40)
RAYS = RAYS[0], RAYS[1] / np.linalg.norm(RAYS[1], axis=1, keepdims=True)
KINDS = {
    "squared": {"type": "tetrahedra", "cells": 2000},
    "linear": {"type": "tetrahedra", "cells": 2000, "interpolation": "linear"},
    "smooth": {"type": "grid", "resolution": [20, 24, 17]},
    "cells": {"type": "grid", "resolution": [20, 24, 17], "interpolation": "cells"},
}


@cache
def through_wavy_box():
    def index(p):
        return 1.4 + 0.08 * np.sin(2 * p[0]) * np.cos(1.5 * p[1]) - 0.05 * p[2] ** 2

    return reference.trace(index, reference.box(2), *RAYS)


def error_in_box(medium, **render):
    ends = trace(scene(shape("box", size=2, medium=medium), screen(), render=render), *RAYS)
    return reference.errors(ends, through_wavy_box()).mean()


@pytest.mark.parametrize("body", ["box", "sphere"])
@pytest.mark.parametrize("merging", [0, None])
@pytest.mark.parametrize("kind", KINDS)
def test_a_field_that_the_cells_can_hold_is_followed_exactly(kind, merging, body):
    power = 0.5 if kind == "squared" else 1
    medium = {**KINDS[kind], "index": f"(1.6 + 0.1*x + 0.25*y)^{power}", "gradient_tolerance": merging}
    rays, keys = rays_at_origin(10), {"size": 2} if body == "box" else {}
    ends = trace(scene(shape(body, medium=medium, **keys), screen()), *rays)
    inside = reference.box(2) if body == "box" else reference.sphere()
    expected = reference.trace(lambda p: (1.6 + 0.1 * p[0] + 0.25 * p[1]) ** power, inside, *rays)
    assert reference.errors(ends, expected).max() < 1e-4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.exhaustive_cases("squared", "linear")
def test_cells_move_with_their_object(kind):
    place = {"at": (0.2, 0, -0.1), "rotate": (20, 30, 40), "scale": [1.2, -0.9, 1], "size": 1.6}
    text = "sqrt(2 + 0.4*x - 0.3*z)" if kind == "squared" else "1.5 + 0.2*x - 0.1*z"
    sampled, exact = (
        trace(scene(shape("box", medium={**medium, "index": text}, **place), screen()), *rays_at_origin(200))
        for medium in (KINDS[kind], {"type": "formula"})
    )
    assert np.quantile(np.abs(sampled.position - exact.position), 0.97) < 1e-4


@pytest.mark.parametrize(
    ("interpolation", "sizes", "least_order"), [("cells", (12, 48), 1.3), ("smooth", (6, 18), 1.9)]
)
def test_the_order_of_a_grid(interpolation, sizes, least_order):
    medium = {"type": "grid", "index": WAVY, "interpolation": interpolation}
    coarse, fine = (error_in_box({**medium, "resolution": size}) for size in sizes)
    assert np.log(coarse / fine) / np.log(sizes[1] / sizes[0]) > least_order
    assert fine < 0.01


@pytest.mark.parametrize("interpolation", ["linear", "squared"])
@pytest.mark.exhaustive_cases("squared")
def test_the_order_of_tetrahedra(interpolation):
    medium = {"type": "tetrahedra", "index": WAVY, "interpolation": interpolation}
    coarse, fine = (error_in_box({**medium, "cells": cells}) for cells in (1000, 64_000))
    assert np.log(coarse / fine) / np.log(4) > 1.2
    assert fine < 0.01


@pytest.mark.parametrize(("kind", "tracer"), [*product([*KINDS, "formula"], ["march", "voxel_snell"])])
@pytest.mark.exhaustive_cases("squared", "linear", "voxel_snell")
def test_stepping_converges_to_the_same_rays(kind, tracer):
    box = shape("box", size=2, medium={**KINDS.get(kind, {"type": "formula"}), "index": WAVY})
    exact = trace(scene(box, screen()), *RAYS).position
    coarse, fine = (
        np.abs(
            trace(scene(box, screen(), render={"tracer": tracer, "step": step}), *RAYS).position - exact
        ).mean()
        for step in (0.1, 0.001)
    )
    # A ray along a row of voxels is not turned until it meets a face, so voxels converge slowly.
    assert fine < coarse / (20 if tracer == "march" else 4)


def test_voxels_obey_snell_and_reflect_totally():
    # In layers, n cos(elevation) is kept exactly: a ray comes back down at the angle at which it went up.
    slab = shape("box", size=[40, 4, 2], medium={"type": "linear", "gradient": [0, -0.25, 0]})
    floor = {"name": "floor", **shape("rectangle", (0, -1e-4, 0), size=[39, 1])}
    angles = np.radians(np.linspace(10, 40, 30))
    up = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    ends = trace(scene(slab, floor, render={"tracer": "voxel_snell", "step": 0.003}), [-15, 0, 0], up)
    assert ends.direction == pytest.approx(up * [1, -1, 1], abs=1e-4)
    assert ends.position[:, 0] + 15 == pytest.approx(
        12 * np.cos(angles) * np.arccosh(1 / np.cos(angles)), abs=0.4
    )


def merged_fraction(packed, header):
    fields = packed.buffers["fields"][16 * packed.buffers["media"]["parameters"][1] :]
    record = fields[: header.dtype.itemsize].view(header.dtype)[0]
    count = int(np.prod(record["lattice"]["last"][:3] + 1))
    if header is TETRAHEDRA:
        return np.mean(fields[16 * record["octree"] :][:count] > 1)
    return np.mean(fields[16 * record["values"] :: 16][:count] & OCTREE_BITS > 1)


@pytest.mark.parametrize("accuracy", [0.003, 0.03])
@pytest.mark.parametrize("kind", ["cells", "smooth", "linear", "squared"])
@pytest.mark.exhaustive_cases("0.003", "linear")
def test_merging_adds_less_error_than_its_setting(kind, accuracy):
    size = {"resolution": 96} if KINDS[kind]["type"] == "grid" else {"cells": 64_000}
    medium = {**KINDS[kind], **size, "index": "1.4 + 0.1*y + 0.03 * exp(-9 * r^2) + 0.002 * sin(2*x)"}
    merged = scene(shape("box", size=2, medium=medium), screen(), render={"accuracy": accuracy})
    whole = scene(shape("box", size=2, medium={**medium, "gradient_tolerance": 0}), screen())
    if kind != "smooth":
        assert merged_fraction(pack_scene(merged), CELLS.parameters if kind == "cells" else TETRAHEDRA) > 0.1
    added = np.linalg.norm(trace(merged, *RAYS).position - trace(whole, *RAYS).position, axis=1)
    assert 0 < added.max() < accuracy * 2 * np.sqrt(3)


def test_each_tolerance_merges_on_its_own():
    def fraction(**tolerances):
        medium = {**KINDS["cells"], "resolution": 32, "index": "1.5 + 0.2*y", **tolerances}
        return merged_fraction(pack_scene(scene(shape("box", size=2, medium=medium))), CELLS.parameters)

    assert fraction(gradient_tolerance=1e-4, index_tolerance=0) == (28 / 32) ** 3
    assert fraction(gradient_tolerance=0, index_tolerance=0.013) == (28 / 32) ** 3
    assert fraction(gradient_tolerance=0, index_tolerance=0.012) == 0


@pytest.mark.parametrize("sign", [-1, 0, 1], ids=["valleys", "flat", "ridges"])
@pytest.mark.parametrize("kind", KINDS)
def test_rays_along_faces_edges_and_vertices_neither_stick_nor_leak(tmp_path, kind, sign):
    # The index has a kink on the planes of the lattice, which pulls rays into them or pushes them out.
    text = f"1.5 + {sign} * 0.05 * (abs(x) + abs(y - z))"
    medium = {"type": "grid", "resolution": 4, "bounds": [[-1] * 3, [1] * 3]}
    if KINDS[kind]["type"] == "tetrahedra":
        medium = {
            "type": "tetrahedra",
            "file": tetrahedra_file(tmp_path / "cells.vtu", *lattice_of_tetrahedra(4)),
        }
    body = filled({**medium, "index": text, "interpolation": kind, "gradient_tolerance": 0})
    headings = [way for way in product((-1, 0, 1), repeat=3) if any(way)]
    starts = [*product((-0.5, 0, 0.5), repeat=3), *product((-0.75, 0, 0.25), repeat=3)]
    origins, ways = np.array(list(product(starts, headings)), float).transpose(1, 0, 2)
    wall = shape("box", size=1.9)
    ends = trace(scene(body, wall), origins, ways)
    assert np.abs(ends.position).max(axis=1) == pytest.approx(0.95, abs=1e-5)
    assert np.all(ends.length < 1.2 * np.linalg.norm(ends.position - origins, axis=1))
    if sign == 0:
        assert ends.direction == pytest.approx(ways / np.linalg.norm(ways, axis=1, keepdims=True), abs=1e-5)
    # Without the wall, the same rays run into the faces, edges and corners of the cube itself.
    with pytest.warns(UserWarning, match="max_bounces"):
        assert "hit" in trace(scene(body, screen()), origins, ways).status


@pytest.mark.filterwarnings("ignore:.*max_bounces")
def test_a_segment_that_is_cut_short_at_the_surface_does_not_leak(tmp_path):
    file = tetrahedra_file(tmp_path / "cells.vtu", *lattice_of_tetrahedra(4))
    index = "1.5 + 0.05 * (abs(x) + abs(y - z))"
    body = filled({"type": "tetrahedra", "file": file, "index": index, "interpolation": "linear"})
    # These graze the back face, about one longest segment into a cell.
    ways = [0.7203, 0.6782, -0.1452] + 1e-3 * np.random.default_rng(0).normal(size=(20_000, 3))
    ends = trace(scene(body, screen(), render={"max_bounces": 1}), [-0.99985, -0.87268, -0.80677], ways)
    assert ends.length.min() > 1


@pytest.mark.filterwarnings("ignore:.*max_bounces")
@pytest.mark.parametrize("body", ["box", "cylinder", "blob", "coarse torus"])
@pytest.mark.parametrize("kind", [*KINDS, "formula"])
@pytest.mark.exhaustive_cases("box", "cylinder")
def test_no_ray_leaks(kind, body):
    keys = {"segments": 16} if body == "coarse torus" else {}
    medium = {**KINDS.get(kind, {"type": "formula"}), "index": WAVY}
    glass = shape(body.split()[-1], rotate=(10, 20, 30), medium=medium, **keys)
    ends = trace(scene(glass, screen(), render={"max_bounces": 500}), *rays_at_origin(100_000, spread=0.6))
    assert np.mean(ends.object == "screen") > 0.999


@pytest.mark.parametrize("kind", [*KINDS, "formula"])
@pytest.mark.parametrize("inner", ["sphere", "blob", "rectangle"])
@pytest.mark.exhaustive_cases("formula", "squared", "linear")
def test_surfaces_inside_are_met(kind, inner):
    text = "sqrt(2 + 0.5*y)" if kind == "squared" else "1.5 + 0.2*y"
    thing = {"name": "thing", **shape(inner, (0.1, 0, 0), rotate=(50, 0, 20), scale=0.4)}
    fine = {"resolution": 64} if kind in ("smooth", "cells") else {}
    exact = (
        {"type": "formula", "index": text}
        if kind == "squared"
        else {"type": "linear", "gradient": [0, 0.2, 0]}
    )
    found, expected = (
        trace(scene(shape("box", size=2, medium=medium), thing, screen()), *rays_at_origin(3000, 0.3))
        for medium in ({**KINDS.get(kind, {"type": "formula"}), **fine, "index": text}, exact)
    )
    assert np.mean(expected.object == "thing") > 0.1
    assert np.sum(found.object != expected.object) <= 1
    assert np.quantile(np.abs(found.position - expected.position), 0.99) < 1e-4


@pytest.mark.parametrize("interpolation", ["smooth", "cells"])
def test_the_index_holds_beyond_the_bounds(interpolation):
    medium = {
        "type": "grid",
        "index": "1.5 + 0.2*y",
        "bounds": [[-0.5] * 3, [0.5] * 3],
        "interpolation": interpolation,
    }
    glass = shape("box", size=4, medium=medium)
    ends = trace(scene(glass, shape("box", size=3.8)), [[-1, 1, 0], [-1, 0, 1]], [1, 0, 0])
    assert ends.position[0] == pytest.approx([1.9, 1, 0], abs=1e-5)
    assert ends.optical_length[0] == pytest.approx(2.9 * 1.6, abs=0.01)
    assert ends.direction[1, 1] > 0.1


@pytest.mark.filterwarnings("ignore:.*has jumps")
def test_a_smooth_grid_passes_through_its_values_and_a_single_voxel_is_seen(tmp_path):
    values = np.full((40, 9, 11), 1.2)
    values[25, 4, 5] = 1.3
    np.save(tmp_path / "spike.npy", values)
    spike = scene(
        filled({"type": "grid", "file": str(tmp_path / "spike.npy"), "bounds": [[0, 0, 0], [40, 9, 11]]}),
        screen(99),
    )
    centres = np.moveaxis(np.indices(values.shape), 0, -1) + 0.5
    assert Prober(open_device(), pack_scene(spike)).index_at(centres) == pytest.approx(values, abs=1e-6)
    starts = np.linspace(1, 15, 50)
    ends = trace(spike, np.column_stack([starts, 0 * starts + 4.5, 0 * starts + 5.5]), [1, 0, 0])
    assert ends.optical_length - ends.length - 0.2 * (40 - starts) == pytest.approx(0.1, abs=2e-3)


FURNACE = {
    **{kind: {**medium, "index": WAVY} for kind, medium in KINDS.items()},
    "formula": {"type": "formula", "index": WAVY},
    "fisheye": {"type": "fisheye"},
    "eaton": {"type": "eaton"},
    "axial": {"type": "axial", "coefficients": [1.5, 0.1, -0.1]},
    "radial": {"type": "radial", "coefficients": [1.5, -0.2]},
    "texture": {"type": "texture"},
    "heat_plume": {"type": "heat_plume", "drop": 0.05},
}


@pytest.mark.parametrize("name", FURNACE)
@pytest.mark.exhaustive_cases(
    "fisheye", "axial", "heat_plume", "texture", "radial", "eaton", "smooth", "formula", "squared", "linear"
)
def test_furnace(name):
    assert_invisible(shape("sphere", medium=FURNACE[name]), samples=128)


@pytest.mark.exhaustive
def test_furnace_with_voxel_snell():
    assert_invisible(
        shape("sphere", medium=FURNACE["formula"]), render={"tracer": "voxel_snell", "step": 0.05}
    )


@pytest.mark.parametrize("width", [0.6, 2, 5])
def test_long_steps_through_a_smooth_grid_pass_over_no_bump(width):
    # Each ray passes the bump, of this many voxels, after a different run of long steps.
    text = f"1.4 + 0.05*y + 0.002 * exp(-((x - 0.3)^2 + y^2 + z^2) / ({width} / 48)^2)"
    medium = {"type": "grid", "resolution": 96, "index": text}
    origins = np.column_stack([np.linspace(-0.99, 0, 200), np.zeros(200), np.full(200, width / 70)])
    origins[:, 1] = -0.018 * (0.3 - origins[:, 0]) ** 2
    long, short = (
        trace(
            scene(shape("box", size=2, medium=medium | keys), screen(), render={"accuracy": 1e-4}),
            origins,
            [1, 0, 0],
        )
        for keys in ({}, {"gradient_tolerance": 0})
    )
    assert np.abs(short.direction[:, 2]).min() > 4e-4
    assert np.abs(long.direction - short.direction).max() < 1.5e-4
