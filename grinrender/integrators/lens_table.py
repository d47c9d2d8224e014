"""The table of rays that a camera's lens sends into the scene; see kernels/integrators/lens_camera.cl.

The lens is traced once, from the film outward, by the kernels that render. For each point of the film the
table spans exactly the directions that get through, so that no sample is lost at the stop.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from grinrender.device.device import Device
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober
from grinrender.integrators.sequences import Sequence, pack_legs
from grinrender.layout.declare import round_up
from grinrender.layout.packed import PackedScene
from grinrender.packing.camera.lens import CameraLens
from grinrender.prescriptions.legs import Leg
from grinrender.support.arrays import Array, unit
from grinrender.support.memo import Memo

# Nodes over half a turn about the pupil's centre, from there to its rim, and over the spectrum.
_TURNS, _RINGS, _COLORS = 25, 13, 5
_SCAN, _HALVINGS = np.linspace(-0.98, 0.98, 768), 17
# The outermost node stays this far inside the rim, where rounding does not stop it.
_INSIDE = 0.999
_WEIGHT = 3
_LOPSIDED = 1e-4


class _Tracer:
    """Rays from the film, by the two cosines of their directions across the axis."""

    def __init__(
        self, device: Device, lens: CameraLens, legs: list[Leg], wavelength: float, memo: Memo
    ) -> None:
        render = lens.render.model_copy(update={"wavelength": wavelength})
        self._lens = lens
        self._prober: Prober = Sequence(device, pack_legs(legs, render, "mm", memo))
        self.route = self._prober.trace(lens.film[:1], np.array([[0, lens.way, 0]]), is_search=True).route[0]

    def __call__(self, cosines: Array, turn: Array | None = None) -> Array:
        """Each film point has an array of them. The result has, in the camera's axes, the point of each ray
        that is nearest to the camera, a weight of 1, its direction and a 0. All are NaN if it is stopped."""
        lens, flat = self._lens, cosines.reshape(-1, 2)
        along = lens.way * np.sqrt(np.maximum(1 - np.sum(flat**2, axis=1), 1e-6))
        rays = np.repeat(lens.film, len(flat) // len(lens.film), axis=0), np.insert(flat, 1, along, axis=1)
        turn = np.eye(3) if turn is None else turn
        ends = self._prober.trace(*(one @ turn for one in rays), is_search=True)
        ways, points = unit(ends.direction) @ turn.T, ends.position @ turn.T - lens.pupil
        points -= ways * np.sum(points * ways, axis=1, keepdims=True)
        nodes = np.column_stack(
            [lens.units * points[:, [0, 2, 1]], 1 + 0 * along, ways[:, [0, 2, 1]], 0 * along]
        )
        nodes[(ends.status != "escaped") | (ends.route != self.route)] = np.nan
        return nodes.reshape(*cosines.shape[:-1], 8)

    def passes(self, cosines: Array) -> Array:
        return np.asarray(np.isfinite(self(cosines)[..., 0]))


def _rims(tracer: _Tracer, centres: Array, ways: Array) -> Array:
    """How far the cosines can go from each centre along each way, by bisection."""
    radii = np.zeros((len(centres), len(ways), 1))
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        radii += step * tracer.passes(centres + (radii + step) * ways)[..., None]
    return radii


def _pupils(tracer: _Tracer, count: int) -> tuple[Array, Array]:
    """For each film point: the cosines of the nodes, and the radius of the pupil at each turn.

    The lens is symmetric, so the middle of a pupil lies in the plane of its film point.
    """
    is_open = tracer.passes(np.broadcast_to(np.column_stack([_SCAN, 0 * _SCAN]), (count, len(_SCAN), 2)))
    middles = (is_open @ _SCAN) / np.maximum(is_open.sum(axis=1), 1)
    centres = np.column_stack([middles, 0 * middles])[:, None]
    angles = np.linspace(0, np.pi, _TURNS)
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    # From the very middle, the samples have about the same weight.
    centres += (_rims(tracer, centres, ways[[0, -1]]) * ways[[0, -1]]).mean(axis=1, keepdims=True)
    radii = _rims(tracer, centres, ways)
    radii *= _INSIDE * (is_open.sum(axis=1) > 0)[:, None, None]
    rings = np.linspace(0, 1, _RINGS)[:, None]
    return centres[:, None] + (radii * ways)[:, :, None] * rings, radii


def _mended(nodes: Array, axis: int) -> Array:
    """A node whose ray was stopped becomes the one before it along an axis."""
    mended = np.moveaxis(nodes.copy(), axis, 0)
    for number in range(1, len(mended)):
        mended[number] = np.where(np.isnan(mended[number]), mended[number - 1], mended[number])
    return np.moveaxis(mended, 0, axis)


@lru_cache(4)
def traced_table(device: Device, lens: CameraLens) -> tuple[Array, Array]:
    """Each band's place among the colours, and the nodes by colour, film point, turn and ring."""
    memo, bands = Memo(), np.array(lens.wavelengths)
    # An index is nearly linear in this.
    inverse_squares = np.linspace(bands[0] ** -2, bands[-1] ** -2, min(_COLORS, len(bands)))
    tracers = [_Tracer(device, lens, lens.clear_legs, one, memo) for one in (inverse_squares**-0.5).tolist()]
    # The reddest but one lies near the middle of the spectrum.
    main = tracers[max(len(tracers) - 2, 0)]
    cosines, radii = _pupils(main, len(lens.film))
    if not radii[0].all():
        raise InputError("camera.lens: no light gets through it to the middle of the film. Check its stop.")
    own = main(cosines)
    _require_symmetry(main, cosines[:, ::4, -2], own[:, ::4, -2])
    # A solid angle, projected on the film, is an area of these cosines.
    weights = np.nan_to_num(own[..., _WEIGHT]) * radii**2
    if lens.legs != lens.clear_legs:
        obscured = _Tracer(device, lens, lens.legs, lens.render.wavelength, memo)
        obscured.route = main.route
        weights *= obscured.passes(cosines)
    rings = np.sqrt((np.arange(1024) + 0.5) / 1024)
    in_the_middle = np.interp(rings, np.linspace(0, 1, _RINGS), weights[0].mean(axis=0)).mean()
    if not in_the_middle:
        raise InputError("camera.lens: its obscuration covers the whole stop. Lower the f-number.")
    whole = _mended(_mended(own, 2), 0)
    colors = [0 * whole if one is main else np.nan_to_num(_mended(one(cosines) - own, 2)) for one in tracers]
    nodes = whole + np.array(colors)
    nodes[..., _WEIGHT] = weights / in_the_middle
    places = np.interp(-(bands**-2), -inverse_squares, np.arange(len(tracers)))
    return places.astype(np.float32), nodes.astype(np.float32)


def _require_symmetry(tracer: _Tracer, cosines: Array, nodes: Array) -> None:
    """A formula may be anything, so a few rays are traced again, turned about the axis."""
    turned = tracer(cosines, np.array([[0.6, 0, 0.8], [0, 1, 0], [-0.8, 0, 0.6]]))
    if np.nan_to_num(np.abs(turned - nodes)[..., 4:]).max() > _LOPSIDED:
        raise InputError("camera.lens: a camera's lens must be symmetric about its axis. Check its formulas.")


def with_lens_table(device: Device, scene: PackedScene) -> PackedScene:
    """The table goes after the scene's others."""
    if scene.camera_lens is None:
        return scene
    places, nodes = traced_table(device, scene.camera_lens)
    tables, settings = scene.buffers["tables"], scene.buffers["settings"].copy()
    bands = round_up(tables.nbytes, 64)
    first = round_up(bands + places.nbytes, 64)
    joined = np.zeros(first + nodes.nbytes, np.uint8)
    for start, array in ((0, tables), (bands, places), (first, nodes)):
        joined[start : start + array.nbytes] = array.reshape(-1).view(np.uint8)
    record = settings["camera"]["lens"]
    record["bands"], record["nodes"], record["counts"] = bands // 4, first // 4, nodes.shape[:4]
    record["reach"] = scene.camera_lens.reach
    return replace(scene, buffers=scene.buffers | {"tables": joined, "settings": settings})
