"""An open device: its buffers and its launches."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from grinrender.device.drivers import DeviceEntry, Schedule, open_context
from grinrender.device.pacing import Pacer
from grinrender.device.programs import Programs
from grinrender.device.runtimes import runtime_environment
from grinrender.device.survey import Survey, is_automatic, knows_a_device, set_aside, warn_of_fallback
from grinrender.errors import DeviceError, GrinrenderError, InputError
from grinrender.support.arrays import Array
from grinrender.support.limits import note_device

Result = TypeVar("Result")

# Launches are two-dimensional, this wide, and never higher than MAX_ROWS, which every device allows.
ROW = 64
MAX_ROWS = 32768
_SCALARS: dict[type, Any] = {int: np.uint32, float: np.float32, np.ndarray: np.ndarray.tobytes}
_opened: dict[DeviceEntry, "Device"] = {}


def open_device(wanted: str | None = None) -> "Device":
    wanted, survey = wanted or os.environ.get("GRINRENDER_DEVICE"), Survey()
    entry = survey.choose(wanted)
    if entry not in _opened:
        # The loader reads its variables once, so those to fall back on must be loaded now.
        spares = survey.hopeful() if _may_fall_back(wanted, entry) else []
        variables = runtime_environment(entry.runtime, *(spare.runtime for spare in spares))
        _opened[entry] = Device(entry, open_context(entry, variables))
    return _opened[entry]


def start_loading(wanted: str | None) -> None:
    """Has another core load the cached kernels. Whatever is slow or fails is left until they are needed."""
    with suppress(GrinrenderError):
        if knows_a_device():
            open_device(wanted).programs.load_ahead()


def on_device(wanted: str | None, work: Callable[["Device"], Result]) -> Result:
    """If a GPU that was chosen automatically fails, the next device does the work of this process."""
    wanted = wanted or os.environ.get("GRINRENDER_DEVICE")
    device = open_device(wanted)
    try:
        return work(device)
    except DeviceError as error:
        survey = Survey()
        if not _may_fall_back(wanted, device.entry) or not set(survey.hopeful()) - {device.entry}:
            raise
        fault = str(error).partition("\n")[0]
    set_aside[device.entry] = fault
    warn_of_fallback(fault, survey.choose(wanted))
    return on_device(wanted, work)


def _may_fall_back(wanted: str | None, entry: DeviceEntry) -> bool:
    return is_automatic(wanted) and entry.kind == "gpu"


def _schedule(is_gpu: bool) -> Schedule:
    wanted = os.environ.get("GRINRENDER_SCHEDULE") or ("queues" if is_gpu else "wavefronts")
    if wanted not in ("wavefronts", "queues"):
        raise InputError(f"GRINRENDER_SCHEDULE: expected wavefronts or queues, but found {wanted!r}.")
    return "queues" if wanted == "queues" else "wavefronts"


class Device:
    def __init__(self, entry: DeviceEntry, context: Any) -> None:
        import pyopencl as cl

        self.entry, self.title, self.is_gpu = entry, entry.title, entry.kind == "gpu"
        self._cl, self._context, self._device = cl, context, context.devices[0]
        note_device(self.title, self._device.max_mem_alloc_size)
        with self._failures_explained():
            self._queue = cl.CommandQueue(context)
        self.programs = Programs(entry, context)
        self.kernel_seconds = 0.0
        self._kernels: dict[tuple[str, str], Any] = {}
        self.cores = int(self._device.max_compute_units)
        self.least_rows = 2 * self.cores
        """Fewer in a launch would leave cores idle."""
        self.largest_buffer = int(self._device.max_mem_alloc_size)
        self.schedule = _schedule(self.is_gpu)

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except self._cl.Error as error:
            raise DeviceError(
                f"{self.title} failed: {error}\nTry another from `grinrender devices`."
            ) from error

    def _require_room(self, size: int) -> None:
        if size > self.largest_buffer:
            raise InputError(
                f"this needs {size >> 20} MiB in one buffer, and {self.title} allows "
                f"{self.largest_buffer >> 20}. Make the scene or the picture smaller."
            )

    def allocate(self, size: int) -> Any:
        """A buffer of that many bytes, which hold anything."""
        self._require_room(size)
        with self._failures_explained():
            return self._cl.Buffer(self._context, self._cl.mem_flags.READ_WRITE, max(size, 64))

    def upload(self, array: Array) -> Any:
        self._require_room(array.nbytes)
        data = (
            np.ascontiguousarray(array).reshape(-1).view(np.uint8) if array.size else np.zeros(64, np.uint8)
        )
        with self._failures_explained():
            return self._cl.Buffer(self._context, self._cl.mem_flags.COPY_HOST_PTR, hostbuf=data)

    def lend(self, array: Array) -> Any:
        """As `upload`, for an array that is to be downloaded into again. A CPU works in the array itself."""
        is_aligned = array.flags.c_contiguous and array.flags.writeable and array.ctypes.data % 16 == 0
        if self.is_gpu or not (array.size and is_aligned):
            return self.upload(array)
        self._require_room(array.nbytes)
        with self._failures_explained():
            data = array.reshape(-1).view(np.uint8)
            return self._cl.Buffer(self._context, self._cl.mem_flags.USE_HOST_PTR, hostbuf=data)

    def download(self, buffer: Any, array: Array) -> None:
        if array.size:
            with self._failures_explained():
                self._cl.enqueue_copy(self._queue, array.reshape(-1).view(np.uint8), buffer)

    def overwrite(self, buffer: Any, data: Array, offset: int) -> None:
        with self._failures_explained():
            self._cl.enqueue_copy(self._queue, buffer, data, dst_offset=offset)

    def clear(self, buffer: Any) -> None:
        self.overwrite(buffer, np.zeros(buffer.size, np.uint8), 0)

    def launch(self, kernel: Any, rows: int, *arguments: Any) -> None:
        """Runs `rows` rows of ROW work-items, and waits. Python's numbers are passed as uint and float."""
        with self._failures_explained():
            kernel.set_args(*(_SCALARS.get(type(value), lambda same: same)(value) for value in arguments))
            # Small groups share the work evenly among a CPU's threads.
            group = ROW if self.is_gpu else 1 if kernel.function_name in ("run_task", "retrace_rays") else 8
            start = time.perf_counter()
            self._cl.enqueue_nd_range_kernel(self._queue, kernel, (ROW, rows), (group, 1)).wait()
            self.kernel_seconds += time.perf_counter() - start

    def run(self, kernel: Any, count: int, pacer: Pacer, *arguments: Any) -> None:
        """In short launches, for a kernel whose last arguments are its first item and their number."""
        for first, batch in pacer.batches(count, self.least_rows * ROW, MAX_ROWS * ROW):
            self.launch(kernel, -(-batch // ROW), *arguments, first, batch)

    def kernel(self, source: str, name: str) -> Any:
        if (source, name) not in self._kernels:
            with self._failures_explained():
                self._kernels[source, name] = self._cl.Kernel(self.programs.load(source), name)
        return self._kernels[source, name]
