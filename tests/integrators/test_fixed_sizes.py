"""Each list and cap in the kernels either cannot overflow, or is counted and reported."""

import numpy as np
import pytest

from grinrender import GrinrenderWarning, trace
from tests.helpers.build import floor, looking_down, picture, scene, screen, shape

pytestmark = pytest.mark.filterwarnings("error::grinrender.GrinrenderWarning")


def hoops(count):
    return shape("torus", radius=20, tube_radius=0.05, segments=8) | {
        "repeat": {"count": count, "step": [0.01, 0, 0]}
    }


def onion(count):
    return [shape("sphere", radius=1 + i / 10, medium={"index": 1.1 + i / 100}) for i in range(count)]


@pytest.mark.parametrize("count", [17, 300])
@pytest.mark.parametrize("order", [1, -1])
def test_a_medium_is_found_among_any_number_of_bounding_boxes(count, order):
    objects = [shape("box", size=2, medium={"index": 1.33}), hoops(count), screen()][::order]
    assert trace(scene(*objects), [0, 0, 0], [0, 1, 0]).optical_length == pytest.approx(4.33, abs=1e-4)


def test_touching_surfaces_are_found_among_any_number_of_bounding_boxes():
    lower, upper = (shape("box", (0, y, 0), size=1, medium={"index": 1.45}) for y in (-0.5, 0.5))
    # An air gap between the two would reflect this ray totally.
    ends = trace(scene(lower, hoops(100), upper, screen()), [-0.3, -0.2, 0], [1.2, 1, 0])
    assert ends.position[0, 1] > 0.5


def test_a_start_in_too_many_media_is_reported():
    assert trace(scene(*onion(8), screen()), [0, 0, 0], [0, 0, 1]).status[0] != "limit"
    with pytest.warns(GrinrenderWarning, match="inside more than 8 media"):
        assert trace(scene(*onion(9)), [0, 0, 0], [0, 0, 1]).status[0] == "limit"
    with pytest.warns(GrinrenderWarning, match="inside more than 8 media"):
        picture(*onion(9), camera={"position": [0, 0, 0.1]}, samples=1)


def under_panes(count):
    pane = shape("box", (0, 1, 0), size=[1, 0.01, 1], medium={"index": 1}, material="clear")
    panes, sun = pane | {"repeat": {"count": count, "step": [0, 0.02, 0]}}, {"type": "sun", "angle": 0}
    lights = [sun | {"direction": [0, 1, 0], "irradiance": 1}]
    return picture(floor(), panes, camera=looking_down(), lights=lights, samples=1, size=(4, 4))


@pytest.mark.filterwarnings("ignore:.*ran out of steps")
def test_a_shadow_ray_crosses_hundreds_of_boundaries():
    assert 2 * np.pi * under_panes(200) == pytest.approx(1, rel=1e-3)


def test_a_shadow_ray_that_gives_up_is_reported():
    with pytest.warns(GrinrenderWarning, match="ran out of steps"):
        under_panes(600)
