"""Frames, checkpoints and references that an earlier release has left, which recorded no models."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from grinrender.output.revisions import CHANGES, revisions_of
from grinrender.output.writers.images import read_record
from tests.helpers.batches import STILL, contents, figures
from tests.helpers.build import scene

pytestmark = pytest.mark.usefixtures("scene_files")

SKY = ("--set", "environment={sky: true}", "--set", "lights=[{type: sun}]")


@pytest.fixture
def earlier_release(monkeypatch):
    @contextmanager
    def patched():
        with monkeypatch.context() as patch:
            patch.setattr("grinrender.batch.job.revisions_of", lambda scene: None)
            yield
        for file in Path().glob("**/.*.checkpoint"):
            arrays = {name: array for name, array in np.load(file).items() if name != "models"}
            with file.open("wb") as stream:
                np.savez(stream, **arrays)

    return patched


def test_a_picture_records_the_models_that_its_scene_uses(render):
    render(*STILL, *SKY, "-o", "s.png")
    models = read_record(Path("s.png"))["models"]
    assert (models["sky"], models["medium.linear"], "shimmer" in models) == (2, 1, False)


def test_only_frames_whose_model_has_changed_are_rendered_again(cli, render, earlier_release):
    with earlier_release():
        render("-o", "plain/#.png")
        render(*SKY, "--frames", "0,1", "-o", "sky/#.png")
    render(*SKY, "--frames", 2, "-o", "sky/#.png")
    assert render("-o", "plain/#.png", "--resume") == []
    result = cli("render", "s.yaml", *SKY, "-o", "sky/#.png", "--resume", "--strict", "--stats", "stats.json")
    assert [Path(frame["file"]).stem for frame in figures()["frames"]] == ["0", "1", "3"]
    assert (result.exit_code, result.stderr.count(CHANGES["sky"].summary)) == (0, 1)


@pytest.mark.parametrize(("words", "kept"), [((), 4), (SKY, 0)], ids=["unchanged", "sky"])
def test_a_checkpoint_of_a_changed_model_is_not_averaged_in(render, earlier_release, words, kept):
    with earlier_release():
        render(*STILL, *words, "-o", "parts/s.exr", "--resume")
    render(*STILL, *words, "-o", "parts/s.exr", "--resume", "--samples", 8)
    assert figures()["resumed_from_samples"] == kept
    render(*STILL, *words, "-o", "whole/s.exr", "--samples", 8)
    assert contents("parts") == contents("whole")


@pytest.mark.parametrize(("words", "is_noted"), [((), False), (SKY, True)], ids=["unchanged", "sky"])
def test_compare_says_when_a_reference_is_from_an_older_model(cli, render, earlier_release, words, is_noted):
    with earlier_release():
        render(*STILL, *words, "-o", "old.exr")
    render(*STILL, *words, "-o", "new.exr")
    result = cli("compare", "new.exr", "old.exr")
    assert (result.exit_code, "older model" in result.stdout) == (0, is_noted)


@pytest.mark.parametrize(
    ("rows", "has_changed"),
    [
        ("0;300\n10;299.995", False),
        ("0;300\n5;-99\n10;290", True),
        ("900;300\n1,100;290", True),
        ("0;9999", True),
    ],
)
def test_only_a_table_that_was_misread_counts_as_changed(rows, has_changed):
    Path("a.csv").write_text(f"height;refractivity\n{rows}\n")
    loaded = scene(atmosphere={"type": "table", "file": "a.csv", "values": "refractivity"})
    assert ("tables" in revisions_of(loaded)) == has_changed


POINT, BROAD = {"type": "point", "position": [0, 5, 0]}, {"type": "area", "position": [0, 5, 0]}
GLASS, FROST = {"material": {"type": "glass"}}, {"material": {"type": "glass", "roughness": 0.3}}
VEIL = {"type": "principled", "alpha": 0.5}
CATCHER, TRANSPARENT = {"shadow_catcher": True}, {"output": {"transparent": True}}


@pytest.mark.parametrize(
    ("objects", "sections", "changed"),
    [
        ([GLASS, {"material": VEIL}], {"lights": [POINT]}, {"alpha_caustics"}),
        ([GLASS, {"material": VEIL | {"alpha_cutoff": 0.5}}], {"lights": [POINT]}, set()),
        ([GLASS, FROST], {"lights": [POINT]}, {"frost_highlights"}),
        ([GLASS, FROST], {"lights": [BROAD]}, set()),
        ([FROST], {"lights": [POINT]}, set()),
        ([GLASS, CATCHER], TRANSPARENT, {"holdouts_in_glass", "shadow_catchers"}),
        ([CATCHER], TRANSPARENT, {"shadow_catchers"}),
    ],
)
def test_a_correction_of_glass_touches_only_the_scenes_that_show_it(objects, sections, changed):
    assert revisions_of(scene(*objects, **sections)).keys() & CHANGES.keys() == changed
