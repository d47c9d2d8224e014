"""The reports on optiland's sample lenses, against its own figures."""

import importlib

import numpy as np
import pytest

import grinrender
from tests.helpers.zemax import surface, write_zemax

pytestmark = [
    pytest.mark.optiland,
    pytest.mark.filterwarnings("ignore::numba.NumbaWarning", "ignore:::optiland"),
]
# All of them but Microscope20x, whose light goes backward through its last glass.
SAMPLES = {
    "simple": "Edmund_49_847 SingletStopSurf2 TelescopeDoublet CementedAchromat AsphericSinglet",
    "objectives": "TripletTelescopeObjective CookeTriplet DoubleGauss ReverseTelephoto ObjectiveUS008879901 "
    "TelescopeObjective48Inch HeliarLens TessarLens LensWithFieldCorrector PetzvalLens Telephoto "
    "WideAngle100FOV ProjectionLens120FOV ProjectionLens160FOV WideAngle170FOV",
    "eyepieces": "EyepieceErfle",
    "infrared": "InfraredTriplet InfraredTripletF4",
    "lithography": "UVProjectionLens",
    "microscopes": "Objective60x UVReflectingMicroscope",
    "miscellaneous": "NavarroWideAngleEye",
    "telescopes": "HubbleTelescope",
}
MODULES = {name: module for module, names in SAMPLES.items() for name in names.split()}
# Beyond this RMS, optiland's FFT no longer resolves the wavefront, and its rays decide.
MOST_WAVES = 7
# optiland takes the exit pupil for a scaled copy of the entrance pupil, which in these it is not.
WARPED = {"SingletStopSurf2": 0.04, "AsphericSinglet": 0.03, "NavarroWideAngleEye": 0.1}
APERTURES = {"EPD": "ENPD {}", "imageFNO": "FNUM {} 0", "objectNA": "OBNA {} 0", "float_by_stop_size": "FLOA"}


def sample(name):
    return getattr(importlib.import_module(f"optiland.samples.{MODULES[name]}"), name)()


def written(lens, path, is_aimed):
    """With the indices that optiland has at the primary wavelength, which its own writer loses."""
    wavelength, rows = lens.primary_wavelength, []
    places = np.append(np.ravel(lens.surfaces.positions), np.nan)
    for one, thickness in zip(
        lens.surfaces.surfaces, np.nan_to_num(np.diff(places), posinf=1e10), strict=True
    ):
        index, shape = float(np.ravel(one.material_post.n(wavelength))[0]), one.geometry
        glass = "MIRROR" if one.interaction_model.is_reflective else index if index != 1 else None
        lines = [f"CONI {float(getattr(shape, 'k', 0))}", *["STOP"] * one.is_stop]
        lines += [f"CLAP {one.aperture.r_min} {one.aperture.r_max}"] if one.aperture else []
        is_floating = one.is_stop and lens.aperture.ap_type == "float_by_stop_size"
        terms = [float(term) for term in getattr(shape, "coefficients", ())]
        keys = {"kind": "EVENASPH", "parameters": terms} if terms else {}
        half = is_floating * lens.aperture.value / 2
        rows.append(surface(float(shape.radius), thickness, glass, half, *lines, **keys))
    is_height = np.isfinite(places[0])
    head = APERTURES[lens.aperture.ap_type].format(lens.aperture.value), f"RAIM 0 {2 * is_aimed}"
    head += (
        f"FTYP {int(is_height)} {int(lens.obj_space_telecentric)}",
        "YFLN " + " ".join(map(str, lens.fields.y_fields)),
    )
    return write_zemax(path, rows[1:-1], *head, f"WAVM 1 {wavelength} 1", source=rows[0], image=rows[-1])


def focal_length_of(lens):
    """From a real ray near the axis, since optiland's paraxial ones leave out an asphere's r² term."""
    if not any(getattr(one.geometry, "coefficients", [0])[0] for one in lens.surfaces.surfaces):
        index = lens.surfaces.surfaces[-1].material_post.n(lens.primary_wavelength)
        return abs(float(lens.paraxial.f2())) / float(np.ravel(index)[0])
    ray = lens.trace_generic(0, 0, 0, 1e-4, lens.primary_wavelength)
    return float(-1e-4 * lens.aperture.value / 2 * ray.N[0] / ray.M[0])


@pytest.mark.parametrize("name", MODULES)
def test_focal_length_spots_and_mtf(name, tmp_path):
    from optiland.distribution import create_distribution
    from optiland.mtf import FFTMTF

    lens, pupil = sample(name), create_distribution("uniform")
    report = grinrender.analyze(written(lens, tmp_path / "lens.zmx", "FOV" in name), count=4000)
    assert abs(report.focal_length) == pytest.approx(focal_length_of(lens), rel=1e-5)
    pupil.generate_points(201)
    for field, bundle in zip(lens.fields.get_field_coords(), report.bundles, strict=True):
        rays = lens.trace(*field, lens.primary_wavelength, distribution=pupil)
        lit = (rays.i > 0) & np.isfinite(rays.x)
        assert bundle.passed == pytest.approx(lit.mean(), abs=0.005)
        # The floor is the rounding of 32 bits, which only Hubble's spot on the axis is below.
        spot = np.hypot(rays.x[lit].std(), rays.y[lit].std())
        assert bundle.rms_spot == pytest.approx(spot, rel=0.02, abs=3e-8 * abs(report.focal_length))
        chief = lens.trace_generic(*field, 0, 0, lens.primary_wavelength)
        assert bundle.image_height == pytest.approx(chief.y[0], abs=1e-5 * abs(report.focal_length))
        own = bundle.mtf
        if bundle.rms_wavefront < MOST_WAVES * 1e-3 * lens.primary_wavelength:
            mtf = FFTMTF(lens, [field], lens.primary_wavelength, num_rays=256, grid_size=512)
            frequencies, expected = (mtf.freq_tang[0], mtf.freq_sag[0]), mtf.mtf[0]
        else:
            frequencies = [np.linspace(0, 0.5 / spot, 20)] * 2
            expected = [
                np.abs(np.exp(2j * np.pi * np.outer(frequencies[0], places[lit])).mean(axis=1))
                for places in (rays.y, rays.x)
            ]
        for places, curve, wanted in zip(frequencies, (own.tangential, own.sagittal), expected, strict=True):
            assert np.interp(places, own.frequency, curve) == pytest.approx(
                wanted, abs=WARPED.get(name, 0.02)
            )
