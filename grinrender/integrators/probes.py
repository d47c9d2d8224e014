"""Tracing single rays, and sampling the index, with the code that renders."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grinrender.device.device import Device
from grinrender.device.pacing import Pacer
from grinrender.errors import warn
from grinrender.integrators.losses import warn_of_losses
from grinrender.integrators.tasks import Task, runner_for
from grinrender.integrators.warming import warm_if_cold
from grinrender.layout.packed import PackedScene
from grinrender.layout.structs import BUFFERS, PROBE, RAY_VERTEX, TASK_SETTINGS, Measures, RayStatus, TaskKind
from grinrender.scene.atmospheres import FLAT_AIR
from grinrender.support.arrays import Array, unit

# Points along all the rays together. Longer trails are thinned.
_MOST_POINTS = 2**23
# Rays that are on the device at once. Using the same memory again is quicker than touching more.
_BATCH = 2**17
# In metres: on the Earth, a ray that had risen would not come down this far away.
_FAR = 5e4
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
    """After a turn of under a degree, it has more digits than 32 bits hold."""
    length: Array
    optical_length: Array
    path_difference: Array = field(default_factory=lambda: np.zeros(0))
    """∫ (n - n outside) ds, where n outside is the index of the atmosphere, or 1."""
    surfaces: Array = field(default_factory=lambda: np.zeros(0, int))
    """The number of surfaces that it was refracted or reflected at."""
    route: Array = field(default_factory=lambda: np.zeros(0, int))
    """A number that is the same for rays that went through the same media in the same order, by the same
    kinds of face.
    """

    def sights(self, origins: Array) -> Array:
        """The directions in which the same things would be seen along straight lines."""
        return np.where((self.status == "escaped")[:, None], self.direction, self.position - origins)

    @property
    def onward(self) -> Array:
        """The direction in which each ray escaped, or zero."""
        return np.asarray(self.direction * (self.status == "escaped")[:, None])


class Vertices:
    """Room on the device for the start, the surfaces and the end of each ray, which derivatives need."""

    def __init__(self, device: Device, rooms: Array) -> None:
        self.rooms, self.firsts = rooms, np.cumsum(rooms) - rooms
        self.buffer = device.allocate(int(rooms.sum()) * RAY_VERTEX.dtype.itemsize)


def _unit_directions(directions: Array) -> Array:
    columns = np.array(directions.T, float, order="C")
    squares = np.einsum("ij,ij->j", columns, columns)
    if squares.min(initial=1) < 1e-200:
        return unit(directions / np.abs(directions).max(axis=1, keepdims=True))
    columns /= np.sqrt(squares)
    return columns.T


def _read_ends(probes: Array, starts: Array, columns: Array) -> None:
    """Fills in the three coordinates of the position, the direction and the lengths."""
    is_strong = np.isnan(probes["turn"][:, 0])
    for axis in range(3):
        columns[axis] = probes["position"][:, axis]
        np.add(starts[:, axis], probes["turn"][:, axis], out=columns[3 + axis])
        np.copyto(columns[3 + axis], probes["direction"][:, axis], where=is_strong)
        np.add(probes["lengths"][:, axis], probes["remainders"][:, axis], out=columns[6 + axis], dtype=float)


class Prober:
    def __init__(self, device: Device, scene: PackedScene) -> None:
        self._device, self._names, self.origin = device, scene.object_names, scene.origin
        settings = scene.buffers["settings"].copy()
        settings["measures"] = Measures.RAYS
        self.scene_buffers = [
            device.upload((scene.buffers | {"settings": settings})[name]) for name in BUFFERS
        ]
        self._flat_ground = int(settings["ground"][0]) if scene.is_flat_real_air else -1
        warm_if_cold(device)
        self._runner = runner_for(device, scene.compiled_formulas)

    def trace(
        self, origins: Array, directions: Array, *, is_search: bool = False, vertices: Vertices | None = None
    ) -> RayEnds:
        """Lost rays are warned of, unless they are only those of a search."""
        count, pacer = len(origins), Pacer()
        origins, directions = np.broadcast_arrays(origins, directions)
        # NumPy is several times slower along rows of three, so each coordinate is kept together.
        numbers, (statuses, objects) = np.empty((9, count)).T, np.empty((2, count), np.int32)
        surfaces, routes = np.empty((2, count), int)
        for first in range(0, count, _BATCH):
            rows = slice(first, first + _BATCH)
            probes = self._probes(origins[rows], starts := _unit_directions(directions[rows]))
            if vertices:
                probes["trail_start"], probes["trail_room"] = vertices.firsts[rows], vertices.rooms[rows]
            self._traced(probes, pacer=pacer, vertices=vertices)
            _read_ends(probes, starts, numbers[rows].T)
            statuses[rows], objects[rows] = probes["status"], probes["object"]
            surfaces[rows], routes[rows] = probes["surfaces"], probes["route"]
        if self.origin.any():
            numbers[:, :3] += self.origin
        if not is_search:
            warn_of_losses(np.bincount(statuses, minlength=max(RayStatus) + 1), count)
            if self._flat_ground >= 0:
                has_landed = (objects == self._flat_ground) & (surfaces == 0)
                if np.any(has_landed & (directions[:, 1] > 0) & (numbers[:, 6] > _FAR)):
                    warn(f"atmosphere: {FLAT_AIR}")
        return RayEnds(
            status=_STATUS_NAMES.take(statuses),
            object=np.array([*self._names, ""]).take(objects),
            position=numbers[:, :3],
            direction=numbers[:, 3:6],
            length=numbers[:, 6],
            optical_length=numbers[:, 7],
            path_difference=numbers[:, 8],
            surfaces=surfaces,
            route=routes,
        )

    def trails(self, origins: Array, directions: Array) -> list[Array]:
        """Points along each ray. They are counted first, and then kept."""
        probes = self._probes(origins, _unit_directions(directions))
        counts = self._traced(probes.copy(), np.zeros(0, np.float32))["trail_length"].astype(np.int64)
        is_many = counts.sum() > _MOST_POINTS
        most = max(_MOST_POINTS // len(counts), 2) if is_many else _MOST_POINTS
        if is_many:
            warn(
                f"the paths have {counts.sum():,} points, and are thinned to {most:,} each. Trace fewer rays."
            )
        probes["trail_stride"] = strides = np.maximum(-(-(counts - 1) // (most - 1)), 1)
        probes["trail_room"] = rooms = 1 + -(-(counts - 1) // strides)
        probes["trail_start"] = starts = np.cumsum(rooms) - rooms
        points = np.zeros((rooms.sum(), 3), np.float32)
        self._traced(probes, points)
        points = points + self.origin if self.origin.any() else points
        trails = (points[start : start + room] for start, room in zip(starts, rooms, strict=True))
        # A point may be recorded as the end of a curve and again as a surface.
        return [trail[np.append(True, (trail[1:] != trail[:-1]).any(axis=1))] for trail in trails]

    def paths(
        self, origins: Array, directions: Array, ends: RayEnds, until: Array | None = None
    ) -> list[Array]:
        """The trails, with one more point for each ray that escaped, so that its last direction shows.

        That point is beside `until` if that is ahead, and is otherwise a quarter of the longest ray farther.
        """
        beyond = np.full(len(origins), (ends.length.max(initial=0) or 4) / 4)
        if until is not None:
            ahead = np.sum((until - ends.position) * ends.onward, axis=1)
            beyond = np.where(ahead > 0, ahead, beyond)
        lasts = (ends.position + beyond[:, None] * ends.onward).astype(
            float if self.origin.any() else np.float32
        )
        return [
            np.vstack([trail, last]) if status == "escaped" else trail
            for trail, last, status in zip(self.trails(origins, directions), lasts, ends.status, strict=True)
        ]

    def index_at(self, points: Array) -> Array:
        samples = np.zeros((*points.shape[:-1], 4), np.float32)
        samples[..., :3] = points - self.origin
        buffer = self._device.upload(samples)
        self._run(TaskKind.SAMPLE_INDEX, samples.size // 4, Pacer(), film=buffer)
        self._device.download(buffer, samples)
        return samples[..., 3]

    def _probes(self, origins: Array, directions: Array) -> Array:
        probes = PROBE.zeros(len(origins))
        for axis in range(3):
            probes["position"][:, axis] = origins[:, axis] - self.origin[axis]
            probes["direction"][:, axis] = directions[:, axis]
        return probes

    def _traced(
        self,
        probes: Array,
        points: Array | None = None,
        pacer: Pacer | None = None,
        vertices: Vertices | None = None,
    ) -> Array:
        """Fills in both arrays."""
        arrays = probes, np.zeros(0, np.float32) if points is None else points
        buffers = [self._device.lend(array) for array in arrays]
        kind = TaskKind.TRACE if points is None else TaskKind.RECORD_TRAILS
        trails = vertices.buffer if vertices else buffers[1]
        self._run(kind, len(probes), pacer or Pacer(), probes=buffers[0], trails=trails)
        for buffer, array in zip(buffers, arrays, strict=True):
            self._device.download(buffer, array)
        return probes

    def _run(self, kind: TaskKind, count: int, pacer: Pacer, **buffers: Any) -> None:
        self._runner.run(
            self.scene_buffers, Task(None, TASK_SETTINGS.new(kind=kind), **buffers), count, pacer
        )
