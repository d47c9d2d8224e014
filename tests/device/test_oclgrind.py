"""The kernels of a GPU, under a simulator that reports what a CPU forgives: bad addresses and races."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from grinrender.support.folders import shipped
from tests.helpers.shots import glazed_set

pytestmark = pytest.mark.oclgrind


@pytest.fixture
def simulate(tmp_path):
    libraries = sorted(Path("/usr/lib").glob("**/liboclgrind-rt-icd.so"))
    assert libraries, "oclgrind is missing. Run: sudo apt-get install oclgrind"
    (tmp_path / "oclgrind.icd").write_text(f"{libraries[0]}\n")
    variables = {
        "OCL_ICD_VENDORS": str(tmp_path / "oclgrind.icd"),
        "OCLGRIND_DATA_RACES": "1",
        "GRINRENDER_DEVICE": "oclgrind",
        "GRINRENDER_SCHEDULE": "queues",
        # The optimizer makes instructions that the simulator lacks, and so do our attributes.
        "OCLGRIND_BUILD_OPTIONS": "-cl-opt-disable -DINLINED=static -DOUTLINED=static",
    }

    def run(*words, runner=("-m", "grinrender")):
        command = [sys.executable, *runner, *map(str, words)]
        result = subprocess.run(
            command, env=os.environ | variables, cwd=tmp_path, capture_output=True, text=True
        )
        return result.returncode, [line for line in result.stderr.splitlines() if "max_bounces" not in line][
            :30
        ]

    return run


SCENES = [file for file in sorted(shipped("scenes").glob("*.yaml")) if "extends:" not in file.read_text()]
SMALL = ("--size", "13x9", "--samples", 2, "--frames", 0, "--set", "render.photons=200")
# As they are, these take the simulator too long.
COARSER = {
    "dancer": ["objects.dancer.shape.segments=8"],
    "campfire": [
        "objects.beach.shape.resolution=20",
        "objects.mountains.shape.resolution=20",
        "render.photons=0",
    ],
}


@pytest.mark.parametrize("file", SCENES, ids=lambda file: file.stem)
def test_a_render_is_clean_and_the_picture_that_a_cpu_gives(simulate, cli, file):
    coarse = [word for change in COARSER.get(file.stem, ()) for word in ("--set", change)]
    words = "render", file, *SMALL, *coarse, "--set", "output.denoise=false", "-o"
    assert simulate(*words, "simulated.npy") == (0, [])
    assert cli(*words, "real.npy").exit_code == 0
    simulated, real = (
        np.load(min(Path().glob(f"{name}*.npy"), key=lambda file: len(file.name)))
        for name in ("simulated", "real")
    )
    # The two round differently, which now and then sends a path another way.
    assert np.mean(np.isclose(simulated, real, rtol=0.02, atol=1e-3 * real.mean())) > 0.7
    assert simulated.mean() == pytest.approx(real.mean(), rel=0.05)


@pytest.mark.parametrize("tracer", ["analytic", "march"])
def test_trace(simulate, tmp_path, tracer):
    rows = "".join(f"{x / 10},1.5,4,0,0,-1\n" for x in range(-10, 10))
    (tmp_path / "rays.csv").write_text(f"x,y,z,dx,dy,dz\n{rows}")
    options = ("--rays", "rays.csv", "--set", f"render.tracer={tracer}")
    assert simulate("trace", shipped("scenes") / "knot.yaml", *options) == (0, [])


def test_transmission_and_the_first_surface_are_clean(simulate, tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(glazed_set()))
    assert simulate("render", "a.yaml", *SMALL, "-o", "a.exr") == (0, [])


def test_derivatives(simulate, tmp_path):
    """A lens's face by the tangent, and the voxels in it by the adjoint."""
    grid = {"type": "grid", "index": "1.5 - 0.05 * r^2", "resolution": 4}
    lens = {"shape": {"type": "lens", "diameter": 2, "thickness": 1, "front": {"radius": 3}}, "medium": grid}
    (tmp_path / "a.yaml").write_text(json.dumps({"version": 1, "objects": [lens]}))
    (tmp_path / "rays.csv").write_text("x,y,z,dx,dy,dz\n0.3,-2,0,0,1,0\n0,-2,0.5,0,1,0\n")
    assert simulate(
        "trace", "a.yaml", "--rays", "rays.csv", "--derivative", "objects.0.shape.front.radius"
    ) == (0, [])
    script = (
        "import grinrender; ends = grinrender.prepare('a.yaml', 'objects.0.medium.data')"
        ".trace([[0.3, -2, 0], [0, -2, 0.5]], [0, 1, 0]); assert ends.gradient(direction=1).any()"
    )
    assert simulate(script, runner=("-c",)) == (0, [])
