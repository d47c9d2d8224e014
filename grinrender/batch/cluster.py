"""Doing jobs on a Dask cluster.

A task is one work unit on one part of a frame, and carries its film there and back. So a worker that dies
costs one unit, which Dask gives to another, and checkpoints stay with the pictures.
"""

import logging
import os
import tempfile
import time
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from grinrender import __version__
from grinrender.assets.identity import file_digest, files_in
from grinrender.batch.job import Job
from grinrender.batch.progress import Progress
from grinrender.batch.worker import Asset, hold, run_unit
from grinrender.device.survey import Survey, is_automatic
from grinrender.errors import GrinrenderError, InputError, warn
from grinrender.integrators.film import Strips
from grinrender.layout.structs import TILE_SIZE

# One to work on, and one that has already arrived when that is done.
_TASKS_A_WORKER = 2
# Long enough for a slow network, and short enough for a person at the terminal.
_CONNECT_SECONDS, _PATIENCE_SECONDS = 10, 10


@dataclass(frozen=True)
class _Task:
    job: Job
    strips: Strips
    worker: str
    assets: dict[str, Any]


def work_on_cluster(
    jobs: Iterator[Job],
    progress: Progress,
    *,
    frames: int,
    workers: int | None,
    scheduler: str | None,
    device: str | None,
) -> Generator[Job, None, None]:
    """Yields each job when it is done or has failed."""
    first = next(jobs, None)
    if first is None:
        return
    with ExitStack() as stack:
        client, devices = _connect(stack, workers, scheduler, device)
        yield from _Dispatcher(client, devices, progress, frames).run(chain([first], jobs))


def _connect(
    stack: ExitStack, workers: int | None, scheduler: str | None, device: str | None
) -> tuple[Any, dict[str, str]]:
    from distributed import Client, LocalCluster

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if workers:
        devices = _local_devices(workers, device)
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            local_directory=stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)),
        )
        return stack.enter_context(Client(stack.enter_context(cluster))), devices
    try:
        return stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS)), {"*": device or ""}
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {scheduler}: {error}. Check the address that `dask scheduler` printed."
        ) from error


def _local_devices(workers: int, device: str | None) -> dict[str, str]:
    """Unless one device is named, the GPUs are dealt out."""
    survey, device = Survey(), device or os.environ.get("GRINRENDER_DEVICE")
    chosen, entries = survey.choose(device), list(survey.verdicts)
    if is_automatic(device) and chosen.kind == "gpu":
        names = [
            f"auto:{i}" for i, entry in enumerate(entries) if entry.kind == "gpu" and survey.works(entry)
        ]
    else:
        names = [str(entries.index(chosen))]
    return {str(worker): names[worker % len(names)] for worker in range(workers)}


class _Dispatcher:
    def __init__(self, client: Any, devices: dict[str, str], progress: Progress, frames: int) -> None:
        self._client, self._devices, self._progress, self._frames = client, devices, progress, frames
        self._running: dict[Any, _Task] = {}
        self._assets: dict[str, Any] = {}

    def run(self, jobs: Iterator[Job]) -> Generator[Job, None, None]:
        from distributed import wait

        more = True
        try:
            while more or self._running:
                workers = self._workers()
                while more and len(self._running) < _TASKS_A_WORKER * len(workers):
                    more = (job := next(jobs, None)) is not None
                    if job and not self._start(job, workers):
                        yield job
                if self._running:
                    with suppress(TimeoutError):
                        wait(list(self._running), timeout=1, return_when="FIRST_COMPLETED")
                for future in [future for future in self._running if future.done()]:
                    job = self._receive(future)
                    if all(task.job is not job for task in self._running.values()):
                        yield job
        finally:
            for unfinished in {task.job for task in self._running.values()}:
                unfinished.save()

    def _workers(self) -> list[str]:
        """Waits until there is one: they may be in a queue."""
        start = time.monotonic()
        while True:
            try:
                if workers := sorted(self._client.nthreads()):
                    return workers
            except Exception as error:  # a closed client fails in many ways
                raise GrinrenderError("the scheduler has gone. Start it again, and use --resume.") from error
            if time.monotonic() - start > _PATIENCE_SECONDS:
                warn("the scheduler has no workers. Waiting for `dask worker` to join it.")
                start = float("inf")
            time.sleep(0.2)

    def _start(self, job: Job, workers: list[str]) -> bool:
        """A frame is split if there are too few to keep every worker busy."""
        try:
            assets = {str(path): self._asset(path) for path in files_in(job.scene)}
        except GrinrenderError as error:
            job.error = error
            return False
        self._assets = {
            key: one for key, one in self._assets.items() if any(one is p for p in assets.values())
        }
        parts = min(-(-len(workers) // self._frames), -(-job.scene.render.size[1] // TILE_SIZE))
        for part in range(parts):
            loads = Counter(task.worker for task in self._running.values())
            self._submit(_Task(job, Strips(part, parts), min(workers, key=loads.__getitem__), assets))
        return True

    def _asset(self, path: Path) -> Any:
        if (digest := file_digest(path)) not in self._assets:
            self._assets[digest] = self._client.submit(hold, Asset.of(path), key=f"asset-{digest}")
        return self._assets[digest]

    def _submit(self, task: _Task) -> None:
        arguments = (
            task.job.scene,
            task.job.next_unit(task.strips),
            list(task.assets),
            *task.assets.values(),
        )
        future = self._client.submit(
            run_unit,
            __version__,
            self._devices,
            *arguments,
            pure=False,
            workers=[task.worker],
            allow_other_workers=True,
        )
        self._running[future] = task

    def _receive(self, future: Any) -> Job:
        task = self._running[future]
        try:
            result, messages = future.result()
        except Exception as error:  # whatever a worker raised, or its death
            self._workers()
            result, messages = GrinrenderError(f"a worker failed ({type(error).__name__}: {error})"), []
        for message in messages:
            warn(message)
        job = task.job
        if isinstance(result, GrinrenderError):
            job.error = result
        else:
            job.take_back(result)
            self._progress.show(job, job.film.mean_samples / result.samples, job.seconds["build"])
            if not (result.is_done or job.error):
                self._submit(task)
        del self._running[future]
        return job
