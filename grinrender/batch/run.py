"""A whole batch: every frame is tried, whatever becomes of the others."""

import os
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.batch.checkpoints import checkpoint_of
from grinrender.batch.job import Job, Rules, partial_of
from grinrender.batch.movies import join_movie
from grinrender.batch.plan import FrameSequence
from grinrender.batch.progress import Progress
from grinrender.errors import GrinrenderError, InputError
from grinrender.integrators.losses import BOUNCE_ALLOWANCE, warn_of_losses
from grinrender.layout.structs import RayStatus
from grinrender.packing.preview.pack import pack_frame
from grinrender.support.atomic import clear_scratch, require_writable
from grinrender.support.memo import Memo

Executor = Callable[[Iterator[Job], Progress], Generator[Job, None, None]]


class UnfinishedMovieError(GrinrenderError):
    def __init__(self, first_fault: GrinrenderError) -> None:
        super().__init__("some of its frames failed. Any older movie is left as it was.")
        self.exit_status = first_fault.exit_status


@dataclass
class Outcome:
    rendered: list[dict[str, Any]] = field(default_factory=list)
    """The figures of each frame."""
    skipped: int = 0
    failed: dict[Path, GrinrenderError] = field(default_factory=dict)


class Batch:
    def __init__(self, sequences: list[FrameSequence], rules: Rules, stats: Path | None = None) -> None:
        self._sequences, self._rules, self._outcome = sequences, rules, Outcome()
        self._losses, self._rays = np.zeros(max(RayStatus) + 1, np.int64), 0
        pictures = [path for sequence in sequences for path in sequence.paths.values()]
        outputs = [*(sequence.movie for sequence in sequences if sequence.movie), *pictures]
        if stats and os.path.abspath(stats) in map(os.path.abspath, outputs):  # noqa: PTH100
            raise InputError(f"--stats would write over {stats}. Give it a name of its own.")
        for path in [*{path.parent: path for path in outputs}.values(), *filter(os.path.isdir, outputs)]:
            require_writable(path)
        # A movie's scratch file may be another job's, so it is cleared under the movie's lock.
        clear_scratch([*pictures, *map(checkpoint_of, pictures), *map(partial_of, pictures)])
        self.frames = len(pictures)

    def run(
        self, executor: Executor, on_progress: Callable[[], None] = lambda: None, as_json: bool = False
    ) -> Outcome:
        writing: Future[None] | None = None
        with (
            closing(Progress(self.frames, on_progress, as_json)) as progress,
            ThreadPoolExecutor(1) as writer,
            closing(executor(self._jobs(progress), progress)) as ended,
        ):
            for job in ended:
                progress.end(job.path)
                # Here, and not in the writer, where a signal would have to wait for the denoiser.
                job.develop()
                # One frame is written while the next is rendered, and no more wait in memory.
                if writing:
                    writing.result()
                writing = writer.submit(self._write, job)
        if writing:
            writing.result()
        for sequence in self._sequences:
            faults = [
                self._outcome.failed[path] for path in sequence.paths.values() if path in self._outcome.failed
            ]
            if sequence.movie and faults:
                self._outcome.failed[sequence.movie] = UnfinishedMovieError(faults[0])
            elif sequence.movie:
                try:
                    join_movie(sequence, sequence.movie)
                except GrinrenderError as error:
                    self._fail(sequence.movie, error)
        warn_of_losses(self._losses, self._rays, bounce_allowance=BOUNCE_ALLOWANCE)
        return self._outcome

    def _jobs(self, progress: Progress) -> Iterator[Job]:
        memo = Memo()
        for sequence in self._sequences:
            for frame, path in sequence.paths.items():
                try:
                    job = Job(sequence.clip.at(frame), path, self._rules)
                except GrinrenderError as error:
                    self._fail(path, error)
                    progress.end(path)
                    continue
                if self._rules.resume and job.is_written():
                    if self._rules.is_strict:
                        # For the warnings that it was rendered with.
                        pack_frame(job.scene, memo)
                    job.tidy()
                    self._outcome.skipped += 1
                    progress.end(path)
                else:
                    progress.begin(job)
                    job.begin()
                    for change in job.changes:
                        progress.note(f"--resume renders frames of another release again, because {change}.")
                    yield job

    def _write(self, job: Job) -> None:
        try:
            if job.error:
                raise job.error
            job.write()
        except GrinrenderError as error:
            job.save()
            self._fail(job.path, error)
            return
        self._outcome.rendered.append(figures := job.figures())
        self._losses += job.film.losses
        self._rays += int(job.film.counts.sum(dtype=float)) + figures["photons"]

    def _fail(self, path: Path, error: GrinrenderError) -> None:
        self._outcome.failed[path] = error.bare()
