"""After `grinrender warm` nothing is compiled, in whatever state the cache is handed on."""

import ctypes
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from grinrender.support.folders import cache_folder, shipped
from tests.helpers.batches import COMMAND, start

# Meshes, photons, fog, dispersion, formulas, grids, tetrahedra, an atmosphere, a sky and other cameras.
DRAFTS = ["knot", "laser_tank", "prism", "heat_shimmer", "swirl", "marbled_pawn", "omega_sunset", "schlieren"]
# Every process of a run notes here if it starts a compiler, and takes its host to have another name.
SPY = """
import os, platform, socket, sys
platform.node = socket.gethostname = lambda: "another-host"
if "grinrender.device.children" in sys.orig_argv:
    open(os.environ["COMPILED"], "a").write("a child of the device\\n")
"""
_PR_CAPBSET_DROP, _CAP_DAC_OVERRIDE = 24, 1


def obey_permissions():
    """Even as root."""
    ctypes.CDLL(None).prctl(_PR_CAPBSET_DROP, _CAP_DAC_OVERRIDE, 0, 0, 0)


@pytest.fixture
def read_only_cache(tmp_path):
    assert start("warm").wait() == 0
    for name in "programs", "devices", "numba":
        shutil.copytree(cache_folder(name), tmp_path / "cache" / name)
    subprocess.run(["chmod", "-R", "a-w", tmp_path / "cache"], check=True)
    yield tmp_path / "cache"
    subprocess.run(["chmod", "-R", "u+w", tmp_path / "cache"], check=True)


def test_no_draft_compiles_with_a_read_only_cache_on_a_host_of_another_name(read_only_cache, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SPY)
    variables = {
        "GRINRENDER_CACHE": str(read_only_cache),
        "PYTHONPATH": f"{tmp_path}:{shipped('scenes').parent}",
        "COMPILED": str(tmp_path / "compiled"),
        "NUMBA_DEBUG_CACHE": "1",
    }
    before, files = set(read_only_cache.rglob("*")), [shipped("scenes") / f"{name}.yaml" for name in DRAFTS]
    said, small = "", ("--size", "16x12", "--samples", "2", "--frames", "0")
    for words in (
        ["render", *files, *small, "--passes", "depth,deflection", "-o", "drafts/"],
        ["render", files[0], *small, "--preview"],
        ["trace", files[0], "--fan", "3", "-o", "ends.csv"],
    ):
        done = subprocess.run(
            [*COMMAND, *words],
            cwd=tmp_path,
            env=os.environ | variables,
            preexec_fn=obey_permissions,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        said += done.stdout
    assert "data loaded" in said
    assert "data saved" not in said
    assert not Path(variables["COMPILED"]).exists()
    assert set(read_only_cache.rglob("*")) == before
