"""Light in an atmosphere: the sun's curved shadows, haze, the sky and the sea."""

import numpy as np
import pytest

from grinrender import load_scene, render
from grinrender.support.folders import shipped
from tests.helpers.air_reference import EARTH
from tests.helpers.build import looking_down, picture, shape

WHITE_GROUND = {"shape": {"type": "ground"}, "material": {"color": 1}}
DIRECT = {"max_bounces": 1}

pytestmark = pytest.mark.filterwarnings("ignore:.*max_bounces")


def sun(elevation, **keys):
    return {
        "type": "sun",
        "direction": [np.cos(elevation), np.sin(elevation), 0],
        "irradiance": np.pi,
        **keys,
    }


def telescope(eye, elevation, fov):
    return {
        "position": [0, eye, 0],
        "look_at": [100 * np.cos(elevation), eye + 100 * np.sin(elevation), 0],
        "fov": fov,
    }


@pytest.mark.parametrize("radius", [None, 300])
def test_a_white_world_under_a_uniform_sky_shows_only_the_law_of_n_squared(radius):
    air = {"type": "inferior_mirage", "planet_radius": radius, "haze": {"visibility": 40}}
    ball = shape("sphere", (0, 1, 0), material={"color": 1})
    image = picture(WHITE_GROUND, ball, atmosphere=air, environment={"color": 1}, samples=256)
    far = 1.000233**2 + 0.4584**2
    assert image.mean() == pytest.approx(1 - 0.4584**2 * np.exp(-2.303) / far, rel=0.004)


@pytest.mark.parametrize("angle", [0, 8])
@pytest.mark.parametrize("radius", [None, 1e5])
def test_layers_pass_on_all_the_sunlight_that_enters_them(radius, angle):
    air = {"type": "linear", "index": 1.5, "gradient": -0.05, "top": 10, "planet_radius": radius}
    lights = [sun(0.4, angle=angle)]
    image = picture(WHITE_GROUND, atmosphere=air, lights=lights, camera=looking_down(), render=DIRECT)
    assert image.mean() == pytest.approx(np.sin(0.4), rel=0.015)


@pytest.mark.parametrize("tilt", [-1, 0.1, 0.3, 0.43, 0.52])
def test_a_slope_is_lit_for_as_long_as_the_air_lifts_the_sun_above_it(tilt):
    slope = shape("rectangle", (0, 2, 0), rotate=(0, 0, tilt), size=0.01, material={"color": 1})
    camera = {"type": "orthographic", "width": 1e-4, "position": [0, 2.01, 0], "look_at": [0, 2, 0]}
    keys = {"camera": camera, "lights": [sun(0, angle=0)], "render": DIRECT | {"accuracy": 1e-6}}
    image = picture(slope, atmosphere={"planet_radius": EARTH}, size=(2, 2), **keys)
    # Sæmundsson's formula at 15 °C lifts a sun on the true horizon by 0.476°, and flattens it to 0.86.
    assert np.degrees(image.mean()) / 0.86 == pytest.approx(max(0.476 - tilt, 0), rel=0.02, abs=0.01)


def test_the_sun_at_the_edge_of_its_mirage_reaches_its_true_brightness():
    # Its rays are nearly level at the wall, and 40 times as close together. They come from above and below.
    air, local = {"type": "linear", "index": 1, "gradient": 0.05, "top": 10}, 0.017
    elevation = np.arccos(1.1 * np.cos(local) / 1.5)
    facing = shape("rectangle", (-1, 2, 0), rotate=(0, 0, -90), size=0.01, material={"color": 1})
    camera = {"type": "orthographic", "width": 1e-5, "position": [-0.999, 2, 0], "look_at": [-1, 2, 0]}
    keys = {"atmosphere": air, "camera": camera, "lights": [sun(elevation, angle=0)], "render": DIRECT}
    found = picture(facing, size=(2, 2), samples=4096, **keys).mean()
    assert found == pytest.approx(2 * np.sin(elevation) / np.tan(local), rel=0.02)


def test_a_shadow_ends_where_the_curved_ray_lands():
    air = {"type": "linear", "index": 1.5, "gradient": -0.05, "top": 10}
    roof = shape("rectangle", (50, 8, 0), size=100, material={"color": 0})
    invariant = np.cos(0.4)
    edge = -invariant / 0.05 * (np.arccosh(1.5 / invariant) - np.arccosh(1.1 / invariant))
    camera, lights = looking_down(edge, width=0.16), [sun(0.4, angle=0)]
    columns = picture(
        WHITE_GROUND, roof, atmosphere=air, lights=lights, camera=camera, render=DIRECT | {"accuracy": 1e-5}
    ).mean((0, 2))
    assert columns[:7] == pytest.approx(np.sin(0.4), rel=0.01)
    assert columns[9:].max() == 0


def test_the_sun_lights_a_wall_until_it_is_half_a_degree_below_the_horizon():
    facing = shape("rectangle", (-1, 2, 0), rotate=(0, 0, -90), material={"color": 1})
    camera = {"position": [0, 2, 0], "look_at": [-1, 2, 0], "fov": 5}
    ground, air = {"shape": {"type": "ground"}, "material": {"color": 0}}, {"planet_radius": EARTH}
    lit, dark = (
        picture(
            ground, facing, atmosphere=air, camera=camera, lights=[sun(np.radians(degrees), angle=0)]
        ).mean()
        for degrees in (-0.5, -0.65)
    )
    # The disc is flattened by a sixth there, and its light is thinned as much.
    assert lit == pytest.approx(0.84, abs=0.04)
    assert dark == 0


@pytest.mark.exhaustive
def test_photons_bring_the_sky_as_the_atmosphere_has_bent_it():
    air = {"type": "linear", "index": 1.3, "gradient": -0.06, "top": 5}
    ball, sky = shape("sphere", (0, 1.5, 0), material="glass"), {"gradient": {"zenith": 0.2, "horizon": 3}}
    sections = {"atmosphere": air, "environment": sky, "camera": looking_down(width=0.5)}
    with_photons, without = (
        picture(WHITE_GROUND, ball, render={"photons": count}, samples=256, **sections).mean()
        for count in (1_000_000, 0)
    )
    assert with_photons == pytest.approx(without, rel=0.02)


@pytest.mark.exhaustive
def test_photons_and_bounces_agree_on_a_caustic_in_an_atmosphere():
    air = {"type": "linear", "index": 1.2, "gradient": -0.04, "top": 5}
    ball = shape("sphere", (0, 1.5, 0), material="glass")
    sections = {"atmosphere": air, "lights": [sun(1.0, angle=30)], "camera": looking_down(-0.8, width=1)}
    with_photons, without = (
        picture(WHITE_GROUND, ball, render={"photons": count}, samples=1024, **sections).mean()
        for count in (500_000, 0)
    )
    assert without > 1.2
    assert with_photons == pytest.approx(without, rel=0.03)


def test_haze_leaves_two_percent_of_the_contrast_at_the_visibility():
    black = shape("box", (3000.5, 0, 0), size=[1, 500, 500], material={"color": 0})
    air = {"haze": {"visibility": 3000}}
    image = picture(black, atmosphere=air, environment={"color": 1}, camera=telescope(1, 0, 0.01))
    red, green, blue = 1.0006 - image.mean(axis=(0, 1))
    assert green == pytest.approx(0.02, abs=0.001)
    assert red > green > blue


def test_a_steep_ray_crosses_the_haze_in_the_direction_that_snell_gives_it():
    def optical_depth_overhead(elevation):
        air = {"type": "linear", "index": 1.15, "gradient": -0.005, "top": 30}
        refracted = np.arccos(1.15 * np.cos(elevation))
        sections = {"lights": [sun(refracted, angle=1)], "camera": telescope(0, elevation, 0.01)}
        clear, hazy = (picture(atmosphere=air | keys, **sections)[..., 1] for keys in ({}, {"haze": {}}))
        return np.log(clear.mean() / hazy.mean()) * np.sin(refracted)

    assert optical_depth_overhead(0.8) == pytest.approx(optical_depth_overhead(1.5), rel=0.01)


def test_the_sun_is_darker_at_its_limb_and_keeps_its_irradiance():
    lights = [sun(1.0, angle=0.5, limb_darkening=0.6)]
    image = picture(
        atmosphere={"type": "linear"}, lights=lights, camera=telescope(1, 1.0, 0.6), size=(61, 61)
    )
    disc = np.pi / (np.pi * np.radians(0.25) ** 2)
    assert image.mean() * np.radians(0.6) ** 2 == pytest.approx(np.pi, rel=0.005)
    assert image[30, 30] == pytest.approx(disc / (1 - 0.6 / 3), rel=0.005)


def test_the_sky_is_blue_overhead_and_red_at_sunset():
    def sky(sun_elevation, elevation):
        sections = {
            "environment": {"sky": True},
            "atmosphere": {"haze": {}},
            "camera": telescope(2, elevation, 1),
        }
        return picture(lights=[sun(sun_elevation)], **sections).mean(axis=(0, 1))

    noon, dusk = sky(0.6, 1.5), sky(0.0, 0.03)
    assert noon[2] > 1.5 * noon[0]
    assert dusk[0] > 2 * dusk[2]


@pytest.mark.exhaustive
def test_air_lifts_the_blue_rim_of_the_sun_above_the_red():
    air = {"planet_radius": EARTH, "dispersion": True}
    camera = telescope(2, np.radians(0.48), 0.06)
    image = picture(atmosphere=air, lights=[sun(0, angle=0.02)], camera=camera, size=(32, 32), samples=256)
    rows = image.sum(axis=1)
    red, green, blue = np.arange(32) @ rows / rows.sum(axis=0)
    assert red > green + 0.5 > blue + 1


def test_the_sea_mirrors_two_percent_and_its_glitter_spreads_with_the_wind():
    def sea(wind, **sections):
        water = {"shape": {"type": "ground"}, "material": {"type": "sea", "color": 0, "wind": wind}}
        return picture(water, camera=looking_down(width=300, height=5), samples=256, **sections).mean()

    assert sea(4, environment={"color": 1}) == pytest.approx(0.02, rel=0.1)
    assert sea(12, lights=[sun(1.0, angle=5)]) > 3 * sea(1, lights=[sun(1.0, angle=5)])


@pytest.mark.parametrize("air", [{"type": "linear", "gradient": 0}, {"type": "formula", "index": "1.0003"}])
@pytest.mark.exhaustive
def test_air_with_no_gradient_loses_no_ray_among_objects_on_the_ground(air):
    # A lost ray is a warning, and so an error.
    changes = {"atmosphere": air, "render.size": [400, 250], "render.samples": 2}
    assert render(load_scene(shipped("scenes") / "road_mirage.yaml", overrides=changes)).min() >= 0
