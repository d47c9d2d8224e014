"""What the Blender add-on needs from the command line. tests/blender runs the add-on itself."""

import ast
import json
import sys
import zipfile
from pathlib import Path


def test_the_addon_is_whole_and_needs_only_what_blender_has(cli):
    assert cli("blender", "-o", "new/addon.zip").exit_code == 0
    with zipfile.ZipFile("new/addon.zip") as archive:
        files = {name.removeprefix("grinrender_blender/"): archive.read(name) for name in archive.namelist()}
    assert "Linear" in json.loads(files.pop("schema.json"))["$defs"]
    assert b"bl_info" in files["__init__.py"]
    outside = set()
    for node in (node for source in files.values() for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.level:
            names = [node.module] if node.module else [one.name for one in node.names]
            assert {f"{name}.py" for name in names} <= files.keys()
        elif isinstance(node, ast.Import | ast.ImportFrom):
            outside.add(getattr(node, "module", node.names[0].name).partition(".")[0])
    assert outside - sys.stdlib_module_names == {"bpy", "mathutils", "numpy", "OpenImageIO"}


def test_the_addon_must_be_a_zip_file(cli):
    result = cli("blender", "-o", "addon.py")
    assert result.exit_code == 2
    assert "End it with .zip" in result.stderr
    assert not Path("addon.py").exists()


def test_progress_as_json(cli):
    Path("s.yaml").write_text(
        "version: 1\nanimation: {frames: 2}\nrender: {size: [8, 8], samples: 4}\nobjects: [{name: ball}]"
    )
    result = cli("render", "s.yaml", "--json-progress")
    events = [json.loads(line) for line in result.stderr.splitlines() if line.startswith("{")]
    assert events[0] == {"file": "s_0000.png", "objects": ["ball"]}
    assert {"file": "s_0000.png", "done": 0.5, "sample": 4, "samples": 4} in events
    assert events[-1] == {"file": "s_0001.png", "done": 1, "sample": 4, "samples": 4}
    assert json.loads(cli("check", "s.yaml", "--json-progress").stderr.splitlines()[0])["objects"] == ["ball"]
    assert "{" not in cli("render", "s.yaml").stderr
