"""Lights and materials against closed forms."""

import numpy as np
import pytest

from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output
from tests.helpers.build import floor, looking_down, picture, shape


def irradiance(*objects, x=0, **sections):
    """On the floor, at (x, 0, 0)."""
    return np.pi / 0.5 * picture(floor(0.5), *objects, camera=looking_down(x), **sections).mean()


def under_a_square(side, height):
    half = side / 2 / np.hypot(side / 2, height)
    return 4 * half * np.arctan(half)


def test_point_light():
    lamp = {"type": "point", "position": [3, 4, 0], "intensity": 50}
    assert irradiance(lights=[lamp]) == pytest.approx(50 * 0.8 / 25, rel=1e-3)


@pytest.mark.parametrize(("x", "expected"), [(0, 10), (1, 40 * 2 / 5**1.5), (1.3, 0)])
def test_spot_light(x, expected):
    lamp = {"type": "spot", "position": [0, 2, 0], "angle": 60, "softness": 0.05}
    assert irradiance(x=x, lights=[lamp]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("inside", [0.25, 0.75])
def test_a_spot_light_fades_by_a_smoothstep_in_the_cosine(inside):
    lamp = {"type": "spot", "position": [0, 2, 0], "angle": 120, "softness": 1}
    cosine = 0.5 + 0.5 * inside
    found = irradiance(x=2 * np.tan(np.arccos(cosine)), lights=[lamp])
    assert found == pytest.approx(10 * cosine**3 * inside**2 * (3 - 2 * inside), rel=2e-3)


def test_a_shadow_ray_is_dimmed_by_what_it_passes_through():
    smoke = shape("box", (0, 2, 0), size=[9, 2, 9], medium={"index": 1, "color": 0.5, "depth": 1})
    sun = {"type": "sun", "direction": [3, 4, 0], "irradiance": 1, "angle": 0}
    assert irradiance(smoke, lights=[sun], render={"photons": 0}) == pytest.approx(0.8 * 0.5**2.5, rel=2e-3)


@pytest.mark.parametrize("angle", [0, 0.53, 40])
def test_sun(angle):
    sun = {"type": "sun", "direction": [3, 4, 0], "irradiance": 2, "angle": angle}
    assert irradiance(lights=[sun]) == pytest.approx(1.6, rel=3e-3)


def test_lights_add_up():
    lights = [{"position": [0, 2, 0]}, {"type": "sun", "direction": [0, 1, 0]}]
    assert irradiance(lights=lights, environment={"color": 0.5}) == pytest.approx(13 + np.pi / 2, rel=5e-3)


@pytest.mark.parametrize(
    ("lamp", "expected"),
    [
        (shape("sphere", (0, 2, 0), radius=0.5), np.pi / 16),
        (shape("sphere", (0, 2, 0), scale=[1, 0.2, 1]), np.pi / (1 + 4 - 0.04)),
        (shape("blob", (0, 2, 0), radius=0.5, amplitude=0, subdivisions=5), np.pi / 16),
        (shape("cylinder", (0, 2.5, 0), radius=1), np.pi / 5),
        (shape("box", (0, 2.5, 0), scale=[2, 1, 2]), under_a_square(2, 2)),
        (shape("rectangle", (0, 2, 0), rotate=(180, 0, 0), size=3), under_a_square(3, 2)),
        (shape("rectangle", (0, 2, 0), size=3), 0),
    ],
    ids=["sphere", "spheroid", "mesh", "cylinder", "box", "rectangle", "facing away"],
)
def test_glowing_objects(lamp, expected):
    assert irradiance({**lamp, "material": {"type": "emitter"}}, samples=256) == pytest.approx(
        expected, rel=0.01
    )


def test_area_light():
    lamp = {"type": "area", "position": [0, 1, 0], "size": 2, "radiance": 3}
    assert irradiance(lights=[lamp]) == pytest.approx(3 * under_a_square(2, 1), rel=5e-3)


def test_shadows_fall_from_opaque_things_only():
    lights, cover = [{"position": [0, 2, 0]}], shape("box", (0, 1, 0), size=0.3, material={"color": 0})
    assert irradiance(cover, lights=lights) == 0
    assert irradiance({**cover, "material": {"type": "clear"}}, lights=lights) == pytest.approx(10, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*max_bounces")
@pytest.mark.parametrize(("bounces", "expected"), [(1, 0.6), (2, 0.6 + 0.36), (200, 0.6 / 0.4)])
def test_bounces_in_a_sphere_form_a_geometric_series(bounces, expected):
    room, lamp = shape("sphere", material={"color": 0.6}), {"position": [0, 0, 0], "intensity": np.pi}
    image = picture(room, lights=[lamp], camera={"position": [0, 0, 0.5]}, render={"max_bounces": bounces})
    assert image.mean() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("row", "column"), [(8, 40), (8, 63), (0, 0)], ids=["plain", "seam", "pole"])
def test_a_sun_in_an_environment_image_lights_a_floor_with_little_noise(tmp_path, row, column):
    sky = np.full((32, 64, 3), 1.0, np.float32)
    sky[row, column] += 2000 if row else 40000
    write_image(tmp_path / "sky.exr", sky, Output())
    # The bilinear picture, summed over the upper half of the sphere.
    polar = (np.arange(3200) + 0.5) / 3200 * np.pi / 2
    rows = np.interp(polar, (np.arange(32) + 0.5) / 32 * np.pi, sky[..., 0].mean(axis=1))
    expected = np.pi**2 * np.mean(rows * np.cos(polar) * np.sin(polar))
    keys = {"camera": looking_down(), "environment": {"image": str(tmp_path / "sky.exr")}}
    image = picture(floor(0.5), size=(32, 32), samples=16, **keys)
    assert 2 * np.pi * image.mean() == pytest.approx(expected, rel=0.01)
    assert image.std() < (0.03 if row else 0.15) * image.mean()


def test_an_environment_image_shows_in_place_of_what_is_beyond_the_far_plane(tmp_path):
    write_image(tmp_path / "sky.exr", np.random.default_rng(0).random((8, 16, 3), np.float32), Output())
    keys = {"environment": {"image": str(tmp_path / "sky.exr")}, "samples": 2}
    camera = {"position": [0, 0, 5], "look_at": [0, 0, 0]}
    clipped = picture(shape("sphere"), camera=camera | {"far": 2}, **keys)
    assert clipped == pytest.approx(picture(camera=camera, **keys), rel=1e-5)


@pytest.mark.parametrize("degrees", [0, 56.31, 80])
def test_fresnel_reflectance(degrees):
    incoming = np.radians(degrees) + 1e-6
    refracted = np.arcsin(np.sin(incoming) / 1.5)
    across = np.sin(incoming - refracted) / np.sin(incoming + refracted)
    along = np.tan(incoming - refracted) / np.tan(incoming + refracted)
    ink = shape("box", (0, -1, 0), size=[9, 2, 9], medium={"absorption": 1000})
    camera = {"type": "orthographic", "width": 0.01, "position": [np.sin(incoming), np.cos(incoming), 0]}
    seen = picture(ink, camera=camera, environment={"color": 1}, samples=1024).mean()
    assert seen == pytest.approx((across**2 + along**2) / 2, rel=0.01)


@pytest.mark.parametrize("roughness", [0.2, 0.6])
def test_glossy_metal_has_the_ggx_peak(roughness):
    metal = shape("rectangle", material={"type": "glossy", "color": 1, "metallic": 1, "roughness": roughness})
    sun = {"type": "sun", "direction": [0, 1, 0], "irradiance": 1, "angle": 0}
    seen = picture(metal, camera=looking_down(), lights=[sun]).mean()
    assert seen == pytest.approx(1 / (4 * np.pi * roughness**4), rel=1e-3)


@pytest.mark.parametrize("metallic", [0, 1])
def test_glossy_sampling_agrees_with_light_sampling_and_makes_no_light(tmp_path, metallic):
    write_image(tmp_path / "white.exr", np.ones((8, 16, 3), np.float32), Output())
    ball = shape("sphere", material={"type": "glossy", "color": 1, "metallic": metallic, "roughness": 0.5})
    plain, sampled = (
        picture(ball, camera={"fov": 15}, environment=sky, samples=256).mean()
        for sky in ({"color": 1}, {"image": str(tmp_path / "white.exr")})
    )
    assert plain == pytest.approx(sampled, rel=5e-3)
    assert 0.85 < plain < 1.005
