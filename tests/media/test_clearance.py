"""The map by which rays in a medium skip their tests for surfaces."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from grinrender.media.clearance import STEPS_PER_VOXEL, clearance_map
from grinrender.packing.objects.parts import make_parts
from grinrender.support.memo import Memo
from tests.helpers.build import scene, shape


@pytest.mark.parametrize("subdivisions", [0, 4], ids=["large triangles", "small ones"])
def test_a_clearance_is_never_over_the_distance_and_is_close_to_it_near_a_mesh(subdivisions):
    blob = shape("blob", subdivisions=subdivisions, rotate=(10, 20, 30), scale=[1, 0.7, 1.2])
    ball = shape("sphere", (0.2, 0, 0), radius=0.2)
    bodies = tuple(part.body for part in make_parts(scene(blob, ball), Memo()))
    lattice, steps = clearance_map(bodies[0], bodies)
    random, mesh = np.random.default_rng(0), bodies[0].solid.mesh
    weights = random.dirichlet([1, 1, 1], 400_000 // len(mesh.faces))
    points = (weights @ bodies[0].placement.to_world(mesh.vertices)[mesh.faces]).reshape(-1, 3)

    chosen = random.choice(steps.size, 4000)
    centres, clearances = lattice.centres()[chosen], steps.ravel()[chosen] / STEPS_PER_VOXEL
    edge = lattice.edges[0, 0]
    to_mesh = KDTree(points).query(centres)[0] / edge
    to_ball = np.abs(np.linalg.norm(centres - [0.2, 0, 0], axis=1) - 0.2) / edge
    assert np.all(clearances <= np.minimum(to_mesh, to_ball))
    assert np.median((to_mesh - clearances)[to_mesh < 2]) < 0.4
