"""Tracing rays through a prescription in the order of its table, from mirror to mirror."""

from dataclasses import fields

import numpy as np

from grinrender.device.device import Device
from grinrender.integrators.probes import Prober, RayEnds, Vertices
from grinrender.layout.packed import PackedScene
from grinrender.packing.pack import pack_scene
from grinrender.prescriptions.legs import END, Leg
from grinrender.scene.model import Scene
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

# Of its distance from the origin: how far before a mirror a ray sets off again. It is beyond all rounding.
_RUN_UP = 3e-5


def pack_legs(legs: list[Leg], render: Render, units: str, memo: Memo) -> list[PackedScene]:
    render = render.model_copy(update={"max_bounces": max(render.max_bounces, 2 * max(map(len, legs)))})
    scenes = (
        Scene.model_validate({"version": 1, "units": units, "render": render, "objects": leg}) for leg in legs
    )
    return [pack_scene(scene, measuring=True, memo=memo) for scene in scenes]


class Sequence(Prober):
    """Each leg is a scene of its own. A ray that ends on a leg's mirror goes on in the next leg."""

    def __init__(self, device: Device, legs: list[PackedScene]) -> None:
        super().__init__(device, legs[0])
        self._legs = [Prober(device, leg) for leg in legs]

    def _starts(self, leg: Prober, ends: RayEnds) -> tuple[Array, Array]:
        """Which rays go on, and from where."""
        rays = np.flatnonzero(ends.object == END)
        points = ends.position[rays] - leg.origin
        run_up = _RUN_UP * (np.abs(points).max(axis=1, keepdims=True) + ends.length[rays, None])
        return rays, (points - run_up * ends.direction[rays]).astype(np.float32) + leg.origin

    def trace(
        self, origins: Array, directions: Array, *, is_search: bool = False, vertices: Vertices | None = None
    ) -> RayEnds:
        assert vertices is None, "derivatives are of one scene"
        ends = self._legs[0].trace(origins, directions, is_search=is_search)
        for leg in self._legs[1:]:
            rays, starts = self._starts(leg, ends)
            if not len(rays):
                break
            onward = leg.trace(starts, ends.direction[rays], is_search=is_search)
            twice = np.sum((ends.position[rays] - starts) * ends.direction[rays], axis=1)
            index = leg.index_at(starts).astype(float)
            sums = {
                "length": ends.length[rays] - twice,
                "optical_length": ends.optical_length[rays] - index * twice,
                "path_difference": ends.path_difference[rays] - (index - 1) * twice,
                "surfaces": ends.surfaces[rays],
                "route": ends.route[rays] * 31 % 2**32,
            }
            joined = {}
            for name in (one.name for one in fields(RayEnds)):
                before, after = getattr(ends, name), getattr(onward, name)
                joined[name] = before.astype(np.result_type(before, after))
                joined[name][rays] = sums[name] + after if name in sums else after
            ends = RayEnds(**joined)
        return ends

    def trails(self, origins: Array, directions: Array) -> list[Array]:
        first, *others = self._legs
        trails, going = first.trails(origins, directions), np.arange(len(origins))
        ends = first.trace(origins, directions, is_search=True)
        for leg in others:
            rays, starts = self._starts(leg, ends)
            if not len(going := going[rays]):
                break
            for ray, trail in zip(going, leg.trails(starts, ends.direction[rays]), strict=True):
                trails[ray] = np.vstack([trails[ray][:-1], trail[1:]])
            ends = leg.trace(starts, ends.direction[rays], is_search=True)
        return trails

    def index_at(self, points: Array) -> Array:
        return np.asarray(np.max([leg.index_at(points) for leg in self._legs], axis=0))
