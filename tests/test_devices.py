import subprocess
from dataclasses import replace

import numpy as np
import pytest

from grinrender import DeviceError, InputError, load_scene, render
from grinrender.device import survey
from grinrender.device.device import open_device
from grinrender.device.pacing import Pacer
from grinrender.folders import shipped
from grinrender.integrators.path import PathTracer
from grinrender.packing.pack import pack_scene

CPU = survey.Verdict("a.icd", "Some CPU", "Portable Computing Language", "cpu")
GPU = survey.Verdict("b.icd", "Some GPU", "Vendor", "gpu")


def test_a_working_gpu_is_preferred():
    assert survey.choose([CPU, GPU]) == GPU
    assert survey.choose([replace(GPU, fault="crashed"), CPU]) == CPU


@pytest.mark.parametrize("wanted", ["1", "cpu", "PoCL", "some c"])
def test_a_device_can_be_named(wanted):
    assert survey.choose([GPU, CPU], wanted) == CPU


def test_a_device_that_is_missing_or_broken_is_refused():
    with pytest.raises(InputError, match="no device 'tpu'"):
        survey.choose([CPU], "tpu")
    with pytest.raises(DeviceError, match="does not work: crashed"):
        survey.choose([CPU, replace(GPU, fault="crashed")], "gpu")


def test_a_runtime_that_aborts_gets_a_verdict(cli, tmp_path, monkeypatch):
    (tmp_path / "pyopencl.py").write_text("import os\nos.abort()")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("GRINRENDER_CACHE", str(tmp_path))
    result = cli("devices")
    assert result.exit_code == 3
    assert "crashed with SIGABRT" in result.stdout


def test_verdicts_are_remembered(cli, monkeypatch):
    assert "works" in cli("devices").stdout
    monkeypatch.delattr(subprocess, "run")
    assert any(not verdict.fault for verdict in survey.survey())


class FixedPacer(Pacer):
    def __setattr__(self, name, value):
        super().__setattr__(name, self.__dict__.get(name, value) if name == "budget" else value)


def test_the_picture_depends_on_the_seed_and_not_on_the_launches():
    small = {"render.size": [45, 27], "render.samples": 70}
    scene = load_scene(shipped("scenes") / "knot.yaml", overrides=small)
    tracer = PathTracer(open_device(), pack_scene(scene))
    tile_by_tile, at_once = (tracer.render(70, pacer=FixedPacer(budget)).image for budget in (1, 10**9))
    assert tile_by_tile.tobytes() == at_once.tobytes()
    reseeded = render(load_scene(shipped("scenes") / "knot.yaml", overrides={**small, "render.seed": 1}))
    assert np.mean(reseeded != at_once) > 0.9
