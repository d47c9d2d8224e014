"""Starting a Dask cluster, or joining one."""

import logging
import os
import tempfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

from grinrender.batch.job import Job
from grinrender.batch.progress import Progress
from grinrender.device.survey import Survey, is_automatic
from grinrender.errors import InputError

# Long enough for a slow network, and short enough for a person at the terminal.
_CONNECT_SECONDS = 10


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
    from grinrender.batch.dispatch import Dispatcher

    first = next(jobs, None)
    if first is None:
        return
    with ExitStack() as stack:
        client, devices = _connect(stack, workers, scheduler, device)
        yield from Dispatcher(client, devices, progress, frames).run(chain([first], jobs))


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
