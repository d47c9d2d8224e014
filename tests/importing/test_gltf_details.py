"""The parts of glTF's specification that a plain export does not reach."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from grinrender import GrinrenderWarning, InputError, load_scene, render, render_passes
from grinrender.assets.gltf.meshopt import decode
from grinrender.assets.identity import scene_digest
from grinrender.assets.meshes import read_mesh
from grinrender.importing.load import load_clip
from grinrender.packing.objects.parts import make_parts
from tests.helpers.gltf import CORNERS, FACES, Gltf

pytestmark = pytest.mark.usefixtures("cli")

VIEWS = np.load(Path(__file__).parents[1] / "assets" / "meshopt" / "views.npz")
UNLIT = {"KHR_materials_unlit": {}}


def imported(file, sections=(), frame=None, **keys):
    small = {"render": {"size": [4, 4], "samples": 4}}
    return load_scene(
        {"version": 1, "imports": {"file": file.write(), **keys}, **small, **dict(sections)}, frame=frame
    )


def texture(file, image, **keys):
    image.save(data := io.BytesIO(), "PNG", **keys)
    source = file.add("images", bufferView=file.view(np.frombuffer(data.getvalue(), "u1")))
    return {"index": file.add("textures", source=source)}


def unlit_cube(file, *color):
    base = {"baseColorFactor": [*color, 1]}
    return file.cube(material=file.add("materials", name="Same", pbrMetallicRoughness=base, extensions=UNLIT))


def looking_at_a_wall(z):
    """Of the cube from 0 to 1, along -Z."""
    return {"type": "orthographic", "width": 0.2, "position": [0.5, 0.5, z], "look_at": [0.5, 0.5, -5]}


def mapped_normal(*, is_room, tangent=None, scale=(1, 1, 1)):
    """Of a wall that faces +Z, with u along x and glTF's v down y."""
    file = Gltf()
    attributes = {"TEXCOORD_0": file.accessor(CORNERS[:, :2] * np.float32([1, -1]))}
    if tangent:
        attributes["NORMAL"] = file.accessor(np.float32([[0, 0, 1]] * 8))
        attributes["TANGENT"] = file.accessor(np.float32([tangent] * 8))
    material = file.add("materials", normalTexture=texture(file, Image.new("RGB", (1, 1), (188, 158, 236))))
    faces = file.accessor(FACES[:, ::-1].ravel() if is_room else FACES.ravel())
    shift = [1 if scale[0] < 0 else 0, 0, 0]
    file.node(
        mesh=file.cube(attributes, material=material, indices=faces), scale=list(scale), translation=shift
    )
    sections = {"camera": looking_at_a_wall(0.5 if is_room else 2), "output": {"passes": ["normal"]}}
    # The room is white metal, in which a path may go on for long.
    sections["render"] = {"size": [4, 4], "samples": 4, "max_bounces": 1000}
    return render_passes(imported(file, sections))["normal"][2, 2]


@pytest.mark.parametrize("is_room", [False, True], ids=["box", "room"])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (2, 1)),
        ({"scale": (-1, 1, 1)}, (-2, 1)),
        ({"tangent": (0, 1, 0, 1)}, (-1, 2)),
        ({"tangent": (0, 1, 0, -1)}, (1, 2)),
        ({"tangent": (1, 0, 0, 1), "scale": (-1, 1, 1)}, (-2, 1)),
    ],
    ids=str,
)
def test_a_normal_map_follows_the_uvs_or_the_tangents_on_the_side_that_was_modelled(is_room, keys, expected):
    assert mapped_normal(is_room=is_room, **keys) == pytest.approx(
        [*np.multiply(expected, 0.237), 0.848], abs=0.01
    )


@pytest.mark.parametrize("kind", ["perspective", "orthographic"])
@pytest.mark.parametrize(
    ("near", "far", "seen"), [(0.1, 99, (1, 0, 0)), (3.5, 99, (0, 1, 0)), (3.5, 5, (0, 0, 0))]
)
def test_a_camera_sees_between_its_clipping_planes(kind, near, far, seen):
    file = Gltf()
    file.node(mesh=unlit_cube(file, 1, 0, 0), translation=[-0.5, -0.5, -3])
    file.node(mesh=unlit_cube(file, 0, 1, 0), translation=[-0.5, -0.5, -7])
    lens = {"yfov": 0.05} if kind == "perspective" else {"xmag": 0.1, "ymag": 0.1}
    file.node(camera=file.add("cameras", type=kind, **{kind: lens | {"znear": near, "zfar": far}}))
    assert render(imported(file))[2, 2] == pytest.approx(seen, abs=1e-4)


def test_a_node_that_is_scaled_flat_stays_and_one_scaled_to_nothing_goes():
    file = Gltf()
    file.node(mesh=unlit_cube(file, 0, 0, 1), scale=[1, 1, 0])
    file.node(mesh=unlit_cube(file, 1, 0, 0), scale=[0, 0, 0])
    loaded = imported(file, {"camera": looking_at_a_wall(2)})
    assert (len(loaded.objects), *render(loaded)[2, 2]) == pytest.approx((1, 0, 0, 1), abs=1e-4)


def test_two_materials_of_one_name_stay_two():
    file = Gltf()
    first, second = unlit_cube(file, 1, 0, 0), unlit_cube(file, 0, 1, 0)
    file.tree["meshes"][first]["primitives"] += file.tree["meshes"][second]["primitives"]
    file.node(mesh=first)
    assert [item.material.emission for item in imported(file).objects] == [(1, 0, 0), (0, 1, 0)]


def test_the_gamma_and_the_orientation_of_a_texture_are_ignored():
    def rendered(**keys):
        file, image = Gltf(), Image.fromarray(np.uint8([[40, 90], [160, 220]]))
        base = {"baseColorTexture": texture(file, image, **keys)}
        material = file.add("materials", pbrMetallicRoughness=base, extensions=UNLIT)
        file.node(mesh=file.cube({"TEXCOORD_0": file.accessor(CORNERS[:, :2].copy())}, material=material))
        return render(imported(file, {"camera": looking_at_a_wall(2)}))

    (notes := PngImagePlugin.PngInfo()).add(b"gAMA", (100000).to_bytes(4))
    (exif := Image.Exif())[0x0112] = 6
    assert np.ptp(plain := rendered()) > 0.05
    assert rendered(pnginfo=notes, exif=exif) == pytest.approx(plain)


def test_alpha_on_glass_is_named():
    file, glass = Gltf(), {"KHR_materials_transmission": {"transmissionFactor": 1}}
    glass["KHR_materials_volume"] = {"thicknessFactor": 1}
    base = {"metallicFactor": 0, "baseColorFactor": [1, 1, 1, 0.3]}
    file.node(
        mesh=file.cube(
            material=file.add("materials", pbrMetallicRoughness=base, alphaMode="BLEND", extensions=glass)
        )
    )
    with pytest.warns(GrinrenderWarning, match="alpha on glass"):
        imported(file)


def with_moves(generator, **moves):
    """Each animation moves a node of its own, from one x to another in two seconds."""
    file = Gltf(asset={"version": "2.0", "generator": generator})
    for name, xs in moves.items():
        keys = {"input": np.float32([0, 2]), "output": np.float32([[x, 0, 0] for x in xs])}
        channel = {"sampler": 0, "target": {"node": file.node(mesh=file.cube()), "path": "translation"}}
        file.add(
            "animations",
            name=name,
            channels=[channel],
            samplers=[{key: file.accessor(keys[key]) for key in keys}],
        )
    return file


def places(loaded):
    return [item.transform.translate[0] for item in loaded.objects]


def test_an_animation_follows_the_scenes_time():
    file = with_moves("", walk=(0, 8))
    assert places(imported(file, {"render": {"time": 0.5}})) == [2]
    clip = {"render": {"time": 0.5}, "animation": {"frames": 9, "fps": 4}}
    assert places(imported(file, clip, frame=4)) == [6]
    assert places(imported(file, clip | {"render": {"time": {"keys": {0: 2, 8: 0}}}}, frame=8)) == [0]


def test_an_action_that_blender_has_muted_does_not_play_unless_it_is_chosen():
    file, later = with_moves("Khronos glTF Blender I/O", walk=(0, 8), muted=(4, 6)), {"render": {"time": 1}}
    with pytest.warns(GrinrenderWarning, match="Playing walk, and not muted"):
        assert places(imported(file, later)) == [4, 0]
    for chosen, expected in ("all", [4, 5]), ("none", [0, 0]), (["muted"], [0, 5]):
        assert places(imported(file, later, animation=chosen)) == expected


@pytest.mark.parametrize("uri", ["würfel.bin", "w%C3%BCrfel.bin"])
def test_a_buffer_of_any_name_is_in_the_hash(uri):
    file, digests = Gltf(), set()
    file.node(mesh=file.cube())
    Path("a.gltf").write_text(
        json.dumps(file.tree | {"buffers": [{"uri": uri, "byteLength": len(file.data)}]})
    )
    for size in (1, 2):
        Path("würfel.bin").write_bytes((size * CORNERS).tobytes() + file.data[CORNERS.nbytes :])
        digests.add(scene_digest(load_scene({"version": 1, "objects": [{"shape": {"file": "a.gltf"}}]}), {}))
    assert len(digests) == 2


def test_nodes_may_nest_a_thousand_deep():
    def chain(depth):
        file = Gltf()
        last = file.node(root=False, mesh=file.cube())
        for level in range(2, depth + 1):
            last = file.node(root=level == depth, children=[last], translation=[1, 0, 0])
        return imported(file)

    assert places(chain(1000)) == [999]
    with pytest.raises(InputError, match="nest more than 1,000 deep"):
        chain(20_000)


def test_a_still_import_is_built_once_for_all_frames_and_moments():
    file = Gltf()
    mesh = file.cube()
    for x in range(3):
        file.node(mesh=mesh, translation=[2 * x, 0, 0])
    moving = {"animation": {"frames": 3, "orbit": 90}, "camera": {"position": [0, 0, 9], "shutter": 0.5}}
    clip = load_clip({"version": 1, "imports": {"file": file.write()}, **moving})
    first, last = clip.at(0), clip.at(2)
    for other in (last, *last.moments):
        assert list(map(id, other.objects)) == list(map(id, first.objects))
    assert len({id(part.body.solid) for part in make_parts(last)}) == 1


def packed_view(name):
    mode, _, filter_name = name.split()[:3]
    expected = VIEWS[f"{name} is"]
    return VIEWS[name].data, mode, len(expected), expected[0].nbytes, filter_name


@pytest.mark.parametrize("name", [name for name in VIEWS if not name.endswith(" is")])
def test_meshopt_gives_what_its_own_library_does(name):
    expected, (data, *layout) = VIEWS[f"{name} is"], packed_view(name)
    found = decode(data, *layout).view(expected.dtype).reshape(expected.shape)
    # The specification lets a filter round either way.
    assert np.abs(found.astype(float) - expected).max() <= (
        layout[-1] in ("OCTAHEDRAL", "QUATERNION", "COLOR")
    )
    with pytest.raises((ValueError, KeyError)):
        decode(data[:-9], *layout)


@pytest.mark.parametrize("extension", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_a_mesh_that_is_packed_by_meshopt(extension):
    file, numbers = Gltf(extensionsRequired=[extension]), []
    for name, kind in ("ATTRIBUTES 0 EXPONENTIAL", (5126, "VEC3")), ("TRIANGLES 1 NONE", (5125, "SCALAR")):
        data, mode, count, stride, filter_name = packed_view(name)
        number = file.view(np.asarray(data))
        view = file.tree["bufferViews"][number]
        packing = view | {"mode": mode, "count": count, "byteStride": stride, "filter": filter_name}
        view.update(buffer=1, byteOffset=0, byteLength=count * stride, extensions={extension: packing})
        numbers.append(
            file.add("accessors", bufferView=number, count=count, componentType=kind[0], type=kind[1])
        )
    file.node(
        mesh=file.add("meshes", primitives=[{"attributes": {"POSITION": numbers[0]}, "indices": numbers[1]}])
    )
    mesh = read_mesh(file.write())
    expected = VIEWS["ATTRIBUTES 0 EXPONENTIAL is"][VIEWS["TRIANGLES 1 NONE is"].ravel()]
    assert mesh.vertices[mesh.faces.ravel()] == pytest.approx(expected)


def test_a_skinned_normal_stays_across_its_surface():
    file, joint = Gltf(), 0
    file.node(scale=[3, 1, 1])
    attributes = {
        "NORMAL": np.float32([[0.6, 0, 0.8]] * 8),
        "JOINTS_0": np.zeros((8, 4), "u1"),
        "WEIGHTS_0": np.float32([[1, 0, 0, 0]] * 8),
    }
    mesh = file.cube({name: file.accessor(values) for name, values in attributes.items()})
    file.node(mesh=mesh, skin=file.add("skins", joints=[joint]))
    x, _, z = imported(file).objects[0].shape.normals.values[0]
    assert x / z == pytest.approx(0.25)


def test_two_cameras_of_one_name_stay_two():
    file = Gltf()
    for x in (1, 2):
        file.node(
            name="Eye",
            camera=file.add("cameras", type="perspective", perspective={"yfov": 1}),
            translation=[x, 0, 0],
        )
    assert imported(file, camera="Eye.1").camera.position == (2, 0, 0)
