import json
from pathlib import Path

import cv2
import numpy as np
import pytest

import grinrender
from grinrender import GrinrenderWarning, InputError
from grinrender.fitting.views import one_view, read_views
from tests.helpers.build import scene, screen, unit
from tests.helpers.patterns import saved

pytestmark = pytest.mark.usefixtures("cli")

SHIFTS = Path("shifts.csv")
MATRIX = np.array([[90, 0, 33.2], [0, 95, 21.7], [0, 0, 1]])
DISTORTION = np.array(
    [-0.3, 0.1, 0.004, -0.003, 0.02, 0.05, -0.02, 0.01, 2e-3, -1e-3, 3e-3, 1e-3, 0.01, -0.02]
)
RVEC, TVEC = np.array([[0.3], [-2.1], [0.4]]), np.array([[0.1], [-0.2], [3.0]])


@pytest.fixture(autouse=True)
def shifts(cli):
    rows = (f"{x},{y},0.5,-0.25\n" for y in range(4, 48, 8) for x in range(4, 64, 8))
    SHIFTS.write_text("# width 64 height 48\nx,y,shift_x,shift_y\n" + "".join(rows))


def view_of(keys, **sections):
    Path("views.yaml").write_text(json.dumps({"views": [{"shifts": str(SHIFTS), **keys}]}))
    return read_views(Path("views.yaml"), scene(**sections))[0]


@pytest.mark.parametrize(
    "camera",
    [
        {"position": [0.5, 1, 2], "up": [0.2, 1, 0], "focal_length": 40, "shift": [0.1, -0.05], "near": 0.3},
        {
            "type": "orthographic",
            "position": [1, 0, 2],
            "rotate": [10, 20, 30],
            "width": 2,
            "shift": [0.1, 0.2],
        },
    ],
)
def test_rays_end_where_the_renderers_do(camera):
    render = {"size": [64, 48], "samples": 1}
    seen = grinrender.render_passes(
        scene(screen(), camera=camera, render=render, output={"passes": ["position"]})
    )
    view = view_of(
        {"camera": camera}, camera={"fov": 20, "look_at": [1, 2, 3]} if "type" in camera else {"fov": 20}
    )
    origins, directions = view.rays(np.indices((48, 64))[::-1].reshape(2, -1).T + 0.5)
    ends = grinrender.trace(scene(screen()), origins, directions)
    assert ends.position == pytest.approx(seen["position"].reshape(-1, 3), abs=1e-5)
    assert not view.has_aperture


def test_rays_from_the_whole_aperture_meet_in_focus():
    camera = {"position": [0, 0, 500], "focal_length": 100, "f_number": 4, "focus_distance": 800}
    view = view_of({}, camera=camera, units="mm")
    (centre, ahead), (rim, slanted) = view.rays(view.pixels), view.rays(view.pixels, (0.6, 0.8))
    assert view.has_aperture
    assert rim - centre == pytest.approx(np.tile([7.5, 10, 0], (48, 1)))
    assert rim - 800 * slanted / slanted[:, 2:] == pytest.approx(centre - 800 * ahead / ahead[:, 2:])


@pytest.mark.parametrize(
    ("own", "heading"),
    [
        ({"position": [0, 0, 9]}, [-1, 0, 0]),
        ({"look_at": [5, 1, 0]}, [0, 1, 0]),
        ({"rotate": [0, 180, 0]}, [0, 0, 1]),
        ({"matrix": np.eye(4).tolist()}, [0, 0, -1]),
        ({"type": "orthographic"}, [-1, 0, 0]),
    ],
)
def test_a_views_camera_is_laid_over_the_scenes(own, heading):
    view = view_of({"camera": own}, camera={"position": [5, 0, 0], "rotate": [0, 90, 0], "fov": 30})
    assert view.rays([32, 24])[1][0] == pytest.approx(heading)


def test_a_real_lens_is_refused():
    with pytest.raises(InputError, match="cannot look through camera"):
        view_of({}, camera={"lens": {"surfaces": [[50, 3, 1.5], [0, 95]], "pupil": 5}})


def write_calibration(name, entries):
    if name.endswith(".npz"):
        np.savez(name, **entries)
    elif name.startswith("plain"):
        Path(name).write_text(
            json.dumps({key: np.array(one).tolist() for key, one in entries.items()}, indent="\t")
        )
    else:
        storage = cv2.FileStorage(name, cv2.FILE_STORAGE_WRITE)
        for key, value in entries.items():
            storage.write(key, value)
            storage.writeComment("a note")
        storage.release()
        # The first line of every release before OpenCV 5.
        Path(name).write_text(Path(name).read_text().replace("%YAML 1.2", "%YAML:1.0"))
    return {"calibration": name}


@pytest.mark.parametrize(
    ("name", "keys", "count"),
    [
        ("c.yml", "camera_matrix distortion_coefficients rvec tvec", 5),
        ("c.xml", "cameraMatrix distCoeffs R T", 8),
        ("c.json", "K D rvec tvec", 12),
        ("plain.json", "intrinsic_matrix dist_coeffs rotation_matrix translation", 4),
        ("c.npz", "mtx dist rvecs tvecs", 14),
    ],
)
def test_calibrated_rays_project_to_their_pixels(name, keys, count):
    rotation = RVEC if "rvec" in keys else cv2.Rodrigues(RVEC)[0]
    entries = dict(zip(keys.split(), (MATRIX, DISTORTION[None, :count], rotation, 1000 * TVEC), strict=True))
    calibration = write_calibration(name, entries | {"image_width": 64, "image_height": 48, "rms": 0.2})
    view = view_of(calibration | {"calibration_units": "mm"})
    origins, directions = view.rays(view.pixels)
    projected = cv2.projectPoints(origins + 2 * directions, RVEC, TVEC, MATRIX, DISTORTION[:count])[0][:, 0]
    assert projected + 0.5 == pytest.approx(view.pixels, abs=1e-8)
    assert np.all((directions @ cv2.Rodrigues(RVEC)[0].T)[:, 2] > 0)


def test_a_calibration_without_one_pose_takes_the_cameras():
    boards = {"rvecs": [RVEC, RVEC], "tvecs": [TVEC, TVEC], "zoom": 2}
    write_calibration("c.npz", {"mtx": MATRIX, **boards})
    with pytest.warns(GrinrenderWarning) as caught:
        view = one_view(scene(camera={"position": [0, 0, 3]}), shifts=SHIFTS, calibration=Path("c.npz"))
    assert "zoom" in str(caught[0].message)
    assert "its 2 poses" in str(caught[1].message)
    origins, directions = view.rays([[33.7 + 9, 22.2 + 19]])
    assert origins[0] == pytest.approx([0, 0, 3])
    assert directions[0] == pytest.approx(unit(np.array([0.1, -0.2, -1])))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"K": MATRIX.T}, r"plain.json:2: K: expected the rows \[fx, 0, cx\]"),
        ({"K": MATRIX, "D": [0.1] * 6}, "D: expected 4 or 5 or 8 or 12 or 14 numbers, but found 6"),
        ({"K": MATRIX, "D": [-3, 0, 0, 0]}, "cannot be undone at pixel"),
        ({"K": MATRIX, "rvec": RVEC}, "needs both"),
        ({"K": MATRIX, "R": 2 * np.eye(3), "T": TVEC}, "R: expected a rotation"),
        ({"K": MATRIX, "image_size": [48, 64]}, "is for 48x64 pixels, and shifts.csv has 64x48"),
        ({"K": MATRIX, "distortion_model": "equidistant"}, "only OpenCV's pinhole model"),
        ({"M1": MATRIX}, "no camera matrix"),
    ],
)
def test_a_bad_calibration_is_explained(entries, message):
    with pytest.raises(InputError, match=rf"views.yaml:1: views\[0\].calibration: .*{message}"):
        view_of(write_calibration("plain.json", entries))


def test_a_mask_takes_out_the_vectors_whose_windows_it_touches():
    mask = {"mask": saved("mask.png", np.tile(1.0 * (np.arange(64) < 41), (48, 1)))}
    assert view_of(mask).pixels[:, 0].max() == 36
    assert view_of(mask | {"window": 16}).pixels[:, 0].max() == 28


def test_paths_are_relative_to_the_views_file():
    Path("run").mkdir()
    Path("run/views.yaml").write_text("views: [{shifts: ../shifts.csv}, {shifts: ../shifts.csv}]")
    assert [view.name for view in read_views(Path("run/views.yaml"), scene())] == ["shifts", "shifts_1"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("maks: a.png", "maks: unknown key. Did you mean 'mask'"),
        ("mask: a.png", "mask: there is no file a.png. Paths are relative to the views file"),
        ("picture: shifts.csv", "picture: this is for a pair of photographs"),
        ("camera: {fov: 200}", "camera.fov: expected less than 180"),
        ("camera: {type: panorama}", "camera: the camera's type is panorama"),
        ("scale: 2", "scale: shifts.csv is in pixels already"),
        ("dt: 2", "dt: shifts.csv holds shifts"),
    ],
)
def test_a_mistake_is_laid_at_its_line(line, message):
    Path("views.yaml").write_text(f"views:\n  - shifts: shifts.csv\n    {line}\n")
    with pytest.raises(InputError, match=rf"views.yaml:3: views\[0\].{message}"):
        read_views(Path("views.yaml"), scene())
