"""A prescription's first-order optics, which place and size its pupil before any ray is traced.

A ray is its height and n times its slope, and matrices take it from the plane of the first vertex to each
station. Folds are unfolded.
"""

import math
from functools import cached_property

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.formulas.values import formula_values
from grinrender.media.analytic.harmonic import rod_constants
from grinrender.media.dispersion import factors_of, own_index
from grinrender.prescriptions.stations import Filling, Station
from grinrender.scene.formula import parse_index_formula
from grinrender.scene.media import Axial, Constant, Linear, Radial, Rod
from grinrender.scene.prescriptions import APERTURE_KEYS, LensMedium, Prescription
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array

_SLICES = 64
# A slice that spreads rays by more than this would overflow, and is no lens.
_STEEPEST = 25
# In lengths of the lens: an entrance pupil that is farther away is at infinity.
_FAR_PUPIL = 1e4


class Paraxial:
    def __init__(self, lens: Prescription, stations: list[Station], render: Render) -> None:
        self._lens, self._stations, self._render = lens, stations, render
        self.object_index = self._index(stations[0].before, stations[0], 1)
        self.length = sum(abs(one.distance) for one in stations)
        matrix, matrices = np.eye(2), []
        for number, one in enumerate(stations):
            onward = abs(stations[min(number + 1, len(stations) - 1)].distance)
            try:
                matrix = self._gap(stations[number - 1], one) @ matrix if number else matrix
                before = self._index(one.before, one, abs(one.distance))
                after = -before if one.surface.mirror else self._index(one.after, one, onward)
            except BadKeyError as error:
                raise BadKeyError(f"{one.key}.medium.{error.key}", str(error)) from error
            curvature = one.sense * (one.surface.curvature + 2 * one.surface.quadratic)
            power = curvature * (after - before) * one.acts
            matrices.append(matrix := np.array([[1, 0], [-power, 1]]) @ matrix)
        self.matrices, self.image_index = np.array(matrices), abs(after)
        self.stop = next((i for i, one in enumerate(stations) if one.is_stop), 0)

    def _on_axis(self, medium: LensMedium | None, heights: Array, length: float) -> tuple[Array, Array]:
        """The index at heights above the medium's origin, and its second derivative across the axis."""
        if medium is None:
            return np.ones(len(heights)), 0 * heights
        wavelength = np.array([float(self._render.wavelength)])
        factor, level = factors_of(medium, wavelength)[0], np.ones(len(heights))
        index: Array
        match medium:
            case Constant():
                index, bend = own_index(medium) * level, 0 * level
            case Rod():
                (peak,), (sqrt_a,) = rod_constants(medium, length or 1, wavelength)
                index, bend = peak * level, -peak * sqrt_a**2 * level
                factor = 1 if isinstance(medium.sqrt_a, tuple) else factor
            case Linear():
                index, bend = medium.index + medium.gradient[1] * heights, 0 * level
            case Axial():
                places = (heights + medium.offset) / medium.length
                index, bend = np.polyval(medium.coefficients[::-1], places), 0 * level
            case Radial():
                first, second, *_ = *medium.coefficients, 0
                index, bend = first * level, 2 * second / medium.radius**2 * level
            case _:
                formula, step = parse_index_formula(medium.index), 1e-3 * (length or 1)
                low, index, high = (
                    formula_values(formula, np.column_stack([x * level, heights, 0 * level]), self._render)
                    for x in (-step, 0, step)
                )
                bend = (low - 2 * index + high) / step**2
        # An index that is not positive is refused when the medium is built.
        return np.maximum(1 + factor * (index - 1), 1e-3), factor * bend

    def _index(self, filling: Filling, station: Station, length: float) -> float:
        height = (station.frame.origin - filling.origin) @ station.axis
        return float(self._on_axis(filling.medium, np.array([height]), length)[0][0])

    def _gap(self, start: Station, end: Station) -> Array:
        """In each slice a ray is a harmonic oscillator."""
        medium = start.after.medium
        count = 1 if medium is None or isinstance(medium, Constant | Rod | Radial) else _SLICES
        heights = (start.frame.origin - start.after.origin) @ start.axis
        heights = heights + (np.arange(count) + 0.5) / count * (start.surface.thickness or 0)
        matrix, step = np.eye(2), end.distance / count
        for index, bend in zip(*self._on_axis(medium, heights, abs(end.distance)), strict=True):
            phase = np.sqrt(complex(max(-bend / index * step**2, -_STEEPEST)))
            cos, way = np.cos(phase).real, step * np.sinc(phase / np.pi).real
            matrix = np.array([[cos, way / index], [bend * way, cos]]) @ matrix
        return matrix

    @property
    def focal_length(self) -> float:
        power = -float(self.matrices[-1, 1, 0])
        return 1 / power if abs(power) * self.length > 1e-12 or (power and not self.length) else math.inf

    @cached_property
    def pupil_position(self) -> float:
        """Of the entrance pupil, behind the first vertex. It is infinite for a telecentric lens."""
        (a, b), _ = self.matrices[self.stop]
        distance = self._lens.object_distance
        # An object that lies in the stop, as on the face of a rod, is taken to be telecentric too.
        if distance is not None and (
            self._lens.telecentric
            or abs(a) * _FAR_PUPIL * self.length < abs(b)
            or abs(a * distance + self.object_index * b) <= 1e-9 * abs(a) * self.length
        ):
            return math.inf
        if abs(a) < 1e-9:
            raise BadKeyError(f"{self._stations[self.stop].key}.stop", "the stop is at a focus. Move it.")
        return float(self.object_index * b / a)

    def axial_ray(self, distance: float | None) -> Array:
        """One from the axis of an object at that distance."""
        return np.array([1.0, 0] if distance is None else [distance, self.object_index])

    @cached_property
    def marginal_ray(self) -> Array | None:
        """None if nothing gives the aperture."""
        lens, ray = self._lens, self.axial_ray(self._lens.object_distance)
        key = next(filter(lens.given, APERTURE_KEYS), None)
        if lens.numerical_aperture:
            if lens.numerical_aperture >= self.object_index:
                raise BadKeyError("numerical_aperture", "this is more than the object's index. Lower it.")
            return ray * math.tan(math.asin(lens.numerical_aperture / self.object_index))
        if lens.working_f_number:
            wanted, found = 0.5 / lens.working_f_number, self.matrices[-1, 1] @ ray
        elif key:
            wanted = (lens.pupil or abs(self.focal_length) / (lens.f_number or 1)) / 2
            found = ray[0] + (ray[1] and ray[1] / self.object_index * self.pupil_position)
        elif self._stations[self.stop].is_stop and (diameter := self._stations[self.stop].surface.diameter):
            wanted, found = diameter / 2, self.matrices[self.stop, 0] @ ray
            if not found:
                # The object lies in the stop.
                return None
        else:
            return None
        if not (math.isfinite(wanted) and 1e-12 < abs(found) < math.inf):
            other = "pupil" if lens.object_distance is None else "numerical_aperture"
            raise BadKeyError(key or "surfaces", f"this sets no aperture for such a lens. Give {other}.")
        return np.asarray(ray * wanted / abs(found))

    def chief_ray(self, size: float) -> Array:
        """`size` is the tangent of a field angle, or the height of a finite object."""
        distance, pupil = self._lens.object_distance, self.pupil_position
        if distance is not None and not math.isfinite(pupil):
            return np.array([size, 0])
        slope = size if distance is None else -size / (distance + pupil)
        return np.array([-slope * pupil, self.object_index * slope])

    def field_sizes(self) -> Array:
        """For each field, the `size` of its chief ray along X and along Z."""
        lens, fields = self._lens, np.array(self._lens.fields or [(0.0, 0.0)])
        if lens.field_type == "object_height" or not fields.any():
            return fields
        ray = self.chief_ray(1)
        if lens.field_type == "angle":
            if not ray[1]:
                raise BadKeyError("field_type", "a telecentric lens has no field angles. Use object_height.")
            return np.asarray(np.tan(np.radians(fields)) * self.object_index / ray[1])
        if not 1e-12 < abs(self.magnification) < math.inf:
            raise BadKeyError("field_type", "this lens makes no image to take heights on. Use angle.")
        return np.asarray(fields / self.magnification)

    @property
    def magnification(self) -> float:
        """The height on the paraxial image of a field whose `size` is 1."""
        height, slope = (self.matrices[-1] @ self.chief_ray(1)).tolist()
        return float(height + slope / self.image_index * self.defocus(self._lens.object_distance))

    def defocus(self, distance: float | None) -> float:
        """From the last station to the paraxial image of an object at that distance."""
        height, slope = self.matrices[-1] @ self.axial_ray(distance)
        return float(-height * self.image_index / slope) if slope else math.inf
