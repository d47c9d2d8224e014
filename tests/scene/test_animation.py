"""Keyframes, sequences and deformation, and that a frame never depends on the one before."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from grinrender import InputError, load_scene, trace
from grinrender.packing.pack import pack_scene
from grinrender.scene.load import load
from grinrender.support.memo import Memo
from tests.helpers.build import floor, picture, shape


def clip(*objects, frames=11, animation=None, **sections):
    return load(
        {"version": 1, "animation": {"frames": frames, **(animation or {})}, "objects": objects, **sections}
    )


def keyed(*values, **more):
    """One at each frame."""
    return {"keys": dict(enumerate(values)), **more}


def exposures(keys, interpolation):
    animated = clip(output={"exposure": {"keys": keys, "interpolation": interpolation}})
    return np.array([animated.at(frame).output.exposure for frame in range(11)])


def test_each_interpolation_between_and_beyond_two_keys():
    u = np.clip((np.arange(11) - 2) / 4, 0, 1)
    assert exposures({2: 0, 6: 8}, "linear") == pytest.approx(8 * u)
    assert exposures({6: 8, 2: 0}, "smooth") == pytest.approx(8 * (3 * u**2 - 2 * u**3))
    assert exposures({2: 0, 6: 8}, "step") == pytest.approx(8 * (u == 1))
    assert np.diff(exposures({0: 0, 5: 5, 10: 10}, "smooth"))[4:6].min() > 1


@given(st.dictionaries(st.integers(0, 10), st.floats(-9, 9, width=16), min_size=1))
def test_smooth_keys_are_met_and_never_overshot(keys):
    values = exposures(keys, "smooth")
    for frame in range(11):
        before = keys[max((key for key in keys if key <= frame), default=min(keys))]
        after = keys[min((key for key in keys if key >= frame), default=max(keys))]
        assert min(before, after) - 1e-9 <= values[frame] <= max(before, after) + 1e-9


def test_vectors_their_parts_colours_and_whole_numbers_take_keys():
    scene = clip(
        camera={
            "position": {"keys": {0: [0, 1, 4], 10: [10, 1, 4]}},
            "look_at": [0, {"keys": {0: 0, 10: 1}}, 0],
        },
        environment={"color": {"keys": {0: 0, 10: "#ff0000"}}},
        render={"samples": {"keys": {0: 1, 10: 8}}, "size": {"keys": {0: [10, 10], 10: [21, 10]}}},
    ).at(3)
    assert (*scene.camera.position, scene.camera.look_at[1]) == pytest.approx((3, 1, 4, 0.3))
    assert scene.environment.color == pytest.approx((0.3, 0, 0))
    assert (scene.render.samples, scene.render.size) == (3, (13, 10))


def test_time_and_orbit_follow_the_frame():
    camera = {"position": [1, 2, 3], "look_at": [1, 0, 0]}
    scene = clip(frames=8, animation={"fps": 4, "orbit": 360}, camera=camera, render={"time": 10}).at(2)
    assert (scene.render.time, *scene.camera.position) == pytest.approx((10.5, 4, 2, 0))
    assert clip(render={"time": keyed(5, 7)}).at(9).render.time == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("camera: {fov: {keys: {0: 1, a: 2}}}", "s.yaml:3: camera.fov.keys.a: expected the whole number"),
        ("camera: {fov: {keys: {0: 1}, ease: smooth}}", "camera.fov.ease: unknown key"),
        ("camera: {fov: {keys: {0: 1}, interpolation: smoth}}", "Did you mean 'smooth'"),
        ("camera: {position: {keys: {0: [1, 2, 3], 1: [1, 2]}}}", "position.keys.1: expected a number"),
        ("camera: {fov: {keys: {0: 10, 2: 200}}}", "frame 2: s.yaml:3: camera.fov: expected less than 180"),
        ("camera: {fov: {keys: []}}", "expected values by frame"),
        ("extends: s.yaml", "without end"),
        ("extends: ../s.yaml", "there is no file ../s.yaml"),
    ],
)
def test_bad_keys_are_placed(cli, text, message):
    Path("s.yaml").write_text(f"version: 1\nanimation: {{frames: 3}}\n{text}\n")
    result = cli("check", "s.yaml")
    assert result.exit_code == 2
    assert message in result.stderr


def test_keys_need_frames_and_a_frame_must_exist():
    with pytest.raises(InputError, match="keys need a count of frames"):
        load_scene({"version": 1, "camera": {"fov": keyed(10, 20)}})
    with pytest.raises(InputError, match="there is no frame 3"):
        load_scene({"version": 1, "animation": {"frames": 3}}, frame=3)


def top_of(scene):
    return trace(scene, [0.01, 9, 0.02], [0, -1, 0]).position[0, 1]


def test_a_numbered_sequence_and_a_formula_move_a_mesh(tmp_path):
    for number in (1, 2):
        trimesh.creation.box([number] * 3).export(tmp_path / f"box{number:02}.stl")
    for name in ("box##.stl", "box%02d.stl"):
        boxes = clip(shape("mesh", file=str(tmp_path / name)), animation={"first_file": 1})
        assert [top_of(boxes.at(frame)) for frame in (0, 1)] == pytest.approx([0.5, 1])
    with pytest.raises(InputError, match=r"there is no file .*box03\.stl"):
        boxes.at(2)
    stretching = clip(shape("mesh", file=str(tmp_path / "box02.stl"), deform=[0, "y * t", 0]))
    assert top_of(stretching.at(6)) == pytest.approx(1.25)


def test_a_drifting_texture_is_the_same_pattern_moved():
    def view(time, x):
        sheet = shape(
            "rectangle",
            size=50,
            material={"type": "emitter", "radiance": {"type": "noise", "drift": [2, 0, 0]}},
        )
        camera = {"type": "orthographic", "position": [x, 1, 0], "look_at": [x, 0, 0]}
        return picture(sheet, camera=camera, render={"time": time}, samples=1)

    assert view(1.5, 3) == pytest.approx(view(0, 0), abs=1e-4)
    assert np.abs(view(1.5, 0) - view(0, 0)).max() > 0.1


GRID = {"type": "grid", "resolution": 8, "index": "1.4 + 0.1 * x"}
SUN = {"type": "sun", "direction": keyed([1, 1, 0], [1, 2, 0], [1, 2, 0])}
CHANGES = {
    "gradient from 0": {
        "objects": [shape("sphere", medium={"type": "linear", "gradient": keyed([0, 0, 0], [0, 0.1, 0])})]
    },
    "glass from faint": {
        "objects": [shape("sphere", medium={"index": keyed(1, 1.01, 1.5)})],
        "lights": [SUN],
    },
    "light from dark": {
        "objects": [shape("sphere", material="glass")],
        "lights": [{"intensity": keyed(0, 9)}],
    },
    "t in a grid": {"objects": [shape("box", medium=GRID | {"index": "1.4 + x * t"})]},
    "t in cells": {
        "objects": [shape("box", medium={"type": "tetrahedra", "cells": 50, "index": "1.4 + x * t"})]
    },
    "t in a plume": {"objects": [shape("box", medium={"type": "heat_plume"})]},
    "a grid moves": {"objects": [shape("box", (0, keyed(0, 0.5), 0), medium=GRID)]},
    "a grid's shape": {"objects": [shape("sphere", radius=keyed(1, 1.5), medium=GRID)]},
    "a body in a grid": {
        "objects": [shape("box", medium=GRID), shape("sphere", (keyed(0, 0.3), 0, 0), radius=0.1)]
    },
    "wavelength": {
        "objects": [shape("box", medium=GRID | {"index": "1 + 200 / wavelength + x / 9"})],
        "render": {"wavelength": keyed(500, 600)},
    },
    "deforming": {"objects": [shape("torus", segments=12, deform=["t * y", 0, 0], medium=GRID)]},
    "t in the air": {"atmosphere": {"type": "formula", "index": "1 + 1e-4 * t * h", "top": 9}},
    "the planet": {"atmosphere": {"planet_radius": keyed(1e6, 2e6)}},
    "the sky": {"environment": {"sky": True}, "lights": [SUN]},
}


def as_bytes(packed):
    return {name: array.tobytes() for name, array in packed.buffers.items()}


@pytest.mark.parametrize("name", CHANGES)
def test_a_frame_is_the_same_after_others_as_alone(name):
    sections = dict(CHANGES[name])
    animated, memo = clip(*sections.pop("objects", []), floor(height=-2), **sections), Memo()
    frames = [pack_scene(animated.at(frame), memo=memo) for frame in (0, 1, 2)]
    assert as_bytes(frames[0]) != as_bytes(frames[1])
    assert as_bytes(frames[1]) == as_bytes(pack_scene(animated.at(1)))


def test_files_that_change_under_the_same_name_are_read_again(tmp_path):
    header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\ndata file: values.raw\n\n"
    (tmp_path / "n.nhdr").write_text(header)
    writers = {
        "values.raw": lambda path, size: path.write_bytes(bytes([size] * 7 + [3])),
        "m.stl": lambda path, size: trimesh.creation.box([size] * 3).export(path),
        "sky.png": lambda path, size: Image.new("L", (4, 2), 90 * size).save(path),
    }
    for name, write in writers.items():
        write(tmp_path / name, 1)
    body = shape(
        "mesh", file=str(tmp_path / "m.stl"), medium={"type": "grid", "file": str(tmp_path / "n.nhdr")}
    )
    scene, memo = clip(body, environment={"image": str(tmp_path / "sky.png")}).at(0), Memo()
    for name, write in writers.items():
        before = as_bytes(pack_scene(scene, memo=memo))
        write(tmp_path / name, 2)
        assert before != as_bytes(pack_scene(scene, memo=memo)) == as_bytes(pack_scene(scene))


def test_a_moving_camera_builds_nothing_again(monkeypatch):
    body = shape("torus", segments=12, medium=GRID)
    animated, memo = (
        clip(
            body, animation={"orbit": 90}, atmosphere={}, environment={"sky": True}, lights=[{"type": "sun"}]
        ),
        Memo(),
    )
    pack_scene(animated.at(0), memo=memo)
    for builder in (
        "shapes.mesh._undeformed",
        "packing.objects.meshes._pack",
        "packing.media.records.build_field",
        "packing.media.records.clearance_map",
        "packing.media.atmosphere.make_layers",
        "atmosphere.sky.Sky._march",
    ):
        monkeypatch.delattr(f"grinrender.{builder}")
    assert pack_scene(animated.at(1), memo=memo).triangle_count == 144
