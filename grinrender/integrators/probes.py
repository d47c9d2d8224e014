"""Tracing single rays, and sampling the index, with the code that renders."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from grinrender.device.device import Device
from grinrender.device.pacing import Pacer
from grinrender.device.source import program_source
from grinrender.integrators.losses import warn_of_losses
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import BUFFERS, PROBE, RayStatus
from grinrender.support.arrays import Array, unit

# Points along one ray: more than a plot has pixels.
_TRAIL_ROOM = 4096
_STATUS_NAMES = np.full(max(RayStatus) + 1, "limit", "U7")
_STATUS_NAMES[[RayStatus.HIT, RayStatus.ESCAPED]] = "hit", "escaped"


@dataclass(frozen=True)
class RayEnds:
    """Where rays ended. Each array has one row a ray."""

    status: Array
    """`hit`, `escaped` or `limit`."""
    object: Array
    """The name of the object that was hit, or an empty string."""
    position: Array
    """For a ray that escaped, the last place where it changed course."""
    direction: Array
    length: Array
    optical_length: Array

    def sights(self, origins: Array) -> Array:
        """The directions in which the same things would be seen along straight lines."""
        return np.where((self.status == "escaped")[:, None], self.direction, self.position - origins)

    @property
    def onward(self) -> Array:
        """The direction in which each ray escaped, or zero."""
        return np.asarray(self.direction * (self.status == "escaped")[:, None])


def _unit_directions(directions: Array) -> Array:
    squares = np.einsum("ij,ij->i", directions, directions)
    if squares.min(initial=1) < 1e-200:
        return unit(directions / np.abs(directions).max(axis=1, keepdims=True))
    return np.asarray(directions / np.sqrt(squares)[:, None])


class Prober:
    def __init__(self, device: Device, scene: PackedScene) -> None:
        self._device, self._names = device, scene.object_names
        self._scene_buffers = [device.upload(scene.buffers[name]) for name in BUFFERS]
        self._source = program_source("trace", scene.features, device.wavefront_size)

    def trace(self, origins: Array, directions: Array) -> RayEnds:
        probes, _ = self._trace(origins, directions, trail_room=0)
        statuses = probes["status"]
        warn_of_losses(np.bincount(statuses, minlength=max(RayStatus) + 1), len(statuses))
        numbers = probes.view(np.float32).reshape(len(probes), PROBE.dtype.itemsize // 4)[:, :8].astype(float)
        return RayEnds(
            status=_STATUS_NAMES.take(statuses),
            object=np.array([*self._names, ""]).take(probes["object"]),
            position=numbers[:, :3],
            direction=numbers[:, 3:6],
            length=numbers[:, 6],
            optical_length=numbers[:, 7],
        )

    def trails(self, origins: Array, directions: Array) -> list[Array]:
        """Points along each ray."""
        probes, points = self._trace(origins, directions, _TRAIL_ROOM)
        return [trail[:count] for trail, count in zip(points, probes["trail_length"], strict=True)]

    def index_at(self, points: Array) -> Array:
        samples = np.zeros((*points.shape[:-1], 4), np.float32)
        samples[..., :3] = points
        buffer = self._device.upload(samples)
        self._run("sample_index", samples.size // 4, buffer)
        self._device.download(buffer, samples)
        return samples[..., 3]

    def _trace(self, origins: Array, directions: Array, trail_room: int) -> tuple[Array, Array]:
        probes = PROBE.zeros(len(origins))
        probes["position"], probes["direction"] = origins, _unit_directions(directions)
        points = np.zeros((len(origins), trail_room, 3), np.float32)
        buffers = [self._device.upload(array) for array in (probes, points)]
        self._run("trace", len(origins), *buffers, trail_room)
        for buffer, array in zip(buffers, (probes, points), strict=True):
            self._device.download(buffer, array)
        return probes, points

    def _run(self, name: str, count: int, *arguments: Any) -> None:
        kernel = self._device.kernel(self._source, name)
        self._device.run(kernel, count, Pacer(), *self._scene_buffers, *arguments)
