"""A prescription, built: its stations, its first-order optics and its elements."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.placement import Placement
from grinrender.prescriptions.diameters import beam_diameters, clear_diameters
from grinrender.prescriptions.elements import Element, Keys, glass, immersion, ring, sheet
from grinrender.prescriptions.paraxial import Paraxial
from grinrender.prescriptions.stations import stations_of
from grinrender.scene.prescriptions import APERTURE_KEYS, METRES, Prescription
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array, unit
from grinrender.support.rotations import euler_angles

# A stop's own diameter is taken for that of the real beam if it is at most this much wider than the paraxial.
_PUPIL_ABERRATION = 1.1
# Without one, a stop behind other surfaces is this much wider, so that the real rays at the rim get through.
_STOP_MARGIN = 1.03


class System:
    """Raises BadKeyError for a table that cannot be built."""

    def __init__(self, lens: Prescription, render: Render, metres: float) -> None:
        """`metres` are those in one unit of the scene."""
        self.lens, self.stations = lens, stations_of(lens)
        own = Placement.of(lens.transform)
        self.placement = own.scaled(np.full(3, METRES[lens.units] / metres if lens.units else 1))
        self.scale = float(self.placement.scale[0])
        self.paraxial = Paraxial(lens, self.stations, render)
        self.beams = beam_diameters(lens, self.stations, self.paraxial)
        self.diameters = clear_diameters(self.stations, self.beams)
        self._acting = [i for i, one in enumerate(self.stations) if one.acts]
        self.width = float(self.diameters[self._acting or slice(None)].max())
        self.elements = [*self._glasses(), *self._apertures(), *self._sheets()]

    @property
    def front(self) -> float:
        """The least y of any surface that acts."""
        rims = [(self.stations[i], self.diameters[i] / 2) for i in self._acting]
        depths = [
            one.frame.origin[1]
            + (one.axis[1] * one.surface.sag(np.linspace(0, radius, 33))).min()
            - radius * np.hypot(one.axis[0], one.axis[2])
            for one, radius in rims
        ]
        return float(min(depths, default=0))

    @property
    def image_circle(self) -> float:
        """The diameter that its fields span on the image, or 0."""
        paraxial, last = self.paraxial, self.stations[-1]
        if not (size := float(np.linalg.norm(paraxial.field_sizes(), axis=1).max())):
            return 0.0
        circle = 2 * abs(size * paraxial.magnification)
        return min(circle, last.surface.diameter or circle) if last.is_image else circle

    @property
    def last_vertex(self) -> Array:
        """Of the last surface that acts, in the scene's coordinates."""
        return self.placement.to_world(self.stations[max(self._acting, default=0)].frame.origin)

    @cached_property
    def has_real_image(self) -> bool:
        """Its image surface lies behind its last surface."""
        beyond = self.stations[max(self._acting, default=0) + 1 :]
        return self.stations[-1].is_image and sum(one.distance for one in beyond) >= 0

    @cached_property
    def stop_diameter(self) -> float | None:
        """That which gives the aperture."""
        paraxial, given = self.paraxial, self.stations[self.paraxial.stop].surface.diameter
        if paraxial.marginal_ray is None or self.lens.telecentric:
            return None
        opening = 2 * abs(float(paraxial.matrices[paraxial.stop, 0] @ paraxial.marginal_ray))
        if given and given <= _PUPIL_ABERRATION * opening:
            return given
        return opening * (_STOP_MARGIN if any(i < paraxial.stop for i in self._acting) else 1)

    def _glasses(self) -> list[Element]:
        stations, diameters, last = self.stations, self.diameters.tolist(), len(self.stations) - 1
        if stations[-1].after.medium and not stations[-1].is_image:
            raise BadKeyError(f"{stations[-1].key}.thickness", "the last glass has no end. Add a surface.")
        found = [
            glass(i, stations[i], stations[k], diameters[i], diameters[k])
            for i, k in pairwise([*self._acting, last])
            if stations[i].after.medium
        ]
        if self.lens.object_medium:
            first = min(self._acting, default=last)
            sizes = max(diameters[first], 1.5 * self._object_width), diameters[first]
            found.insert(
                0, immersion(self.lens.object_medium, self.lens.object_distance or 0, stations[first], *sizes)
            )
        return [one for one in found if one]

    @property
    def _object_width(self) -> float:
        return 2 * float(np.linalg.norm(self.paraxial.field_sizes(), axis=1).max())

    def _apertures(self) -> list[Element]:
        # Without one, the stop's diameter is the aperture, and stops none of the rays that fill the pupil.
        has_aperture, found = any(map(self.lens.given, APERTURE_KEYS)), []
        for i, (station, diameter) in enumerate(zip(self.stations, self.diameters.tolist(), strict=True)):
            surface, body = station.surface, self._body_diameter(i)
            if station.is_image:
                continue
            if i == self.paraxial.stop and self.stop_diameter and not surface.mirror:
                opening = min(self.stop_diameter, diameter)
                found.append(ring("stop", i, station, opening, max(1.3 * opening, body, self.beams[i])))
            if surface.obscuration and not surface.mirror:
                found.append(ring("obscuration", i, station, 0, surface.obscuration))
            if station.acts and surface.diameter and not surface.mirror and self._has_flange(i):
                found.append(ring("aperture", i, station, diameter, max(body, 1.001 * diameter)))
            elif surface.diameter and not station.acts and (has_aperture or not station.is_stop):
                outside = max(1.3 * diameter, body, 1.5 * self.beams[i])
                found.append(ring("aperture", i, station, diameter, outside))
        return found

    def _neighbours(self, number: int) -> list[int]:
        """The faces that it shares a glass with. For a surface in the open, the nearest on either side."""
        own = self.stations[number]
        before = [i for i in self._acting if i < number][-1:] * bool(own.before.medium or not own.acts)
        return before + [i for i in self._acting if i > number][:1] * bool(own.after.medium or not own.acts)

    def _body_diameter(self, number: int) -> float:
        """A ring as wide as a mirror beside it might stand in the way of the beam that comes back."""
        lenses = [
            i
            for i in self._neighbours(number)
            if self.stations[i].before.medium or self.stations[i].after.medium
        ]
        return float(self.diameters[[number, *lenses]].max())

    def _has_flange(self, number: int) -> bool:
        """By what is given, so that the objects stay the same while radii and thicknesses change."""
        own = self.stations[number].surface.diameter or 0
        return any((self.stations[i].surface.diameter or np.inf) > own for i in self._neighbours(number))

    def _sheets(self) -> list[Element]:
        found = [
            sheet("mirror", i, one, float(self.diameters[i]))
            for i, one in enumerate(self.stations)
            if one.surface.mirror
        ]
        return found + self.image(self._is_image_in_the_way())

    def _is_image_in_the_way(self) -> bool:
        """Of the light on its way to a mirror."""
        turns = [one.frame.origin for one in self.stations if one.surface.mirror]
        centre = self.stations[-1].frame.origin
        reach = (self._image_diameter(is_small=False) + self.width) / 2
        for start, end in pairwise([np.array([0, min(centre[1], 0) - 1, 0]), *turns]):
            along = (centre - start) @ (way := unit(end - start))
            if (
                0 < along < np.linalg.norm(end - start)
                and np.linalg.norm(centre - start - along * way) < reach
            ):
                return True
        return False

    def _image_diameter(self, is_small: bool) -> float:
        """It is there to catch the rays, whatever diameter it is given."""
        surface, own, beam = self.stations[-1].surface, float(self.diameters[-1]), float(self.beams[-1])
        if is_small or any(surface.aspheric):
            return min(own, 1.5 * beam) if is_small else own
        return max(own, min(max(self.width, 2 * beam), surface.widest * (1 - 1e-6)))

    def image(self, is_small: bool = False) -> list[Element]:
        """Its image surface, if it has one that rays can come to."""
        number, diameter = len(self.stations) - 1, self._image_diameter(is_small)
        return [sheet("image", number, self.stations[-1], diameter)] if self.has_real_image else []

    def keys_of(self, element: Element) -> Keys:
        """In the scene's coordinates."""
        whole, own = self.placement, element.placement
        transform: Keys = {"translate": whole.to_world(own.origin).tolist()}
        if not np.array_equal(rotation := whole.rotation @ own.rotation, np.eye(3)):
            transform["rotate"] = euler_angles(rotation)
        if self.scale != 1:
            transform["scale"] = self.scale
        return {"name": element.name, "transform": transform} | element.keys

    def stopped_down(self) -> list[Element]:
        """The elements. A mirror that is the stop has no ring, and is itself as wide as the opening."""
        number = self.paraxial.stop
        stop, diameter = self.stations[number], min(self.stop_diameter or np.inf, self.diameters[number])
        if not stop.surface.mirror or diameter <= (stop.surface.obscuration or 0):
            return self.elements
        mirror = sheet("mirror", number, stop, float(diameter))
        return [mirror if one.name == mirror.name else one for one in self.elements]

    def solids(self) -> list[Element]:
        """Those of a scene, in which none is there twice."""
        kinds = ("glass", "mirror", "image", *("stop", "aperture", "obscuration") * self.lens.apertures)
        kept = list[Element]()
        for element in self.stopped_down() if self.lens.apertures else self.elements:
            if element.kind in kinds and not any(self._repeats(element, other) for other in kept):
                kept.append(element)
        return kept

    def _repeats(self, element: Element, earlier: Element) -> bool:
        """Light may go through a glass twice, and a stop in the open is an aperture too."""
        if (earlier.kind, element.kind) == ("stop", "aperture"):
            return earlier.station == element.station and not self.stations[element.station].acts
        return earlier.kind == element.kind == "glass" and _is_same_glass(element, earlier)


def _is_same_glass(first: Element, second: Element) -> bool:
    def shape(element: Element) -> object:
        own = element.keys["shape"]
        faces = [{**own.get(key, {}), "diameter": 0} for key in ("front", "back")]
        return own["type"], round(own.get("thickness", 0), 9), faces

    return (
        first.keys["shape"]["type"] == "lens"
        and shape(first) == shape(second)
        and np.allclose(first.placement.origin, second.placement.origin, rtol=0, atol=1e-9)
    )
