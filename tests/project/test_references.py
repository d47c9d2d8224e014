"""Every shipped scene against its small picture. These detect change; `make references` accepts one."""

import subprocess
import sys
from pathlib import Path

import pytest

from grinrender.scene.load import load
from grinrender.support.folders import shipped
from tests.helpers.marks import exhaustive

ROOT = Path(__file__).parents[2]
REFERENCES = ROOT / "tests" / "references"
SCENES = sorted(shipped("scenes").glob("*.yaml"))
# These take longest, and vary another scene or need kernels of their own.
SLOW = {
    "road_approach",
    "oasis_rising",
    "oasis_shimmer",
    "plume_rising",
    "swirl",
    "classic_lenses",
    "luneburg_fog",
    "marbled_pawn",
    "green_flash",
}
LIMITS = ("--tolerance", 0.02, "--max-failing", 0.015)


@pytest.mark.parametrize(
    "file", [exhaustive(file) if file.stem in SLOW else file for file in SCENES], ids=lambda file: file.stem
)
def test_a_shipped_scene_renders_its_reference_without_a_warning(cli, file):
    frames = "0,47" if load(file).animation.frames > 47 else "0"
    result = cli("render", file, "--config", "ci", "--set", "output.denoise=false", "--frames", frames)
    assert (result.exit_code, result.stderr) == (0, "")
    pictures = list(Path().glob("*.png"))
    assert pictures
    for picture in pictures:
        result = cli("compare", picture, REFERENCES / picture.name, *LIMITS)
        assert result.exit_code == 0, result.output


@pytest.mark.parametrize(
    ("name", "change"),
    [("knot", "objects.knot.medium.gradient=[0,0.255,0]"), ("towering", "render.time=1.02")],
)
def test_a_gradient_that_is_two_percent_steeper_is_caught(cli, name, change):
    cli("render", shipped("scenes") / f"{name}.yaml", "--config", "ci", "--set", change)
    assert cli("compare", f"{name}.png", REFERENCES / f"{name}.png", *LIMITS).exit_code == 1


def test_the_key_reference_is_that_of_the_schema():
    written = subprocess.check_output([sys.executable, ROOT / "tools" / "write_key_reference.py"])
    assert written == (ROOT / "docs" / "keys.md").read_bytes(), "run: make docs"
