"""A hit on a long, thin triangle lies on the ray, however the triangle is cut."""

import numpy as np
import pytest
import trimesh

from grinrender import trace
from grinrender.support.rotations import rotation_about
from tests.helpers.build import mesh_file, scene, shape

RADIUS, THICKNESS, GLASS = 0.0127, 0.003, {"index": 1.5}


def sideways_shifts(window, turn=0):
    """Of rays at normal incidence, many of them near the middle, where a fan's triangles are thinnest."""
    random = np.random.default_rng(0)
    angles, radii = random.uniform(0, 2 * np.pi, 4000), 0.9 * RADIUS * random.uniform(size=4000) ** 2
    starts = np.column_stack([radii * np.cos(angles), np.full(4000, 0.02), radii * np.sin(angles)])
    rotation, plate = rotation_about(0, turn), shape("box", size=0.1, rotate=(turn, 0, 0))
    ends = trace(scene(window, plate), starts @ rotation.T, rotation @ [0, -1, 0])
    assert ends.optical_length == pytest.approx(0.07 + THICKNESS / 2, abs=1e-6)
    return np.abs(ends.position @ rotation - starts)[:, ::2].max()


@pytest.mark.parametrize("turn", [0, 37])
@pytest.mark.parametrize("segments", [16, 128, 2048])
def test_a_lathe_window_shifts_no_ray(segments, turn):
    profile = [[RADIUS, 0], [RADIUS, THICKNESS]]
    window = shape("lathe", rotate=(turn, 0, 0), profile=profile, segments=segments, medium=GLASS)
    assert sideways_shifts(window, turn) < 2e-7


def test_a_face_that_is_cut_from_one_corner_shifts_no_ray(tmp_path):
    count = 1500
    angles = 2 * np.pi * np.arange(count) / count
    rim = RADIUS * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])
    fan, edge = np.arange(1, count - 1), np.arange(count)
    cap, onward = np.column_stack([0 * fan, fan, fan + 1]), (edge + 1) % count
    sides = (
        np.column_stack([edge, edge + count, onward]),
        np.column_stack([onward, edge + count, onward + count]),
    )
    vertices, faces = (
        np.vstack([rim, rim + np.array([0, THICKNESS, 0])]),
        np.vstack([cap, cap[:, ::-1] + count, *sides]),
    )
    assert trimesh.Trimesh(vertices, faces, process=False).is_volume
    assert sideways_shifts(shape("mesh", file=mesh_file(tmp_path, vertices, faces), medium=GLASS)) < 2e-7
