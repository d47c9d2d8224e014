"""Thin-walled and partial transmission in glTF, and single-sided faces."""

import numpy as np
import pytest
from PIL import Image

from grinrender import GrinrenderWarning, InputError, render_passes, trace
from grinrender.batch.digests import film_digest, frame_digest
from tests.helpers.build import floor, looking_down, picture, scene, shape
from tests.helpers.gltf import CORNERS, FACES, Gltf

RED = {"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}, "extensions": {"KHR_materials_unlit": {}}}
AHEAD = {"type": "orthographic", "width": 1e-3, "position": [0.25, 0.75, 5], "look_at": [0.25, 0.75, 0]}


def glass(volume=None, **transmission):
    extensions = {"KHR_materials_transmission": {"transmissionFactor": 1, **transmission}}
    extensions |= {} if volume is None else {"KHR_materials_volume": volume}
    return {"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0}, "extensions": extensions}


def written(folder, material, faces=FACES, file=None, **node):
    file = file or Gltf()
    uvs = {"TEXCOORD_0": file.accessor(CORNERS[:, :2].copy())}
    keys = {"material": file.add("materials", **material), "indices": file.accessor(faces.ravel())}
    file.node(mesh=file.cube(uvs, **keys), **node)
    return file.write(folder / "a.gltf")


@pytest.mark.parametrize(
    ("volume", "generator", "choice", "is_solid"),
    [
        ({"thicknessFactor": 0}, "Khronos glTF Blender I/O", "auto", False),
        (None, "Khronos glTF Blender I/O", "auto", True),
        (None, "Khronos glTF Blender I/O", "thin_walled", False),
        ({"thicknessFactor": 1}, "", "auto", True),
        ({}, "", "auto", False),
        (None, "", "auto", False),
        (None, "", "solid", True),
    ],
)
def test_glass_is_solid_if_it_has_a_thickness_or_is_blender_s(tmp_path, volume, generator, choice, is_solid):
    file = written(tmp_path, glass(volume), file=Gltf(asset={"version": "2.0", "generator": generator}))
    loaded = scene(floor(height=-1), imports={"file": file, "glass": choice})
    inside = np.tan(np.arcsin(np.sin(np.arctan(0.2)) / 1.5)) if is_solid else 0.2
    assert trace(loaded, [0, 2, 0.5], [0.2, -1, 0]).position[0, 0] == pytest.approx(0.4 + inside, abs=1e-5)


def test_the_red_channel_of_a_map_is_the_transmission(tmp_path):
    Image.new("RGB", (2, 2), (128, 255, 0)).save(tmp_path / "map.png")
    file = Gltf(images=[{"uri": "map.png"}], textures=[{"source": 0}])
    material = glass(transmissionFactor=0.8, transmissionTexture={"index": 0})
    lamp = {"type": "area", "position": [0, 0, -5], "look_at": [0, 0, 0], "size": 9, "radiance": 1}
    found = picture(imports=written(tmp_path, material, FACES[-2:], file), camera=AHEAD, lights=[lamp])
    assert found.mean() == pytest.approx(0.8 * 128 / 255 * 0.96, abs=0.01)


# The face at z = 1 looks at the camera, and that at z = 0 away from it.
@pytest.mark.parametrize(
    ("faces", "keys", "node", "is_seen"),
    [
        (FACES[-2:], {}, {}, True),
        (FACES[-4:-2], {}, {}, False),
        (FACES[-4:-2], {"doubleSided": True}, {}, True),
        (FACES[-4:-2], {}, {"scale": [1, 1, -1]}, True),
        (FACES[-2:], {}, {"scale": [-1, 1, 1], "translation": [1, 0, 0]}, True),
    ],
)
def test_the_camera_sees_only_the_front_of_a_single_sided_face(tmp_path, faces, keys, node, is_seen):
    imports = written(tmp_path, RED | keys, faces, **node)
    found = picture(imports=imports, camera=AHEAD, environment={"color": [0, 1, 0]}, samples=1)
    assert found.mean(axis=(0, 1)) == pytest.approx([int(is_seen), 1 - is_seen, 0])


@pytest.mark.parametrize("order", [1, -1])
def test_each_side_of_a_card_shows_its_own_face(order):
    def side(faces, color):
        card = shape(
            "mesh", vertices=CORNERS, faces=faces, material={"type": "principled", "emission": color}
        )
        card["material"] |= {"color": 0, "specular": 0}
        return card | {"backface_culling": True}

    sides = [side(FACES[-2:], [1, 0, 0]), side(FACES[-2:, ::-1], [0, 1, 0])][::order]
    for z, color in (5, [1, 0, 0]), (-5, [0, 1, 0]):
        camera = {"position": [2, 1, z], "look_at": [0.5, 0.5, 1], "fov": 5}
        assert picture(*sides, camera=camera, samples=2) == pytest.approx(np.broadcast_to(color, (16, 16, 3)))


def test_a_room_is_seen_through_its_near_wall(tmp_path):
    def depth(**keys):
        imports = {"file": written(tmp_path, RED, FACES[:, ::-1]), **keys}
        settings = {"render": {"size": [2, 2], "samples": 1}, "output": {"passes": ["z"]}}
        return render_passes(scene(imports=imports, camera=AHEAD, **settings))["z"]

    assert depth() == pytest.approx(5)
    assert depth(backface_culling=False) == pytest.approx(4)


def test_a_culled_face_keeps_its_shadow():
    roof = shape("rectangle", (0, 1, 0), rotate=(180, 0, 0), material={"color": 0}) | {
        "backface_culling": True
    }
    sun = {"type": "sun", "direction": [0, 1, 0], "irradiance": np.pi}
    found = picture(floor(1), roof, lights=[sun], camera=looking_down(width=8, height=3), samples=4)
    assert found[7:9, 7:9].max() < 1e-6 < 0.99 < found[0].min()
    with pytest.raises(InputError, match="backface_culling"):
        scene(shape("sphere", material="glass") | {"backface_culling": True})


@pytest.mark.parametrize(
    ("faces", "eye", "shows_back"),
    [
        (FACES, [3, 2, 5], False),
        (FACES, [0.5, 0.5, 0.5], True),
        (FACES[:, ::-1], [3, 2, 5], True),
        (FACES[:-2], [3, 2, 5], True),
        (FACES, [0.5, 0.5, 1.3], False),
        (FACES[-2:], [3, 2, 5], False),
        (FACES[-2:], [3, 2, -5], True),
    ],
)
def test_culling_changes_the_hashes_only_where_it_may_change_the_picture(tmp_path, faces, eye, shows_back):
    culled, whole = (
        scene(
            imports={"file": written(tmp_path, RED, faces), "backface_culling": culls},
            camera={"position": eye},
        )
        for culls in (True, False)
    )
    assert (frame_digest(culled) != frame_digest(whole)) == shows_back
    assert (film_digest(culled, False) != film_digest(whole, False)) == shows_back


def test_a_mesh_that_is_wound_both_ways_is_not_culled(tmp_path):
    faces = np.vstack([FACES[::2], FACES[1::2, ::-1]])
    with pytest.warns(GrinrenderWarning, match="wound both ways"):
        assert not scene(imports=written(tmp_path, RED, faces)).objects[0].backface_culling


def test_a_culled_mesh_of_quads_has_a_hash():
    quad = shape("mesh", vertices=CORNERS, faces=[[0, 1, 3, 2]])
    assert frame_digest(scene(quad | {"backface_culling": True})) != frame_digest(scene(quad))


@pytest.mark.filterwarnings("ignore:.*hidden from the camera")
@pytest.mark.parametrize(
    "changes", [{"holdout": True}, {"shadow_catcher": True}, {"visible_to_camera": False}]
)
def test_a_node_that_transmits_can_be_held_out_or_hidden(tmp_path, changes):
    file = written(tmp_path, glass({"thicknessFactor": 1}, transmissionFactor=0.1), name="box")
    keys = {"camera": AHEAD, "environment": {"color": 1}, "output": {"transparent": True}}
    assert picture(imports={"file": file, "nodes": {"box": changes}}, **keys).max() < 1e-5
