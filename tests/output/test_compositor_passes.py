"""The passes of the first surface: planar depth, motion vectors and Cryptomatte."""

import json
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from grinrender import GrinrenderWarning, load_scene, render_passes
from grinrender.batch.digests import film_digest, frame_digest
from grinrender.output.film.cryptomatte import matte_id
from tests.helpers.build import floor, looking_down, mesh_file, shape

# A metre at z = 0 is 8 pixels.
CAMERA = {"position": [0, 0, 2], "look_at": [0, 0, 0], "fov": 90}
FACING = {"rotate": (90, 0, 0)}
ALL = ["z", "first_normal", "first_id", "motion", "crypto_object", "crypto_material"]


def keys_of(objects, passes, **sections):
    render = {"size": [32, 16], "samples": 4, "filter": "box"} | sections.pop("render", {})
    output = {"passes": passes} | sections.pop("output", {})
    return {"version": 1, "objects": objects, "camera": CAMERA, "render": render, "output": output} | sections


def passes_of(objects, *passes, frame=None, **sections):
    return render_passes(load_scene(keys_of(objects, list(passes), **sections), frame=frame))


def keyed(*values):
    return {"keys": dict(enumerate(values))}


def motion(objects, **sections):
    return passes_of(objects, "motion", frame=1, animation={"frames": 3}, **sections)["motion"]


@pytest.mark.parametrize("material", ["glass", "mirror", {"type": "glass", "roughness": 0.3}], ids=str)
def test_the_first_surface_includes_glass_and_its_depth_is_planar(material):
    gas = shape("box", (0, 0, 1), size=[9, 9, 0.5], material="clear")
    pane = shape("box", (-2, 0, -0.5), size=[4, 9, 1], material=material)
    found = passes_of([gas, pane], "z", "first_normal", "first_id", "object_id")
    assert found["z"][:, :16] == pytest.approx(2, abs=1e-5)
    assert np.isinf(found["z"][:, 16:]).all()
    assert found["first_normal"][:, :16] == pytest.approx(np.broadcast_to([0, 0, 1], (16, 16, 3)), abs=1e-6)
    assert (found["first_id"] == 2 * (np.arange(32) < 16)).all()
    assert not found["object_id"].any()


def test_motion_is_to_the_last_frame_and_from_the_next_with_y_up():
    wall = shape("rectangle", **FACING, size=9)
    wall["transform"]["translate"] = keyed([-0.25, 0.125, 0], [0, 0, 0], [0.5, 0, 0])
    assert motion([wall]) == pytest.approx(np.broadcast_to([-2, 1, -4, 0], (16, 32, 4)), abs=1e-4)
    region = motion([wall], render={"region": [8, 4, 5, 3]}, camera=CAMERA | {"shutter": 0.5})
    assert region == pytest.approx(np.broadcast_to([-2, 1, -4, 0], (3, 5, 4)), abs=1e-4)


def test_a_shape_that_grows_or_turns_carries_its_points():
    x, y = np.meshgrid(np.arange(32) - 15.5, 7.5 - np.arange(16))
    wall = shape("rectangle", **FACING, size=keyed(18, 9, 9))
    wall["transform"]["rotate"] = keyed([90, 0, 0], [90, 0, 0], [90, 0, 90])
    assert motion([wall]) == pytest.approx(np.dstack([x, y, x + y, y - x]), abs=1e-3)


def test_motion_blur_hardly_changes_the_motion_of_a_turn():
    wall = shape("rectangle", size=20)
    wall["transform"]["rotate"] = keyed(*([90, 0, turn] for turn in (0, 20, 40)))
    blurred = motion([wall], camera=CAMERA | {"shutter": 1, "shutter_steps": 3})
    assert blurred == pytest.approx(motion([wall]), abs=1e-3)


def test_the_sky_moves_only_when_the_camera_turns():
    slides = {key: keyed(*([x, 0, z] for x in (0, 1, 2))) for key, z in (("position", 2), ("look_at", 0))}
    assert motion([], camera=CAMERA | slides) == pytest.approx(0, abs=1e-4)
    turns = {"position": [0, 0, 0], "look_at": keyed([0.1, 0, -1], [0, 0, -1], [0, 0, -1])}
    angles = np.arctan((np.arange(32) - 15.5) / 16)
    expected = 16 * (np.tan(angles - np.arctan(0.1)) - np.tan(angles))
    assert motion([], camera=CAMERA | turns)[8, :, 0] == pytest.approx(expected, abs=1e-3)
    around = motion([], camera={"type": "panorama", **turns})
    assert around[..., 0] == pytest.approx(-32 * np.arctan(0.1) / (2 * np.pi), abs=1e-3)


def test_a_mesh_that_deforms_moves_with_its_vertices(tmp_path):
    corners, faces = np.array([[-4.0, -4, 0], [4, -4, 0], [4, 4, 0], [-4, 4, 0]]), [[0, 1, 2], [0, 2, 3]]
    for frame, shear in enumerate([0.25, 0, 0]):
        mesh_file(tmp_path, corners + shear * corners[:, 1:2] * [1, 0, 0], faces, f"{frame}.ply")
    sheet = shape("mesh", file=str(tmp_path / "#.ply"))
    found = motion([sheet])
    assert found[:, 3, 0] == pytest.approx(0.25 * (7.5 - np.arange(16)), abs=1e-3)
    assert found[..., 1:] == pytest.approx(0, abs=1e-3)
    mesh_file(tmp_path, corners, faces[:1], "2.ply")
    with pytest.warns(GrinrenderWarning, match="other triangles"):
        motion([sheet])


def test_ids_are_those_of_the_specification():
    """Its own examples."""
    assert (matte_id("bunny"), matte_id("default")) == (0x13851A76, 0x42C9679F)


def stripes():
    """The second covers three quarters of column 16, and the first the rest."""
    first = shape("rectangle", (0, 0, -1), **FACING, size=20) | {"name": "wall"}
    return [first, shape("rectangle", (2 + 1 / 32, 0, 0), **FACING, size=4) | {"name": "door"}]


@pytest.mark.parametrize(("samples", "variance"), [(64, False), (32, True)])
def test_mattes_are_ranked_by_coverage_and_equal_materials_share_one(samples, variance):
    sections = {"render": {"samples": samples}, "output": {"variance": variance}}
    found = passes_of(stripes(), "crypto_object", "crypto_material", **sections)
    of_objects, of_materials = found["crypto_object"][8, 16], found["crypto_material"][8, 16]
    assert of_objects[::2].view(np.uint32).tolist() == [matte_id("door"), matte_id("wall"), 0, 0, 0, 0]
    assert of_objects[1::2] == pytest.approx([0.75, 0.25, 0, 0, 0, 0], abs=1e-5)
    assert of_materials[::2].view(np.uint32).tolist() == [matte_id("wall"), 0, 0, 0, 0, 0]
    assert of_materials[1::2] == pytest.approx([1, 0, 0, 0, 0, 0], abs=1e-5)


def test_the_files_hold_every_pass_and_resume_to_the_same_bytes(cli):
    objects = [one | {"material_name": "oak"} for one in stripes()]
    Path("a.yaml").write_text(json.dumps(keys_of(objects, ALL)))
    cli("render", "a.yaml", "-o", "whole.exr", "--samples", 8)
    for samples in 4, 8:
        cli("render", "a.yaml", "-o", "a.exr", "--samples", samples, "--resume")
    assert Path("a.exr").read_bytes() == Path("whole.exr").read_bytes()
    file = OpenEXR.File("a.exr", separate_channels=True)
    assert {"z.Z", "motion.W", "first_id.id", "CryptoObject00.r", "CryptoMaterial02.a"} <= set(
        file.channels()
    )
    assert json.loads(file.header()["cryptomatte/be359d6/manifest"]) == {"oak": f"{matte_id('oak'):08x}"}
    for legend in "true", "false":
        cli("render", "a.yaml", "-o", f"{legend}.png", "--set", f"output.legend={legend}")
        assert len(list(Path().glob(f"{legend}.*.png"))) == len(ALL)


def test_a_frame_depends_on_its_names_and_its_neighbours_and_a_film_does_not():
    def loaded(name="a", last=1):
        ball = shape("sphere", radius=keyed(1, last)) | {"matte_name": name}
        return load_scene(keys_of([ball], ALL, animation={"frames": 2}))

    scenes = loaded(), loaded(name="b"), loaded(last=2)
    assert len(set(map(frame_digest, scenes))) == 3
    assert len({film_digest(one, False) for one in scenes}) == 1


@pytest.mark.parametrize("key", ["shadow_catcher", "holdout"])
def test_glass_in_a_transparent_picture_shows_what_is_held_out(key):
    def seen(**keys):
        objects = [floor([0.8, 0.4, 0.1]) | keys, shape("sphere", (0, 1, 0), radius=0.5, material="glass")]
        sky = {"gradient": {"zenith": 1, "horizon": 1, "nadir": [0, 0, 5]}}
        sections = {"camera": looking_down(width=0.2, height=3), "output": {"transparent": True}}
        return passes_of(objects, environment=sky, **sections)["radiance"].mean(axis=(0, 1))

    assert seen(**{key: True}) == pytest.approx(seen(), rel=0.03)


def test_a_lamp_that_is_not_opaque_is_one_of_the_photograph_s():
    def seen(*others, opaque):
        material = {"type": "emitter", "radiance": 3, "opaque": opaque}
        lamp = shape("rectangle", (0, 2, 0), rotate=(180, 0, 0), size=3, material=material) | {
            "holdout": opaque
        }
        sections = {"camera": looking_down(), "output": {"transparent": True}, "render": {"samples": 16}}
        return passes_of([floor() | {"shadow_catcher": True}, lamp, *others], **sections)["radiance"].mean(
            (0, 1)
        )

    assert seen(opaque=False) == pytest.approx(0, abs=1e-5)
    roof = shape("rectangle", (0, 1, 0), size=0.7, material={"color": 0})
    assert seen(roof, opaque=False) == pytest.approx(seen(roof, opaque=True), abs=0.01)
    assert seen(roof, opaque=False)[3] > 0.2


def test_a_lamp_that_is_not_opaque_hides_no_surface_and_shows_in_a_png(cli):
    lamp = {"type": "area", "position": [0, 0, 1], "look_at": [0, 0, 2], "size": 9, "opaque": False}
    assert passes_of([shape("rectangle", **FACING, size=9)], "z", lights=[lamp])["z"] == pytest.approx(
        2, abs=1e-5
    )
    Path("a.yaml").write_text(json.dumps(keys_of([], [], lights=[lamp], output={"transparent": True})))
    cli("render", "a.yaml", "-o", "a.png")
    assert np.asarray(Image.open("a.png")).min() == 255


def test_mattes_of_two_seeds_agree_statistically(cli):
    ball = shape("sphere", radius=0.7) | {"name": "ball"}
    keys = keys_of([*stripes(), ball], ALL, output={"variance": True}, render={"samples": 32})
    Path("a.yaml").write_text(json.dumps(keys))
    for seed in 0, 1:
        cli("render", "a.yaml", "-o", f"{seed}.exr", "--seed", seed)
    assert cli("compare", "0.exr", "1.exr", "--statistical").exit_code == 0
    assert "maximum error 1," in cli("compare", "0.exr", "1.exr").output
