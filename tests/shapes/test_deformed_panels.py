"""`deform` on a rectangle and on a box."""

import numpy as np
import pytest

from grinrender import trace
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output
from grinrender.scene.shapes import Box, Rectangle
from grinrender.shapes import ShapeSite, make_solid
from tests.helpers.build import floor, picture, scene, shape, unit

WAVES = [0, "0.05 * sin(3 * x - t)", 0]
pytestmark = pytest.mark.filterwarnings("error::grinrender.GrinrenderWarning")


@pytest.mark.parametrize("time", [0, 1])
@pytest.mark.parametrize(
    "water",
    [
        shape("rectangle", size=4, deform=WAVES, resolution=[400, 2]),
        shape("box", (0, -2, 0), size=4, deform=WAVES, resolution=[400, 2, 2]),
    ],
    ids=["rectangle", "box"],
)
def test_waves_refract_by_their_slope(water, time):
    x = np.linspace(-1.5, 1.5, 101)
    pond = scene(water | {"medium": {"index": 1.33}}, floor(height=-1), render={"time": time})
    ends = trace(pond, np.column_stack([x, 1 + 0 * x, 0.3 + 0 * x]), [0, -1, 0])
    tilt = np.arctan(0.15 * np.cos(3 * x - time))
    turn = tilt - np.arcsin(np.sin(tilt) / 1.33)
    assert ends.position[:, 0] == pytest.approx(
        x + np.tan(turn) * (1 + 0.05 * np.sin(3 * x - time)), abs=2e-4
    )


def test_the_resolution_counts_points_and_a_box_stays_closed():
    moves = ("0.1 * sin(5 * y)", "0.1 * sin(4 * x + z)", "0.1 * x * y")
    box = make_solid(Box(size=(1, 2, 3), deform=moves, resolution=(3, 5, 7)), ShapeSite())
    assert box.closed
    assert len(box.mesh.faces) == 4 * (2 * 4 + 4 * 6 + 6 * 2)
    assert len(make_solid(Rectangle(deform=moves, resolution=(3, 5)), ShapeSite()).mesh.faces) == 2 * 2 * 4


@pytest.mark.parametrize(
    ("kind", "eye"), [("rectangle", [1, 3, 2]), ("box", [2, 2, 3]), ("box", [-2, -2, -3])]
)
def test_a_texture_lies_as_it_does_on_the_exact_shape(tmp_path, kind, eye):
    u, v = np.indices((32, 32)) / 32
    write_image(tmp_path / "ramp.png", np.dstack([u, v, u * v]).astype(np.float32), Output())
    material = {"color": {"file": str(tmp_path / "ramp.png")}}
    keys = {"camera": {"position": (3 * unit(np.array(eye))).tolist()}, "environment": {"color": 1}}
    exact, meshed = (
        picture(shape(kind, size=1.3, material=material, **more), samples=16, **keys)
        for more in ({}, {"deform": [0, 0, 0], "resolution": 4})
    )
    assert exact.std() > 0.1
    assert meshed == pytest.approx(exact, abs=0.01)
