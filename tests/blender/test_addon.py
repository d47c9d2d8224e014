"""Installing the add-on, rendering with it, and what it tells the artist."""

import json
import re
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from grinrender import load_scene
from grinrender.assets.images import read_image
from grinrender.output.film.variance import block_means
from grinrender.scene.json_schema import plain_schema

pytestmark = pytest.mark.blender


def layers_of(file):
    parts = OpenEXR.File(file, separate_channels=True).parts
    return {
        name.removeprefix("ViewLayer."): one.pixels for part in parts for name, one in part.channels.items()
    }


def test_it_installs_and_renders_the_startup_scene(blender):
    ours, theirs, with_another_command = blender("actions.install_and_render_the_startup_scene")
    assert "left out" not in blender.said
    assert np.abs(block_means(ours - theirs, 6)).max() < 0.03 * theirs[..., :3].max()
    assert "/no/such/grinrender is not a program" in with_another_command


def test_render_animation_writes_each_frame(blender):
    blender("actions.render_animation")
    columns = [np.asarray(Image.open(f"film_{i}.png"))[..., 0].sum(axis=0) for i in range(3)]
    centres = [np.average(np.arange(48), weights=one) for one in columns]
    assert np.diff(centres).min() > 10


def test_a_world_is_baked_again_only_when_it_changes(blender):
    means, bakes = zip(*blender("actions.edit_a_baked_world"), strict=True)
    assert bakes == (1, 1, 2)
    assert means == pytest.approx([means[0], means[0], 3 * means[0]], rel=0.01)


def test_each_view_layer_is_rendered_and_saved(blender):
    blender("actions.two_view_layers")
    layers = layers_of("GRINRENDER.exr")
    assert (layers["Combined.R"].max(), layers["Empty.Combined.R"].max()) == pytest.approx((1, 0), abs=1e-3)
    counts = {file.stem: len(load_scene(file, frame=1).objects) for file in Path("farm").glob("*.yaml")}
    assert counts == {"ViewLayer_0001": 1, "Empty_0001": 0}


def test_progress_and_the_unfinished_picture_are_shown_until_escape(blender):
    picture, seen, ended = blender("actions.press_escape")
    assert 0 < seen["update_progress"][0] < seen["update_progress"][-1] < 0.1
    assert re.fullmatch(r"Sample \d+ of 1048576", seen["update_stats"][-1])
    assert ended - seen["update_result"][0] < 3
    assert picture[0, 0] == pytest.approx([0.2, 0.4, 0.8, 1], abs=1e-3)


def test_passes_arrive_in_blenders_axes_and_a_medium_bends_rays(blender):
    blender("actions.passes_through_a_gradient")
    layers = layers_of("GRINRENDER.exr")
    # A metre of the slab turns the ray by its gradient, towards Blender's +Z.
    assert layers["Deflection.X"][16, 16] == pytest.approx(np.degrees(0.1), rel=0.01)
    position = [layers[f"Position.{axis}"][16, 16] for axis in "XYZ"]
    assert position == pytest.approx([0, 3, 1 + 0.1 / 3 + 0.25], abs=0.005)
    assert [layers[f"ST.{name}"][0, 0] for name in "RG"] == pytest.approx([0.5 / 33, 32.5 / 33], abs=1e-3)
    assert "ViewLayer: left out the pass Mist." in blender.said


def test_depth_normals_vectors_and_cryptomatte_are_those_of_cycles(blender):
    matte = blender("actions.passes_of_the_first_surface")
    ours, theirs = layers_of("GRINRENDER.exr"), layers_of("CYCLES.exr")
    assert ours.keys() == theirs.keys()
    assert (is_cube := theirs["Object Index.X"] == 7).sum() > 200
    for name in (name for name in theirs if not name.startswith("Combined")):
        # They differ at edges, where each engine has its own choice of ray.
        is_same = np.isclose(ours[name], theirs[name], rtol=0.01, atol=0.03)
        assert min(is_same.mean(), is_same[is_cube].mean()) > 0.7, name
    headers = (OpenEXR.File(name).parts[0].header for name in ("GRINRENDER.exr", "CYCLES.exr"))
    own, expected = ({key: one[key] for key in one if key.startswith("cryptomatte")} for one in headers)
    assert own.keys() == expected.keys() != set()
    assert matte[..., 0].sum() == pytest.approx(is_cube.sum(), rel=0.05)
    assert matte[..., 0][is_cube].mean() > 0.9


def test_an_error_names_its_object(blender):
    expected = [
        *["Lens.001: medium.gradient: the index falls to"] * 2,
        "Lens.001: medium.index: ",
        "Lens.001: there is no file /no/such.npy",
        "smoke_001: medium.density: ",
        "atmosphere.index: ",
        "Camera: this kind of lens",
        ".*Not a directory",
    ]
    for said, start in zip(blender("actions.mistakes"), expected, strict=True):
        assert re.fullmatch(f"Error: {start}.*\n", said), said


def test_what_is_left_out_is_named(blender):
    blender("actions.what_cannot_be_rendered")
    for name, what in [
        ("Marble", "Voronoi Texture node that feeds Base Color"),
        ("Marble", "Bump"),
        ("Marble", "Subsurface Weight"),
        ("BsdfToon", "Toon"),
        ("Statue", "ray visibility"),
        ("Statue", "hair"),
        ("Ghost", "holdout"),
        ("PointCloud", "point clouds"),
        ("Area", "spread"),
        ("World", "volume"),
        ("Camera", "aperture"),
    ]:
        assert re.search(f"Warning: {name}: left out .*{what}", blender.said), (what, blender.said)


def test_the_panels_show_every_key_of_the_schema(blender):
    shown, schema = blender("actions.draw_every_panel"), plain_schema()
    entries = {"medium": schema["$defs"]["Object"]["properties"], "atmosphere": schema["properties"]}
    for name, properties in entries.items():
        types = re.findall(r'"#/\$defs/(\w+)"', json.dumps(properties[name]))
        assert len(types) > 5
        for keys in (schema["$defs"][one]["properties"] for one in types):
            assert keys.keys() <= {
                one.rstrip("_").removeprefix("use_") for one in shown[name, keys["type"]["const"]]
            }
    assert {"samples", "denoise"} <= set(shown["GRINRENDER_PT_sampling"])


def test_the_panels_settings_reach_the_scene(blender):
    blender("actions.save_media_of_every_type")
    scene = load_scene("farm/frame_0002.yaml", frame=2)
    media = {one.medium.type: one.medium for one in scene.objects}
    assert len(media) == 13
    assert (media["linear"].index, media["rod"].pitch, media["axial"].coefficients) == (1.7, 0.2, (1.5, 0.1))
    assert media["constant"].scattering.color == (0.9, 0.5, 0.1)
    assert media["grid"].file.is_relative_to(Path("farm").absolute())
    assert (scene.atmosphere.preset, scene.atmosphere.shimmer.strength) == ("hot_road", 1e-5)


def test_a_saved_folder_renders_the_same_pictures_elsewhere(blender, cli):
    pictures, *state = blender("actions.save_for_a_farm")
    assert state == ["CYCLES", 2]
    assert np.abs(pictures[0] - pictures[1]).max() > 0.5
    for folder, frames in (("still", [2]), ("film", [1, 2])):
        files = sorted(Path(folder).rename(f"moved {folder}").glob("*.yaml"))
        assert [file.stem for file in files] == [f"frame_{frame:04}" for frame in frames]
        assert cli("render", *files, "--strict", "-o", f"{folder}/{{scene}}.exr").exit_code == 0
        for frame in frames:
            assert np.array_equal(
                read_image(Path(f"{folder}/frame_{frame:04}.exr")), pictures[frame - 1][..., :3]
            )
