"""Thin walls, blends of paint and glass, and the light on frosted glass, in whole pictures."""

import numpy as np
import pytest

from grinrender import InputError, trace
from tests.helpers.build import floor, looking_down, picture, scene, shape

# A limit on the bounces leaves the paths that have a closed form.
pytestmark = pytest.mark.filterwarnings("ignore:.*stopped at render.max_bounces")
TINT = np.array([1, 0.6, 0.2])
SUN = {"type": "sun", "direction": [0, 1, 0], "angle": 0, "irradiance": np.pi}


def blend(**keys):
    return {"type": "principled", "color": 1, "roughness": 0, "transmission": 1, **keys}


def fresnel(degrees, index=1.5):
    outside = np.radians(max(degrees, 1e-3))
    inside = np.arcsin(np.sin(outside) / index)
    return sum((f(outside - inside) / f(outside + inside)) ** 2 for f in (np.sin, np.tan)) / 2


def mean(*objects, **keys):
    return picture(*objects, **keys).mean(axis=(0, 1))


@pytest.mark.parametrize("thin_walled", [False, True])
@pytest.mark.parametrize(
    "keys", [{}, {"roughness": 0.5}, {"transmission": 0.5, "metallic": 0.3, "roughness": 0.3}], ids=str
)
def test_a_white_blend_vanishes_in_a_furnace(thin_walled, keys):
    ball = shape("sphere", material=blend(thin_walled=thin_walled, **keys))
    found = mean(ball, camera={"position": [0, 0, 4], "fov": 25}, environment={"color": 1})
    assert found == pytest.approx(1, abs=0.012)


@pytest.mark.parametrize("photons", [0, "auto"])
@pytest.mark.parametrize("degrees", [0, 60])
def test_a_window_dims_and_tints_the_light_of_a_point(photons, degrees):
    glass = blend(thin_walled=True, color=TINT.tolist(), index=2)
    window = shape("rectangle", (0, 1, 0), rotate=(degrees, 0, 0), size=0.2, material=glass)
    lamp = {"type": "point", "position": [0, 2, 0], "intensity": 4 * np.pi}
    found = mean(floor(1), window, lights=[lamp], camera=looking_down(), render={"photons": photons})
    assert found == pytest.approx(TINT * (1 - fresnel(degrees, 2)), rel=0.005)


def test_a_window_counts_a_broad_lamp_once():
    lamp = {"type": "area", "position": [0, 2, 0], "look_at": [0, 0, 0], "size": 3, "radiance": 1}
    keys = {"lights": [lamp], "camera": looking_down(), "render": {"max_bounces": 1}}
    window = shape("rectangle", (0, 1, 0), size=9, material=blend(thin_walled=True, color=0.5, index=1))
    assert mean(floor(1), window, **keys) == pytest.approx(0.5 * mean(floor(1), **keys), rel=0.01)


def test_a_window_casts_the_sunlight_that_it_reflects():
    window = shape("rectangle", (-0.5, 0.5, 0), rotate=(0, 0, 90), material=blend(thin_walled=True, index=3))
    sun = SUN | {"direction": [1, 1, 0], "irradiance": np.pi * 2**0.5}
    found = mean(floor(1), window, lights=[sun], camera=looking_down(width=0.3), render={"max_bounces": 2})
    assert found - 1 == pytest.approx(fresnel(45, 3), rel=0.05)


def test_transmission_takes_its_part_of_what_is_no_metal():
    """Under a white sky, over a black world."""
    sky = {"gradient": {"zenith": 1, "horizon": 0, "nadir": 0}}

    def seen(**keys):
        pane = shape("rectangle", material=blend(thin_walled=True, color=TINT.tolist(), **keys))
        return mean(pane, camera=looking_down(), environment=sky, samples=256)

    paint, metal, glass = seen(transmission=0), seen(transmission=0, metallic=1), seen()
    expected = 0.3 * metal + 0.7 * (0.6 * glass + 0.4 * paint)
    assert seen(transmission=0.6, metallic=0.3) == pytest.approx(expected, rel=0.015)


def test_photons_go_through_the_glass_of_a_solid_blend():
    slab = shape("box", (0, 1, 0), size=[1, 0.1, 1], material=blend(transmission=0.7, index=2))
    spot = shape("rectangle", size=0.8, material={"color": 1})
    found = mean(spot, slab, lights=[SUN], camera=looking_down(width=0.5), render={"max_bounces": 3})
    assert found == pytest.approx((0.7 * (1 - fresnel(0, 2))) ** 2, rel=0.02)


@pytest.mark.parametrize("keys", [{"alpha": 0.5}, {"transmission": 0.5, "thin_walled": True, "index": 1}])
def test_a_caustic_on_a_surface_that_is_half_there_is_half_as_bright(keys):
    def seen(**keys):
        paint = {"type": "principled", "color": 1, "specular": 0, "roughness": 0, **keys}
        slab, spot = (
            shape("box", (0, 1, 0), size=[1, 0.1, 1], material="glass"),
            shape("rectangle", material=paint),
        )
        return mean(spot, slab, lights=[SUN], camera=looking_down(width=0.5), render={"max_bounces": 3})

    assert seen(**keys) == pytest.approx(0.5 * seen(), rel=0.03)


@pytest.mark.parametrize("roughness", [0, 0.4])
def test_glass_glows_as_much_as_paint(roughness):
    def seen(camera, **keys):
        glowing = blend(thin_walled=True, emission=2, roughness=roughness, **keys)
        shade = shape("rectangle", (0, 1, 0), size=3, material=glowing)
        return mean(floor(1), shade, camera=camera, render={"max_bounces": 1, "photons": 0})

    for camera in looking_down(), looking_down(height=3):
        through = seen(camera, transmission=0.6, color=0)
        assert through == pytest.approx(seen(camera, transmission=0, color=0), rel=0.015)


def test_a_traced_ray_meets_the_greater_part_of_a_blend():
    def end(**keys):
        slab = shape("box", size=[9, 1, 9], material=blend(roughness=0.3, **keys))
        return trace(scene(slab, floor(height=-2)), [-2, 2, 0], [1, -1, 0]).position[0, 0]

    assert end(transmission=0.4) == pytest.approx(-0.5, abs=1e-5)
    assert end(transmission=0.6) == pytest.approx(1 + np.tan(np.arcsin(0.5**0.5 / 1.5)), abs=1e-5)
    assert end(thin_walled=True) == pytest.approx(2, abs=1e-5)


def test_a_solid_with_holes_is_refused():
    with pytest.raises(InputError, match=r"material\.alpha.*thin_walled"):
        scene(shape("sphere", material=blend(alpha=0.5)))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("frost", ["slab", "wall"])
def test_a_point_light_in_a_glass_ball_lights_frost_as_a_bare_one_does(frost, side):
    """From its centre, all the light gets out unturned."""
    slab = shape("box", size=[1, 0.01, 1], material={"type": "glass", "roughness": 0.6})
    wall = shape("rectangle", material=blend(thin_walled=True, roughness=0.6))
    place, surface = [0.6, side * 1.5, 0], {"slab": slab, "wall": wall}[frost]
    keys = {
        "lights": [{"type": "point", "position": place}],
        "camera": looking_down(width=0.5),
        "samples": 256,
    }
    bulb = shape("sphere", place, radius=0.02, material="glass")
    assert mean(surface, bulb, **keys) == pytest.approx(mean(surface, **keys), rel=0.04)


def test_a_lamp_behind_glass_is_counted_once_on_frost():
    frost = shape("box", size=[1, 0.2, 1], material={"type": "glass", "roughness": 0.6})
    pane = shape("box", (0, -0.6, 0), size=[2, 0.1, 2], material="glass")
    lamp = {"type": "area", "position": [0, -2, 0], "look_at": [0, 0, 0], "size": 0.5}
    keys = {"lights": [lamp], "camera": looking_down(width=0.5, height=0.5), "samples": 512}
    found, expected = (mean(frost, pane, render={"photons": photons}, **keys) for photons in ("auto", 0))
    assert found == pytest.approx(expected, rel=0.05)


def test_frost_of_a_high_index_has_no_fireflies():
    ball = shape("sphere", material={"type": "glass", "roughness": 0.7}, medium={"index": 4})
    keys = {"camera": {"position": [0, 0, 4], "fov": 20}, "environment": {"color": 1}}
    found = picture(ball, size=(64, 64), samples=1, render={"max_bounces": 2000}, **keys)
    assert found.mean() == pytest.approx(1, abs=0.04)
    assert found.max() < 2.2


@pytest.mark.parametrize("photons", [0, "auto"])
def test_a_lamp_that_is_not_opaque_adds_to_the_light_behind_it(photons):
    def seen(sky, radiance, opaque):
        lamp = {"type": "area", "position": [0, 1, 0], "look_at": [0, 0, 0], "size": 2, "opaque": opaque}
        lights = [lamp | {"radiance": radiance}, SUN | {"irradiance": np.pi * sky}]
        keys = {"camera": looking_down(), "environment": {"color": sky}, "render": {"photons": photons}}
        return mean(floor(1), shape("sphere", (9, 9, 0), radius=0.1, material="glass"), lights=lights, **keys)

    assert seen(1, 3, opaque=False) == pytest.approx(2 + seen(0, 3, opaque=True), rel=0.005)
