"""Glasses by name, against their makers' data sheets, and rods that are given as in a catalogue."""

import numpy as np
import pytest

import grinrender
from tests.helpers.build import picture, scene, shape

F, D, C = 486.1327, 587.5618, 656.2725


def index_of(medium, wavelength):
    """From the optical length along the axis of a slab that is 1 thick."""
    slab = scene(shape("cylinder", radius=0.2, medium=medium), render={"wavelength": wavelength})
    return grinrender.trace(slab, [0, -1, 0], [0, 1, 0]).optical_length[0] - 0.5


@pytest.mark.parametrize(
    ("medium", "index", "abbe"),
    [
        ({"glass": "N-BK7"}, 1.51680, 64.17),
        ({"glass": "bk7"}, 1.51680, 64.17),
        ({"glass": "F2", "type": "rod"}, 1.62004, 36.37),
        ({"glass": "cdgm:F2", "type": "linear", "gradient": [0, 0.01, 0]}, 1.61293, 36.96),
        ({"glass": "S-LAH64", "type": "radial", "coefficients": [0, -0.1]}, 1.78800, 47.37),
        ({"glass": "fused silica", "type": "formula"}, 1.45846, 67.82),
        ({"glass": "1.7/30"}, 1.7, 30),
        ({"glass": 620603}, 1.620, 60.3),
        ({"glass": "N-SF11", "index": 1.5}, 1.5, 25.68),
    ],
    ids=lambda value: str(value["glass"]) if isinstance(value, dict) else "",
)
def test_a_glass_has_the_index_and_the_abbe_number_of_its_data_sheet(medium, index, abbe):
    blue, yellow, red = (index_of(medium, wavelength) for wavelength in (F, D, C))
    assert yellow == pytest.approx(index, abs=1e-5)
    assert (yellow - 1) / (blue - red) == pytest.approx(abbe, abs=0.06)


def test_an_infrared_glass_is_right_in_its_range_and_questioned_outside():
    assert index_of({"glass": "germanium"}, 10000) == pytest.approx(4.004, abs=1e-3)
    with pytest.warns(grinrender.GrinrenderWarning, match="known from 2000 to 14000 nm"):
        index_of({"glass": "germanium"}, 550)


@pytest.mark.parametrize(
    ("medium", "advice"),
    [
        ({"glass": "NBK7"}, "Did you mean 'N-BK7'"),
        ({"glass": "ohara:N-BK7"}, "Write schott:N-BK7"),
        ({"glass": "N-BK7", "dispersion": {"abbe": 30}}, "Keep one"),
        ({"type": "rod", "sqrt_a": [-1, 0.1]}, "not positive at 550 nm"),
    ],
)
def test_a_wrong_glass_is_explained(medium, advice):
    with pytest.raises(grinrender.InputError, match=advice):
        index_of(medium, 550)


ROD = {"type": "rod", "sqrt_a": [0.32, 5e-3, 3e-4], "dispersion": {"cauchy": [1.59, 8e-3]}}


def test_a_rod_has_the_colour_shift_of_its_catalogue():
    def back_focus(wavelength):
        inverse = (1000 / wavelength) ** 2
        sqrt_a = 0.32 + 5e-3 * inverse + 3e-4 * inverse**2
        return 1 / ((1.59 + 8e-3 * inverse) * sqrt_a * np.tan(sqrt_a * 4))

    rod = scene(shape("cylinder", radius=0.9, length=4, medium=ROD), units="mm")
    report = grinrender.analyze(rod, count=10)
    assert report.back_focus == pytest.approx(back_focus(550), abs=1e-5)
    assert report.axial_color == pytest.approx(back_focus(C) - back_focus(F), abs=2e-5)


def test_each_band_of_a_picture_has_its_own_gradient_constant():
    def seen(medium):
        camera = {"type": "orthographic", "width": 0.4, "position": [0.4, -5, 0], "look_at": [0.4, 0, 0]}
        sky = {"gradient": {"zenith": 1, "horizon": 0}}
        rod = shape("cylinder", radius=0.9, length=4, medium=medium, material="clear")
        return picture(rod, size=(4, 4), camera=camera, environment=sky, render={"photons": 0})

    law = "sqrt(1 - (0.2 + 0.06 * (1000 / wavelength)^2)^2 * (x^2 + z^2)) * 1.6"
    found = seen({"type": "rod", "sqrt_a": [0.2, 0.06]})
    assert found == pytest.approx(seen({"type": "formula", "index": law}), abs=2e-3)
    assert found != pytest.approx(seen({"type": "rod", "sqrt_a": 0.2 + 0.06 / 0.55**2}), abs=2e-3)
