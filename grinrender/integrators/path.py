"""Rendering a picture with the path tracer."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from grinrender.device.device import MAX_ROWS, ROW
from grinrender.device.pacing import Pacer
from grinrender.integrators.base import Integrator
from grinrender.integrators.film import Film
from grinrender.integrators.photons import PhotonMap
from grinrender.layout.structs import TILE_SIZE

# Several samples of a pixel in a row find their geometry in the cache, and their branches foreseen.
_LEAST_BATCH, _MOST_BATCH = 32, 256


class PathTracer(Integrator):
    job = "render"

    @cached_property
    def photon_map(self) -> PhotonMap:
        return PhotonMap(self.device)

    def _build(self, source: str) -> None:
        idle = (self._unused, self._unused, 1.0, 0.0, self._unused, self._unused, 0, 1, 0, 0)
        self._kernel = self.device.kernel(source, "render", *self._buffers, *idle)
        if self._scene.features.photons:
            self.photon_map.load(source, self._buffers, self._scene.photons)

    def expose(self, film: Film, wanted: int, pacer: Pacer | None = None) -> Generator[float, None, None]:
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
