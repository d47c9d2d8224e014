"""Limits, hostile scenes, and machines that are not as they should be."""

import os
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from grinrender import InputError
from grinrender.packing.pack import pack_scene
from grinrender.support import limits
from grinrender.support.folders import PACKAGE
from tests.helpers.batches import COMMAND, start
from tests.helpers.build import scene, shape

pytestmark = pytest.mark.usefixtures("cli")

NRRD = "NRRD0004\ntype: double\ndimension: 3\nsizes: 500 500 500\nendian: little\nencoding: raw\n"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
LATHE = {"type": "lathe", "segments": 2048, "rounding": 6, "profile": [[1, 0]] * 999}
TOO_LARGE = {
    "render: {size: [16000, 16000]}": "render.size: 256,000,000 pixels need about",
    "objects: [{medium: {type: grid, index: 1.5, resolution: 512}}]": "resolution: 134,217,728 voxels need",
    "objects: [{medium: {type: tetrahedra, index: 1.5, cells: 5000000}}]": "cells: 5,000,000 cells need",
    f"objects: [{{shape: {LATHE}}}]": "more than the limit",
    "objects: [{medium: {type: grid, file: short.nrrd}}]": "header claims 125,000,000 voxels",
    "objects: [{medium: {type: grid, file: endless.nhdr}}]": "not a plain file",
    "objects: [{medium: {type: tetrahedra, file: short.vtk}}]": "header claims 900,000,000",
    "animation: {frames: 1000001}": "expected at most 1000000",
    BOMB: "more than 1,000,000 values",
}


@pytest.mark.parametrize("text", TOO_LARGE, ids=range(len(TOO_LARGE)))
def test_too_much_is_refused_before_it_is_allocated(text):
    Path("s.yaml").write_text(f"version: 1\n{text}\n")
    Path("short.nrrd").write_text(f"{NRRD}\n123")
    Path("endless.nhdr").write_text(f"{NRRD}data file: /dev/zero\n")
    Path("short.vtk").write_text(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 900000000 float\n"
    )
    child = start(
        "render", "s.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    )
    message, (_, status, usage) = child.stderr.read(), os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 2
    assert TOO_LARGE[text] in message
    # A child starts with its parent's peak.
    assert usage.ru_maxrss < max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, 2**19) + 2**16


def test_a_job_must_fit_the_device(monkeypatch):
    monkeypatch.setattr(limits, "_largest_buffers", {"a small GPU": 2**24})
    with pytest.raises(InputError, match=r"resolution: .* in one buffer, and a small GPU allows 16\."):
        pack_scene(scene(shape("box", medium={"type": "grid", "index": 1.5, "resolution": 256})))


@pytest.mark.parametrize(
    "text",
    [
        "objects: [{medium: {type: formula, index: \"__import__('os').mkdir('made')\"}}]",
        "objects: [{medium: {type: formula, index: 'x.real.conjugate()'}}]",
        "render: !!python/object/apply:os.mkdir [made]",
        "output: {file: ../made.png}",
        "environment: {image: 'http://127.0.0.1:9/sky.png'}",
        "objects: [{medium: {type: grid, file: pickled.npy}}]",
        'render: {"\\e]0;title\\a": 1}',
    ],
)
def test_a_strangers_scene_does_nothing_but_fail(cli, text):
    class Payload:
        def __reduce__(self):
            return os.mkdir, ("made",)

    np.save("pickled.npy", np.array([[[Payload()]]]))
    Path("s.yaml").write_text(f"version: 1\n{text}\n")
    result = cli("render", "s.yaml")
    assert result.exit_code == 2
    assert result.stderr.replace("\n", "").isprintable()
    assert sorted(file.name for file in Path().iterdir()) == ["pickled.npy", "s.yaml"]


@pytest.mark.exhaustive
def test_two_first_runs_at_once_and_then_a_damaged_cache():
    Path("s.yaml").write_text("version: 1\nrender: {size: [16, 16]}\nenvironment: {color: 1}\nobjects: [{}]")
    variables = os.environ | {"GRINRENDER_CACHE": "cache"}

    def render(*names):
        children = [start("render", "s.yaml", "-o", name, env=variables) for name in names]
        assert [(child.communicate()[1], child.returncode) for child in children] == [("", 0)] * len(names)

    render("a.exr", "b.exr")
    damaged = [file for file in Path("cache").rglob("*") if file.is_file() and file.stat().st_size]
    assert any(file.suffix == ".bin" for file in damaged)
    for file in damaged:
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    render("c.exr")
    assert Path("a.exr").read_bytes() == Path("b.exr").read_bytes() == Path("c.exr").read_bytes()


def test_a_damaged_cache_of_numba():
    Path("sums.py").write_text(
        "from grinrender.support.jit import compiled\n@compiled('int64')\ndef f(x): return x + 1\nprint(f(1))"
    )
    for ending in ("nothing", "nbc", "nbi"):
        for file in Path("cache").rglob(f"*.{ending}"):
            file.write_bytes(file.read_bytes()[:40])
        assert (
            subprocess.check_output([COMMAND[0], "sums.py"], env=os.environ | {"GRINRENDER_CACHE": "cache"})
            == b"2\n"
        )
    assert list(Path("cache").rglob("*.nbc"))


@pytest.mark.exhaustive
def test_no_home_is_needed_and_nothing_is_written_to_the_install():
    shutil.copytree(PACKAGE, "install/grinrender", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(Path("install").rglob("*"))
    Path("s.yaml").write_text("version: 1")
    variables = {
        "HOME": "/dev/null/home",
        "PATH": os.environ["PATH"],
        "PYTHONPATH": "install",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    child = start("trace", "s.yaml", "--fan", 3, "--plot", "p.png", "-o", "ends.csv", env=variables)
    assert (child.communicate()[1], child.returncode) == ("", 0)
    assert set(Path("install").rglob("*")) == before


def test_a_closed_pipe_and_a_full_one():
    child = start("schema", stdout=subprocess.PIPE)
    child.stdout.close()
    assert child.stderr.read() == ""
    with Path("/dev/full").open("w") as full:
        child = start("schema", stdout=full)
        assert (child.communicate()[1], child.returncode) == (
            "error: the output: No space left on device.\n",
            1,
        )
