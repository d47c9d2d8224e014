"""The examples in the README and the manual are run, page by page, at a small size.

A block whose first line is `# NAME.EXT` is saved under that name. Other YAML is checked as a part of a scene.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import nrrd
import numpy as np
import pytest
from ruamel.yaml import YAML

import grinrender
from grinrender.fitting.views import read_views
from grinrender.support.folders import shipped
from tools import gallery, manual_pictures
from tools.manual_pictures import BLOCK, FILE_NAME

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
# They set up a machine or a cluster, or never end. .ci/run and tests/batch do the same.
ELSEWHERE = re.compile(r"(\w+=\S+ )?(dask|sbatch|pip|source) |.*--(scheduler|watch)")


def write_files_of_the_reader(text):
    Path("scenes").mkdir()
    for file in shipped("scenes").iterdir():
        if file.suffix != ".yaml" or file.name in text or file.stem == "knot":
            shutil.copy(file, "scenes")
    nrrd.write("flow.nrrd", np.full((4, 4, 4), 20.0))
    np.save("flame.npy", np.full((4, 4), 900.0))


def run_line(cli, line):
    program, *words = shlex.split(line.partition(" # ")[0])
    if program == "make":
        subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
        return
    assert Path(program).name == "grinrender", line
    words = [one for word in words for one in (sorted(Path().glob(word)) if "*." in word else [word])]
    if words[0] == "render":
        words += ["--size", "24x16"] + ["--samples", "4"] * ("--samples" not in words)
        if "--frames" not in words and re.search(r"\.(mp4|gif)", line):
            words += ["--frames", "0-2"]
    if words[0] == "compare" and not Path(words[2]).exists():
        shutil.copytree(words[1], words[2])
    result = cli(*words)
    expected = (0, 1) if line.endswith("# fails at full size") else (0,)
    assert result.exit_code in expected, f"{line}\n{result.output}"


def run_block(cli, language, text):
    if name := FILE_NAME.match(text):
        Path(name[1]).write_text(text)
    if language == "python":
        exec(text, {})
    elif language == "sh":
        for line in text.replace("\\\n", " ").splitlines():
            if not ELSEWHERE.match(line):
                run_line(cli, line)
    elif language == "yaml" and "jobs" in (keys := YAML(typ="safe").load(text)):
        steps = [step["run"] for job in keys["jobs"].values() for step in job["steps"] if "run" in step]
        run_block(cli, "sh", "\n".join(steps))
    elif language == "yaml" and "views" in keys:
        Path("views.yaml").write_text(text)
        assert len(read_views(Path("views.yaml"), grinrender.load_scene("lab.yml"))) == len(keys["views"])
    elif language == "yaml":
        is_object = not keys.keys() <= grinrender.Scene.model_fields.keys()
        YAML().dump({"version": 1} | ({"objects": [keys]} if is_object else keys), Path("part.yaml"))
        run_line(cli, "grinrender check part.yaml")
    else:
        assert name, f"nothing is done with this block:\n{text}"


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if "```" in page.read_text("utf-8")])
def test_the_examples_run(cli, name):
    text = PAGES[name].read_text("utf-8")
    write_files_of_the_reader(text)
    for language, block in BLOCK.findall(text):
        run_block(cli, language, block)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    assert name == "README.md" or f"(docs/{name})" in PAGES["README.md"].read_text("utf-8")
    for target, anchor in re.findall(r"]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors_of(file), f"{target}#{anchor}"


@pytest.mark.parametrize("name", [name for name in PAGES if name != "README.md"])
def test_every_whole_scene_is_shown_with_its_picture(name):
    text = PAGES[name].read_text("utf-8")
    scenes = re.findall(r"^# (\w+)\.yaml$", text, re.MULTILINE)
    assert {f"{scene}.jpg" for scene in scenes} <= set(manual_pictures.pictures_on(text))


def test_the_files_that_the_architecture_names_are_there():
    named = re.findall(r"`((?:\w+/)+\w+\.(?:py|cl))`", PAGES["architecture.md"].read_text("utf-8"))
    assert len(named) > 20
    folders = ROOT, ROOT / "grinrender", ROOT / "grinrender" / "kernels"
    assert [name for name in named if not any((folder / name).exists() for folder in folders)] == []


def test_the_gallery_shows_every_shipped_scene():
    shown = " ".join(gallery.CHAPTERS.values()).split()
    assert sorted(shown) == sorted(file.stem for file in shipped("scenes").glob("*.yaml"))
    assert gallery.page() == PAGES["gallery.md"].read_text("utf-8"), "run: make gallery"
