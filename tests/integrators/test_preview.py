"""The image-space preview, against traced rays and the path tracer."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

from grinrender import GrinrenderWarning, InputError, trace
from grinrender.device.device import open_device
from grinrender.integrators.preview import Previewer
from grinrender.output.writers.images import write_image
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.settings import Output
from grinrender.support.folders import shipped
from tests.device.test_devices import FixedPacer
from tests.helpers.build import directions, floor, mesh_file, picture, scene, shape, unit

SIZE, FOV = 160, 32
CAMERA = {"position": [0, 0, 5], "look_at": [0, 0, 0], "fov": FOV}
GLOWING = {"type": "emitter"}


def preview(*objects, samples=1, size=(SIZE, SIZE), camera=CAMERA, options=None, **sections):
    render = {"integrator": "image_space", "preview": options or {}}
    return picture(*objects, size=size, samples=samples, camera=camera, render=render, **sections)


@pytest.fixture(scope="module")
def compass(tmp_path_factory):
    """An environment whose colour is its direction, plus 1."""
    down, around = np.meshgrid(
        np.pi * (np.arange(256) + 0.5) / 256, 2 * np.pi * (np.arange(512) + 0.5) / 512, indexing="ij"
    )
    ways = np.stack([-np.sin(around) * np.sin(down), np.cos(down), np.cos(around) * np.sin(down)], axis=-1)
    file = tmp_path_factory.mktemp("sky") / "compass.exr"
    write_image(file, (1 + ways).astype(np.float32), Output())
    return {"image": str(file)}


def egg(medium, material="clear", **keys):
    return shape(
        "blob",
        amplitude=0,
        subdivisions=5,
        scale=[1.25, 1, 0.8],
        rotate=(20, 35, 10),
        medium=medium,
        material=material,
        **keys,
    )


def exit_errors(body, compass, is_parallel=False, **options):
    """In degrees, for each pixel of the body."""
    y, x = (np.mgrid[:SIZE, :SIZE] + 0.5) * 2 / SIZE - 1
    across = np.stack([x, -y, 0 * x], axis=-1).reshape(-1, 3)
    rays = (
        ([0, 0, 5] + 1.5 * across, [0, 0, -1])
        if is_parallel
        else ([0, 0, 5], across * np.tan(np.radians(FOV / 2)) - [0, 0, 1])
    )
    camera = {"type": "orthographic", "position": [0, 0, 5], "width": 3} if is_parallel else CAMERA
    ends = trace(scene(body), *rays)
    found = unit(preview(body, environment=compass, options=options, camera=camera).reshape(-1, 3) - 1)
    errors = np.degrees(np.arccos(np.clip(np.sum(found * ends.direction, axis=1), -1, 1)))
    assert np.mean(errors[ends.length == 0] > 0.05) < 1e-3
    return errors[ends.length > 0]


@pytest.mark.parametrize("is_parallel", [False, True])
def test_rays_leave_a_convex_body_as_traced_rays_do(compass, is_parallel):
    errors = exit_errors(egg({"index": 1.2}), compass, is_parallel)
    assert np.median(errors) < 0.05
    assert np.percentile(errors, 80) < 0.3


def test_the_search_beats_wymans_estimate_which_beats_one_interface(compass):
    search, wyman, one = (
        np.median(exit_errors(egg({"index": 1.2}), compass, method=method))
        for method in ("search", "wyman", "one_interface")
    )
    assert 3 * search < wyman < one / 5


# Total reflection keeps a few grazing rays inside for thousands of bounces.
@pytest.mark.filterwarnings("ignore:.*max_bounces")
def test_the_search_follows_the_curve_in_a_linear_medium(compass):
    errors = exit_errors(egg({"type": "linear", "index": 1.3, "gradient": [0.1, 0.15, 0]}), compass)
    assert np.median(errors) < 0.1


def test_total_reflection_is_followed_through_a_cube(compass):
    cube = shape("box", size=1.6, rotate=(20, 30, 0), medium={"index": 1.5}, material="clear")
    without, followed = (exit_errors(cube, compass, total_reflection=flag) for flag in (False, True))
    assert np.mean(without > 5) > 0.3
    assert np.mean(followed > 5) < 0.12


def test_the_picture_is_close_to_the_path_tracers():
    body = egg({"index": 1.2, "color": [0.9, 0.7, 0.5]}, "glass")
    sections = {
        "environment": {"image": str(shipped("scenes") / "courtyard.jpg")},
        "camera": CAMERA,
        "size": (96, 96),
    }
    truth, found = (
        picture(body, samples=256, **sections),
        preview(body, samples=16, options={"total_reflection": True}, **sections),
    )
    assert np.abs(found - truth)[24:72, 24:72].mean() < 0.03 * truth[24:72, 24:72].mean()
    assert found.mean() == pytest.approx(truth.mean(), rel=0.01)


def test_glass_mirrors_what_fresnel_says():
    lamp = shape("rectangle", (0, 0, 6), rotate=(-90, 0, 0), size=50, material=GLOWING)
    assert preview(shape("box", material="glass"), lamp)[80, 80] == pytest.approx(0.04, abs=1e-4)


@pytest.mark.parametrize(
    "options", [{"steps": 1}, {}, {"steps": 24}, {"total_reflection": True}, {"method": "wyman"}]
)
def test_the_search_never_ends_on_an_empty_texel(options):
    """Such a texel has no normal, so the sample would be a NaN, and black. The knot runs off the picture."""
    for tube in (0.004, 0.27):
        knot = shape(
            "knot", (0.8, 0, 0), tube_radius=tube, segments=128, rotate=(30, 40, 0), medium={"index": 1.8}
        )
        assert preview(knot, samples=9, options=options, environment={"color": 1}) == pytest.approx(
            1, abs=1e-5
        )


@pytest.mark.parametrize("samples", [1, 9, 49])
def test_there_is_no_crack_in_a_mesh_around_the_camera(tmp_path, samples):
    """Its triangles cross the near plane and the guard band, and its vertices lie on samples."""
    for room in (
        trimesh.creation.icosphere(5),
        trimesh.creation.box([50, 0.001, 50]),
        trimesh.creation.box().subdivide().subdivide(),
    ):
        file = mesh_file(tmp_path, room.vertices, room.faces)
        dark = {"type": "emitter", "radiance": 0}
        for look_at in ([0, 0, -1], *directions(3).tolist()):
            camera = {"position": [0, 0, 0], "look_at": look_at, "fov": 90}
            image = preview(
                shape("mesh", file=file, material=dark),
                samples=samples,
                size=(65, 65),
                camera=camera,
                environment={"color": 1},
            )
            assert image.max() == 0


def test_a_floor_that_passes_under_the_camera_is_clipped_and_covers_what_it_should():
    texture = {"type": "emitter", "radiance": {"type": "checker", "repeat": [4, 4]}}
    land = shape(
        "heightfield", (0, -1, 0), size=24, height=0, resolution=2, rotate=(0, 20, 0), material=texture
    )
    ball = shape("torus", (0.3, -0.9, 0), scale=[-1, 1, 1], material=GLOWING)
    found, truth = (
        preview(land, ball, samples=64, size=(48, 48)),
        picture(land, ball, samples=256, size=(48, 48), camera=CAMERA),
    )
    assert np.abs(found - truth).max() < 0.08
    assert np.abs(found - truth).mean() < 0.002


def test_other_objects_are_lit_and_what_is_left_out_is_named_once():
    lens = shape("sphere", (9, 0, 0), medium={"type": "luneburg"})
    camera = {"position": [0, 3, 0], "look_at": [0, 0, 0], "fov": 1}
    with pytest.warns(
        GrinrenderWarning, match="atmosphere, the bending in luneburg media, shadows, caustics"
    ) as caught:
        image = preview(
            floor(),
            lens,
            lights=[{"position": [0, 2, 0]}],
            environment={"color": 1},
            atmosphere={},
            camera=camera,
        )
    assert len(caught) == 1
    assert image.mean() == pytest.approx(0.5 * (1 + 40 / 4 / np.pi), rel=1e-3)
    with pytest.raises(InputError, match="cannot draw a panorama"):
        preview(camera={"type": "panorama"})


def test_launches_of_any_size_give_the_same_bytes_and_no_hierarchy_is_built(monkeypatch, compass):
    monkeypatch.delattr("grinrender.packing.objects.meshes.build_bvh")
    described = scene(egg({}), environment=compass, render={"integrator": "image_space", "size": [70, 50]})
    previewer = Previewer(open_device(), pack_frame(described))
    few, many = (previewer.render(4, FixedPacer(budget)).image for budget in (3, 10**6))
    assert few.tobytes() == many.tobytes()


def test_the_flag_previews_an_animation(cli):
    words = ("--preview", "--size", "40x30", "--set", "animation={frames: 3, orbit: 90}", "--stats", "s.json")
    result = cli("render", shipped("scenes") / "knot.yaml", *words)
    assert (result.exit_code, result.stderr.count("warning: the preview leaves out")) == (0, 1)
    assert [frame["samples"] for frame in json.loads(Path("s.json").read_text())["frames"]] == [4] * 3
