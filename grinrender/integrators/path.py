"""Rendering a picture with the path tracer."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from grinrender.arrays import Array
from grinrender.device.device import MAX_ROWS, ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import program_source
from grinrender.integrators.losses import name_losses, warn_of_losses
from grinrender.integrators.photons import PhotonMap
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import BUFFERS, TILE_SIZE, Fate

_BOUNCE_ALLOWANCE = 2e-3
# Several samples of a pixel in a row find their geometry in the cache, and their branches foreseen.
_LEAST_BATCH, _MOST_BATCH = 32, 256


@dataclass(frozen=True)
class Rendering:
    image: Array
    """Linear radiance, indexed [row from the top, column, channel]."""
    lost: dict[str, int]
    seconds: float
    """In the kernels."""
    samples: int
    """More than were asked for if the photons needed more passes than that."""
    photons: int


class PathTracer:
    def __init__(
        self, device: Device, scene: PackedScene, on_compile: Callable[[], None] = lambda: None
    ) -> None:
        self._device, self._size = device, scene.size
        self._scene_buffers = [device.upload(scene.buffers[name]) for name in BUFFERS]
        source, start = program_source("render", scene.features), time.perf_counter()
        self.compiled = not device.has_built(source)
        if self.compiled:
            on_compile()
        self._unused = device.upload(np.zeros(0))
        idle = (self._unused, self._unused, 1.0, 0.0, self._unused, self._unused, 0, 0, 0)
        self._kernel = device.kernel(source, "render", *self._scene_buffers, *idle)
        self.photon_map = scene.photons and PhotonMap(
            device, source, self._scene_buffers, scene.photons, scene.features.slots_per_photon
        )
        self.build_seconds = time.perf_counter() - start

    def render(
        self, samples: int, on_progress: Callable[[float], None] = lambda _: None, pacer: Pacer | None = None
    ) -> Rendering:
        """`on_progress` is given the share of the work that each launch has done."""
        device, pacer, (width, height) = self._device, pacer or Pacer(), self._size
        image = np.zeros((height, width, 3), np.float32)
        losses, new_losses = np.zeros(max(Fate) + 1, np.int64), np.zeros(max(Fate) + 1, np.uint32)
        film, loss_buffer = device.upload(image), device.upload(new_losses)

        start, photons, photon_map = time.perf_counter(), 0, self.photon_map
        per_pass = photon_map.plan.samples_per_pass if photon_map else _MOST_BATCH
        if per_pass < 1:
            samples, per_pass = round(samples / per_pass), 1
        for number in range(math.ceil(samples / per_pass - 1e-6)):
            batch = range(round(number * per_pass), min(round((number + 1) * per_pass), samples))
            gathering: tuple[Any, ...] = (self._unused, self._unused, 1.0, 0.0)
            if photon_map:
                photon_map.fill(number, loss_buffer)
                photons += photon_map.plan.per_pass
                radius = photon_map.plan.radius(number)
                gathering = (photon_map.photons, photon_map.runs, radius, math.pi * radius**2 / per_pass)
            for done in self._add_samples(batch, (*gathering, film, loss_buffer), pacer):
                on_progress(done / samples)
            device.download(loss_buffer, new_losses)
            device.clear(loss_buffer)
            losses += new_losses
        seconds = time.perf_counter() - start

        device.download(film, image)
        warn_of_losses(losses, width * height * samples + photons, bounce_allowance=_BOUNCE_ALLOWANCE)
        # The twins of photons can take back a little more than a shadow ray gave.
        return Rendering(np.maximum(image, 0, out=image), name_losses(losses), seconds, samples, photons)

    def _add_samples(self, samples: range, arguments: tuple[Any, ...], pacer: Pacer) -> Iterator[float]:
        """Yields the samples that each launch has added to the mean pixel."""
        tiles = -(-self._size[0] // TILE_SIZE) * -(-self._size[1] // TILE_SIZE)
        sample = samples.start
        while sample < samples.stop:
            batch, tile = min(samples.stop - sample, max(_LEAST_BATCH, pacer.budget // (tiles * ROW))), 0
            while tile < tiles:
                rows = min(tiles - tile, MAX_ROWS, max(1, pacer.budget // (batch * ROW)))
                with pacer.timing(rows * batch * ROW):
                    self._device.launch(
                        self._kernel, rows, *self._scene_buffers, *arguments, tile, sample, batch
                    )
                yield rows * batch / tiles
                tile += rows
            sample += batch
