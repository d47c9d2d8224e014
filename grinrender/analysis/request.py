"""Which bundles to trace, from the command line or from Python."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from grinrender.analysis.axis import find_axis
from grinrender.analysis.lenses import Bench, LensReport
from grinrender.device.device import Device, on_device
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober
from grinrender.packing.objects.parts import make_parts
from grinrender.packing.pack import pack_scene
from grinrender.scene.model import Scene
from grinrender.scene.values import LARGEST, SMALLEST
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

_USUAL_RAYS, _MOST_RAYS, _MOST_BUNDLES = 1000, 10**6, 32


@dataclass(frozen=True)
class BundleRequest:
    sources: tuple[float | Array, ...]
    """Field angles or points."""
    pupil: float | None
    axis: Array | None
    count: int

    @classmethod
    def checked(cls, fields: Any, points: Any, pupil: Any, axis: Any, count: Any) -> Self:
        """With neither fields nor points, it is a beam along the axis."""
        angles, places = (
            _numbers("field", fields, 1, "angles").ravel(),
            _numbers("source", points, 3, "X,Y,Z"),
        )
        if len(angles) and len(places):
            raise InputError("beams and point sources have their images in different places. Keep one kind.")
        if np.abs(angles).max(initial=0) >= 89:
            raise InputError("field: expected angles between -89 and 89 degrees.")
        if len(angles) + len(places) > _MOST_BUNDLES:
            raise InputError(f"there are more than {_MOST_BUNDLES} bundles. Give fewer at a time.")
        diameters, directions = _numbers("pupil", pupil, 1, "a diameter"), _numbers("axis", axis, 3, "X,Y,Z")
        if len(diameters) > 1 or not (diameters >= SMALLEST).all():
            raise InputError("pupil: expected one diameter above 0.")
        if len(directions) > 1 or not (np.abs(directions).max(axis=1) >= SMALLEST).all():
            raise InputError("axis: expected one direction that is not zero, such as 0,1,0.")
        if not (count is None or (isinstance(count, Integral) and 1 <= int(count) <= _MOST_RAYS)):
            raise InputError(f"count: expected a whole number of rays from 1 to {_MOST_RAYS:,}.")
        return cls(
            (*angles.tolist(), *places) or (0.0,),
            float(diameters[0, 0]) if len(diameters) else None,
            directions[0] if len(directions) else None,
            int(count or _USUAL_RAYS),
        )


def _numbers(name: str, value: Any, width: int, expected: str) -> Array:
    """In rows."""
    try:
        numbers = np.array(() if value is None else value, float)
        has_rows = numbers.shape != (1, 0) and (width == 1 or numbers.shape[-1:] in ((0,), (width,)))
        if has_rows and (np.abs(numbers) <= LARGEST).all():
            return numbers.reshape(-1, width)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name}: expected {expected}, in finite numbers.")


def analyze_lens(scene: Scene, request: BundleRequest, device: str | None) -> tuple[LensReport, Prober]:
    parts = make_parts(scene, memo := Memo(), measuring=True)
    packed = pack_scene(scene, measuring=True, memo=memo)
    axis = find_axis(parts, request.axis)
    for source in request.sources:
        if np.ndim(source) and not (source - axis.vertex) @ axis.frame[2] < 0:
            x, y, z = axis.vertex + 0.0
            raise InputError(
                f"source: the lens begins at ({x:g}, {y:g}, {z:g}). Put the point in front of it."
            )

    def analyze(opened: Device) -> tuple[LensReport, Prober]:
        prober = Prober(opened, packed)
        return Bench(prober, axis).report(request.sources, request.pupil, request.count), prober

    return on_device(device, analyze)
