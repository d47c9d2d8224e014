"""What people write who know other renderers."""

import warnings
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from grinrender import InputError, load_scene
from grinrender.packing.pack import pack_scene
from grinrender.scene.json_schema import plain_schema
from grinrender.scene.values import FILE_KEYS

pytestmark = pytest.mark.usefixtures("cli")


def loaded(text):
    return load_scene({"version": 1, **YAML(typ="safe").load(text)})


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("objects: [{shape: {type: plane}}]", "called 'rectangle'"),
        (
            "objects: [{shape: cube}]",
            "shape: expected keys and values, such as {type: box}, but found 'cube'",
        ),
        ("objects: [{shape: Sphere}]", "such as {type: sphere}"),
        ("objects: [{shape: teapot.obj}]", "such as {file: teapot.obj}"),
        ("objects: [{material: dielectric}]", "such as {type: glass}"),
        ("objects: [{medium: 1.5}]", "such as {type: constant}, but found 1.5"),
        ("objects: [{material: {type: Principled BSDF}}]", "called 'principled'"),
        ("objects: [{transform: {rotation: [0, 1, 0]}}]", "called 'rotate'"),
        ("objects: [{location: [0, 1, 0]}]", "Place it with transform:"),
        ("objects: [{shape: {type: lens, r1: 0.25}}]", "faces such as"),
        ("objects: [{medium: {IOR: 1.4}}]", "called 'index'"),
        ("objects: [{material: {type: glass, ior: 1.4}}]", "belongs to the object's medium"),
        ("objects: [{material: {type: glass, color: 0.4}}]", "belongs to the object's medium"),
        ("objects: [{material: {color: wood.png}}]", "{file: wood.png}"),
        ("objects: [{medium: {index: 1.5 + 0.1*y}}]", "add type: formula"),
        ("camera: {rotation: [0, 1, 0]}", "called 'rotate'"),
        ("camera: {fstop: 2.8}", "called 'f_number'"),
        ("lights: [{type: directional}]", "called 'sun'"),
        ("lights: [{type: envmap}]", "the scene's environment"),
        ("lights: [{type: sun, strength: 3}]", "called 'irradiance'"),
        ("lights: [{energy: 3}]", "called 'intensity'"),
        ("render: {spp: 3}", "called 'samples'"),
        ("render: {max-bounces: 3}", "Did you mean 'max_bounces'"),
        ("objects: [{shape: {type: plate}}]", "Choose from: sphere, box"),
    ],
)
def test_a_foreign_word_is_answered_with_ours(text, advice):
    with pytest.raises(InputError) as raised:
        loaded(text)
    assert advice in str(raised.value)


GROUND, DOWN = "objects: [{shape: {type: ground}}]", "lights: [{type: sun, direction: [0.2, -1, 0]}]"
SETTING = "lights: [{type: sun, direction: [0, -0.02, -1]}]"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (f"{GROUND}\n{DOWN}", "lights[0].direction: this sun is below the ground"),
        (f"objects: [{{shape: {{type: rectangle, size: 9}}}}]\n{DOWN}", "below the ground"),
        (f"{GROUND}\n{SETTING}", "below the ground"),
        (f"{GROUND}\n{SETTING}\natmosphere: {{planet_radius: 6371000}}", None),
        (f"objects: [{{}}]\n{DOWN}", None),
        (f"objects: [{{shape: {{type: ground}}, material: {{type: glass}}}}]\n{DOWN}", None),
        ("camera: {aperture: 2.8, focal_length: 50}", "not an f-number. Give f_number: 2.8 instead."),
        ("camera: {aperture: 0.3}", None),
        ("camera: {aperture: 2, focus_distance: 5000}", None),
    ],
)
def test_a_likely_slip_is_warned_of(text, doubt):
    with warnings.catch_warnings(record=True, action="always") as caught:
        pack_scene(loaded(text))
    assert [doubt in str(one.message) for one in caught] == [True] * bool(doubt)


def test_a_base_in_another_folder_keeps_its_own_files():
    for name, text in {
        "sets/sky.png": "",
        "sets/base.yaml": "{version: 1, environment: {image: sky.png}, objects: [{shape: {file: a.obj}}]}",
        "sets/a.obj": "",
        "shots/common/a.obj": "",
        "shots/common/middle.yaml": "{extends: ..\\..\\sets\\base.yaml, objects: [{shape: {file: a.obj}}]}",
        "shots/one.yaml": "extends: common/middle.yaml",
        "shots/lost.yaml": "extends: ../base.yaml",
    }.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    scene = load_scene("shots/one.yaml")
    assert scene.environment.image.samefile("sets/sky.png")
    assert scene.objects[0].shape.file.samefile("shots/common/a.obj")
    with pytest.raises(InputError, match=r"lost.yaml:1: extends: there is no file"):
        load_scene("shots/lost.yaml")
    keys = (item for section in plain_schema()["$defs"].values() for item in section["properties"].items())
    assert {key for key, schema in keys if "'format': 'path'" in str(schema)} == set(FILE_KEYS)
