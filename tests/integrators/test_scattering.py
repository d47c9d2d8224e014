"""Fog in straight and in graded media, and beams."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.helpers.build import floor, looking_down, picture, shape

GRADED = {"type": "linear", "index": 1.5, "gradient": [0, 0.3, 0]}
DEEP = {"max_bounces": 2000}

pytestmark = pytest.mark.filterwarnings("ignore:.*max_bounces")


def along_x(y=0, width=1e-4, x=-3):
    return {"type": "orthographic", "position": [x, y, 0], "look_at": [9, y, 0], "width": width}


@pytest.mark.parametrize(("photons", "anisotropy"), [(0, 0.6), (2_000_000, -0.3)])
@pytest.mark.exhaustive_cases("2000000")
def test_a_graded_fog_that_absorbs_nothing_is_invisible_in_a_furnace(photons, anisotropy):
    ball = shape("sphere", medium=GRADED | {"scattering": {"coefficient": 2, "anisotropy": anisotropy}})
    # The pixels set the radius of gathering, within which of the boundary there are too few photons.
    sections = {"size": (192, 192), "samples": 8, "camera": {"position": [0, 0, 3], "fov": 24}}
    image = picture(ball, environment={"color": 1}, render=DEEP | {"photons": photons}, **sections)
    assert image.mean() == pytest.approx(1, abs=0.015)


def test_black_particles_dim_a_ray_by_its_curved_length():
    """A level ray in n = n0 + g y has gone (n0 / g) sinh(g x / n0) at x."""
    medium = {
        "type": "linear",
        "index": 1.2,
        "gradient": [0, 0.9, 0],
        "scattering": {"coefficient": 0.5, "color": 0},
    }
    lamp = shape("rectangle", (1.5, 0, 0), rotate=(0, 0, 90), size=2.4, material={"type": "emitter"})
    body = shape("box", (0, 0, 0), size=[4, 2.6, 4], medium=medium)
    image = picture(body, lamp, camera=along_x(x=0), render={"photons": 0}, samples=1024)
    turn = 0.9 * 1.5 / 1.2
    assert image.mean() * np.cosh(turn) ** 2 == pytest.approx(
        np.exp(-0.5 * np.sinh(turn) * 1.2 / 0.9), rel=0.005
    )


@pytest.mark.parametrize("anisotropy", [0, 0.7])
def test_light_that_is_scattered_once_from_a_point_matches_its_integral(anisotropy):
    fog = {"index": 1, "scattering": {"coefficient": 0.4, "color": [1, 0.5, 0.25], "anisotropy": anisotropy}}
    objects = shape("box", size=4, medium=fog, material="clear")
    image = picture(
        objects,
        lights=[{"position": [0, 1, 0], "intensity": 1}],
        camera=along_x(),
        render={"max_bounces": 1},
        samples=256,
    )

    def scattered(x):
        distance = np.hypot(x, 1)
        phase = (1 - anisotropy**2) / (4 * np.pi * (1 + anisotropy**2 + 2 * anisotropy * x / distance) ** 1.5)
        return 0.4 * phase * np.exp(-0.4 * (distance + x + 2)) / distance**2

    assert image.mean(axis=(0, 1)) == pytest.approx(
        quad(scattered, -2, 2)[0] * np.array([1, 0.5, 0.25]), rel=0.01
    )


@pytest.mark.parametrize("anisotropy", [-0.6, 0.6])
def test_bounces_find_the_sky_by_the_phase_function(anisotropy):
    """No shadow ray goes to a gradient. The layer of fog is seen from above, against black."""
    fog = {"index": 1, "scattering": {"coefficient": 0.5, "anisotropy": anisotropy}}
    image = picture(
        shape("box", size=[400, 1, 400], medium=fog, material="clear"),
        environment={"gradient": {"zenith": 1, "horizon": 0, "nadir": 0}},
        camera=looking_down(height=2),
        render={"max_bounces": 1, "photons": 0},
        samples=256,
    )

    def from_sine(y):
        phase = 0.5 * (1 - anisotropy**2) / (1 + anisotropy**2 + 2 * anisotropy * y) ** 1.5
        return phase * (1 - (1 - y) ** 3) * -np.expm1(-0.5 * (1 + 1 / y)) / (1 + 1 / y)

    assert image.mean() == pytest.approx(quad(from_sine, 0, 1)[0], rel=0.03)


@pytest.mark.parametrize("anisotropy", [0, 0.6])
def test_photons_light_a_fog_by_its_phase_function(anisotropy):
    """Only photons can find a beam. This one is seen from 60° off its heading, and scattered once."""
    fog = {"index": 1, "scattering": {"coefficient": 0.2, "color": [1, 0.5, 0.25], "anisotropy": anisotropy}}
    heading, width = np.array([0.75**0.5, 0, 0.5]), 0.5
    beam = {"type": "beam", "position": (-0.9 * heading).tolist(), "look_at": [0, 0, 0], "radius": 0.03}
    image = picture(
        shape("box", size=2, medium=fog, material="clear"),
        lights=[beam],
        camera={"type": "orthographic", "position": [0, 0, 3], "look_at": [0, 0, 0], "width": width},
        size=(32, 32),
        render={"max_bounces": 1, "photons": 200_000},
    )
    phase = (1 - anisotropy**2) / (4 * np.pi * (1 + anisotropy**2 - anisotropy) ** 1.5)
    reach = width / 2 / heading[0]
    scattered = quad(lambda s: 0.2 * phase * np.exp(-0.2 * (0.9 + s + 1 - 0.5 * s)), -reach, reach)[0]
    assert image.mean(axis=(0, 1)) * width**2 == pytest.approx(scattered * np.array([1, 0.5, 0.25]), rel=0.03)


@pytest.mark.exhaustive
def test_photons_and_bounces_agree_in_a_graded_fog():
    ball = shape(
        "sphere", medium=GRADED | {"scattering": {"coefficient": 1, "color": 0.8, "anisotropy": 0.5}}
    )
    lamp = {"type": "area", "position": [3, 3, 0], "size": 1.2, "radiance": 20}
    sections = {"lights": [lamp], "camera": {"position": [0, 0, 3], "fov": 25}, "size": (96, 96)}
    with_photons = picture(ball, render={"photons": 2_000_000}, samples=16, **sections)
    without = picture(ball, render={"photons": 0}, samples=256, **sections)
    assert with_photons.mean() == pytest.approx(without.mean(), rel=0.03)


@pytest.mark.exhaustive
def test_a_beam_glows_along_its_catenary_with_the_power_that_it_loses():
    medium = GRADED | {"scattering": {"coefficient": 0.2}}
    beam = {"type": "beam", "position": [-1, 0, 0], "look_at": [0, 0, 0], "radius": 0.02}
    camera = {"type": "orthographic", "position": [0, 0, 0.05], "look_at": [0, 0, -1], "width": 1.6}
    slab = shape("box", size=[2.2, 2, 0.2], medium=medium)
    image = picture(
        slab, lights=[beam], camera=camera, size=(128, 128), samples=32, render={"max_bounces": 1}
    )[..., 0]
    pixel, columns = 1.6 / 128, image.reshape(128, 8, 16).mean(axis=2)
    turns = 0.3 / 1.5 * (1 + (np.arange(8) - 3.5) * 0.2)
    heights = (63.5 - np.arange(128)) * pixel @ columns / columns.sum(axis=0)
    assert heights == pytest.approx(5 * (np.cosh(turns) - 1), abs=0.004)
    lost = 0.2 * np.cosh(turns) * np.exp(-0.2 * (5 * np.sinh(turns) + 0.05))
    assert pixel * columns.sum(axis=0) == pytest.approx(lost / (4 * np.pi), rel=0.04)


@pytest.mark.parametrize("photons", ["auto", 0])
def test_a_beam_puts_its_power_on_a_floor(photons):
    beam = {"type": "beam", "position": [1, 1, 0], "radius": 0.1, "power": 2}
    image = picture(
        floor(1), lights=[beam], camera=looking_down(width=0.5), size=(48, 48), render={"photons": photons}
    )
    assert np.pi * image.mean() * 0.25 == pytest.approx(2, rel=0.01)
    assert image[:8].max() == 0
