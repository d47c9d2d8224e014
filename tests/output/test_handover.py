"""What a compositor is given: alpha, the camera, plain passes and colour management."""

import json
from pathlib import Path

import av
import numpy as np
import OpenEXR
import pytest
from PIL import Image

from grinrender import InputError, render_passes
from grinrender.geometry.placement import view_axes
from grinrender.integrators.film import Rendering
from grinrender.output.film.display import to_srgb
from grinrender.output.writers.passes import write_frame
from grinrender.scene.settings import Output
from tests.helpers.build import scene, shape

pytestmark = pytest.mark.usefixtures("cli")


def test_alpha_is_premultiplied_in_exr_and_straight_in_png():
    rendering = Rendering(np.float32([[[0.1079, 0, 0.5, 0.5]]]), {})
    for name in ("a.exr", "a.png", "a.jpg"):
        write_frame(Path(name), rendering, scene(output={"transparent": True}), {})
    assert OpenEXR.File("a.exr").channels()["RGBA"].pixels == pytest.approx(rendering.image)
    assert Image.open("a.png").getpixel((0, 0)) == (128, 0, 255, 128)
    assert Image.open("a.jpg").getpixel((0, 0)) == pytest.approx((92, 0, 188), abs=2)


def test_a_pass_can_be_a_plain_picture():
    aovs = {
        "depth": np.float32([[1, 4, np.inf]]),
        "normal": np.float32([[[0, -1, 1]] * 3]),
        "st": np.float32([[[0.2, 1]] * 3]),
    }
    write_frame(
        Path("a.png"),
        Rendering(np.zeros((1, 3, 3)), aovs),
        scene(output={"passes": list(aovs), "legend": False}),
        {},
    )
    depth, normal, st = (np.asarray(Image.open(f"a.{name}.png"))[0] for name in aovs)
    assert (depth[:, 0].tolist(), normal[0].tolist(), st[0].tolist()) == (
        [64, 255, 255],
        [128, 0, 255],
        [51, 255, 0],
    )


@pytest.mark.parametrize(
    "camera", [{"focal_length": 20, "sensor": 24, "f_number": 4}, {"type": "orthographic"}]
)
def test_the_camera_in_an_exr_projects_each_point_onto_its_pixel(camera):
    camera = camera | {"position": [1, 2, 3], "rotate": [-30, 20, 10], "shift": [0.1, -0.2]}
    described = scene(
        shape("sphere", radius=9),
        camera=camera,
        render={"size": [12, 8], "samples": 1},
        output={"passes": ["position"]},
    )
    passes = render_passes(described)
    write_frame(Path("a.exr"), Rendering(passes["radiance"], passes), described, {})
    header = OpenEXR.File("a.exr").header()
    projected = np.dstack([passes["position"], np.ones((8, 12))]) @ header["worldToNDC"]
    centres = (np.moveaxis(np.indices((8, 12))[::-1], 0, -1) + 0.5) / (12, 8)
    assert projected[..., :2] / projected[..., 3:] == pytest.approx(centres, abs=1e-4)
    assert header["chromaticities"] == pytest.approx((0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329))
    assert [header.get(name) for name in ("nominalFocalLength", "aperture")] == (
        [20, 4] if "sensor" in camera else [None] * 2
    )


def test_a_camera_is_the_same_by_rotation_and_by_matrix():
    axes = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    matrix = np.block([[2 * axes.T, np.c_[[1, 2, 3]]], [0, 0, 0, 1]])
    for keys in (
        {"rotate": [90, 0, 90], "position": [1, 2, 3]},
        {"matrix": matrix},
        {"matrix": matrix.ravel()},
    ):
        camera = scene(camera=keys).camera
        assert (camera.position, view_axes(camera.position, camera.look_at, camera.up)) == (
            (1, 2, 3),
            pytest.approx(axes),
        )
    for keys, message in (
        ({"matrix": matrix.T}, "transpose it"),
        ({"rotate": [0, 0, 0], "up": [1, 0, 0]}, "Keep one"),
    ):
        with pytest.raises(InputError, match=message):
            scene(camera=keys)


def test_agx_is_close_to_blenders():
    """The expected values are those of the config that comes with Blender 5.0."""
    radiance = np.array([[[0.01] * 3, [0.18] * 3, [1] * 3, [8] * 3, [0.6, 0.3, 0.1], [0.1, 0.3, 0.8]]])
    expected = [[18] * 3, [118] * 3, [197] * 3, [245] * 3, [182, 141, 98], [108, 149, 194]]
    assert to_srgb(radiance, Output(tone_map="agx"))[0].astype(int) == pytest.approx(
        np.array(expected), abs=5
    )


CONFIG = """ocio_profile_version: 2
roles: {default: Linear Rec.709}
displays:
  Monitor: [!<View> {name: Plain, colorspace: Linear Rec.709}, !<View> {name: Root, colorspace: root}]
colorspaces:
  - !<ColorSpace> {name: Linear Rec.709}
  - !<ColorSpace> {name: root, to_scene_reference: !<ExponentTransform> {value: 2}}
"""


def test_an_opencolorio_view_replaces_the_tone_map(cli):
    Path("c.ocio").write_text(CONFIG)
    for view, level in (({}, 82), ({"view": "Root"}, 144)):
        assert (
            to_srgb(np.full((1, 1, 3), 0.16), Output(ocio={"file": "c.ocio", **view}, exposure=1)).max()
            == level
        )
    # ACES shows middle grey at a tenth of white.
    assert to_srgb(np.full((1, 1, 3), 0.18), Output(ocio={})).max() == pytest.approx(89, abs=3)
    Path("s.yaml").write_text("version: 1\noutput: {ocio: {file: c.ocio, view: Rot}}")
    result = cli("render", "s.yaml")
    assert (
        result.exit_code,
        "s.yaml:2: output.ocio.view: the config has no view 'Rot'. Did you mean 'Root'" in result.stderr,
    ) == (2, True)


@pytest.mark.parametrize(("units", "metres"), [("m", 1), ("mm", 1e-3)])
def test_an_exr_has_the_cameras_matrix_for_row_vectors_and_its_focus_in_metres(units, metres):
    camera = {"position": [1, 2, 3], "look_at": [5, 2, 3], "focus_distance": 7}
    described = scene(camera=camera, units=units, render={"size": [2, 2]})
    write_frame(Path("a.exr"), Rendering(np.zeros((2, 2, 3), "f"), {}), described, {})
    header = OpenEXR.File("a.exr").header()
    # In OpenEXR's camera space, x is to the right, y is up and z is ahead.
    assert [5, 2.5, 4, 1] @ header["worldToCamera"] == pytest.approx([1, 0.5, 4, 1])
    assert header["focus"] == pytest.approx(7 * metres)


@pytest.mark.parametrize(
    ("display", "codes"),
    [("sRGB - Display", (1, 13)), ("Display P3 - Display", (12, 13)), ("Rec.2100-PQ - Display", (9, 16))],
)
def test_a_movie_and_a_png_declare_the_colours_of_their_display(cli, display, codes):
    keys = {"render": {"size": [16, 16], "samples": 1}, "output": {"ocio": {"display": display}}}
    Path("s.yaml").write_text(json.dumps({"version": 1, "animation": {"frames": 2}, **keys}))
    assert cli("render", "s.yaml", "-o", "m.mp4").exit_code == 0
    with av.open("m.mp4") as movie:
        codec = movie.streams.video[0].codec_context
        assert (codec.color_primaries, codec.color_trc) == codes
    frame = next(Path().glob("*.frames/*.png")).read_bytes()
    assert (b"cICP" + bytes(codes) in frame) == (codes != (1, 13))
