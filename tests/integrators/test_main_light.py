"""The first surface sends one shadow ray to the main light, and perhaps a second to another."""

import numpy as np
import pytest

from grinrender.device.device import open_device
from tests.helpers.build import floor, looking_down, picture, shape

SUN = {"type": "sun", "direction": [0, 1, 0], "irradiance": 1, "angle": 0}
VIEW = looking_down() | {"look_at": [0, 0, 0]}


def lamp(irradiance, x=0.0):
    """At a height of 1, it gives that to the origin."""
    return {"position": [x, 1, 0], "intensity": irradiance * (1 + x**2) ** 1.5}


def irradiances(*objects, lights, samples):
    """A black roof is the only other object, so no light bounces."""
    return np.pi * picture(floor(1), *objects, lights=lights, camera=VIEW, samples=samples)


@pytest.fixture(params=["wavefronts", "queues"], autouse=True)
def schedule(request, monkeypatch):
    monkeypatch.setattr(open_device(), "schedule", request.param)


def test_two_lights_that_are_alike_leave_no_noise():
    assert irradiances(lights=[SUN, lamp(0.6)], samples=1) == pytest.approx(1.6, rel=1e-3)


def test_a_weak_lamp_leaves_no_noise_in_the_shadow_of_the_sun():
    roof = shape("rectangle", (0, 2, 0), size=0.5, material={"color": 0})
    assert irradiances(roof, lights=[SUN, lamp(1e-3)], samples=1) == pytest.approx(1e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("lights", "main", "others"),
    [
        ([SUN, lamp(0.1)], 1, 0.1),
        ([SUN, lamp(0.005)], 1, 0.005),
        ([SUN, lamp(20), lamp(0.3, 2)], 20, 1.3),
        ([SUN, *(lamp(0.01, x) for x in np.linspace(-1, 1, 12))], 1, 0.12),
        ([SUN | {"irradiance": 0.1}, *(lamp(0.1) for _ in range(12))], 1.2, 0.1),
    ],
    ids=["weak", "faint", "between two others", "beside a light tree", "a light tree"],
)
def test_the_other_lights_count_in_full_though_they_get_few_rays(lights, main, others):
    assert irradiances(lights=lights, samples=256).mean() - main == pytest.approx(others, rel=0.02)
