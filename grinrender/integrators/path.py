"""Rendering a picture with the path tracer."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grinrender.arrays import Array
from grinrender.device.device import MAX_ROWS, ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import program_source
from grinrender.integrators.losses import name_losses, warn_of_losses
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
        scratch = device.upload(np.zeros(3 * TILE_SIZE * max(self._size[0], TILE_SIZE), np.float32))
        self._kernel = device.kernel(source, "render", *self._scene_buffers, scratch, scratch, 0, 0, 0)
        self.build_seconds = time.perf_counter() - start

    def render(
        self, samples: int, on_progress: Callable[[float], None] = lambda _: None, pacer: Pacer | None = None
    ) -> Rendering:
        """`on_progress` is given the share of the work that each launch has done."""
        device, pacer, (width, height) = self._device, pacer or Pacer(), self._size
        tiles = -(-width // TILE_SIZE) * -(-height // TILE_SIZE)
        image = np.zeros((height, width, 3), np.float32)
        losses, new_losses = np.zeros(max(Fate) + 1, np.int64), np.zeros(max(Fate) + 1, np.uint32)
        film, loss_buffer = device.upload(image), device.upload(new_losses)

        sample = 0
        while sample < samples:
            batch = min(samples - sample, max(_LEAST_BATCH, min(_MOST_BATCH, pacer.budget // (tiles * ROW))))
            tile = 0
            while tile < tiles:
                rows = min(tiles - tile, MAX_ROWS, max(1, pacer.budget // (batch * ROW)))
                with pacer.timing(rows * batch * ROW):
                    device.launch(
                        self._kernel, rows, *self._scene_buffers, film, loss_buffer, tile, sample, batch
                    )
                on_progress(rows * batch / (tiles * samples))
                tile += rows
            device.download(loss_buffer, new_losses)
            device.clear(loss_buffer)
            losses += new_losses
            sample += batch

        device.download(film, image)
        warn_of_losses(losses, width * height * samples, bounce_allowance=_BOUNCE_ALLOWANCE)
        return Rendering(image, name_losses(losses), pacer.seconds)
