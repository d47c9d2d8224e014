"""Rays in the media that have closed forms."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from grinrender import InputError, trace
from tests.helpers import reference
from tests.helpers.build import mesh_file, rays_at_origin, scene, screen, shape

BODIES = {
    "sphere": ({"radius": 1}, reference.sphere(1)),
    "box": ({"size": [2, 1.6, 1.8]}, reference.box([2, 1.6, 1.8])),
    "cylinder": ({"radius": 0.9, "length": 1.8}, reference.cylinder(0.9, 1.8)),
}
MEDIA = {
    "constant": ({"index": 1.33}, lambda p: 1.33),
    "linear": ({"type": "linear", "gradient": [0.1, 0.3, -0.05]}, lambda p: 1.5 + p @ [0.1, 0.3, -0.05]),
    "luneburg": ({"type": "luneburg", "radius": 1.6}, lambda p: np.sqrt(2 - p @ p / 1.6**2)),
    "rod": (
        {"type": "rod", "index": 1.6, "sqrt_a": 0.45},
        lambda p: 1.6 * np.sqrt(1 - 0.45**2 * (p[0] ** 2 + p[2] ** 2)),
    ),
}


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("medium", MEDIA)
def test_rays_end_where_the_reference_puts_them(body, medium):
    (keys, inside), (filling, index) = BODIES[body], MEDIA[medium]
    rays = rays_at_origin(12)
    ends = trace(scene(shape(body, medium=filling, **keys), screen()), *rays)
    assert reference.errors(ends, reference.trace(index, inside, *rays)).max() < 1e-4


@pytest.mark.parametrize("steepness", [0, 1e-12, 1e-7, 1e-4, 0.01, 0.9])
def test_a_mesh_with_any_strength_of_gradient(tmp_path, steepness):
    mesh = trimesh.creation.icosphere(1)
    file = mesh_file(tmp_path, mesh.vertices, mesh.faces)
    medium = {"type": "linear", "index": 2, "gradient": [0, steepness, 0]}
    rays = rays_at_origin(10)
    ends = trace(scene(shape("mesh", file=file, smooth=False, medium=medium), screen()), *rays)
    expected = reference.trace(lambda p: 2 + steepness * p[1], reference.polyhedron(mesh), *rays)
    # Each total reflection multiplies the rounding errors, so the longest path is left out.
    assert reference.errors(ends, expected)[np.argsort(ends.length)[:-1]].max() < 1e-4


@pytest.mark.parametrize("medium", ["linear", "luneburg", "rod"])
def test_a_medium_moves_with_its_object(medium):
    filling, index = MEDIA[medium]
    rotate, scale, at = [20, 50, -35], [1.2, -0.8, 1], np.array([0.2, -0.1, 0.1])
    to_local = np.linalg.inv(Rotation.from_euler("xyz", rotate, degrees=True).as_matrix() * scale)
    rays = rays_at_origin(8)
    ends = trace(
        scene(shape("sphere", at.tolist(), rotate=rotate, scale=scale, medium=filling), screen()), *rays
    )
    expected = reference.trace(
        lambda p: index(to_local @ (p - at)), lambda p: reference.sphere()((p - at) @ to_local.T), *rays
    )
    assert reference.errors(ends, expected).max() < 1e-4


@pytest.mark.parametrize(("ceiling", "meets_it"), [(-1e-4, True), (1e-4, False)])
@pytest.mark.parametrize("kind", ["rectangle", "mesh", "sphere"])
def test_a_fold_meets_only_what_it_reaches(tmp_path, kind, ceiling, meets_it):
    # A catenary that climbs at 30 degrees turns where n has fallen to n cos 30.
    steepness, climb = 0.25, np.radians(30)
    top = 1.5 * (1 - np.cos(climb)) / steepness
    run = 1.5 * np.cos(climb) / steepness * np.arccosh(1 / np.cos(climb))
    file = mesh_file(tmp_path, [[-9, 0, -3], [9, 0, -3], [0, 0, 5]], [[0, 2, 1]])
    keys = {"rectangle": {"size": 9}, "mesh": {"file": file}, "sphere": {"radius": 1}}[kind]
    obstacle = {"name": "ceiling", **shape(kind, (run, top + ceiling + (kind == "sphere"), 0), **keys)}
    slab = shape("box", size=[20, 6, 20], medium={"type": "linear", "gradient": [0, -steepness, 0]})
    ends = trace(
        scene(slab, obstacle, {"name": "floor", **shape("rectangle", (0, -1e-6, 0), size=19)}),
        [0, 0, 0],
        [np.cos(climb), np.sin(climb), 0],
    )
    assert ends.object[0] == ("ceiling" if meets_it else "floor")
    assert ends.position[0, 0] == pytest.approx(run if meets_it else 2 * run, abs=0.04 if meets_it else 1e-4)


def test_a_luneburg_lens_focuses_on_its_rim_with_equal_optical_lengths():
    heights = np.linspace(-0.95, 0.95, 40)
    origins = np.column_stack([0 * heights - 2, heights, 0 * heights])
    wall = shape("rectangle", (1, 0, 0), rotate=(0, 0, 90), size=9)
    ends = trace(scene(shape("sphere", medium={"type": "luneburg"}), wall), origins, [1, 0, 0])
    assert np.abs(ends.position - [1, 0, 0]).max() < 3e-5
    assert ends.optical_length == pytest.approx(2 + np.pi / 2, abs=3e-5)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
@pytest.mark.parametrize("kind", ["sphere", "blob"])
def test_the_scale_of_the_scene_does_not_matter(kind, factor):
    def ends_at(scale):
        medium = {"type": "linear", "gradient": [0, 0.3 / scale, 0]}
        origins, directions = rays_at_origin(2000)
        lens = shape(kind, radius=scale, medium=medium)
        ends = trace(
            scene(lens, screen(4 * scale), render={"max_bounces": 4096}), origins * scale, directions
        )
        return np.column_stack([ends.position / scale, ends.direction, ends.optical_length / scale])

    # The rest are reflected so often that any rounding grows.
    assert np.quantile(np.abs(ends_at(factor) - ends_at(1)).max(axis=1), 0.9) < 1e-4


@pytest.mark.parametrize(("tracer", "order"), [("march", 1), ("verlet", 2)])
@pytest.mark.exhaustive_cases("march")
def test_stepping_converges_at_its_order(tracer, order):
    lens, rays = shape("sphere", medium=MEDIA["luneburg"][0]), rays_at_origin(200)
    exact = trace(scene(lens, screen()), *rays).position
    coarse, fine = (
        np.abs(
            trace(scene(lens, screen(), render={"tracer": tracer, "step": step}), *rays).position - exact
        ).mean()
        for step in (0.1, 0.025)
    )
    assert np.log(coarse / fine) / np.log(4) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(
    ("medium", "key"),
    [
        ({"type": "linear", "gradient": [0, 1.5, 0]}, "gradient"),
        ({"type": "luneburg", "radius": 0.7}, "radius"),
        ({"type": "rod", "sqrt_a": 1}, "sqrt_a"),
    ],
)
def test_an_index_that_is_not_positive_is_refused(medium, key):
    with pytest.raises(InputError, match=rf"objects\[0\].medium.{key}: .*positive"):
        trace(scene(shape("sphere", medium=medium)), [0, 0, 3], [0, 0, -1])
