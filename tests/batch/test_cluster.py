"""Real schedulers and workers, on loopback."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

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
