"""Choosing a device, trusting it, and going on without it. Real child processes run, but for the GPU's."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from grinrender import DeviceError, GrinrenderWarning, InputError, load_scene, render, trace
from grinrender.device import device as devices
from grinrender.device import drivers, survey
from grinrender.device.children import ChildError, call_in_child, cause_of
from grinrender.device.device import open_device
from grinrender.device.drivers import DeviceEntry
from grinrender.device.pacing import Pacer
from grinrender.device.programs import Programs
from grinrender.device.runtimes import explained, find_runtimes, runtime_environment
from grinrender.integrators import trial
from grinrender.integrators.path import PathTracer
from grinrender.integrators.warming import warm
from grinrender.packing.pack import pack_scene
from grinrender.support.folders import shipped
from tests.helpers.batches import start, wait_until

CPU = DeviceEntry("a.icd", "Some CPU", "Portable Computing Language", "cpu")
GPU = DeviceEntry("b.icd", "Some GPU", "Vendor", "gpu")
WORKS = survey.WORKS


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Gives the survey these devices, whose trials end with these verdicts. Returns a list of the trials."""

    def set_up(verdicts):
        trials = []
        monkeypatch.setattr(survey, "cache_folder", lambda _: tmp_path)
        monkeypatch.setattr(survey, "find_runtimes", lambda: sorted({one.runtime for one in verdicts}))
        monkeypatch.setattr(survey, "_list", lambda _: dict.fromkeys(verdicts))
        monkeypatch.setattr(survey, "_trial", lambda entry: trials.append(entry) or verdicts[entry])
        monkeypatch.delenv("GRINRENDER_DEVICE", raising=False)
        return trials

    yield set_up
    survey.set_aside.clear()


def test_a_working_gpu_is_preferred_and_only_it_is_tried_once(machine):
    trials = machine({CPU: WORKS, GPU: WORKS})
    assert survey.Survey().choose() == survey.Survey().choose() == GPU
    assert trials == [GPU]


def test_a_gpu_that_fails_its_trial_is_mentioned_once_in_each_run_and_can_still_be_asked_for(machine):
    trials = machine({GPU: "crashed", CPU: WORKS})
    for _ in "one run", "the next":
        survey.set_aside.clear()
        with pytest.warns(GrinrenderWarning, match="Some GPU.*crashed. Using Some CPU"):
            assert survey.Survey().choose() == CPU
        assert survey.Survey().choose() == CPU
    with pytest.raises(DeviceError, match="does not work: crashed"):
        survey.Survey().choose("gpu")
    assert trials == [GPU, CPU, GPU]


def test_a_gpu_that_failed_its_trial_is_tried_again_a_day_later(machine, monkeypatch):
    machine(verdicts := {GPU: "out of memory", CPU: WORKS})
    with pytest.warns(GrinrenderWarning):
        survey.Survey().choose()
    survey.set_aside.clear()
    verdicts[GPU], tomorrow = WORKS, time.time() + 24.1 * 3600
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert survey.Survey().choose() == GPU


def test_a_software_gpu_is_passed_over_without_waiting_for_it(machine):
    trials = machine({replace(GPU, name="llvmpipe (LLVM 15.0.6, 256 bits)"): WORKS, CPU: WORKS})
    with pytest.warns(GrinrenderWarning, match="software"):
        assert survey.Survey().choose() == CPU
    assert trials == [CPU]


@pytest.mark.parametrize("wanted", ["1", "cpu", "PoCL", "some c", "auto:1"])
def test_a_device_can_be_named(machine, wanted):
    machine({GPU: WORKS, CPU: WORKS})
    assert survey.Survey().choose(wanted) == CPU


def test_a_device_that_is_missing_is_refused(machine):
    machine({CPU: WORKS})
    with pytest.raises(InputError, match="no device 'tpu'"):
        survey.Survey().choose("tpu")


@pytest.fixture
def gpu_that_cannot_compile(machine, monkeypatch, tmp_path):
    """It has passed its trial. It is the real device, but its compiler's process finds no such device."""
    cpu = open_device()
    gpu = replace(GPU, runtime=cpu.entry.runtime)
    broken = devices.Device(gpu, cpu._context)
    # Its own, since an earlier test's device may still hold the lock of a compile that it started.
    broken.programs._identity = f"never cached {tmp_path}"
    monkeypatch.setitem(devices._opened, gpu, broken)
    machine({gpu: WORKS, cpu.entry: WORKS})


@pytest.mark.usefixtures("gpu_that_cannot_compile")
@pytest.mark.parametrize(
    "work", [render, lambda scene, **keys: trace(scene, [9, 1, 0], [0, 1, 0], **keys).length]
)
def test_a_later_build_that_fails_goes_on_with_the_cpu_unless_the_gpu_was_asked_for(work):
    scene = load_scene(trial.SCENE)
    with pytest.raises(DeviceError, match="could not compile"):
        work(scene, device="gpu")
    with pytest.warns(GrinrenderWarning, match="Some GPU.*could not compile") as caught:
        found = work(scene)
    assert len(caught) == 1
    assert np.array_equal(found, work(scene))
    survey.set_aside.clear()
    assert survey.Survey().choose().kind == "gpu", "the next run must try it again"


@pytest.mark.usefixtures("gpu_that_cannot_compile")
def test_an_animation_goes_on_with_the_cpu_and_says_so_once(cli):
    Path("s.yaml").write_text("version: 1\nanimation: {frames: 3}\nrender: {size: [8, 8]}")
    result = cli("render", "s.yaml")
    assert (result.exit_code, result.stderr.count("warning"), len(list(Path().glob("*.png")))) == (0, 1, 3)


def test_the_trial_notices_a_device_that_bends_rays_a_little_wrongly(monkeypatch):
    trial.check_render(open_device())
    monkeypatch.setitem(trial.SCENE["objects"][1]["medium"], "gradient", [0.195, 0, 0])
    with pytest.raises(DeviceError, match="wrong"):
        trial.check_render(open_device())


def test_the_trial_of_a_cpu_notices_wrong_arithmetic(monkeypatch):
    device, source = devices.Device(open_device().entry, open_device()._context), trial.trial_source()
    trial.check_arithmetic(device)
    monkeypatch.setattr(trial, "trial_source", lambda: source.replace("sqrt(own)", "cbrt(own)"))
    with pytest.raises(DeviceError, match="arithmetic"):
        trial.check_arithmetic(device)


def test_a_runtime_that_aborts_gets_a_verdict(cli, tmp_path, monkeypatch):
    (tmp_path / "pyopencl.py").write_text("import os\nos.abort()")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("GRINRENDER_CACHE", str(tmp_path))
    result = cli("devices")
    assert result.exit_code == 3
    assert "crashed with SIGABRT" in result.stdout


def test_verdicts_are_remembered(monkeypatch):
    chosen = survey.Survey().choose()
    monkeypatch.delattr(subprocess, "Popen")
    assert survey.Survey().choose() == chosen


def test_a_child_that_never_answers_is_ended():
    with pytest.raises(ChildError, match=r"no answer in 0\.5 s"):
        call_in_child("time:sleep", (600,), {}, 0.5)


def test_a_failed_build_gives_the_compilers_first_error():
    with pytest.raises(DeviceError, match="no_such_name"):
        Programs(open_device().entry, open_device()._context).load("kernel void k() { no_such_name = 1; }")
    log = "Build on <pyopencl.Device>:\n\nerror: unknown target CPU 'generic'\n\n(options: -I /some/path)"
    assert "does not know this processor" in explained(cause_of(1, log), "")


MISTAKEN = """
import sys
import pyopencl as cl
from grinrender.device import drivers
from grinrender.integrators.trial import try_device

drivers.compile_target(cl.get_platforms()[0].get_devices()[0]).value = name = sys.argv[1].encode()
try_device(drivers.list_devices("")[0])
"""


@pytest.mark.parametrize("name", ["goldmont", "generic"], ids=["Raptor Lake", "Zen 5"])
@pytest.mark.exhaustive
def test_the_packaged_pocl_renders_on_a_processor_that_it_mistakes(monkeypatch, name):
    monkeypatch.delenv("OCL_ICD_VENDORS", raising=False)
    variables = os.environ | runtime_environment(find_runtimes()[0]) | {"POCL_KERNEL_CACHE": "0"}
    done = subprocess.run(
        [sys.executable, "-c", MISTAKEN, name], env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("named", "width", "compiled_for"),
    [
        (b"znver3", 16, b"skylake-avx512"),
        (b"znver3", 8, b"znver3"),
        (b"generic", 16, b"skylake-avx512"),
        (b"generic", 4, b"x86-64"),
        (b"goldmont", 4, b"goldmont"),
        (b"icelake-server", 16, b"icelake-server"),
    ],
)
def test_a_processor_is_named_anew_only_if_its_vectors_are_too_wide(monkeypatch, named, width, compiled_for):
    target = SimpleNamespace(value=named)
    monkeypatch.setattr(drivers, "compile_target", lambda _: target)
    drivers.name_the_processor(SimpleNamespace(native_vector_width_float=width))
    assert target.value == compiled_for


def test_processors_of_one_name_share_no_program_if_their_vectors_differ():
    names = dict.fromkeys(["name", "version", "driver_version", "extensions"], "EPYC")
    zen3, zen4, twin = (
        SimpleNamespace(platform=SimpleNamespace(version="PoCL"), native_vector_width_float=width, **names)
        for width in (8, 16, 16)
    )
    files = [Programs(CPU, SimpleNamespace(devices=[one]))._file_of("source") for one in (zen3, zen4, twin)]
    assert files[0] != files[1] == files[2]


@pytest.mark.parametrize("skipped", [0, 1], ids=["aligned", "not aligned"])
def test_an_array_that_is_lent_to_the_device_gets_what_is_written_there(skipped):
    import pyopencl as cl

    device, array = open_device(), np.zeros(68, np.float32)[skipped:][:64]
    buffer = device.lend(array)
    assert bool(buffer.flags & cl.mem_flags.USE_HOST_PTR) == (not skipped and not device.is_gpu)
    cl.enqueue_copy(device._queue, buffer, np.arange(64, dtype=np.float32))
    device.download(buffer, array)
    assert np.array_equal(array, np.arange(64))


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_compiler_that_is_deaf_to_it(tmp_path, stop):
    warm(open_device())
    deaf = "import signal, time\nfor number in 2, 15: signal.signal(number, signal.SIG_IGN)\n"
    deaf += f"open({str(tmp_path / 'compiling')!r}, 'w')\ntime.sleep(100)"
    hook = f"import sys\nif 'grinrender.device.children' in sys.orig_argv: exec({deaf!r})"
    (tmp_path / "sitecustomize.py").write_text(hook)
    # A long render has its formula compiled. No other test has this one, so it is never in the cache.
    (tmp_path / "s.yaml").write_text(
        "version: 1\nobjects: [{medium: {type: formula, index: 2 + atan(x * y * z)^3}}]"
    )
    process = start(
        *("render", "s.yaml", "--samples", "4096"),
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": f"{tmp_path}:{shipped('scenes').parent}"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until((tmp_path / "compiling").exists)
    (compiler,) = children_of(process)
    process.send_signal(stop)
    assert (process.communicate(timeout=30)[1], process.returncode) == ("interrupted\n", 130)
    assert not Path(f"/proc/{compiler}").exists()


def test_a_signal_ends_a_process_that_is_stuck_in_a_library():
    stuck = """
import ctypes
from grinrender.support.interrupts import stopping_on_signals
library, mutex = ctypes.CDLL(None), ctypes.create_string_buffer(64)
with stopping_on_signals():
    library.pthread_mutex_lock(mutex)
    print(flush=True)
    library.pthread_mutex_lock(mutex)
"""
    process = subprocess.Popen([sys.executable, "-c", stuck], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.readline()
    time.sleep(0.2)
    process.terminate()
    assert (process.communicate(timeout=30)[1].strip(), process.returncode) == (b"interrupted", 130)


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
