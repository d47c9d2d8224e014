"""Bad input gets one message, with the file, line, key and remedy."""

import json
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from grinrender import InputError, load_scene
from grinrender.scene import document
from grinrender.support.folders import shipped

FAULTS = [
    ("render:\n  sampels: 4", ":3: render.sampels: unknown key. Did you mean 'samples'?"),
    ("render:\n  samples: 0", ":3: render.samples: expected at least 1"),
    ("camera:\n  position: [0, 1]", ":3: camera.position: expected a list of 3"),
    ("camera:\n  position: [0, 0, 0]", ":3: camera.position: position and look_at are the same"),
    (
        "objects:\n- shape: {type: spere}",
        ":3: objects[0].shape.type: unknown type 'spere'. Did you mean 'sphere'?",
    ),
    (
        "objects:\n- {}\n- shape:\n    type: sphere\n    radius: -1",
        ":6: objects[1].shape.radius: expected more than 0",
    ),
    ("objects:\n- shape: {file: gone.ply}", ":3: objects[0].shape.file: there is no file"),
    ("objects:\n- shape: {file: s.yaml}", ":3: objects[0].shape.file: s.yaml: this is not a mesh format"),
    ("objects:\n- material: {type: mirror}\n  medium: {}", ":4: objects[0].medium: no ray can enter"),
    ("objects:\n- material: {color: 2}", ":3: objects[0].material.color"),
    (
        "objects:\n- medium:\n    type: linear\n    gradient: [0, 2, 0]",
        ":5: objects[0].medium.gradient: the index falls",
    ),
    ("objects:\n- name: a\n- name: a", ":4: objects[1].name: 'a' is taken"),
    ("environment: {image: s.yaml}", ":2: environment.image: s.yaml: it is damaged, cut short or not a PNG"),
    ("lights:\n- {intensity: .nan}", ":3: lights[0].intensity"),
    ("render: {}\nrender: {}", ":3: duplicate key 'render'"),
    ("render:\n\tsamples: 4", ":3: YAML does not allow a tab"),
    ("render: {samples: 4", "bad YAML"),
    ("render: !!python/object/apply:os.getcwd []", ":2: the tag"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS)
def test_a_fault_is_placed_and_explained(cli, text, message):
    Path("s.yaml").write_text(f"version: 1\n{text}\n")
    result = cli("check", "s.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("error: s.yaml:")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("text", "message"), [("", "version: 1"), ("render: {}", "version: 1"), ("version: 2", "Upgrade")]
)
def test_the_version_is_needed(cli, text, message):
    Path("s.yaml").write_text(text)
    assert message in cli("check", "s.yaml").stderr


def test_later_settings_win(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "version: 1\nrender: {samples: 2, seed: 5, step: 1e-3}\nobjects: [{name: a}]"
    )
    scene = load_scene(
        tmp_path / "s.yaml", config="draft", overrides={"render.max_bounces": 3, "objects.a.priority": 7}
    )
    assert (scene.render.samples, scene.render.seed, scene.render.step) == (16, 5, 0.001)
    assert (scene.render.max_bounces, scene.objects[0].priority) == (3, 7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "render.sampls=3"], "--set render.sampls=3: render.sampls: unknown key"),
        (["--set", "objects.lens.priority=1"], "has no item 'lens'"),
        (["--set", "render"], "expected KEY=VALUE"),
        (["--config", "drafts"], "Did you mean 'draft'?"),
        (["--config", "bad.yaml"], "bad.yaml:2: render.seed"),
    ],
)
def test_a_fault_in_an_option_names_the_option(cli, options, message):
    Path("s.yaml").write_text("version: 1")
    Path("bad.yaml").write_text("render:\n  seed: -1")
    result = cli("check", "s.yaml", *options)
    assert result.exit_code == 2
    assert message in result.stderr


KEYS = st.sampled_from(["type", "shape", "medium", "material", "color", "size", "index", "position", "file"])
WORDS = st.sampled_from(["sphere", "box", "linear", "glass", "checker", "sun", "panorama"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@given(st.sampled_from(["objects", "lights", "camera", "environment", "render"]), VALUES, st.booleans())
def test_any_data_gives_a_scene_or_a_message(section, value, listed):
    try:
        outcome = load_scene({"version": 1, section: [value] if listed else value}).version
    except InputError as error:
        outcome = str(error)
    assert outcome == 1 or outcome.startswith(f"scene: {section}")


def test_the_json_schema_takes_the_shipped_scenes_and_refuses_a_typo(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").stdout))
    for file in shipped("scenes").glob("*.yaml"):
        validator.validate(YAML(typ="safe").load(file))
    assert not validator.is_valid({"version": 1, "objects": [{"shape": {"type": "sphere", "radios": 1}}]})


PIECES = [
    "{",
    "}",
    "[",
    "]",
    ": ",
    ",",
    "\n",
    "  ",
    "- ",
    "&a ",
    "*a",
    "<<",
    "keys",
    "0",
    "1e99",
    "'",
    "\t",
    "!!set ",
]


@given(
    st.lists(
        st.sampled_from([*PIECES, "camera", "fov", "objects", "animation", "frames", "extends"]), max_size=14
    )
)
def test_any_text_gives_a_scene_or_a_placed_message(tmp_path_factory, pieces):
    file = tmp_path_factory.getbasetemp() / "any.yaml"
    file.write_text("version: 1\n" + "".join(pieces))
    try:
        outcome = load_scene(file).version
    except InputError as error:
        outcome = str(error)
    assert outcome == 1 or outcome.startswith(f"{file}:")


@pytest.mark.parametrize(("row", "values"), [("[1, 2], ", 3), ("{a: 1, 'b,': [2]},\n", 4)])
def test_too_many_values_are_refused_before_the_text_is_parsed(row, values, monkeypatch):
    monkeypatch.setattr(document, "MAX_VALUES", 1000)
    assert len(document.parse(f"# {',' * 2000}\n[{row * (990 // values)}]", "s.yaml").data) == 990 // values
    monkeypatch.delattr(document.YAML, "compose")
    with pytest.raises(InputError, match="more than 1,000 values"):
        document.parse(f"[{row * (1010 // values)}]", "s.yaml")
