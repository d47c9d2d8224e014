"""Doing jobs in this process."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial

from grinrender.batch.job import Job
from grinrender.batch.progress import Progress
from grinrender.batch.renderer import Renderer, WorkUnit
from grinrender.device.device import open_device
from grinrender.errors import DeviceError, GrinrenderError
from grinrender.integrators.film import Strips


def work_locally(jobs: Iterator[Job], progress: Progress, renderer: Renderer) -> Generator[Job, None, None]:
    """Yields each job when it is done or has failed."""
    # Opened first so that its limits are known. A fault in the scene is still told before its own.
    with suppress(DeviceError):
        open_device(renderer.wanted)
    for job in jobs:
        try:
            _finish(job, renderer, progress)
        except (DeviceError, KeyboardInterrupt):
            job.save()
            raise
        except GrinrenderError as error:
            job.error = error
        except MemoryError:
            job.error = GrinrenderError("out of memory. Make the scene or the picture smaller.")
        yield job


def _finish(job: Job, renderer: Renderer, progress: Progress) -> None:
    def show(unit: WorkUnit, fraction: float) -> None:
        progress.show(job, fraction, job.seconds["build"] + unit.seconds.get("build", 0))

    is_done = False
    while not (is_done or job.error):
        unit = job.next_unit(Strips())
        try:
            renderer.work(job.scene, unit, partial(show, unit))
        finally:
            job.take_back(unit)
        is_done = unit.is_done
