"""Light that passes through, or is mirrored by, a surface that is far larger than the view."""

import numpy as np
import pytest

from tests.helpers.build import looking_down, picture, shape

WATER, DEPTH = {"index": 1.33}, 1.5
SURFACES = {
    "ground": shape("ground"),
    "rectangle": shape("rectangle", size=20_000),
    "heightfield": shape("heightfield", size=5000, height=1e-6, resolution=8),
    "box": shape("box", (0, -5, 0), size=[8000, 10, 8000]),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*max_bounces")


def sun(degrees):
    angle = np.radians(degrees)
    return {"type": "sun", "direction": [np.sin(angle), np.cos(angle), 0], "irradiance": 1, "angle": 0}


def fresnel_transmittance(degrees, index=WATER["index"]):
    outer = np.cos(np.radians(degrees))
    inner = np.sqrt(1 - (1 - outer**2) / index**2)
    s, p = (
        (outer - index * inner) / (outer + index * inner),
        (index * outer - inner) / (index * outer + inner),
    )
    return 1 - (s**2 + p**2) / 2


def on_the_bed(surface, x=0, width=1, medium=WATER, **sections):
    """The irradiance from one refraction, seen from just above the bed."""
    bed = shape("rectangle", (0, -DEPTH, 0), size=4000, material={"color": 0.5})
    camera = looking_down(x, width=width) | {"position": [x, 0.01 - DEPTH, 0], "look_at": [x, -DEPTH, 0]}
    image = picture(surface | {"medium": medium}, bed, camera=camera, render={"max_bounces": 2}, **sections)
    return 2 * np.pi * image.mean(axis=2)


@pytest.mark.parametrize(("degrees", "x"), [(0, 0), (50, 700), (84, 0)])
@pytest.mark.parametrize("name", SURFACES)
def test_a_sunlit_bed_is_even_and_as_bright_as_fresnel_says(name, degrees, x):
    found = on_the_bed(SURFACES[name], x, lights=[sun(degrees)], samples=64 if degrees < 80 else 1024)
    expected = np.cos(np.radians(degrees)) * fresnel_transmittance(degrees)
    assert found.mean() == pytest.approx(expected, rel=0.015)
    assert found.std() < 0.06 * expected / np.sqrt(np.cos(np.radians(degrees)))


@pytest.mark.parametrize("kind", ["point", "spot"])
@pytest.mark.parametrize("name", SURFACES)
def test_a_lamp_over_the_water_seems_higher_from_below(name, kind):
    lamp = {"type": kind, "position": [0, 2, 0], "intensity": 1}
    expected = fresnel_transmittance(0) / (2 + DEPTH / WATER["index"]) ** 2
    assert on_the_bed(SURFACES[name], width=0.3, lights=[lamp]).mean() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("photons", ["auto", 2**17])
@pytest.mark.parametrize("light", [sun(60), {"position": [6, 2, 0], "intensity": 50}], ids=["sun", "point"])
@pytest.mark.parametrize("name", SURFACES)
def test_a_mirror_floor_lights_a_ceiling(name, light, photons):
    ceiling = shape("rectangle", (0, 1, 0), size=1, material={"color": 0.5})
    camera = {"type": "orthographic", "width": 0.4, "position": [0, 0.99, 0], "look_at": [0, 1, 0]}
    mirror, keys = SURFACES[name] | {"material": {"type": "mirror", "color": 0.8}}, {"max_bounces": 2}
    image = picture(mirror, ceiling, camera=camera, lights=[light], render=keys | {"photons": photons})
    expected = 0.8 * (0.5 if "direction" in light else 50 * 3 / np.hypot(6, 3) ** 3)
    assert 2 * np.pi * image.mean() == pytest.approx(expected, rel=0.02)


def test_the_bed_is_evenly_lit_from_the_camera_to_the_far_distance():
    bed = shape("rectangle", (0, -DEPTH, 0), size=4000, material={"color": 0.5})
    camera = {"position": [0, -0.5, 0], "look_at": [0, -DEPTH, -2.8], "fov": 36}
    water, keys = SURFACES["ground"] | {"medium": WATER}, {"max_bounces": 2, "photons": 2**20}
    image = picture(water, bed, camera=camera, lights=[sun(0)], render=keys, size=(48, 48))
    # The rows reach from 1.3 m to 30 m away.
    assert 2 * np.pi * image.reshape(12, -1).mean(axis=1) == pytest.approx(fresnel_transmittance(0), rel=0.05)


@pytest.mark.parametrize("atmosphere", [None, {"type": "linear", "index": 1.0003, "gradient": -1e-5}])
@pytest.mark.parametrize("material", ["diffuse", "mirror"])
@pytest.mark.parametrize("degrees", [91, 110, 180])
@pytest.mark.filterwarnings("ignore:.*sun is below the ground")
@pytest.mark.exhaustive_cases("atmosphere")
def test_a_sun_under_the_ground_lights_nothing(degrees, material, atmosphere):
    glass, wall = (
        shape("sphere", (0, 0.7, 0), medium={"index": 1.5}),
        shape("box", (-3, 2, 0), size=[1, 4, 6]),
    )
    ground, roof = shape("ground", material=material), shape("rectangle", (0, 3, 0), size=5)
    camera = {"position": [3, 1.5, 6], "look_at": [-1, 1, 0]}
    keys = {"camera": camera, "lights": [sun(degrees)], "atmosphere": atmosphere}
    assert picture(glass, wall, ground, roof, samples=8, **keys).max() == 0


@pytest.mark.parametrize("size", [0.3, 3, 30])
@pytest.mark.exhaustive
def test_a_shadowgraph_of_a_small_part_keeps_its_contrast(size):
    depth, distance, amplitude, wavelength = 0.1, 0.5, 4e-6, 0.004
    medium = {"type": "formula", "index": f"1.0003 + {amplitude} * cos(2 * pi * x / {wavelength})"}
    gas = shape("box", size=[size, size, depth], medium=medium, material="clear")
    camera = {"type": "shadowgraph", "position": [0, 0, distance], "width": 4 * wavelength}
    found = picture(gas, camera=camera, size=(128, 16)).mean(axis=(0, 2))

    # A thin lens: the ray at x lands at x + distance * depth * dn/dx.
    x, wave = np.linspace(-3, 3, 600_001) * wavelength, 2 * np.pi / wavelength
    landed = x - distance * depth * amplitude * wave * np.sin(wave * x)
    expected = np.histogram(landed, 128, (-2 * wavelength, 2 * wavelength))[0]
    assert (found / found.mean()).std() == pytest.approx((expected / expected.mean()).std(), rel=0.05)
