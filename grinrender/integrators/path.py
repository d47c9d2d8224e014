"""Rendering a picture with the path tracer."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from grinrender.arrays import Array
from grinrender.device.device import MAX_ROWS, ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.resident import Resident
from grinrender.device.source import program_source
from grinrender.integrators.film import Film
from grinrender.integrators.losses import BOUNCE_ALLOWANCE, name_losses, warn_of_losses
from grinrender.integrators.photons import PhotonMap
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import BUFFERS, TILE_SIZE

# Several samples of a pixel in a row find their geometry in the cache, and their branches foreseen.
_LEAST_BATCH, _MOST_BATCH = 32, 256


@dataclass(frozen=True)
class Rendering:
    image: Array
    """Linear radiance, indexed [row from the top, column, channel]."""
    lost: dict[str, int]
    samples: int
    """More than were asked for if the photons needed more passes than that."""
    photons: int


class PathTracer:
    def __init__(
        self, device: Device, scene: PackedScene, on_compile: Callable[[], None] = lambda: None
    ) -> None:
        self.device, self._on_compile, self.resident = device, on_compile, Resident(device)
        self._unused, self.photon_map = device.upload(np.zeros(0)), PhotonMap(device)
        self.load(scene)

    def load(self, scene: PackedScene) -> None:
        """Goes on to another frame or scene."""
        self._scene, device = scene, self.device
        self._buffers = [self.resident.buffer(name, scene.buffers[name]) for name in BUFFERS]
        source, start = program_source("render", scene.features), time.perf_counter()
        self.compiled = not device.has_built(source)
        if self.compiled:
            self._on_compile()
        idle = (self._unused, self._unused, 1.0, 0.0, self._unused, self._unused, 0, 1, 0, 0)
        self._kernel = device.kernel(source, "render", *self._buffers, *idle)
        if scene.features.photons:
            self.photon_map.load(source, self._buffers, scene.photons)
        self.build_seconds = time.perf_counter() - start

    def render(self, wanted: int, pacer: Pacer | None = None) -> Rendering:
        film, samples, photons = Film.blank(self._scene.size), *self._scene.totals(wanted)
        for _ in self.expose(film, wanted, pacer):
            pass
        warn_of_losses(film.losses, film.counts.size * samples + photons, bounce_allowance=BOUNCE_ALLOWANCE)
        return Rendering(film.image, name_losses(film.losses), samples, photons)

    def expose(self, film: Film, wanted: int, pacer: Pacer | None = None) -> Generator[float, None, None]:
        """Goes on from what the film holds, and yields about how many samples its mean pixel has.

        However it ends, the film is left fit to go on from.
        """
        device, plan, pacer = self.device, self._scene.photons, pacer or Pacer()
        samples, per_pass = (
            self._scene.totals(wanted)[0],
            max(plan.samples_per_pass, 1) if plan else _MOST_BATCH,
        )
        fewest, most = int(film.counts.min()), int(film.counts.max())
        new_losses = np.zeros(len(film.losses), np.uint32)
        pixels, losses, uncounted = (
            device.upload(film.pixels),
            device.upload(new_losses),
            device.upload(new_losses),
        )
        try:
            for number in range(max(int(fewest / per_pass) - 1, 0), math.ceil(samples / per_pass - 1e-6)):
                start, stop = round(number * per_pass), min(round((number + 1) * per_pass), samples)
                if stop <= fewest:
                    continue
                gathering: tuple[Any, ...] = (self._unused, self._unused, 1.0, 0.0)
                if plan:
                    # A pass is shot again for each part of a picture, and after a stop.
                    self.photon_map.fill(
                        number, losses if start >= most and film.strips.first == 0 else uncounted
                    )
                    radius = plan.radius(number)
                    area = math.pi * radius**2 / per_pass
                    gathering = (self.photon_map.photons, self.photon_map.runs, radius, area)
                arguments = (*gathering, pixels, losses, *film.strips)
                yield from self._add_samples(film, range(max(start, fewest), stop), most, arguments, pacer)
                self._collect(losses, film)
        finally:
            self._collect(losses, film)
            device.download(pixels, film.pixels)

    def _collect(self, losses: Any, film: Film) -> None:
        counts = np.zeros(len(film.losses), np.uint32)
        self.device.download(losses, counts)
        self.device.clear(losses)
        film.losses += counts

    def _add_samples(
        self, film: Film, samples: range, most: int, arguments: tuple[Any, ...], pacer: Pacer
    ) -> Iterator[float]:
        """Some pixels may already have up to `most`."""
        across, sample = -(-film.counts.shape[1] // TILE_SIZE), samples.start
        tiles = across * -(-len(film.counts) // TILE_SIZE)
        while sample < samples.stop:
            batch = most - sample if sample < most else max(_LEAST_BATCH, pacer.budget // (tiles * ROW))
            batch = min(batch, samples.stop - sample)
            behind = np.argwhere(film.counts[::TILE_SIZE, ::TILE_SIZE].ravel() < sample + batch)
            tile = int(behind[0, 0])
            while tile < tiles:
                rows = min(tiles - tile, MAX_ROWS, max(1, pacer.budget // (batch * ROW)))
                with pacer.timing(rows * batch * ROW):
                    self.device.launch(self._kernel, rows, *self._buffers, *arguments, tile, sample + batch)
                tile += rows
                yield sample + batch * tile / tiles
            sample += batch
