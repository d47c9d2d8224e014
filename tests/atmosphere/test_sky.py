"""The sky from any height, against brute force and published luminances."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import solve_ivp

from grinrender import load_scene
from grinrender.atmosphere.air import air_column
from grinrender.output.film.glare import with_glare
from grinrender.output.film.grain import with_grain
from grinrender.scene.atmospheres import Air
from tests.atmosphere.test_daylight import sun, telescope
from tests.helpers import sky_reference
from tests.helpers.air_reference import EARTH
from tests.helpers.build import looking_down, picture

GROUND = {"shape": {"type": "ground"}, "material": {"color": sky_reference.GROUND}}
# In lux, above the air.
SUNLIGHT = 133_000


def seen(camera, sun_degrees, *, sky=True, samples=16, **keys):
    lights = [sun(np.radians(sun_degrees), irradiance=1, **keys)]
    sections = {
        "atmosphere": {"planet_radius": EARTH, "haze": {}},
        "environment": {"sky": sky},
        "lights": lights,
    }
    return picture(GROUND, camera=camera, size=(8, 8), samples=samples, **sections).mean(axis=(0, 1))


def looking(height, degrees):
    camera = telescope(0, np.radians(degrees), 0.01)
    x, y, _ = np.multiply(camera["look_at"], 1000)
    return camera | {"position": [0, height, 0], "look_at": [x, height + y, 0]}


@pytest.mark.parametrize(
    ("height", "elevation", "sun_degrees"),
    [
        (2, 89, 30),
        (2, 3, 60),
        (2, 170, 40),
        (2, 25, 30),
        (11e3, 20, 60),
        (11e3, -20, 60),
        (4e5, -19.3, 60),
        (4e5, -70, 50),
    ],
)
def test_the_radiance_is_that_of_a_float64_path_tracer(height, elevation, sun_degrees):
    way, to_sun = (np.array([np.cos(a), np.sin(a), 0]) for a in np.radians([elevation, sun_degrees]))
    found = seen(looking(height, elevation), sun_degrees)[1]
    assert found == pytest.approx(sky_reference.radiance(height, way, to_sun), rel=0.17)


def test_the_zenith_has_its_published_luminance_by_day_and_is_blue_at_twilight():
    # Krochmann's formula for a clear sky gives 1,990 cd/m² under a sun at 30°.
    assert SUNLIGHT * seen(looking(2, 89.9), 30) @ [0.2126, 0.7152, 0.0722] == pytest.approx(1990, rel=0.3)
    red, green, blue = seen(looking(2, 89.9), -4)
    assert blue > 1.5 * max(red, green)


@pytest.mark.parametrize(("sun_degrees", "lux"), [(0, 750), (-6, 3.4)])
def test_twilight_lights_the_ground_as_the_almanacs_say(sun_degrees, lux):
    found = SUNLIGHT * np.pi / sky_reference.GROUND * seen(looking_down(), sun_degrees, samples=64)[1]
    assert lux / 2 < found < 2 * lux


def twilight_from_orbit(**sections):
    """A column of pixels from the dark ground up through the limb."""
    camera = {"position": [0, 4e5, 0], "look_at": [0, 4e5 - 3.57e5, -1e6], "fov": 0.02}
    keys = {"atmosphere": {"planet_radius": EARTH}, "environment": {"sky": True}, "camera": camera}
    lights = [{"type": "sun", "direction": [0.1, -0.377, -1]}]
    return picture(GROUND, size=(1, 160), samples=16, lights=lights, **keys, **sections)[:, 0]


def test_the_limb_from_orbit_has_no_bands_that_depend_on_the_accuracy():
    usual, fine = (twilight_from_orbit(render={"accuracy": accuracy}) for accuracy in (1e-4, 1e-6))
    assert fine.max() > 1e-3
    assert usual == pytest.approx(fine, rel=0.04, abs=1e-3 * fine.max())


@pytest.mark.exhaustive
def test_aerial_perspective_is_the_same_with_passes_and_without():
    assert twilight_from_orbit() == pytest.approx(
        twilight_from_orbit(output={"passes": ["depth"]}), rel=0.02, abs=1e-6
    )


def test_fog_lets_daylight_down():
    air, lights = {"planet_radius": EARTH, "haze": {"visibility": 500}}, [sun(0.8, irradiance=1)]
    fog = picture(GROUND, atmosphere=air, environment={"sky": True}, lights=lights, camera=looking(2, 20))
    # An optical depth of 9, with an albedo of 0.9, passes a few percent of the light.
    assert 0.005 < np.pi * fog[..., 1].mean() / np.sin(0.8) < 0.1


def test_space_is_black_and_the_eclipsed_earth_has_a_red_ring():
    assert seen(looking(4e5, -15), 30).max() < 1e-7
    red, green, blue = seen(
        {"position": [0, 3.844e8, 0], "look_at": [0, 0, 0], "fov": 2.4}, -90, samples=4096
    )
    assert red > 2 * green > 4 * blue >= 0


@pytest.mark.parametrize("degrees", [0.1, 2, 30])
def test_the_sun_is_dimmed_along_its_refracted_ray(degrees):
    column = air_column(Air())
    heights = np.linspace(0, 1, 3000) ** 2 * 84e3
    slopes = np.gradient(np.log1p(column.refractivity(heights, 550)), heights)

    def rates(_, state):
        h, angle, _ = state
        turning = np.cos(angle) * (1 / (EARTH + h) + np.interp(h, heights, slopes))
        return np.sin(angle), turning, sky_reference.extinctions(h).sum()

    depth = solve_ivp(rates, (0, 1.3e6), [2, np.radians(degrees), 0], max_step=500).y[2, -1]
    disc = 1 / (np.pi * np.sin(np.radians(2)) ** 2)
    found = seen(looking(2, degrees), degrees, sky=False, angle=4)[1]
    assert -np.log(found / disc) == pytest.approx(depth, rel=0.02)


def test_glare_moves_its_fraction_of_the_light_into_a_halo():
    image = np.zeros((201, 201, 3), np.float32)
    image[100, 100] = 1
    glared = with_glare(image, 0.1)[..., 1]
    assert glared[100, 100] == pytest.approx(0.9, abs=0.01)
    assert glared.sum() == pytest.approx(1, abs=0.01)
    assert glared[100, 110] == pytest.approx(glared[80, 100] * 2**2.4, rel=0.05)


def test_grain_is_repeatable_grows_as_the_root_of_the_light_and_leaves_radiance_alone(cli):
    keys = {
        "version": 1,
        "render": {"size": [200, 200], "samples": 1},
        "output": {"grain": 0.05, "exposure": 1},
    }
    scene, image = load_scene(keys), np.full((200, 200, 4), 0.09, np.float32)
    image[100:] *= 4
    grainy = with_grain(image, scene)
    assert [grainy[:100, :, 1].std(), grainy[100:, :, 1].std()] == pytest.approx([0.0045, 0.009], rel=0.03)
    assert grainy.mean() == pytest.approx(image.mean(), rel=1e-3)
    assert np.array_equal(grainy, with_grain(image, scene)) and np.array_equal(grainy[..., 3], image[..., 3])
    Path("a.yaml").write_text(json.dumps(keys | {"environment": {"color": 0.09}}))
    for name in ("a.npy", "a.png"):
        cli("render", "a.yaml", "-o", name)
    assert np.load("a.npy") == pytest.approx(0.09)
    assert np.asarray(Image.open("a.png")).std() > 2
