"""Whole scenes from glTF and OBJ, as the keys that they become."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from grinrender import GrinrenderWarning, InputError, Scene, load_scene, render
from grinrender.assets.identity import scene_digest
from grinrender.importing.load import load_clip
from grinrender.packing.objects.parts import make_parts
from grinrender.packing.pack import pack_scene
from tests.helpers.gltf import CORNERS, FACES, Gltf

pytestmark = pytest.mark.usefixtures("cli")

HALF = np.sqrt(0.5)
GLASS = {
    "KHR_materials_transmission": {"transmissionFactor": 1},
    "KHR_materials_ior": {"ior": 1.7},
    "KHR_materials_volume": {"thicknessFactor": 1, "attenuationColor": [0.5, 1, 1], "attenuationDistance": 2},
    "KHR_materials_dispersion": {"dispersion": 0.5},
}


def stage():
    lights = [
        {"type": "spot", "intensity": 683, "spot": {"innerConeAngle": 0.1, "outerConeAngle": 0.4}},
        {"type": "directional", "intensity": 1366},
    ]
    file = Gltf(extensions={"KHR_lights_punctual": {"lights": lights}})
    Image.new("RGBA", (2, 2), (9, 128, 255, 64)).save(data := io.BytesIO(), "PNG")
    image = file.add("images", bufferView=file.view(np.frombuffer(data.getvalue(), "u1")))
    moved = {"KHR_texture_transform": {"offset": [0.5, 0], "scale": [2, 1], "rotation": np.pi / 2}}
    texture = {
        "index": file.add("textures", source=image, sampler=file.add("samplers", wrapS=33071)),
        "extensions": moved,
    }
    base = {
        "baseColorTexture": texture,
        "baseColorFactor": [1, 0.5, 1, 0.8],
        "metallicRoughnessTexture": texture,
    }
    file.add("materials", name="Paint", pbrMetallicRoughness=base, normalTexture=texture, alphaMode="MASK")
    file.add(
        "materials",
        name="Crystal",
        pbrMetallicRoughness={"metallicFactor": 0, "roughnessFactor": 0.2},
        extensions=GLASS,
    )
    attributes = {
        "TEXCOORD_0": file.accessor(CORNERS[:, :2].copy()),
        "NORMAL": file.accessor(CORNERS - np.float32(0.5)),
    }
    painted = file.cube(attributes, material=0)
    child = file.node(
        root=False, name="Child", mesh=painted, rotation=[0, 0, np.sin(np.pi / 8), np.cos(np.pi / 8)]
    )
    file.node(name="Crate", mesh=painted, children=[child], scale=[-2, 1, 1], rotation=[0, HALF, 0, HALF])
    file.node(name="Gem", mesh=file.cube(material=1), translation=[0, 5, 0])
    lens = file.add(
        "cameras", type="perspective", perspective={"yfov": 2 * np.arctan(0.25), "aspectRatio": 2}
    )
    file.node(name="Camera", camera=lens, translation=[0, 0, 9], rotation=[0, 0, HALF, HALF])
    for number in (0, 1):
        file.node(
            name="Lamp", extensions={"KHR_lights_punctual": {"light": number}}, rotation=[-HALF, 0, 0, HALF]
        )
    return file


def imported(file, sections=(), frame=None, **keys):
    return load_scene(
        {"version": 1, "imports": {"file": file.write(), **keys}, **dict(sections)}, frame=frame
    )


def test_a_gltf_file_is_a_scene():
    scene = load_scene(stage().write())
    assert (scene.object_names, scene.render.size, scene.environment.color) == (
        ["Crate", "Child", "Gem"],
        (640, 320),
        (0, 0, 0),
    )
    camera, (spot, sun) = scene.camera, scene.lights
    assert (*camera.position, *camera.up, np.tan(camera.half_angle)) == pytest.approx(
        (0, 0, 9, -1, 0, 0, 0.5)
    )
    assert (*spot.look_at, *spot.intensity, spot.angle, spot.softness) == pytest.approx(
        (0, -1, 0, 1, 1, 1, np.degrees(0.8), 0.75)
    )
    assert (*sun.direction, *sun.irradiance) == pytest.approx((0, 1, 0, 2, 2, 2))

    crate, child, _ = make_parts(scene)
    assert crate.body.bounds == pytest.approx(np.array([[0, 0, 0], [1, 1, 2]]))
    # It is sheared, which only its vertices can be.
    assert child.body.bounds == pytest.approx(
        np.array([[0, 0, -2 * HALF], [1, 2 * HALF, 2 * HALF]]), abs=1e-6
    )
    assert (crate.body.solid.closed, child.body.volume) == (True, pytest.approx(2))
    paint, gem = scene.objects[0], scene.objects[2]
    maps = paint.material.color, paint.material.roughness, paint.material.metallic, paint.material.alpha
    assert [(one.channel, one.tint[1]) for one in maps] == [("rgb", 0.5), ("g", 1), ("b", 1), ("a", 0.8)]
    assert (paint.material.normal.wrap, paint.material.alpha_cutoff) == (("clamp", "repeat"), 0.5)
    # By the specification, a quarter turn takes (1, 0) to (0, -1). Our v runs the other way.
    assert paint.shape.uvs.values[4] == pytest.approx([0.5, 3])
    assert (gem.surface.roughness, gem.medium.index, gem.medium.depth, gem.medium.dispersion.abbe) == (
        0.2,
        1.7,
        2,
        40,
    )
    assert pack_scene(scene).triangle_count > 0


def test_a_scene_changes_what_it_imports_by_name():
    nodes = {
        "Crate": {"holdout": True},
        "Child": {"holdout": False, "medium": {"type": "heat_plume"}},
        "Lamp": {"hidden": True},
    }
    sections = {"camera": {"focal_length": 50}, "objects": [{"name": "Gem"}], "render": {"size": [8, 8]}}
    scene = imported(stage(), sections, nodes=nodes, materials={"Crystal": {"type": "mirror"}})
    _, crate, child, gem = scene.objects
    assert (crate.holdout, child.holdout, child.surface.type, gem.surface.type, gem.medium) == (
        True,
        False,
        "clear",
        "mirror",
        None,
    )
    assert (len(set(scene.object_names)), scene.lights, scene.environment.color) == (4, (), (1, 1, 1))
    assert (scene.camera.position, scene.camera.millimetres, scene.render.size) == (
        (0, 0, 9),
        pytest.approx(50),
        (8, 8),
    )
    for keys, message in (
        ({"nodes": {"crat": {}}}, r"imports.nodes.crat: a.gltf has no node 'crat'. Did you mean 'Crate'"),
        ({"materials": {"Paint.001": {}}}, "no material 'Paint.001'"),
        ({"camera": "Other"}, "imports.camera: .*Choose from: Camera"),
        ({"animation": "Walk"}, "no animation 'Walk'"),
    ):
        with pytest.raises(InputError, match=message):
            imported(stage(), **keys)


def test_what_is_not_supported_is_named_in_one_warning():
    file = Gltf(extensionsUsed=["KHR_materials_iridescence", "KHR_animation_pointer"])
    film = file.add("materials", extensions={"KHR_materials_iridescence": {}})
    file.node(mesh=file.cube(material=film))
    glass = file.add("materials", pbrMetallicRoughness={"metallicFactor": 0}, extensions=GLASS)
    file.node(mesh=file.cube(material=glass, indices=file.accessor(FACES[:2].ravel())))
    with pytest.warns(GrinrenderWarning) as caught:
        scene = imported(file)
    (message,) = (str(one.message) for one in caught)
    assert all(word in message for word in ("iridescence", "animation_pointer", "no thickness"))
    assert scene.objects[1].filling is None


@pytest.mark.parametrize(
    ("kind", "path", "values", "expected"),
    [
        ("LINEAR", "translation", [[0, 0, 0], [4, 0, 0]], [1, 0]),
        ("STEP", "translation", [[0, 0, 0], [4, 0, 0]], [0, 0]),
        (
            "CUBICSPLINE",
            "translation",
            [[9, 9, 9], [0, 0, 0], [0, 64, 0], [0, 0, 0], [64, 0, 0], [9, 9, 9]],
            [10, 4.5],
        ),
        ("LINEAR", "rotation", [[0, 0, 0, 1], [0, 0, -np.sin(np.pi / 3), -0.5]], [-0.5, 0]),
        ("LINEAR", "weights", [0, 1], [0.25, 0.25]),
    ],
)
def test_animation_plays(kind, path, values, expected):
    file = Gltf()
    node = file.node(mesh=file.cube(targets=[{"POSITION": file.accessor(np.ones((8, 3), "f4"))}]))
    sampler = {
        "input": file.accessor(np.float32([0, 0.5])),
        "output": file.accessor(np.float32(values)),
        "interpolation": kind,
    }
    file.add(
        "animations", samplers=[sampler], channels=[{"sampler": 0, "target": {"node": node, "path": path}}]
    )
    clip = load_clip(file.write())
    assert len(clip.frames) == 13
    assert make_parts(clip.at(3))[0].body.bounds[0, :2] == pytest.approx(expected, abs=1e-5)
    assert (scene_digest(clip.at(3), {"render": True}) == scene_digest(clip.at(4), {"render": True})) == (
        kind == "STEP"
    )


def test_an_obj_file_brings_its_materials_and_normals():
    Image.new("RGB", (2, 2), (128, 128, 255)).save("my map.png")
    Path("a.mtl").write_text(
        "newmtl Red paint\nKd 0.8 0.8 0.8 # grey\nNs 250\nmap_Kd -s 2 3 1 -clamp on C:\\art\\my map.png\n"
        "map_Bump -bm 1 my map.png\n"
        "newmtl Lamp\nKe 5 5 5\nKd 0\nnewmtl Glass\nillum 7\nNi 1.4\nTf 1 0.5 1\nNs 1000\n"
    )
    faces = ["f " + " ".join(f"{i + 1}/1/1" for i in face) for face in FACES]
    lines = [
        "mtllib a.mtl",
        *(f"v {x} {y} {z}" for x, y, z in CORNERS),
        "vt 0 0",
        "vn 0 1 0",
        "o Box",
        "usemtl Red paint",
    ]
    Path("a.obj").write_text(
        "\n".join([*lines, *faces[:4], "usemtl Lamp", *faces[4:], "o Ice", "usemtl Glass", *faces])
    )
    scene = load_scene("a.obj")
    paint, lamp, ice = scene.objects
    assert (paint.material.roughness, paint.material.color.repeat, paint.material.color.wrap[0]) == (
        0.5,
        (2, 3),
        "clamp",
    )
    assert paint.material.normal.file.samefile("my map.png")
    assert (len(paint.shape.faces.values), paint.shape.normals.values[0].tolist()) == (4, [0, 1, 0])
    assert (lamp.material.emission, ice.name, ice.medium.index, ice.surface.tint) == (
        (5, 5, 5),
        "Ice",
        1.4,
        (1, 0.5, 1),
    )
    assert (scene.camera.look_at, scene.environment.color) == ((0.5, 0.5, 0.5), (0, 0, 0))
    assert pack_scene(scene).triangle_count == 24


def test_a_scene_that_is_built_in_python_imports_too():
    (file := Gltf()).node(mesh=file.cube())
    keys = {"version": 1, "imports": str(file.write()), "render": {"size": [8, 8], "samples": 1}}
    assert np.array_equal(render(Scene(**keys)), render(keys))


@pytest.mark.parametrize("name", ["POSITION", "NORMAL", "TEXCOORD_0"])
def test_an_attribute_of_the_wrong_width_is_refused(name):
    (file := Gltf()).node(mesh=file.cube({name: file.accessor(np.ones((8, 4), "f4"))}))
    with pytest.raises(InputError, match=f"its {name} does not have"):
        load_scene(file.write())


def test_a_glowing_mesh_gets_a_light_tree():
    ring = {"shape": {"type": "torus"}, "material": {"type": "emitter", "radiance": 1}}
    assert pack_scene(load_scene({"version": 1, "objects": [ring]})).buffers["settings"]["light_leaves"] > 0


def roof(statements, first_line="", smoothing="off"):
    Path("a.mtl").write_text(f"newmtl m\n{statements}\n")
    corners = "v 0 1 0\nv 0 1 1\nv 1 0 0\nv -1 0 0\nvt 0 0\n"
    faces = f"usemtl m\ns {smoothing}\nf 1/1 2/1 3/1\nf 2/1 1/1 4/1\n"
    Path("a.obj").write_text(f"{first_line}\nmtllib a.mtl\n{corners}{faces}")
    return load_scene("a.obj").objects[0]


def test_an_obj_file_has_smoothing_groups_and_blenders_metals():
    assert roof("").shape.normals is None
    assert roof("", smoothing="1").shape.normals.values[0, ::2] == pytest.approx([0, 0])
    metal = roof("illum 3\nKa 1 1 1\nKs 0.5 0.5 0.5\nNi 2\nPcr 0.03", "# Blender 5.0").material
    assert (metal.metallic, metal.index) == (1, 2)
    Image.new("RGB", (1, 1), "white").save("a.png")
    assert roof("Ke 5 5 1\nmap_Ke a.png").material.emission.tint == (5, 5, 1)


@pytest.mark.parametrize(
    ("statements", "name"),
    [
        ("illum 3\nKs 1 1 1", "the mirror of illum 3"),
        ("illum 0", "the unlit colour"),
        ("Kd 1 0 0\nmap_Kd a.png", "the hue of Kd"),
        ("map_Kd -s -1 1 1 a.png", "the mirroring of a map"),
    ],
)
def test_what_an_mtl_file_has_beyond_our_materials_is_named(statements, name):
    Image.new("RGB", (1, 1), "white").save("a.png")
    with pytest.warns(GrinrenderWarning, match=name):
        roof(statements)
