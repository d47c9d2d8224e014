"""A prescription as objects: all of them for a scene, or leg by leg for rays that follow the table."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.placement import Placement
from grinrender.prescriptions.diameters import beam_diameters, clear_diameters
from grinrender.prescriptions.elements import Element, Keys, glass, immersion, ring, sheet
from grinrender.prescriptions.paraxial import Paraxial
from grinrender.prescriptions.stations import stations_of
from grinrender.scene.prescriptions import METRES, Prescription
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array
from grinrender.support.rotations import euler_angles

# A stop's own diameter is taken for that of the real beam if it is at most this much wider than the paraxial.
_PUPIL_ABERRATION = 1.1


@dataclass(frozen=True)
class Leg:
    """The way of the light as far as the next mirror."""

    objects: list[Keys]
    END: ClassVar = "end"
    """The name of that mirror, which is opaque here."""


class System:
    """Raises BadKeyError for a table that cannot be built."""

    def __init__(self, lens: Prescription, render: Render, metres: float) -> None:
        """`metres` are those in one unit of the scene."""
        self.lens, self.stations = lens, stations_of(lens)
        own = Placement.of(lens.transform)
        self.placement = own.scaled(np.full(3, METRES[lens.units] / metres if lens.units else 1))
        self.scale = float(self.placement.scale[0])
        self.paraxial = Paraxial(lens, self.stations, render)
        self._beams = beam_diameters(lens, self.stations, self.paraxial)
        self.diameters = clear_diameters(self.stations, self._beams)
        self._acting = [i for i, one in enumerate(self.stations) if one.acts]
        self.width = float(self.diameters[self._acting or slice(None)].max())
        self.elements = [*self._glasses(), *self._apertures(), *self._sheets()]

    @property
    def has_mirrors(self) -> bool:
        return any(one.surface.mirror for one in self.stations)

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
        return min(circle, last.surface.diameter or circle) if last.is_image else (circle)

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
        return given if given and given <= _PUPIL_ABERRATION * opening else opening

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
        found = []
        for i, (station, diameter) in enumerate(zip(self.stations, self.diameters.tolist(), strict=True)):
            surface, body = station.surface, self._body_diameter(i)
            if station.is_image:
                continue
            if i == self.paraxial.stop and self.stop_diameter and not surface.mirror:
                opening = min(self.stop_diameter, diameter)
                found.append(ring("stop", i, station, opening, max(1.3 * opening, body, self._beams[i])))
            if surface.obscuration and not surface.mirror:
                found.append(ring("obscuration", i, station, 0, surface.obscuration))
            if station.acts and surface.diameter and not surface.mirror and self._has_flange(i):
                found.append(ring("aperture", i, station, diameter, max(body, 1.001 * diameter)))
            elif surface.diameter and not (station.acts or station.is_stop):
                outside = max(1.3 * diameter, body, 1.5 * self._beams[i])
                found.append(ring("aperture", i, station, diameter, outside))
        return found

    def _neighbours(self, number: int) -> list[int]:
        """The faces that it shares a glass with. For a surface in the open, the nearest on either side."""
        own = self.stations[number]
        before = [i for i in self._acting if i < number][-1:] * bool(own.before.medium or not own.acts)
        return before + [i for i in self._acting if i > number][:1] * bool(own.after.medium or not own.acts)

    def _body_diameter(self, number: int) -> float:
        return float(self.diameters[[number, *self._neighbours(number)]].max())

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
        # Between mirrors a wide one would stand in the way.
        return found + self._image(not self.has_mirrors)

    def _image(self, is_wide: bool) -> list[Element]:
        if not self.has_real_image:
            return []
        image, number = self.stations[-1], len(self.stations) - 1
        wide = min(max(self.width, 2 * self._beams[-1]) * is_wide, image.surface.widest * (1 - 1e-6))
        is_bounded = any(image.surface.aspheric)
        return [sheet("image", number, image, float(max(self.diameters[-1], wide * (not is_bounded))))]

    def keys_of(self, element: Element) -> Keys:
        """In the scene's coordinates."""
        whole, own = self.placement, element.placement
        transform: Keys = {"translate": whole.to_world(own.origin).tolist()}
        if not np.array_equal(rotation := whole.rotation @ own.rotation, np.eye(3)):
            transform["rotate"] = euler_angles(rotation)
        if self.scale != 1:
            transform["scale"] = self.scale
        return {"name": element.name, "transform": transform} | element.keys

    def _stopped_down(self) -> list[Element]:
        """A mirror that is the stop has no ring, and is itself as wide as the opening."""
        stop = self.paraxial.stop
        diameter = min(self.stop_diameter or np.inf, float(self.diameters[stop]))
        if not self.stations[stop].surface.mirror or diameter <= (
            self.stations[stop].surface.obscuration or 0
        ):
            return self.elements
        mirror = sheet("mirror", stop, self.stations[stop], diameter)
        return [mirror if one.name == mirror.name else one for one in self.elements]

    def solids(self) -> list[Element]:
        """Glass that the light goes through twice is there once."""
        kinds = ("glass", "mirror", "image", *("stop", "aperture", "obscuration") * self.lens.apertures)
        kept = list[Element]()
        for element in self._stopped_down() if self.lens.apertures else self.elements:
            if element.kind in kinds and not any(_is_same_glass(element, other) for other in kept):
                kept.append(element)
        return kept

    def legs(self, *kinds: str, until: int | None = None, is_reversed: bool = False) -> list[Leg]:
        """A table's light meets only its next surface, so that a mirror casts no shadow unless the table says
        so. Each leg holds only what is meant for it, and the apertures of those `kinds`.

        With `until`, the last leg ends on that station. A reversed way begins at the image, which it lacks.
        """
        last = len(self.stations) if until is None else until
        chosen = [
            self._in_a_leg(one, "obscuration" in kinds)
            for one in (self._stopped_down() if "stop" in kinds else self.elements)
            if one.kind in ("glass", "mirror", *kinds) and (one.station < last or one.name == "glass_object")
        ]
        if until is not None:
            station = self.stations[until]
            size = (
                self.diameters[until] if station.acts else min(3 * self._beams[until], station.surface.widest)
            )
            chosen.append(sheet("image", until, station, float(size)))
        elif not is_reversed:
            chosen += self._image(is_wide=True)
        mirrors = [one for one in chosen if one.kind == "mirror"]
        groups = [list[Element]() for _ in range(len(mirrors) + 1)]
        for one in chosen:
            if one.kind != "mirror":
                # The glass that a mirror's row has comes after that mirror.
                groups[
                    sum(mirror.station < one.station + (one.kind == "glass") for mirror in mirrors)
                ].append(one)
        way = -1 if is_reversed else 1
        ends = [None, *mirrors[::way], None]
        return [
            self._leg(start, group, end)
            for group, (start, end) in zip(groups[::way], pairwise(ends), strict=True)
        ]

    def _in_a_leg(self, element: Element, keeps_holes: bool) -> Element:
        shape = {key: value for key, value in element.keys["shape"].items() if keeps_holes or key != "hole"}
        if element.kind in ("stop", "aperture"):
            # Here it is in no other beam's way, and no ray may pass around it.
            shape["outer_diameter"] += 4 * self.width
        return element.with_keys(shape=shape)

    def _leg(self, start: Element | None, between: list[Element], end: Element | None) -> Leg:
        opaque = end and replace(end, name=Leg.END).with_keys(material={"type": "diffuse"})
        return Leg([self.keys_of(one) for one in (start, *between, opaque) if one])


def _is_same_glass(first: Element, second: Element) -> bool:
    def shape(element: Element) -> object:
        own = element.keys["shape"]
        faces = [{**own.get(key, {}), "diameter": 0} for key in ("front", "back")]
        return own["type"], round(own.get("thickness", 0), 9), faces

    return (
        first.kind == second.kind == "glass"
        and first.keys["shape"]["type"] == "lens"
        and shape(first) == shape(second)
        and np.allclose(first.placement.origin, second.placement.origin, rtol=0, atol=1e-9)
    )
