"""Every shipped scene against its small picture. These detect change; `make references` accepts one."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from grinrender.scene.load import load
from grinrender.support.folders import shipped
from tests.helpers.steeper import steeper

ROOT = Path(__file__).parents[2]
REFERENCES = ROOT / "tests" / "references"
SCENES = sorted(shipped("scenes").glob("*.yaml"))
# At the size and samples of the preset, a gradient 2% steeper moves these pictures by less than their noise.
SHOWN_BY_DEFLECTION = {
    "afterburner",
    "afterburner_roaring",
    "amber_caustic",
    "campfire",
    "campfire_burning",
    "classic_lenses",
    "fibre_rays",
    "green_flash",
    "heat_shimmer",
    "knot",
    "marbled_pawn",
    "oasis",
    "oasis_rising",
    "oasis_shimmer",
    "plume_rising",
    "plume_shadow",
    "pool",
    "sinking_poles",
    "sun_glitter",
    "sun_setting",
    "swirl",
}
# Only photons cross its lens, so no pass shows the change either, and their noise hides it.
HIDDEN_BY_NOISE = {"eye_chart"}


def rendered(cli, file, folder, *words):
    result = cli("render", file, "--config", "reference", "-o", f"{folder}/", *words)
    assert (result.exit_code, result.stderr) == (0, "")
    return sorted(Path(folder).glob("*.exr"))


def verdict(cli, new, reference):
    return cli("compare", new, reference, "--statistical")


def retouched(picture, change):
    channels = OpenEXR.File(str(picture), separate_channels=True).channels()
    pixels = {name: channel.pixels.copy() for name, channel in channels.items()}
    OpenEXR.File({}, pixels | {name: change(pixels[name]) for name in "RGB"}).write("retouched.exr")
    return "retouched.exr"


def blotted(values):
    """Six pixels square, and a quarter of white brighter, or twice as bright."""
    values[40:46, 50:56] += np.maximum(values[40:46, 50:56], 0.25)
    return values


@pytest.mark.parametrize("file", SCENES, ids=lambda file: file.stem)
@pytest.mark.exhaustive_cases("_burning", "_roaring")
def test_a_shipped_scene_matches_its_reference_under_another_seed(cli, file):
    """One frame, with an eighth of its samples, to save time."""
    frame = 47 if load(file).animation.frames > 47 else 0
    samples = () if load(file).at(0).render.integrator != "path" else ("--samples", 8)
    (picture,) = rendered(cli, file, "new", "--frames", frame, "--seed", 1, *samples)
    result = verdict(cli, picture, REFERENCES / picture.name)
    assert result.exit_code == 0, result.output


@pytest.mark.exhaustive
@pytest.mark.parametrize("file", SCENES, ids=lambda file: file.stem)
def test_the_gate_passes_another_seed_and_fails_small_changes(cli, file):
    (picture,) = rendered(cli, file, "new", "--frames", 0, "--seed", 2)
    reference = REFERENCES / picture.name
    assert verdict(cli, picture, reference).exit_code == 0
    for change in (blotted, lambda values: 1.02 * values):
        assert verdict(cli, retouched(picture, change), reference).exit_code == 1

    words = ()
    if file.stem in SHOWN_BY_DEFLECTION:
        words = "--passes", "deflection", "--samples", 8
        (reference,) = rendered(cli, file, "old", "--frames", 0, *words)
    if file.stem not in HIDDEN_BY_NOISE and (changed := steeper(file, Path())):
        (picture,) = rendered(cli, changed, "steeper", "--frames", 0, "--seed", 3, *words)
        assert verdict(cli, picture, reference).exit_code == 1


def test_a_gradient_that_is_two_percent_steeper_is_caught(cli):
    (picture,) = rendered(cli, steeper(shipped("scenes") / "towering.yaml", Path()), "new", "--samples", 16)
    assert verdict(cli, picture, REFERENCES / picture.name).exit_code == 1


def test_the_key_reference_is_that_of_the_schema():
    written = subprocess.check_output([sys.executable, ROOT / "tools" / "write_key_reference.py"])
    assert written == (ROOT / "docs" / "keys.md").read_bytes(), "run: make docs"
