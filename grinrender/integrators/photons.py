"""Shooting a pass of photons and filing them in their grid, all on the device."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from grinrender.device.device import ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import sorting_source
from grinrender.integrators.tasks import Runner, Task
from grinrender.layout.packed import PhotonPlan
from grinrender.layout.structs import (
    PHOTON,
    PHOTON_CELLS,
    SORT_BITS,
    SORT_CHUNKS,
    TASK_SETTINGS,
    RayStatus,
    TaskKind,
)
from grinrender.support.arrays import Array
from grinrender.support.limits import memory

_DIGITS = 2**SORT_BITS
_SORTING = ("count_digits", "sum_digits", "move_by_digit", "file_photons")
# For the passes that are kept from frame to frame: in bytes, and as a part of the machine's memory.
_MOST_KEPT_BYTES, _MOST_KEPT_PART = 2**30, 1 / 8


class _KeptPass(NamedTuple):
    photons: Array
    runs: Array
    losses: Array


class PhotonMap:
    """Its buffers hold one pass, however many there are.

    A pass that has to be shot a second time, as when only the camera has moved, is then kept on the host.
    """

    def __init__(self, device: Device) -> None:
        self._device, self._slots = device, 0
        self._lighting: Hashable = None
        self._shot: dict[tuple[int, int], _KeptPass | None] = {}
        self._room = 0.0

    def load(self, runner: Runner, scene_buffers: list[Any], plan: PhotonPlan, lighting: Hashable) -> None:
        """Scenes with the same `lighting` and plan must have the same photons."""
        device, self._scene_buffers = self._device, scene_buffers
        self._runner, self.plan = runner, plan
        if (lighting, plan) != self._lighting:
            self._lighting = lighting, plan
            self.forget()
        if (slots := self.plan.per_pass * self.plan.slots_per_photon) != self._slots:
            self._landed, self.photons = (device.upload(PHOTON.zeros(slots)) for _ in range(2))
            self._entries, self._moved, self._counts, self._totals, self.runs = (
                device.upload(np.zeros(words, np.uint32))
                for words in (2 * slots, 2 * slots, SORT_CHUNKS * _DIGITS, _DIGITS, 2 * PHOTON_CELLS)
            )
        self._slots, self._pacer = slots, Pacer()
        self._kernels = {name: device.kernel(sorting_source(), name) for name in _SORTING}

    def forget(self) -> None:
        """Drops the passes that are kept."""
        self._shot, self._room = {}, min(_MOST_KEPT_BYTES, _MOST_KEPT_PART * memory())

    def fill(self, number: int, replicate: int = 0) -> Array:
        """Replaces the photons with those of the pass with this number. Returns the counts of lost ones."""
        device, key = self._device, (replicate, number)
        if kept := self._shot.get(key):
            for buffer, array in (self.photons, kept.photons), (self.runs, kept.runs):
                if array.size:
                    device.overwrite(buffer, array.view(np.uint8), 0)
            return kept.losses
        losses = np.zeros(max(RayStatus) + 1, np.uint32)
        self.shoot(number, counts := device.upload(losses))
        device.download(counts, losses)
        self.file()
        self._shot[key] = self._downloaded(losses) if key in self._shot and self._room > 0 else None
        return losses

    def _downloaded(self, losses: Array) -> _KeptPass:
        runs = np.empty(2 * PHOTON_CELLS, np.uint32)
        self._device.download(self.runs, runs)
        photons = PHOTON.zeros(int(runs.max()))
        self._device.download(self.photons, photons)
        self._room -= photons.nbytes + runs.nbytes
        return _KeptPass(photons, runs, losses)

    def _launch(self, name: str, count: int, *arguments: Any) -> None:
        self._device.launch(self._kernels[name], -(-count // ROW), *arguments)

    def shoot(self, number: int, losses: Any) -> None:
        settings = TASK_SETTINGS.new(kind=TaskKind.SHOOT, radius=self.plan.radius(number), pass_number=number)
        task = Task(losses, settings, photons=self._landed, runs=self._entries)
        self._runner.run(self._scene_buffers, task, self.plan.per_pass, self._pacer)

    def file(self) -> None:
        for shift, before, after in (
            (0, self._entries, self._moved),
            (SORT_BITS, self._moved, self._entries),
        ):
            self._launch("count_digits", SORT_CHUNKS, before, self._counts, shift, self._slots)
            self._launch("sum_digits", _DIGITS, self._counts, self._totals)
            self._launch(
                "move_by_digit", SORT_CHUNKS, before, after, self._counts, self._totals, shift, self._slots
            )
        self._device.clear(self.runs)
        self._launch(
            "file_photons", self._slots, self._entries, self._landed, self.photons, self.runs, self._slots
        )
