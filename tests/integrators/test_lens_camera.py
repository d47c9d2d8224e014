"""A camera with a real lens, against closed forms and the rays of `trace`."""

import numpy as np
import pytest

import grinrender
from grinrender.device.device import open_device
from tests.helpers.build import picture, scene, shape
from tests.helpers.zemax import surface, write_zemax

LANDSCAPE = [["inf", 12, None, 8], [-60, 3, 1.6, 24], [-20, None, None, 24]]
ROD = [{"thickness": 4, "medium": {"type": "radial", "coefficients": [1.6, -2.5e-3]}, "diameter": 8}, [0]]
AHEAD = {"position": [0, 0, 0], "look_at": [0, 0, -1000]}


def view(lens, *objects, size=(48, 48), samples=16, render=None, environment=None, **keys):
    camera = AHEAD | {"lens": lens} | keys
    settings = {"photons": 0} | (render or {})
    return picture(
        *objects, size=size, samples=samples, camera=camera, environment=environment, render=settings
    )


def lamp(place, radius):
    return shape("sphere", place, radius=radius, material={"type": "emitter", "radiance": 1})


def centroid(values):
    """In pixels, from the middle: to the right and up."""
    rows, columns = np.indices(values.shape) + 0.5 - np.reshape(values.shape, (2, 1, 1)) / 2
    return np.array([np.average(columns, weights=values), -np.average(rows, weights=values)])


def test_a_thin_lens_darkens_the_corners_by_the_fourth_power_of_the_cosine():
    thin = [{"radius": 100, "thickness": 0.05, "index": 1.5, "stop": True}, [-100]]
    found = view({"surfaces": thin, "pupil": 1}, size=(33, 1), sensor=100, environment={"color": 1})[0, :, 1]
    tangents = np.arange(-16, 17) / 33
    assert found == pytest.approx((1 + tangents**2) ** -2, abs=0.01)


@pytest.mark.parametrize("surfaces", [LANDSCAPE, ROD], ids=["landscape", "graded"])
def test_a_distant_lamp_is_seen_where_the_report_has_its_image(surfaces):
    lens = {"surfaces": surfaces, "pupil": 2}
    (bundle,) = grinrender.analyze({"version": 1, "units": "mm", "prescription": lens}, fields=[20]).bundles
    place = 1000 * np.array([0.6 * np.tan(np.radians(20)), 0.8 * np.tan(np.radians(20)), -1])
    height = bundle.image_height + np.nanmean(bundle.spot[:, 0])
    shift = [0.6 * height / 4, 0.8 * height / 4]
    found = view(lens, lamp(place, 12), sensor=4, shift=shift)[..., 1]
    assert np.abs(centroid(found)).max() < 0.1
    assert surfaces is ROD or abs(bundle.distortion) * height > 2 * 4 / 48


@pytest.mark.parametrize("obscuration", [None, 5])
def test_what_is_out_of_focus_is_blurred_by_the_stop(obscuration):
    """A lamp at infinity, with the focus at 1.1 m, is a disc that spans the pupil over that distance."""
    thin = [{"thickness": 1, "index": 1.5, "obscuration": obscuration}, {"radius": -50, "conic": -2.25}]
    keys = {"sensor": 2, "f_number": 10, "focus_distance": 1.1}
    found = view({"surfaces": thin, "pupil": 20}, lamp([0, 0, -1000], 0.5), samples=256, **keys)[..., 1]
    radii = np.hypot(*(np.indices((48, 48)) - 23.5)) * 2 / 48
    blur, spot = 0.5 * 10 * 100 / 1000, 0.055
    squares = blur**2 * (1 + 0.25 * bool(obscuration)) / 2 + spot**2 / 2
    assert np.average(radii**2, weights=found) == pytest.approx(squares, rel=0.03)
    assert (found[22:26, 22:26].max() == 0) == bool(obscuration)


def test_lateral_colour_fringes_a_lamp_as_the_report_says():
    lens = {
        "surfaces": [LANDSCAPE[0], [-60, 3, "1.6/20", 24], LANDSCAPE[2]],
        "pupil": 1,
        "wavelengths": [550, 460, 610],
    }
    (bundle,) = grinrender.analyze({"version": 1, "units": "mm", "prescription": lens}, fields=[15]).bundles
    keys = {"sensor": 2, "shift": [bundle.image_height / 2, 0], "size": (32, 32), "samples": 64}
    found = view(lens, lamp([1000 * np.tan(np.radians(15)), 0, -1000], 8), **keys)
    apart = (centroid(found[..., 0]) - centroid(found[..., 2]))[0] * 2 / 32
    assert apart == pytest.approx(bundle.lateral_color, rel=0.15)


def test_a_mirror_lens_from_a_file_has_its_focal_length_and_a_sensor_that_spans_its_field(cli, tmp_path):
    rows = [
        surface(-800, -300, "MIRROR", 50, "CONI -1"),
        surface(-800 / 3, 400, "MIRROR", 20, "CONI -2.7778"),
    ]
    file = write_zemax("mirror.zmx", rows, "ENPD 100", "YFLN 0 0.5")
    camera = scene(camera={"lens": file}, render={"size": [40, 30]}).camera
    assert (camera.focal_length, camera.sensor) == pytest.approx((1600, 0.8 * 3200 * np.tan(np.radians(0.5))))
    found = view(file, lamp([2, 3, -1000], 0.6), sensor=24)[..., 1]
    assert centroid(found) == pytest.approx(np.array([2, 3]) * 1.6 * 2, abs=0.15)


@pytest.mark.parametrize(
    ("lens", "keys", "advice"),
    [
        (LANDSCAPE, {"fov": 30}, "Give sensor"),
        (LANDSCAPE, {"focus_distance": 0.02}, "no real image"),
        ([[0, 3, 1.5, 9], [0]], {}, "afocal"),
        ([{"transform": {"rotate": [5, 0, 0]}, "thickness": 1}, *LANDSCAPE], {}, "symmetric"),
        ([ROD[0] | {"medium": {"type": "formula", "index": "1.6 - x^2 / 400"}}, [0]], {}, "symmetric"),
    ],
)
def test_a_lens_that_a_camera_cannot_have_is_explained(lens, keys, advice):
    with pytest.raises(grinrender.InputError, match=advice):
        view({"surfaces": lens}, size=(4, 4), **keys)


def test_the_queues_of_a_gpu_give_the_same_picture(monkeypatch):
    def seen():
        return view({"surfaces": LANDSCAPE}, lamp([1, 1, -10], 1), size=(16, 16), environment={"color": 0.3})

    expected = seen()
    monkeypatch.setattr(open_device(), "schedule", "queues")
    assert seen() == pytest.approx(expected, abs=1e-4)
