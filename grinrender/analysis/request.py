"""Which bundles to trace, from the command line or from Python."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from grinrender.analysis.axis import Source, find_axis, is_point
from grinrender.analysis.bench import Bench, Optics
from grinrender.analysis.designs import Design
from grinrender.analysis.figures import LensReport
from grinrender.analysis.lenses import Examination, searched_pupil
from grinrender.device.device import Device, on_device
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober
from grinrender.packing.objects.parts import make_parts
from grinrender.packing.pack import pack_scene
from grinrender.scene.dispersion import color_range
from grinrender.scene.model import Scene
from grinrender.scene.values import LARGEST, SMALLEST
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

_USUAL_RAYS, _MOST_RAYS, _MOST_BUNDLES = 1000, 10**6, 32


@dataclass(frozen=True)
class BundleRequest:
    sources: tuple[Source, ...]
    """Field angles or points. With none, they are a prescription's own, or else a beam along the axis."""
    pupil: float | None
    axis: Array | None
    count: int
    afocal: bool | None = None

    @classmethod
    def checked(cls, fields: Any, points: Any, pupil: Any, axis: Any, count: Any, afocal: Any = None) -> Self:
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
        if not isinstance(afocal, bool | None):
            raise InputError("afocal: expected true or false.")
        return cls(
            (*angles.tolist(), *places),
            float(diameters[0, 0]) if len(diameters) else None,
            directions[0] if len(directions) else None,
            int(count or _USUAL_RAYS),
            afocal,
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


def analyze_lens(scene: Scene, request: BundleRequest, device: str | None) -> tuple[LensReport, Examination]:
    parts = make_parts(scene, memo := Memo(), measuring=True)
    packed = pack_scene(scene, measuring=True, memo=memo)
    has_dispersion = bool(packed.buffers["settings"]["has_dispersion"][0])
    if scene.lone_lens and request.axis is None:
        design = Design(scene, scene.lone_lens, request.sources, request.pupil)

        def follow_table(opened: Device) -> tuple[LensReport, Examination]:
            examination = design.examination(opened, has_dispersion, request.afocal)
            return examination.report(design.sources, request.count), examination

        return on_device(device, follow_table)

    axis, sources = find_axis(parts, request.axis), request.sources or (0.0,)
    for point in filter(is_point, sources):
        axis = axis.with_room_for(point)

    def analyze(opened: Device) -> tuple[LensReport, Examination]:
        def at_wavelength(wavelength: float) -> Prober:
            render = scene.render.model_copy(update={"wavelength": wavelength})
            other = scene.model_copy(update={"render": render})
            return Prober(opened, pack_scene(other, measuring=True, memo=memo))

        prober, colors = Prober(opened, packed), color_range(scene.render.wavelength) * has_dispersion
        optics = Optics(axis, prober, prober, at_wavelength, colors, request.afocal)
        bench = Bench(optics, axis.on_axis(sources[0]))
        examination = Examination(bench, searched_pupil(bench, request.pupil), scene.wavelength_in_units)
        return examination.report(sources, request.count), examination

    return on_device(device, analyze)
