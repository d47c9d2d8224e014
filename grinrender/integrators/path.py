"""Rendering a picture with the path tracer."""

import math
from collections.abc import Generator, Hashable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from grinrender.device.device import ROW
from grinrender.device.pacing import Pacer
from grinrender.device.source import Formulas
from grinrender.integrators.adaptive import next_check, update_convergence
from grinrender.integrators.base import Integrator
from grinrender.integrators.film import Film, Strips
from grinrender.integrators.lens_table import with_lens_table
from grinrender.integrators.photons import PhotonMap
from grinrender.integrators.tasks import Runner, Task, runner_for
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import BUFFERS, TASK_SETTINGS, TILE_SIZE, TaskKind
from grinrender.support.arrays import Array

# Several samples of a pixel in a row find their geometry in the cache, and their branches foreseen.
_LEAST_BATCH, _MOST_BATCH = 32, 256


class PathTracer(Integrator):
    _replicate = 0
    _runner: Runner
    _formulas: Formulas | None = None

    @cached_property
    def photon_map(self) -> PhotonMap:
        return PhotonMap(self.device)

    def _load_moment(self, scene: PackedScene) -> None:
        super()._load_moment(with_lens_table(self.device, scene))

    def _build(self) -> None:
        if (formulas := self._scene.compiled_formulas) != self._formulas:
            self._runner, self._formulas = runner_for(self.device, formulas), formulas
        self._pacer, self._filled = Pacer(), (-1, -1)
        if self._scene.photons:
            self.photon_map.load(self._runner, self._buffers, self._scene.photons, self._lighting())

    def _lighting(self) -> Hashable:
        """It changes whenever anything but the camera does."""
        settings = self._scene.buffers["settings"]
        # As bytes, since a copy of a record leaves its padding undefined.
        others = settings.view(np.uint8).copy()
        others.view(settings.dtype)["camera"].view(np.uint8)[:] = 0
        return others.tobytes(), *(self.resident.sent[name] for name in BUFFERS if name != "settings")

    def accumulate(self, film: Film, wanted: int, pacer: Pacer | None = None) -> Generator[float, None, None]:
        frame, views = self._frame, film.replicates or [film]
        moments = len(frame.moments) or 1
        each = frame.totals(wanted)[0] // (frame.replicates * moments)
        # The last power of two stays the right one to have noted if a later run adds samples.
        total = each * moments
        noted = 1 << (total - 1).bit_length() >> 1 if film.earlier.size and film.has_aovs else 0
        for moment, (replicate, view) in product(range(moments), enumerate(views)):
            if view.has((moment + 1) * each):
                continue
            self._turn_to(moment, replicate)
            others = (len(views) - 1) * moment * each + replicate * each
            with closing(
                self._expose_parts(view, (moment + 1) * each, noted, pacer or self._pacer)
            ) as exposure:
                yield from (others + done for done in exposure)

    def _expose_parts(
        self, film: Film, samples: int, noted: int, pacer: Pacer
    ) -> Generator[float, None, None]:
        """A film that does not fit one buffer of the device is rendered in parts, to the same bytes."""
        rows_that_fit = max(self.device.largest_buffer // film.pixels[:TILE_SIZE].nbytes, 1)
        count, (first, step) = math.ceil(len(film.pixels) / TILE_SIZE / rows_that_fit), film.strips
        if count == 1 and film.pixels.flags.c_contiguous:
            yield from self._expose(film, samples, noted, pacer)
            return
        for number in range(count):
            rows, strips = (
                Strips(number, count).rows(len(film.pixels)),
                Strips(first + number * step, count * step),
            )
            part = replace(film, pixels=film.pixels[rows], earlier=film.earlier[rows], strips=strips)
            try:
                with closing(self._expose(part, samples, noted, pacer)) as exposure:
                    yield from ((number * samples + done) / count for done in exposure)
            finally:
                film.pixels[rows], film.earlier[rows] = part.pixels, part.earlier

    def _turn_to(self, moment: int, replicate: int) -> None:
        if moment != self._moment:
            self._load_moment(self._frame.moments[moment]())
        if self._frame.replicates > 1:
            settings = self._scene.buffers["settings"].copy()
            settings["seed"] = (int(settings["seed"][0]) * self._frame.replicates + replicate) % 2**32
            self._buffers[list(BUFFERS).index("settings")] = self.resident.buffer("settings", settings)
        self._moment, self._replicate = moment, replicate

    def _expose(self, film: Film, samples: int, noted: int, pacer: Pacer) -> Generator[float, None, None]:
        """The film's state is kept for the denoiser when it has `noted` samples, unless that is 0."""
        device, is_needed = self.device, _of_tiles(film.needed)
        pixels, losses = device.lend(film.pixels), device.upload(np.zeros(len(film.losses), np.uint32))
        counts, is_open = _of_tiles(film.counts).astype(np.int64), ~_of_tiles(film.converged)
        # A GPU's work-item is slow, and takes its samples one after another.
        least_batch = 1 if device.is_gpu else _LEAST_BATCH
        try:
            for number, start, stop in self._passes(samples):
                task = None
                while (fewest := int(counts[is_open].min(initial=samples))) < stop:
                    batch = min(least_batch, max(fewest, 1)) if self.is_watched else least_batch
                    goal = min(stop, fewest + max(batch, pacer.budget // (is_open.sum() * ROW)))
                    if target := self._scene.noise:
                        goal = min(goal, next_check(fewest))
                        if fewest == next_check(fewest // 2):
                            device.download(pixels, film.pixels)
                            update_convergence(film, fewest, target)
                            is_open = ~_of_tiles(film.converged)
                            if not is_open.any():
                                return
                    if fewest < noted:
                        goal = min(goal, noted)
                    elif fewest == noted > 0:
                        device.download(pixels, film.pixels)
                        film.note((film.counts == noted) & ~film.converged)
                    # A pass is shot again for each part of a picture, and after a stop.
                    is_new = start >= counts.max() and film.strips.first == 0
                    task = task or self._shoot(number, film if is_new else None)._replace(
                        losses=losses, film=pixels
                    )
                    behind = np.flatnonzero(is_open & (counts < goal))
                    for tiles in self._add_samples(task, film, behind, range(fewest, int(goal)), pacer):
                        counts[tiles] = goal
                        yield float(np.where(is_open, counts, samples)[is_needed].mean())
                    self._collect(losses, film)
                if fewest >= samples:
                    break
        finally:
            self._collect(losses, film)
            device.download(pixels, film.pixels)

    def _passes(self, samples: int) -> Iterator[tuple[int, int, int]]:
        """The number of each, its first sample, and the one after its last."""
        plan = self._scene.photons
        per_pass = max(plan.samples_per_pass, 1) if plan else _MOST_BATCH
        for number in range(math.ceil(samples / per_pass - 1e-6)):
            yield number, round(number * per_pass), min(round((number + 1) * per_pass), samples)

    def _shoot(self, number: int, film: Film | None) -> Task:
        """Gives the task of gathering the photons of a pass. Those that are lost count against the film."""
        if not (plan := self._scene.photons):
            return Task(None, TASK_SETTINGS.new(kind=TaskKind.RENDER))
        # After a checkpoint, the pass is still there.
        if film or self._filled != (self._replicate, number):
            self._filled = -1, -1
            losses = self.photon_map.fill(number, self._replicate)
            self._filled = self._replicate, number
            if film:
                film.losses += losses
        radius = plan.radius(number)
        area = math.pi * radius**2 / max(plan.samples_per_pass, 1)
        settings = TASK_SETTINGS.new(
            kind=TaskKind.RENDER, radius=radius, area_per_sample=area, pass_number=number
        )
        return Task(None, settings, photons=self.photon_map.photons, runs=self.photon_map.runs)

    def _add_samples(
        self, task: Task, film: Film, tiles: Array, samples: range, pacer: Pacer
    ) -> Iterator[Array]:
        """Yields the tiles of each launch."""
        settings = task.settings
        settings["samples"], settings["splat_size"] = samples.stop, film.splat_size
        settings["strip"], settings["strips"] = film.strips
        task = task._replace(tiles=self.device.upload(tiles.astype(np.uint32)))
        for items in self._runner.batches(self._buffers, task, len(tiles) * ROW, pacer, len(samples)):
            yield tiles[items.start // ROW : items.stop // ROW]


def _of_tiles(values: Array) -> Array:
    """All the pixels of a tile have the same."""
    return values[::TILE_SIZE, ::TILE_SIZE].ravel()
