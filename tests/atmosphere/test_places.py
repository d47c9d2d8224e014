"""An observer on the Earth: the sun, elevation tiles and hidden peaks."""

import json
import re

import numpy as np
import pytest
import tifffile

import grinrender
from grinrender.atmosphere.profiles import make_profile
from grinrender.geometry.earth.globe import along_ground
from grinrender.geometry.earth.planet import heights_of, onto_planet, upward
from tests.helpers.air_reference import EARTH
from tests.helpers.build import picture, scene, shape


def test_the_sun_is_where_nrels_worked_example_has_it():
    observer = {
        "latitude": 39.742476,
        "longitude": -105.1786,
        "time": "2003-10-17 12:30:30-07:00",
        "bearing": 90,
    }
    loaded = scene(observer=observer)
    x, y, z = loaded.lights[0].direction
    # Reda and Andreas (2004), before refraction.
    assert np.degrees([np.arcsin(y), np.arctan2(x, -z) % (2 * np.pi)]) == pytest.approx(
        [39.872, 194.340], abs=0.015
    )
    assert np.subtract(loaded.camera.look_at, loaded.camera.position) == pytest.approx([1000, 0, 0])


def test_distances_and_bearings_are_those_of_vincentys_line_from_flinders_peak():
    x, z = along_ground((-37.95103342, 144.42486789), -37.65282114, 143.92649554)
    assert np.hypot(x, z) == pytest.approx(54972.271, abs=0.1)
    assert np.degrees(np.arctan2(x, -z)) % 360 == pytest.approx(306.86816, abs=1e-4)


@pytest.mark.parametrize("name", ["S34W071.hgt", "tile.tif"])
def test_a_tile_lies_at_its_place_and_trace_tells_how_much_of_its_peak_is_hidden(cli, tmp_path, name):
    south, east = np.indices((601, 601)) / 600
    heights = np.maximum(2000 - 6e4 * np.hypot(south - 0.25, east - 0.75), -5).astype(">i2")
    if name.endswith("hgt"):
        heights.tofile(tmp_path / name)
    else:
        step = 1 / 600
        tags = [
            (33550, "d", 3, (step, step, 0)),
            (33922, "d", 6, (0, 0, 0, -71 - step / 2, -33 + step / 2, 0)),
        ]
        tags += [(34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, 2))]
        tifffile.imwrite(tmp_path / name, heights.astype("i2"), extratags=tags)
    observer = {"latitude": -33.6, "longitude": -71.6, "height": 50}
    objects = [{"shape": {"type": "heightfield", "file": name}}, {"shape": {"type": "ground"}}]
    (tmp_path / "peak.yaml").write_text(json.dumps({"version": 1, "observer": observer, "objects": objects}))
    x, z = along_ground((-33.6, -71.6), -33.25, -70.25)
    loaded = grinrender.load_scene("peak.yaml")
    above = onto_planet(loaded.curvature, np.array([[x, 2100, z], [x + 1000, 2100, z]]))
    ends = grinrender.trace(loaded, above, -upward(loaded.curvature, above))
    assert heights_of(loaded.curvature, ends.position) == pytest.approx([2000, 2000 - 644], abs=2)

    output = cli("trace", "peak.yaml", "--peak", "-33.25,-70.25,2000").stdout
    # The surveyor's rule, with a coefficient of refraction of 0.17.
    radius = EARTH / (1 - 0.17)
    expected = (np.hypot(x, z) - 2000 - np.sqrt(2 * radius * 50)) ** 2 / (2 * radius)
    assert float(re.search(r"hidden below +([\d.]+)", output)[1]) == pytest.approx(expected, rel=0.015)


def test_a_camera_with_its_own_aim_stands_at_the_observers_height():
    observer = {"latitude": 43, "longitude": 5, "height": 150}
    assert scene(observer=observer, camera={"rotate": [0, 90, 0]}).camera.position == (0, 150, 0)
    with pytest.raises(grinrender.InputError, match="same point"):
        scene(observer=observer, camera={"look_at": [0, 150, 0]})


def refractivity_at(loaded, height):
    return float(make_profile(loaded).index(np.array([float(height)]))[0]) - 1


def test_a_soundings_station_keeps_its_height_above_the_sea(tmp_path):
    (tmp_path / "a.csv").write_text("height,temperature,pressure,rh\n1500,15,850,0\n2500,8.5,754,0\n")
    air, observer = (
        {"type": "air", "file": tmp_path / "a.csv"},
        {"latitude": 40, "longitude": 0, "height": 1502},
    )
    # Dry air at 15 °C and 1013.25 hPa has 2.778e-4 at 550 nm.
    expected = pytest.approx(2.778e-4 * 850 / 1013.25, rel=1e-3)
    assert refractivity_at(scene(observer=observer, atmosphere=air), 1500) == expected
    assert refractivity_at(scene(atmosphere=air), 0) == expected
    assert refractivity_at(scene(observer=observer, atmosphere=air | {"station_height": 20}), 20) == expected


def test_the_air_goes_on_below_sea_level():
    """The standard atmosphere is 3.9% denser at -400 m."""
    loaded = scene(observer={"latitude": 31.5, "longitude": 35.5, "height": -400})
    assert refractivity_at(loaded, -400) / refractivity_at(loaded, 0) == pytest.approx(1.039, abs=0.002)


@pytest.mark.parametrize(
    ("latitude", "bearing", "kilometres"),
    [(0, 0, 6335.4), (0, 90, 6378.1), (45, 180, 6367.4), (89.9, 30, 6399.6)],
)
def test_the_radius_is_that_of_wgs_84_in_the_direction_of_the_view(latitude, bearing, kilometres):
    loaded = scene(observer={"latitude": latitude, "longitude": 0, "bearing": bearing})
    assert 1 / loaded.curvature == pytest.approx(1000 * kilometres, abs=600)


@pytest.mark.parametrize("atmosphere", [None, {"type": "air"}])
def test_a_scene_at_survey_coordinates_is_the_same_as_at_the_origin(atmosphere):
    def results(x, z):
        ball = shape("sphere", (x, 0.3, z), radius=0.3, medium={"type": "luneburg"})
        ground = {"shape": {"type": "ground"}, "material": {"color": {"type": "checker", "size": 0.25}}}
        keys = {
            "camera": {"position": [x + 0.1, 0.7, z + 1.3], "look_at": [x, 0.2, z]},
            "atmosphere": atmosphere,
        }
        image = picture(ball, ground, lights=[{"position": [x + 1, 2, z]}], render={"photons": 0}, **keys)
        ends = grinrender.trace(scene(ball, ground, **keys), [[x + 0.01, 2, z + 0.123]], [0, -1, 0])
        return image, ends.position - [x, 0, z]

    (image, end), (far_image, far_end) = results(0, 0), results(500_000, -4_600_000)
    assert far_end == pytest.approx(end, abs=1e-4)
    assert np.abs(far_image - image).mean() < 0.02 * image.mean()
