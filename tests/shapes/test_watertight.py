"""No ray gets out of a closed body unnoticed. A leak would also raise a warning, which fails a test."""

import itertools

import numpy as np
import pytest

from grinrender import trace
from grinrender.scene.shapes import Blob
from grinrender.shapes import ShapeSite, make_solid
from tests.helpers.build import directions, picture, rays_at_origin, scene, screen, shape, unit

CAGE = {"name": "cage", **shape("blob", subdivisions=4)}


def targets(count):
    """A third each: vertices, points on edges, and points inside faces."""
    random = np.random.default_rng(0)
    corners = make_solid(Blob(subdivisions=4), ShapeSite()).mesh.corners.astype(float)
    weights = random.uniform(size=(count, 3)) * (np.arange(3) <= np.arange(count)[:, None] % 3)
    weights = random.permuted(weights / weights.sum(axis=1, keepdims=True), axis=1)
    return np.einsum("nk,nkd->nd", weights, corners[random.integers(len(corners), size=count)])


def test_a_million_straight_rays_aimed_at_vertices_and_edges():
    aims, origins = targets(1_000_000), 0.4 * directions(1_000_000)
    ends = trace(scene(CAGE), origins, aims - origins)
    assert (ends.object == "cage").all()
    assert np.quantile(np.abs(ends.position - aims), 0.99) < 1e-4


@pytest.mark.parametrize("steepness", [1e-3, 0.3])
def test_a_million_curved_rays_aimed_at_vertices_and_edges(steepness):
    # Catenaries are run backwards from their targets, in closed form.
    aims = targets(1_000_000)
    index, t = 1.5 + steepness * aims[:, 1], 0.3
    momentum = index[:, None] * unit(0.4 * directions(len(aims)) - aims)
    origins, sinh, cosh = aims + momentum * t, np.sinh(steepness * t), np.cosh(steepness * t)
    origins[:, 1] = aims[:, 1] + (index * (cosh - 1) + momentum[:, 1] * sinh) / steepness
    momentum[:, 1] = index * sinh + momentum[:, 1] * cosh
    tank = shape("box", size=4, medium={"type": "linear", "gradient": [0, steepness, 0]})
    ends = trace(scene(tank, CAGE), origins, -momentum)
    assert (ends.object == "cage").all()
    assert np.abs(ends.position - aims).max() < 2e-4


@pytest.mark.filterwarnings("ignore:.*max_bounces")
@pytest.mark.parametrize("kind", ["blob", "knot", "torus", "lathe", "box", "cylinder", "sphere"])
@pytest.mark.parametrize("steepness", [0, 0.3])
def test_every_ray_that_enters_glass_leaves_it(kind, steepness):
    glass = shape(kind, rotate=(10, 20, 30), medium={"type": "linear", "gradient": [0, steepness, 0]})
    ends = trace(scene(glass, screen(), render={"max_bounces": 4096}), *rays_at_origin(150_000, spread=0.6))
    # A few creep round inside a ring for longer than any limit.
    assert np.sum(ends.object != "screen") <= (15 if kind in ("knot", "torus") else 0)
    assert np.mean(ends.optical_length > ends.length + 1e-3) > 0.2


@pytest.mark.parametrize("kind", ["box", "cylinder"])
def test_rays_aimed_at_the_rims_of_exact_shapes(kind):
    angles = np.linspace(0, 2 * np.pi, 40_001)
    around = np.column_stack([np.cos(angles), np.sin(angles)])
    around /= 2 * (np.abs(around).max(axis=1, keepdims=True) if kind == "box" else 1)
    aims, origins = np.insert(around, 1, 0.5, axis=1), 0.2 * directions(len(angles))
    assert (trace(scene(shape(kind)), origins, aims - origins).status == "hit").all()


def test_many_objects_are_all_found():
    centres = np.random.default_rng(0).permutation(np.mgrid[:10, :10, :1].reshape(3, -1).T).tolist()
    ends = trace(
        scene(*(shape("sphere", at, radius=0.3) for at in centres)), np.add(centres, [0, 0, 2]), [0, 0, -1]
    )
    assert list(ends.object) == [f"object{i}" for i in range(100)]


BULGING, HOLLOW = {"radius": 2}, {"radius": -2}
# Each has a rim through x = 1 at this height.
RIMS = {
    "box": (shape("box", size=2), 1),
    "cylinder": (shape("cylinder", radius=1, length=2), 1),
    "flat lens": (shape("lens", diameter=2, thickness=2), 1),
    "convex lens": (shape("lens", diameter=2, thickness=2, front=BULGING, back=HOLLOW), 3**0.5 - 1),
    "concave lens": (shape("lens", diameter=2, thickness=2, front=HOLLOW, back=BULGING), 3 - 3**0.5),
}


@pytest.mark.parametrize("name", RIMS)
@pytest.mark.parametrize("air", [None, {"type": "linear", "gradient": -1e-9}], ids=["straight", "curved"])
@pytest.mark.exhaustive_cases("curved")
def test_a_ray_that_grazes_an_edge_does_not_see_the_lamp_inside(name, air):
    body, height = RIMS[name]
    lamp = {"type": "point", "position": [0, 0, 0], "intensity": 10}
    for side, way, (run, fall) in itertools.product((1, -1), (3, -3), [(0.1, 1), (0.8, 0.6)]):
        edge, back = np.array([1, side * height, 0]), way * np.array([run, -fall * side, 0.01])
        camera = {"position": (edge + back).tolist(), "look_at": edge.tolist(), "fov": 0.001}
        keys = {"camera": camera, "atmosphere": air, "render": {"photons": 0}}
        assert picture(body | {"material": {"type": "diffuse"}}, lights=[lamp], **keys).max() == 0
        # The edge is in the picture.
        assert 0.1 < np.mean(picture(body | {"material": {"type": "emitter"}}, **keys) > 0) < 0.9
