"""The Strehl ratio, the PSF, the MTF, distortion and afocal lenses, against closed forms."""

import json

import numpy as np
import pytest
from scipy.special import j1

import grinrender
from tests.helpers.build import shape

WAVELENGTH = 550e-6
# A hyperboloid has no aberration on its axis. Its focal length is 200.
PERFECT = [{"thickness": 2, "index": 1.5}, {"radius": -100, "conic": -2.25, "thickness": 200}]


def analyzed(surfaces, request=None, **keys):
    lens = {"version": 1, "units": "mm", "prescription": {"surfaces": surfaces, **keys}}
    return grinrender.analyze(lens, count=300, **request or {})


def defocused(distance):
    return analyzed([PERFECT[0], PERFECT[1] | {"thickness": 200 + distance}], pupil=20).bundles[0]


def ideal_mtf(fractions):
    angles = np.arccos(np.minimum(fractions, 1))
    return (2 * angles - np.sin(2 * angles)) / np.pi


def test_a_perfect_lens_has_the_airy_pattern_and_its_mtf():
    bundle, cutoff = defocused(0), 2 * np.sin(np.arctan(10 / 200.5)) / WAVELENGTH
    assert bundle.strehl > 0.999
    for curve in (bundle.mtf.tangential, bundle.mtf.sagittal):
        assert curve == pytest.approx(ideal_mtf(bundle.mtf.frequency / cutoff), abs=4e-3)
    along = np.pi * cutoff * bundle.psf.step * np.arange(1, 33)
    assert bundle.psf.values[32, 33:] == pytest.approx((2 * j1(along) / along) ** 2, abs=3e-3)


@pytest.mark.parametrize("waves", [0.25, 0.6])
def test_defocus_lowers_the_strehl_ratio_as_a_sinc(waves):
    bundle = defocused(waves * 2 * WAVELENGTH / (10 / 200.5) ** 2)
    assert bundle.strehl == pytest.approx(np.sinc(waves) ** 2, abs=5e-3)
    assert bundle.rms_wavefront / WAVELENGTH == pytest.approx(waves / np.sqrt(12), rel=0.02)


@pytest.mark.parametrize("distance", [6, 40], ids=["by diffraction", "by rays"])
def test_a_wide_blur_has_the_mtf_and_the_brightness_of_a_disc(distance):
    bundle, radius = defocused(distance), distance * 10 / 200.5
    x = np.linspace(0.1, 6, 30)
    found = np.interp(x / (2 * np.pi * radius), bundle.mtf.frequency, bundle.mtf.tangential)
    assert found == pytest.approx(np.abs(2 * j1(x) / x), abs=0.035)
    peak = np.pi * (10 / (200.5 + distance) / WAVELENGTH) ** 2
    assert bundle.psf.values[22:43, 22:43].mean() * peak * np.pi * radius**2 == pytest.approx(1, rel=0.1)


def test_a_telescope_of_ten_metres_is_not_blurred_by_rounding_and_shows_its_obscuration():
    mirror = {"radius": -20000, "conic": -1, "mirror": True, "thickness": -10000, "obscuration": 500}
    (bundle,) = analyzed([mirror], pupil=1000).bundles
    assert bundle.passed == pytest.approx(0.75, abs=0.01)
    assert bundle.strehl > 0.995
    # Past three quarters of the cut-off the holes no longer overlap the other pupil.
    fractions = bundle.mtf.frequency * WAVELENGTH * 10
    assert bundle.mtf.sagittal[fractions > 0.76] == pytest.approx(
        ideal_mtf(fractions[fractions > 0.76]) / 0.75, abs=3e-3
    )


def test_a_lens_that_is_concentric_with_its_stop_has_barrel_distortion():
    """Its chief rays go straight, so on a concentric image they are at f sin θ and not f tan θ."""
    half = {"thickness": 10, "index": 1.5}
    ball = [half | {"radius": 10}, half | {"stop": True}, {"radius": -10, "thickness": 5}]
    report = analyzed(ball, pupil=1, fields=[20, [10, 10]], image={"radius": -15})
    skew = np.arctan(np.sqrt(2) * np.tan(np.radians(10)))
    assert [one.distortion for one in report.bundles] == pytest.approx(
        np.cos([np.radians(20), skew]) - 1, abs=1e-4
    )
    # The pupil is foreshortened once. On a flat image it would be twice.
    mtf, cutoff = report.bundles[0].mtf, np.cos(np.radians(20)) / 15 / WAVELENGTH
    assert mtf.tangential == pytest.approx(ideal_mtf(mtf.frequency / cutoff), abs=0.01)


def test_the_colour_shifts_of_a_thin_lens_are_one_over_its_abbe_number():
    thin = [["inf", 50, None, 4], [200, 0.2, "1.5/50"], [-200, 200]]
    report = analyzed(thin, fields=[1], wavelengths=[587.5618, 486.1327, 656.2725])
    assert report.axial_color == pytest.approx(200 / 50, rel=0.01)
    assert report.bundles[0].lateral_color == pytest.approx(50 * np.radians(1) / 50, rel=0.01)


def test_an_afocal_lens_is_reported_in_angles(cli, tmp_path):
    """Two hyperboloids make a perfect telescope that magnifies four times."""
    rows = ["0,2,1.5,20,0", "-100,250,,20,-2.25", "25,2,1.5,12,-2.25", "0,,,12,0"]
    (tmp_path / "expander.csv").write_text("\n".join(["radius,thickness,glass,diameter,conic", *rows]))
    result = cli("trace", "expander.csv", "--field", "0,0.1", "--pupil", 16, "--report", "r.json")
    assert "RMS angle" in result.stdout and "spot" not in result.stdout
    report = json.loads((tmp_path / "r.json").read_text())
    axial, tilted = report["bundles"]
    assert report["afocal"] and axial["rms_angle"] < 1e-4 and axial["strehl"] > 0.99
    assert tilted["image_angle"] == pytest.approx(-0.4, rel=1e-3)
    half = np.radians(4 / WAVELENGTH) / 2
    assert np.interp(half, axial["mtf"]["frequency"], axial["mtf"]["tangential"]) == pytest.approx(
        0.391, abs=0.01
    )


@pytest.mark.parametrize("pitch", [0.25, 0.5])
def test_a_source_may_lie_on_the_face_of_a_rod(pitch):
    rod = shape("cylinder", (0, 2, 0), radius=0.5, length=4, medium={"type": "rod", "pitch": pitch})
    report = grinrender.analyze(
        {"version": 1, "units": "mm", "objects": [rod]}, sources=[0.05, 0, 0], pupil=0.1
    )
    assert report.afocal == (pitch == 0.25)
    if report.afocal:
        sine = 1.6 * np.pi / 8 * 0.05
        assert report.bundles[0].image_angle == pytest.approx(-np.degrees(np.arcsin(sine)), rel=1e-3)
    else:
        assert report.bundles[0].image_height == pytest.approx(-0.05, abs=1e-4)
