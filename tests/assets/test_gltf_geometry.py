"""What glTF allows a mesh to be. Each file holds the cube from 0 to 1, posed so that its place is known."""

from pathlib import Path

import DracoPy
import numpy as np
import pytest

from grinrender import GrinrenderWarning, InputError
from grinrender.assets.meshes import read_mesh
from tests.helpers.gltf import CORNERS, FACES, Gltf

pytestmark = pytest.mark.usefixtures("cli")

QUARTER_TURN = [0, 0, np.sqrt(0.5), np.sqrt(0.5)]


def assert_box(file, low, high, volume=None):
    mesh = read_mesh(file.write())
    corners = mesh.corners.reshape(-1, 3)
    assert (*corners.min(axis=0), *corners.max(axis=0)) == pytest.approx((*low, *high), abs=1e-3)
    assert mesh.volume == pytest.approx(volume or np.subtract(high, low).prod(), rel=2e-3)


@pytest.mark.parametrize("has_base", [False, True])
def test_sparse_accessors(has_base):
    file, moved = Gltf(), np.arange(4, 8) if has_base else np.arange(1, 8)
    sparse = {
        "count": len(moved),
        "indices": {"bufferView": file.view(moved.astype("u1")), "componentType": 5121},
        "values": {"bufferView": file.view(CORNERS[moved] * np.float32([3, 1, 1]))},
    }
    position = file.accessor(CORNERS, sparse=sparse)
    if not has_base:
        del file.tree["accessors"][position]["bufferView"]
    file.node(mesh=file.cube({"POSITION": position}))
    assert_box(file, [0, 0, 0], [3, 1, 1])


@pytest.mark.parametrize(
    ("kind", "scale", "is_normalised", "low", "high"),
    [("i1", -128, True, -1, 0), ("u2", 65535, True, 0, 1), ("i2", 300, False, 0, 300)],
)
def test_quantised_positions_with_padding(kind, scale, is_normalised, low, high):
    file = Gltf(extensionsRequired=["KHR_mesh_quantization"])
    padded = np.pad(CORNERS * scale, [(0, 0), (0, 1)], constant_values=9).astype(kind)
    position = file.accessor(padded, type="VEC3", normalized=is_normalised)
    file.tree["bufferViews"][-1]["byteStride"] = padded[0].nbytes
    file.node(mesh=file.cube({"POSITION": position}))
    assert_box(file, [low] * 3, [high] * 3, (high + low) ** 3)


def test_strips_and_fans_keep_their_winding():
    file = Gltf()
    position = {"POSITION": file.accessor(CORNERS)}
    parts = {(5, 4, 7, 6, 3, 2, 1, 0, 5, 4): 5, (0, 2, 6, 4): 6, (1, 5, 7, 3): 6, (0, 1): 1}
    primitives = [
        {"attributes": position, "indices": file.accessor(np.uint8(c)), "mode": m} for c, m in parts.items()
    ]
    file.node(mesh=file.add("meshes", primitives=primitives))
    with pytest.warns(GrinrenderWarning, match="left out: points and lines"):
        assert_box(file, [0, 0, 0], [1, 1, 1])


@pytest.mark.parametrize(("own", "top"), [({}, 2), ({"weights": [1, 0]}, 3)])
def test_default_morph_weights(own, top):
    file = Gltf()
    targets = [{"POSITION": file.accessor(CORNERS * np.float32([0, rise, 0]))} for rise in (2, 50)]
    mesh = file.cube(targets=targets)
    file.tree["meshes"][mesh]["weights"] = [0.5, 0]
    file.node(mesh=mesh, **own)
    assert_box(file, [0, 0, 0], [1, top, 1])


def test_a_skin_is_posed_by_its_joints_and_not_by_its_node():
    file = Gltf()
    upper = file.node(root=False, translation=[0, 3, 0])
    lower = file.node(children=[upper], rotation=QUARTER_TURN, translation=[5, 0, 0])
    binds = np.tile(np.eye(4, dtype="f4").ravel(), (2, 1))
    binds[1, 13] = -1
    weights = np.uint8(255 * np.column_stack([1 - CORNERS[:, 1], CORNERS[:, 1], np.zeros((8, 2))]))
    joints, weights = (
        file.accessor(np.tile(np.uint8([0, 1, 0, 0]), (8, 1))),
        file.accessor(weights, normalized=True),
    )
    skin = file.add("skins", joints=[lower, upper], inverseBindMatrices=file.accessor(binds))
    file.node(mesh=file.cube({"JOINTS_0": joints, "WEIGHTS_0": weights}), skin=skin, translation=[0, 0, 99])
    assert_box(file, [2, 0, 0], [5, 1, 1])


def test_instances_under_a_camera_and_only_the_chosen_scene():
    file = Gltf(extensionsRequired=["EXT_mesh_gpu_instancing", "KHR_materials_unlit"])
    copies = {"TRANSLATION": [[0, 0, 0], [5, 0, 0]], "SCALE": [[1, 1, 1], [-1, 1, 2]]}
    attributes = {name: file.accessor(np.float32(rows)) for name, rows in copies.items()}
    cube = file.cube()
    child = file.node(
        root=False, mesh=cube, extensions={"EXT_mesh_gpu_instancing": {"attributes": attributes}}
    )
    file.node(camera=file.add("cameras", type="perspective"), children=[child], rotation=QUARTER_TURN)
    file.node(root=False, mesh=cube, translation=[9, 9, 9])
    assert_box(file, [-1, 0, 0], [0, 5, 2], 3)


def test_draco():
    file = Gltf(extensionsRequired=["KHR_draco_mesh_compression"])
    packed = DracoPy.encode(2 * CORNERS, FACES, quantization_bits=14)
    draco = {"bufferView": file.view(np.frombuffer(packed, "u1")), "attributes": {"POSITION": 0}}
    file.node(mesh=file.cube(extensions={"KHR_draco_mesh_compression": draco}))
    for accessor in file.tree["accessors"]:
        del accessor["bufferView"]
    assert_box(file, [0, 0, 0], [2, 2, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"extensionsRequired": ["ACME_bent_space"]}, "needs the extension ACME_bent_space"),
        ({"buffers": [{"uri": "http://127.0.0.1:9/m.bin"}]}, "not fetched"),
        ({"buffers": [{"uri": "gone%20away.bin"}]}, "no file 'gone away.bin'"),
        ({"nodes": [{"mesh": 0, "children": [0]}]}, "inside itself"),
        ({"nodes": [{"mesh": 7}]}, r"meshes\[7\], which is not there"),
        (
            {"accessors": [{"componentType": 5126, "type": "VEC3", "count": 3 * 10**9}] * 2},
            "more than the limit",
        ),
        ({"asset": {"version": "1.0"}}, "not glTF 2"),
    ],
)
def test_what_is_not_read_is_named(change, message):
    file = Gltf()
    file.node(mesh=file.cube())
    with pytest.raises(InputError, match=message):
        read_mesh(file.write(Path("a.gltf"), **change))
