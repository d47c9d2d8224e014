"""Vertex colours, coats and sheen in glTF; moving an import and its nodes; hiding things from the camera."""

import numpy as np
import pytest

from grinrender import InputError, load_scene, trace
from tests.helpers.build import floor, looking_down, picture, scene, shape
from tests.helpers.gltf import CORNERS, Gltf

AHEAD = {"type": "orthographic", "width": 1e-3, "position": [0.25, 0.75, 5], "look_at": [0.25, 0.75, 0]}
MATTE = {
    "pbrMetallicRoughness": {"metallicFactor": 0},
    "extensions": {"KHR_materials_specular": {"specularFactor": 0}},
}
UNLIT = {"extensions": {"KHR_materials_unlit": {}}}


def cube_seen(folder, material, colors=None, world=1, **keys):
    file = Gltf()
    attributes = (
        {} if colors is None else {"COLOR_0": file.accessor(colors, normalized=colors.dtype == np.uint8)}
    )
    file.node(mesh=file.cube(attributes, material=file.add("materials", name="own", **material)))
    imports = {"file": file.write(folder / "a.gltf"), **keys}
    return picture(imports=imports, camera=AHEAD, environment={"color": world}).mean(axis=(0, 1))


@pytest.mark.parametrize(("material", "world"), [(MATTE, 1), (UNLIT, 0)])
@pytest.mark.parametrize("colors", [CORNERS, np.uint8(255 * np.c_[CORNERS, np.zeros(8)])])
def test_vertex_colours_are_interpolated_and_an_opaque_material_ignores_their_alpha(
    tmp_path, material, world, colors
):
    assert cube_seen(tmp_path, material, colors, world) == pytest.approx([0.25, 0.75, 1], abs=0.005)


@pytest.mark.parametrize(("mode", "passed"), [("BLEND", 0.6**2), ("MASK", 1)])
def test_the_alpha_of_vertices_cuts_both_faces(tmp_path, mode, passed):
    colors = np.tile(np.float32([0, 0, 0, 0.4]), (8, 1))
    assert cube_seen(tmp_path, MATTE | {"alphaMode": mode, "doubleSided": True}, colors) == pytest.approx(
        passed, abs=0.015
    )


def test_a_material_that_replaces_the_file_s_has_no_vertex_colours(tmp_path):
    assert cube_seen(tmp_path, MATTE, CORNERS, materials={"own": {"color": 0.5}}) == pytest.approx(
        0.5, abs=0.005
    )


def test_a_coat_and_a_sheen_are_imported(tmp_path):
    def black(name, **keys):
        base = {"metallicFactor": 0, "baseColorFactor": [0, 0, 0, 1]}
        return {
            "pbrMetallicRoughness": base,
            "extensions": MATTE["extensions"] | {f"KHR_materials_{name}": keys},
        }

    assert cube_seen(tmp_path, black("clearcoat", clearcoatFactor=0.5)) == pytest.approx(0.02, abs=0.001)
    red, *others = cube_seen(tmp_path, black("sheen", sheenColorFactor=[1, 0, 0], sheenRoughnessFactor=1))
    assert red > 0.05 > 1e-4 > max(others)


@pytest.fixture
def cart(tmp_path):
    """A cube at (10, 0, 0), with another 2 above it that has a lamp and a camera."""
    file = Gltf(extensions={"KHR_lights_punctual": {"lights": [{"type": "point"}]}})
    camera = file.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.01})
    held = [
        file.node(False, extensions={"KHR_lights_punctual": {"light": 0}}),
        file.node(False, camera=camera),
    ]
    load = file.node(False, name="load", mesh=file.cube(), translation=[0, 2, 0], children=held)
    file.node(name="cart", mesh=0, translation=[10, 0, 0], children=[load])
    return file.write(tmp_path / "a.gltf")


def top_at(loaded, x, z):
    return trace(loaded, [[x, 50, z]], [[0, -1, 0]]).position[0, 1]


def test_an_import_moves_whole_and_by_keyframes(cart):
    transform = {"scale": 2, "rotate": [0, 90, 0], "translate": {"keys": {0: [0, 0, 0], 10: [0, 10, 0]}}}
    described = {
        "version": 1,
        "animation": {"frames": 11},
        "imports": [{"file": cart, "transform": transform}],
    }
    loaded = load_scene(described, frame=3)
    assert top_at(loaded, 1, -21) == pytest.approx(9)
    assert loaded.lights[0].position == pytest.approx(loaded.camera.position) == (0, 7, -20)


def test_a_node_is_scaled_about_its_own_origin_and_takes_its_children_along(cart):
    nodes = {"cart": {"transform": {"scale": 3}}, "load": {"transform": {"translate": [1, 0, 0]}}}
    loaded = scene(imports={"file": cart, "nodes": nodes})
    assert [top_at(loaded, x, 1) for x in (12.5, 14)] == pytest.approx([3, 9])
    assert loaded.lights[0].position == pytest.approx((13, 6, 0))


LAMP = {"type": "area", "position": [0, 1, 0], "look_at": [0, 0, 0], "size": 0.5}


@pytest.mark.parametrize("light", [LAMP, {"type": "sun", "direction": [0, 1, 0], "angle": 20}])
def test_a_light_that_is_hidden_from_the_camera_still_lights_and_is_mirrored(light):
    def look(item, camera, **keys):
        return picture(item, camera=camera, lights=[light | keys], samples=4).mean()

    upward = looking_down() | {"look_at": [0, 1, 0]}
    assert look(floor(), upward, visible_to_camera=False) == 0 < look(floor(), upward)
    for item in (floor(), shape("rectangle", material="mirror")):
        assert look(item, looking_down(), visible_to_camera=False) == look(item, looking_down()) > 0


def test_an_object_that_is_hidden_from_the_camera_still_casts_its_shadow():
    roof = shape("rectangle", (0, 1, 0), size=1, material={"color": 0}) | {"visible_to_camera": False}
    sun = {"type": "sun", "direction": [1, 1, 0], "irradiance": np.pi * 2**0.5, "angle": 0}
    seen = [picture(floor(1), roof, camera=looking_down(x, height=5), lights=[sun]).mean() for x in (0, -1)]
    assert seen == pytest.approx([1, 0], abs=1e-3)
    with pytest.raises(InputError, match="visible_to_camera: a glass object cannot be hidden"):
        scene(shape("sphere", material="glass") | {"visible_to_camera": False})
