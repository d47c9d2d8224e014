"""Driving kernels/derivatives/retrace.cl over rays that have been traced."""

import math
from typing import Any, NamedTuple

import numpy as np

from grinrender.device.device import MAX_ROWS, ROW, Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import Formulas, derivatives_source
from grinrender.integrators.probes import Prober, RayEnds, Vertices
from grinrender.layout.derivatives import RETRACED_RAY
from grinrender.support.arrays import Array

# A start, two surfaces and an end.
_USUAL_VERTICES = 4
# The largest term of the voxels' sums: what is aimed at, and the range in which it has digits and fits.
_WANTED_PEAK, _LEAST_PEAK, _MOST_PEAK = 2.0**25, 2.0**18, 2.0**30
# In bytes, of all the workers' sums together.
_MOST_SUMS = 2**28


class Changes(NamedTuple):
    """As the kernel takes them."""

    settings: Array
    records: Array
    formulas: Formulas


class Retracer:
    def __init__(
        self,
        device: Device,
        prober: Prober,
        origins: Array,
        directions: Array,
        rooms: Array | None,
        is_search: bool,
    ) -> None:
        """Traces the rays. `rooms` is a guess at the number of each one's vertices."""
        if rooms is None or len(rooms) != len(origins):
            rooms = np.full(len(origins), _USUAL_VERTICES)
        vertices = Vertices(device, rooms)
        self.ends: RayEnds = prober.trace(origins, directions, is_search=is_search, vertices=vertices)
        self._legs = np.where(self.ends.status == "limit", 0, self.ends.surfaces + 1)
        if np.any(self._legs >= rooms):
            vertices = Vertices(device, np.maximum(self._legs + 1, rooms))
            prober.trace(origins, directions, is_search=True, vertices=vertices)
        self._device, self._scene, self.vertices, self._pacer = (
            device,
            prober.scene_buffers,
            vertices,
            Pacer(),
        )

    def tangents(self, changes: Changes) -> Array:
        """A RetracedRay for each."""
        return self._run(changes, self._rays(), None, self._device.least_rows)

    def adjoints(self, changes: Changes, weights: Array, guess: float) -> tuple[Array, Array]:
        """A RetracedRay for each, and the sums of the voxels. `guess` is at the largest term of those."""
        device, settings = self._device, changes.settings.copy()
        count = int(settings["voxel_count"])
        workers = max(min(device.cores, _MOST_SUMS // (8 * count)), 1) if count else device.least_rows
        copies = workers if device.schedule == "wavefronts" else 1
        settings["is_adjoint"], scale = True, _power_of_two(_WANTED_PEAK / guess)
        while True:
            rays, sums = self._rays(), np.zeros((copies, count), np.int64)
            rays["values"], settings["voxel_scale"], buffer = weights, scale, device.upload(sums)
            self._run(changes._replace(settings=settings), rays, buffer, workers)
            peak = float(rays["peak"][np.isfinite(rays["peak"])].max(initial=0))
            if (
                peak == 0
                or _LEAST_PEAK <= peak <= _MOST_PEAK
                or scale == _power_of_two(scale * _WANTED_PEAK / peak)
            ):
                device.download(buffer, sums)
                return rays, sums.sum(axis=0) / scale
            scale = _power_of_two(scale * _WANTED_PEAK / peak)

    def _rays(self) -> Array:
        rays = RETRACED_RAY.zeros(len(self._legs))
        rays["first_vertex"], rays["legs"] = self.vertices.firsts, self._legs
        return rays

    def _run(self, changes: Changes, rays: Array, sums: Any, workers: int) -> Array:
        device, settings = self._device, changes.settings.copy()
        source = derivatives_source(device.schedule, changes.formulas)
        device.programs.load(source, "Compiling the kernel of derivatives")
        settings["workers"], buffer = workers, device.upload(rays)
        arguments = *self._scene, settings, device.upload(changes.records), self.vertices.buffer, buffer, sums
        kernel = device.kernel(source, "retrace_rays")
        for first, count in self._pacer.batches(len(rays), device.least_rows * ROW, MAX_ROWS * ROW):
            device.launch(
                kernel,
                workers if device.schedule == "wavefronts" else -(-count // ROW),
                *arguments,
                first,
                count,
            )
        device.download(buffer, rays)
        return rays


def _power_of_two(value: float) -> float:
    """One near it, within the range of 32 bits."""
    return 2.0 ** min(max(round(math.log2(value)), -100), 100)
