"""Real schedulers and workers, on loopback."""

import json
import pickle
import subprocess
import sys
import threading
from contextlib import nullcontext
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, get_worker

from grinrender import __version__
from grinrender.batch import dispatch, worker
from grinrender.errors import DeviceError
from grinrender.integrators.film import Film
from tests.helpers.batches import STILL, contents, figures, start, wait_until, write_scene

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def scene_files(cli):
    write_scene()


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers by name. They run in a folder with no scene in it."""
    home, processes = tmp_path_factory.mktemp("cluster"), {}
    note = home / "scheduler.json"

    def launch(name, *words):
        command = [*DASK, *words, *LOOPBACK, "--scheduler-file", note]
        processes[name] = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)

    try:
        launch("scheduler", "scheduler", "--port", "0")
        for name in "ab":
            launch(name, "worker", "--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", home)
        wait_until(lambda: note.exists() and note.read_text().strip().endswith("}"))
        with Client(json.loads(note.read_text())["address"]) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.exhaustive
def test_a_worker_killed_in_a_frame_changes_no_byte(cli, cluster):
    client, processes = cluster
    words = ("render", "s.yaml", "--samples", 300)
    assert cli(*words, "-o", "local/#.exr").exit_code == 0
    child = start(*words, "-o", "far/#.exr", "--scheduler", client.scheduler.address)

    def is_rendering():
        running = client.run(
            lambda dask_worker: (dask_worker.name, [task.key for task in dask_worker.state.executing])
        )
        return any(name == "a" and "run_unit" in str(keys) for name, keys in running.values())

    wait_until(is_rendering)
    processes["a"].kill()
    assert child.communicate(timeout=200) == (None, "")
    assert contents("far") == contents("local")

    # A frame that fails in a worker is reported as it is here.
    Path("ball2.ply").write_text("ply")
    result = cli("render", "s.yaml", "-o", "bad/#.exr", "--scheduler", client.scheduler.address)
    assert (result.exit_code, len(contents("bad"))) == (1, 3)
    assert "bad/2.exr: s.yaml:7" in result.stderr
    shelves = client.run(lambda dask_worker: dask_worker.local_directory).values()
    assert {file.name for shelf in shelves for file in Path(shelf).glob("assets/*/*")} > {"sky.png"}


@pytest.fixture
def near_cluster():
    """Two workers in this process, so that a test can decide what each does."""
    keys = {"processes": False, "threads_per_worker": 1, "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=2, host="127.0.0.1", silence_logs=50, **keys) as started:
        yield started.scheduler_address


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (DeviceError("there is no OpenCL device."), "no longer used: there is no OpenCL device"),
        (MemoryError(), "no longer used: a worker failed (MemoryError"),
        (None, "has not answered"),
    ],
    ids=["no device", "a crash", "hung"],
)
def test_the_frames_of_a_broken_worker_go_to_the_other(cli, near_cluster, monkeypatch, fault, message):
    calls, warnings, release, usual = [], [], threading.Event(), worker._renderer

    def renderer(name):
        if get_worker().name == 0:
            calls.append(name)
            raise fault or TimeoutError(release.wait(60))
        return usual(name)

    assert cli("render", "s.yaml", "-o", "local/#.exr").exit_code == 0
    monkeypatch.setattr(worker, "_renderer", renderer)
    # A worker's thread would catch them as its own.
    monkeypatch.setattr(dispatch, "warn", warnings.append)
    if not fault:
        monkeypatch.setattr(worker, "_DEVICE_IN_USE", nullcontext())
        monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", 1)
    try:
        result = cli("render", "s.yaml", "-o", "far/#.exr", "--scheduler", near_cluster, "--checkpoint", 0.2)
    finally:
        release.set()
    assert (result.exit_code, [message in one for one in warnings]) == (0, [True])
    assert contents("far") == contents("local")
    assert 1 <= len(calls) <= 3


def test_workers_with_other_code_are_refused(cli, near_cluster, monkeypatch):
    monkeypatch.setattr(dispatch, "release", lambda: f"{__version__} (edited)")
    result = cli("render", "s.yaml", "-o", "far/#.exr", "--scheduler", near_cluster)
    assert (result.exit_code, f"Install {__version__} (edited) there" in result.stderr) == (1, True)


def test_a_blank_film_travels_as_its_shape():
    film = Film.blank((1920, 1080), splat_size=1)
    assert len(pickle.dumps(film)) < 1000 < film.pixels.nbytes
    assert pickle.loads(pickle.dumps(film)).pixels.shape == film.pixels.shape


def test_a_still_is_split_among_local_workers(cli):
    words = ("render", "s.yaml", *STILL, "--samples", 200, "--stats", "stats.json")
    cli(*words, "-o", "local/s.exr")
    alone = figures()
    child = start(*words, "-o", "split/s.exr", "--workers", 2, "--checkpoint", 0.05)
    assert child.communicate(timeout=200) == (None, "")
    assert contents("split") == contents("local")
    assert figures()["bytes_uploaded"] == 2 * alone["bytes_uploaded"]
    assert figures()["lost_rays"] == alone["lost_rays"]


def test_an_address_that_is_no_address_is_refused(cli):
    result = cli("render", "s.yaml", "--scheduler", "nothing://127.0.0.1:1")
    assert result.exit_code == 2
    assert "--scheduler nothing://127.0.0.1:1" in result.stderr
