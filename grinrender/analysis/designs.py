"""A prescription on the bench, with its own aperture and fields."""

import math
from collections.abc import Sequence as Listing

import numpy as np

from grinrender.analysis.axis import Axis, Source, describe, is_point
from grinrender.analysis.bench import Bench, Optics
from grinrender.analysis.lenses import Examination, Pupil, searched_pupil
from grinrender.device.device import Device
from grinrender.errors import BadKeyError, InputError
from grinrender.integrators.probes import Prober
from grinrender.integrators.sequences import Sequence, pack_legs
from grinrender.prescriptions.elements import outline
from grinrender.prescriptions.legs import Leg, legs_to_image, legs_to_stop
from grinrender.prescriptions.system import System
from grinrender.scene.dispersion import color_range
from grinrender.scene.model import Scene
from grinrender.scene.prescriptions import APERTURE_KEYS, Prescription
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

_SCAN_RAYS, _AIMING_STEPS, _HEIGHT_STEPS = 2**14, 6, 12


class Design:
    """Rays follow its table. The stop places the pupil, and stops rays only by a diameter of its own."""

    def __init__(
        self, scene: Scene, lens: Prescription, sources: Listing[Source], pupil: float | None
    ) -> None:
        """Sources and a pupil's diameter, in the scene's units, take the place of its own."""
        self._scene, self._memo, self._diameter = scene, Memo(), pupil
        try:
            self._system = System(lens, scene.render, scene.metres)
            if sources or pupil:
                self._system = System(self._changed(sources, pupil), scene.render, scene.metres)
            self._axis = self._find_axis()
            self.sources = list(sources or map(self._source, self._system.paraxial.field_sizes()))
        except BadKeyError as error:
            raise InputError(f"{scene.source.place(())}: {error.key}: {error}") from error
        self._has_real_heights = self._system.lens.field_type == "real_image_height"

    def _changed(self, sources: Listing[Source], pupil: float | None) -> Prescription:
        system, changes = self._system, dict[str, object]()
        lens, paraxial = system.lens, system.paraxial
        diameter = pupil and pupil / system.scale
        if sources:
            points = [system.placement.to_local(np.asarray(one)) for one in sources if is_point(one)]
            if points and max(y for _, y, _ in points) > 0:
                raise InputError("source: this is behind the first surface. Put the point in front of it.")
            fields = [(x, z) for x, _, z in points] or [(one, 0) for one in sources]
            changes = {"fields": tuple(fields), "field_type": "object_height" if points else "angle"}
            changes["object_distance"] = distance = -float(points[0][1]) if points else None
            if not points:
                changes |= {"object_medium": None, "telecentric": False}
            if distance == 0 and not lens.numerical_aperture:
                # No diameter bounds the cone of a point on the first face, so the widest is searched for.
                return lens.model_copy(update=changes | dict.fromkeys(APERTURE_KEYS))
            # An aperture that was given for another object stays the same opening.
            is_tied = lens.numerical_aperture or lens.working_f_number
            if is_tied and not diameter and distance != lens.object_distance:
                changes |= dict.fromkeys(APERTURE_KEYS)
                diameter = 2 * self._radius_at(paraxial.pupil_position)
        if diameter and math.isfinite(diameter):
            changes |= dict.fromkeys(APERTURE_KEYS) | {"pupil": diameter}
        return lens.model_copy(update=changes)

    def _radius_at(self, depth: float) -> float:
        """Of the marginal ray in front of the lens, carried on to a depth behind the first vertex."""
        paraxial = self._system.paraxial
        assert paraxial.marginal_ray is not None
        height, slope = paraxial.marginal_ray.tolist()
        return float(abs(height + (slope and slope / paraxial.object_index * depth)))

    def _find_axis(self) -> Axis:
        system, distance = self._system, self._system.lens.object_distance
        placement, depth = system.placement, system.paraxial.pupil_position
        is_telecentric = not math.isfinite(depth)
        self._depth = depth = system.width - (distance or 0) if is_telecentric else depth
        shown = [one for one in system.solids() if one.kind != "glass"]
        sheets = [outline(one, system.stations[one.station]) for one in shown]
        front = min(system.front, *(np.nanmin(one[:, 1]) for one in sheets), 0)
        return Axis(
            vertex=placement.to_world(np.array([0, front, 0])),
            frame=placement.rotation.T[[0, 2, 1]],
            width=system.scale * system.width,
            stops=(),
            pupil_depth=system.scale * (depth - front),
            is_telecentric=is_telecentric,
            is_clear_in_front=not system.lens.object_medium,
            outlines=tuple(map(placement.to_world, sheets)),
        )

    def _source(self, size: Array) -> Source:
        if (distance := self._system.lens.object_distance) is not None:
            return self._system.placement.to_world(np.array([size[0], -distance, size[1]])) + 0.0
        angles = np.degrees(np.arctan(size)).round(10) + 0.0
        return angles if angles[1] else float(angles[0])

    def _sequence(self, device: Device, legs: list[Leg], wavelength: float | None = None) -> Prober:
        render = self._scene.render
        render = render.model_copy(update={"wavelength": wavelength or render.wavelength})
        return Sequence(device, pack_legs(legs, render, self._scene.units, self._memo))

    def examination(self, device: Device, has_dispersion: bool, afocal: bool | None) -> Examination:
        system, scene = self._system, self._scene
        legs, bare = legs_to_image(system, "aperture", "obscuration"), legs_to_image(system)
        if system.paraxial.marginal_ray is None:
            # The apertures are all that there is to bound the pupil.
            bare = legs_to_image(system, "aperture")
        clear = self._sequence(device, bare)
        optics = Optics(
            axis=self._axis,
            prober=clear if legs == bare else self._sequence(device, legs),
            clear=clear,
            at_wavelength=lambda wavelength: self._sequence(device, bare, wavelength),
            color_range=color_range(scene.render.wavelength, system.lens.wavelengths) * has_dispersion,
            afocal=system.lens.afocal if afocal is None else afocal,
            last_vertex=system.last_vertex,
        )
        bench = Bench(optics, self._axis.on_axis(self.sources[0]))
        found = Examination(bench, self._pupil(device, bench), scene.wavelength_in_units)
        if self._has_real_heights:
            sizes = zip(system.paraxial.field_sizes(), system.lens.fields, strict=False)
            self.sources = [self._with_height(found, size, math.hypot(*field)) for size, field in sizes]
        return found

    def _pupil(self, device: Device, bench: Bench) -> Pupil:
        system = self._system
        if system.paraxial.marginal_ray is None:
            return searched_pupil(bench, self._diameter)
        radius = system.scale * self._radius_at(self._depth)
        if system.lens.ray_aiming and not self._axis.is_telecentric:
            aimer = _Aimer(system, self._axis, self._sequence(device, legs_to_stop(system)))
            return aimer.pupil(bench.conjugate, radius)
        remedy = "Bring it nearer the axis, or for a wide-angle lens set prescription.ray_aiming to true."
        return Pupil(radius, lambda _, disc: radius * disc, remedy)

    def _with_height(self, found: Examination, size: Array, height: float) -> Source:
        """The source whose real chief ray ends at that height. A paraxial one of this `size` does."""
        tried, wanted, factor = [(0.0, 0.0)], self._system.scale * height, 0.7
        for _ in range(_HEIGHT_STEPS if height else 0):
            reached = float(np.linalg.norm(found.chief_height(self._source(size * factor))))
            if abs(reached - wanted) < 1e-6 * wanted:
                break
            (before, lower), is_lost = tried[-1], not math.isfinite(reached)
            tried += [] if is_lost else [(factor, reached)]
            step = -0.5 if is_lost else (wanted - reached) / (reached - lower or math.inf)
            factor += step * (factor - before)
        else:
            if height and not abs(tried[-1][1] - wanted) < 1e-3 * wanted:
                raise InputError(f"fields: no chief ray reaches the image height {height:g}. Lower it.")
        return self._source(size * factor)


class _Aimer:
    """Finds the rays that cross the stop at even places, by Newton's method."""

    def __init__(self, system: System, axis: Axis, to_stop: Prober) -> None:
        self._system, self._axis, self._prober = system, axis, to_stop
        self._chiefs: dict[bytes, tuple[Array, Array]] = {}

    def _on_stop(self, source: Source, places: Array) -> Array:
        """N x 2, in the prescription's units. NaN for a ray that does not come as the axial one does."""
        system, axial = self._system, self._axis.rays(self._axis.on_axis(source), np.zeros((1, 2)))
        rays = map(np.vstack, zip(axial, self._axis.rays(source, places), strict=True))
        ends = self._prober.trace(*rays, is_search=True)
        own = system.stations[system.paraxial.stop].frame.to_local(system.placement.to_local(ends.position))
        arrives = (ends.object == "image") & (ends.route == ends.route[0])
        return np.where(arrives[:, None], own[:, ::2], np.nan)[1:]

    def _chief(self, source: Source, radius: float) -> tuple[Array, Array]:
        """Its place, and the matrix from a move on the stop to one of that."""
        axis, field = self._axis, self._axis.field_of(source)
        size = float(np.linalg.norm(field))
        reach = axis.width + (abs(axis.pupil_depth) + axis.width) * size
        places = np.outer(np.linspace(-reach, reach, _SCAN_RAYS), field / size if size else [1, 0])
        misses = np.linalg.norm(self._on_stop(source, places), axis=1)
        if not np.isfinite(misses).any():
            raise InputError(f"no ray from {describe(source)} reaches the stop. Bring it nearer the axis.")
        place, step = places[np.nanargmin(misses)], 0.05 * radius * math.hypot(1, size)
        middle, *moved = self._on_stop(source, place + step * np.array([[0, 0], [1, 0], [0, 1]]))
        slopes = (np.array(moved) - middle) / step
        if not abs(np.linalg.det(np.nan_to_num(slopes))) > 0:
            raise InputError(f"the rays from {describe(source)} miss the stop. Bring it nearer the axis.")
        return place - middle @ np.linalg.inv(slopes), np.linalg.inv(slopes)

    def pupil(self, conjugate: Source, radius: float) -> Pupil:
        system = self._system
        paraxial = system.paraxial
        assert paraxial.marginal_ray is not None
        opening = float(paraxial.matrices[paraxial.stop, 0] @ paraxial.marginal_ray)
        if any(map(system.lens.given, APERTURE_KEYS)):
            # The bundle on the axis keeps the aperture that is given.
            real = np.linalg.norm(np.diff(self._on_stop(conjugate, np.array([[0, 0], [radius, 0]])), axis=0))
            opening = math.copysign(real, opening) if math.isfinite(real) else opening

        def places(source: Source, disc: Array) -> Array:
            if (key := np.asarray(source).tobytes()) not in self._chiefs:
                self._chiefs[key] = self._chief(source, radius)
            (chief, inverse), wanted = self._chiefs[key], opening * disc
            # From inside, so that no ray is lost to a step that goes too far.
            found = chief + 0.8 * wanted @ inverse
            for _ in range(_AIMING_STEPS):
                found += np.nan_to_num(wanted - self._on_stop(source, found)) @ inverse
            return np.asarray(found)

        return Pupil(radius, places)
