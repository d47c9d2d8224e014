"""Heightfields, backdrops, rows of copies, and standing things on a planet."""

import numpy as np
import pytest
from PIL import Image

from grinrender import InputError, trace
from tests.helpers.air_reference import EARTH
from tests.helpers.build import picture, scene, shape


def heights_under(land, places):
    return trace(scene(land), [[x, 99, z] for x, z in places], [0, -1, 0]).position[:, 1]


def test_a_heightfield_follows_its_picture_with_the_top_towards_minus_z(tmp_path):
    Image.fromarray(np.array([[65535, 32768], [32768, 0]], np.uint16)).save(tmp_path / "land.png")
    land = shape("heightfield", size=10, height=4, file=str(tmp_path / "land.png"))
    assert heights_under(land, [(-4, -4), (4, -4), (0, 0), (4, 4)]) == pytest.approx(
        [3.6, 2, 2, 0.4], abs=1e-3
    )


def test_an_island_of_noise_has_its_height_and_its_shore():
    places = np.mgrid[-4.99:4.99:90j, -4.99:4.99:90j].reshape(2, -1).T
    heights = heights_under(shape("heightfield", height=3, shore=0.3, octaves=2), places)
    assert heights.max() == pytest.approx(3, rel=0.02)
    assert np.abs(heights[np.hypot(*places.T) > 5.1]).max() < 1e-4


def test_a_picture_on_a_backdrop_reads_rightly_from_inside(tmp_path):
    across, down = np.meshgrid(np.linspace(0, 255, 64), np.linspace(0, 255, 64))
    Image.fromarray(np.dstack([across, down, 0 * down]).astype(np.uint8)).save(tmp_path / "ramps.png")
    glowing = {"type": "emitter", "radiance": {"file": str(tmp_path / "ramps.png")}}
    image = picture(
        shape("backdrop", material=glowing), camera={"position": [0, 0, 0], "look_at": [0, 0, -1]}
    )
    assert np.all(np.diff(image[8, :, 0]) > 0)
    assert np.all(np.diff(image[:, 8, 1]) > 0)


def test_rows_of_rows_stand_at_their_steps():
    rows = [{"count": 4, "step": [3, 0, 0]}, {"count": 5, "step": [0, 1, 3]}]
    places = [(3 * i, 3 * k) for i in range(4) for k in range(5)]
    assert heights_under(shape("sphere") | {"repeat": rows}, places) == pytest.approx([1, 2, 3, 4, 5] * 4)
    with pytest.raises(InputError, match="Repeat fewer"):
        scene(shape("sphere") | {"repeat": [{"count": 1000}] * 2})


def test_an_object_on_the_planet_stands_upright_there():
    tower = shape("box", size=[10, 200, 10])
    tower["transform"] = {"translate": [0, 0, -300e3], "on_planet": True}
    up = np.array([0, np.cos(300e3 / EARTH), -np.sin(300e3 / EARTH)])
    start = (EARTH + 500) * up - [0, EARTH, 0]
    assert trace(scene(tower, atmosphere={"planet_radius": EARTH}), start, -up).length == pytest.approx(
        400, abs=0.1
    )


def test_a_hit_on_a_far_thin_triangle_is_reported_on_its_ray():
    tower = shape("lathe", (0, 0, -20_000), profile=[[4, -30], [3, 30]])
    starts = np.column_stack([np.linspace(-2, 2, 30), np.linspace(-20, 20, 30), np.zeros(30)])
    assert trace(scene(tower), starts, [0, 0, -1]).position[:, :2] == pytest.approx(starts[:, :2], abs=1e-3)
