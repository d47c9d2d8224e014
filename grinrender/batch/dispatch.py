"""Dealing out jobs to the workers of a Dask cluster.

A task is one work unit on one part of a frame, and carries its film there and back. So a worker that fails,
hangs or dies costs one unit, which another then does to the same bytes, and checkpoints stay with the
pictures.
"""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from grinrender.assets.identity import file_digest, files_in
from grinrender.batch.job import Job
from grinrender.batch.progress import Progress
from grinrender.batch.renderer import WorkUnit
from grinrender.batch.worker import Asset, UnfitWorkerError, release, run_unit
from grinrender.errors import GrinrenderError, warn
from grinrender.integrators.film import Strips
from grinrender.layout.structs import TILE_SIZE

# One to work on, and one that has already arrived when that is done.
_TASKS_A_WORKER = 2
# A task that fails on this many workers is itself at fault.
_MOST_TRIES = 3
# For a worker to join, and for one to answer once its time is up.
PATIENCE_SECONDS = 10


@dataclass(eq=False)
class _Task:
    job: Job
    strips: Strips
    worker: str = ""
    assets: set[str] = field(default_factory=set)
    seconds_allowed: float = 0
    failures: dict[str, GrinrenderError] = field(default_factory=dict)
    """By worker."""


@dataclass
class _Worker:
    assets: set[str] = field(default_factory=set)
    """The digests of those that it has been sent, and told to keep."""
    busy_since: float = 0
    has_delivered: bool = False
    fault: GrinrenderError | None = None
    """Why it is no longer used."""
    overdue: list[Any] = field(default_factory=list)
    """The futures of tasks that were given to others. It is used again if it ever finishes them."""

    @property
    def is_usable(self) -> bool:
        return not self.fault and all(future.done() for future in self.overdue)


class Dispatcher:
    def __init__(self, client: Any, devices: dict[str, str], progress: Progress, frames: int) -> None:
        self._client, self._devices, self._progress, self._frames = client, devices, progress, frames
        self._waiting: deque[_Task] = deque()
        self._running: dict[Any, _Task] = {}
        self._workers: dict[str, _Worker] = defaultdict(_Worker)
        self._longest_preparation = 0.0

    def run(self, jobs: Iterator[Job]) -> Generator[Job, None, None]:
        from distributed import wait

        begun: list[Job] = []
        try:
            while True:
                usable = self._usable_workers()
                self._recall_from_the_silent(usable)
                while self._unfinished < _TASKS_A_WORKER * len(usable) and (job := next(jobs, None)):
                    begun.append(job)
                    # A frame is split if there are too few to keep every worker busy.
                    parts = min(-(-len(usable) // self._frames), -(-job.scene.render.size[1] // TILE_SIZE))
                    self._waiting += (_Task(job, Strips(part, parts)) for part in range(parts))
                if not begun:
                    return
                while self._waiting:
                    self._submit(self._waiting.popleft(), usable)
                if self._running:
                    with suppress(TimeoutError):
                        wait(list(self._running), timeout=1, return_when="FIRST_COMPLETED")
                for future in [future for future in self._running if future.done()]:
                    self._receive(future)
                busy = {task.job for task in (*self._waiting, *self._running.values())}
                for job in [job for job in begun if job not in busy]:
                    begun.remove(job)
                    yield job
        finally:
            for job in begun:
                job.save()

    @property
    def _unfinished(self) -> int:
        return len(self._waiting) + len(self._running)

    def _usable_workers(self) -> list[str]:
        """Waits until there is one, since they may be in a queue. Those that have left lose their tasks."""
        start = time.monotonic()
        while True:
            try:
                present = sorted(self._client.nthreads())
            except Exception as error:  # a closed client fails in many ways
                raise GrinrenderError("the scheduler has gone. Start it again, and use --resume.") from error
            for future, task in list(self._running.items()):
                if task.worker not in present and not future.done():
                    self._try_again(self._running.pop(future), GrinrenderError("its worker died."))
            if usable := [name for name in present if self._workers[name].is_usable]:
                return usable
            if present and all(faults := [self._workers[name].fault for name in present]):
                raise next(filter(None, faults))
            if time.monotonic() - start > PATIENCE_SECONDS:
                warn("the scheduler has no workers. Waiting for `dask worker` to join it.")
                start = float("inf")
            time.sleep(0.2)

    def _recall_from_the_silent(self, usable: list[str]) -> None:
        """Only if another is known to answer or is idle, since a scene may take long to prepare on all."""
        for name in list(usable):
            own = [future for future, task in self._running.items() if task.worker == name]
            allowed = max((self._running[future].seconds_allowed for future in own), default=0)
            silence, loads = time.monotonic() - self._workers[name].busy_since, self._loads()
            if (
                own
                and silence > PATIENCE_SECONDS + 1.5 * allowed + 3 * self._longest_preparation
                and not any(future.done() for future in own)
                and any(
                    not loads[other]
                    or self._workers[other].busy_since > self._workers[name].busy_since + silence / 2
                    for other in usable
                )
            ):
                warn(f"the worker {name} has not answered for {silence:.0f} s. Its frames go to the others.")
                self._workers[name].overdue = own
                self._waiting += map(self._running.pop, own)
                usable.remove(name)

    def _loads(self) -> Counter[str]:
        return Counter(task.worker for task in self._running.values())

    def _submit(self, task: _Task, usable: list[str]) -> None:
        job, loads = task.job, self._loads()
        untried = [name for name in usable if name not in task.failures]
        if task.failures and (not untried or len(task.failures) >= _MOST_TRIES):
            job.error = list(task.failures.values())[-1]
        if job.error:
            return
        task.worker = min(
            untried,
            key=lambda name: (bool(task.failures) and not self._workers[name].has_delivered, loads[name]),
        )
        worker = self._workers[task.worker]
        try:
            assets = {
                str(path): Asset.of(path, with_contents=file_digest(path) not in worker.assets)
                for path in files_in(job.scene)
            }
        except GrinrenderError as error:
            job.error = error
            return
        task.assets = {asset.digest for asset in assets.values()}
        worker.assets = task.assets.union(
            *(one.assets for one in self._running.values() if one.worker == task.worker)
        )
        if not loads[task.worker]:
            worker.busy_since = time.monotonic()
        unit = job.next_unit(task.strips)
        task.seconds_allowed = unit.seconds_allowed
        arguments = release(), self._devices, job.scene, unit, assets, worker.assets
        self._running[self._client.submit(run_unit, *arguments, pure=False, workers=[task.worker])] = task

    def _receive(self, future: Any) -> None:
        try:
            result, messages = future.result()
        except Exception as error:  # whatever a worker raised, or its death
            result, messages = GrinrenderError(f"a worker failed ({type(error).__name__}: {error})"), []
        task = self._running.pop(future)
        worker = self._workers[task.worker]
        worker.busy_since = time.monotonic()
        for message in messages:
            warn(message)
        if result is None:
            worker.assets = set()
            self._waiting.append(task)
        elif isinstance(result, UnfitWorkerError):
            self._leave_out(task.worker, result)
            self._waiting.append(task)
        elif isinstance(result, GrinrenderError):
            self._try_again(task, result)
        else:
            self._take_back(task, result)

    def _take_back(self, task: _Task, unit: WorkUnit) -> None:
        job, self._workers[task.worker].has_delivered = task.job, True
        for name, error in task.failures.items():
            if name in self._client.nthreads():
                self._leave_out(name, error)
        preparation = unit.seconds.get("prepare", 0) + unit.seconds.get("build", 0)
        self._longest_preparation = max(self._longest_preparation, preparation)
        job.take_back(unit)
        self._progress.show(job, job.film.mean_samples / unit.samples, job.seconds["build"])
        if not (unit.is_done or job.error):
            # On the same worker, which has the frame loaded.
            self._submit(_Task(job, task.strips), [task.worker])

    def _try_again(self, task: _Task, error: GrinrenderError) -> None:
        task.failures[task.worker] = error
        self._waiting.append(task)

    def _leave_out(self, name: str, error: GrinrenderError) -> None:
        if not self._workers[name].fault:
            fault = self._workers[name].fault = GrinrenderError(f"no worker can render. On {name}: {error}")
            fault.exit_status = error.exit_status
            warn(f"the worker {name} is no longer used: {error}")
