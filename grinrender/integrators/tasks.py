"""Running the tasks of kernels/integrators/task.cl, by the schedule that suits the device."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grinrender.device.device import MAX_ROWS, ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import Formulas, program_source
from grinrender.layout.structs import SLOT_BYTES, Queue, TaskKind
from grinrender.support.arrays import Array

# The paths that a GPU has under way at once. They take 390 MB.
_MOST_SLOTS = 2**17
_FIRST_STAGES = {TaskKind.RENDER: "start_pixels", TaskKind.SHOOT: "emit_photons"}


class Task(NamedTuple):
    """The kernels' arguments after those of the scene. A buffer that it does not use is None."""

    losses: Any
    settings: Array
    film: Any = None
    tiles: Any = None
    photons: Any = None
    runs: Any = None
    probes: Any = None
    trails: Any = None


class Runner(ABC):
    def __init__(self, device: Device, formulas: Formulas) -> None:
        self.device, self._source = device, program_source(device.schedule, formulas)
        device.programs.load(self._source)

    @abstractmethod
    def batches(
        self, scene: list[Any], task: Task, count: int, pacer: Pacer, work_each: int = 1
    ) -> Iterator[range]:
        """Does `count` items, and yields them as they are done, in whole rows of a launch."""

    def run(self, scene: list[Any], task: Task, count: int, pacer: Pacer) -> None:
        for _ in self.batches(scene, task, count, pacer):
            pass


class Wavefronts(Runner):
    def batches(
        self, scene: list[Any], task: Task, count: int, pacer: Pacer, work_each: int = 1
    ) -> Iterator[range]:
        device = self.device
        kernel, zero = device.kernel(self._source, "run_task"), np.zeros(1, np.uint32)
        for row, rows in pacer.batches(-(-count // ROW), device.least_rows, MAX_ROWS, work_each * ROW):
            items = range(row * ROW, min((row + rows) * ROW, count))
            device.launch(kernel, rows, *scene, *task, device.upload(zero), items.start, len(items))
            yield items


class Queues(Runner):
    """A launch takes each of its paths through one stage, so its time does not grow with the samples."""

    def __init__(self, device: Device, formulas: Formulas) -> None:
        super().__init__(device, formulas)
        self._pacers: dict[str, Pacer] = defaultdict(Pacer)
        self._slot_count, self._lengths = 0, device.upload(np.zeros(len(Queue), np.uint32))

    def batches(
        self, scene: list[Any], task: Task, count: int, pacer: Pacer, work_each: int = 1
    ) -> Iterator[range]:
        device = self.device
        size = min(count, _MOST_SLOTS, device.largest_buffer // SLOT_BYTES // ROW * ROW)
        if size > self._slot_count:
            self._slots, self._queues = (
                device.allocate(size * SLOT_BYTES),
                device.allocate(4 * size * len(Queue)),
            )
            self._slot_count = size
        # However slow they are, a GPU is given all the items that it has slots for.
        least = -(-size // ROW) if device.is_gpu else device.least_rows
        for row, rows in pacer.batches(-(-count // ROW), least, -(-size // ROW), work_each * ROW):
            items = range(row * ROW, min((row + rows) * ROW, count))
            self._empty_queues(scene, task, items)
            yield items

    def _empty_queues(self, scene: list[Any], task: Task, items: range) -> None:
        device, lengths = self.device, np.zeros(len(Queue), np.uint32)
        arguments = *scene, *task, self._slots, self._queues, self._lengths, self._slot_count, items.start
        stage, count = _FIRST_STAGES.get(TaskKind(int(task.settings["kind"])), "start_probes"), len(items)
        while count:
            device.overwrite(self._lengths, lengths, 0)
            device.run(device.kernel(self._source, stage), count, self._pacers[stage], *arguments)
            device.download(self._lengths, lengths)
            longest = Queue(int(lengths.argmax()))
            stage, count, lengths[longest] = longest.name.lower(), int(lengths[longest]), 0


def runner_for(device: Device, formulas: Formulas = ()) -> Runner:
    """Compiles the program, unless it is in the cache."""
    return (Queues if device.schedule == "queues" else Wavefronts)(device, formulas)
