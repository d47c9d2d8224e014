"""A prescription from mirror to mirror.

A table's light meets only its next surface, so that a mirror casts no shadow unless the table says so. Each
leg therefore holds only what is meant for it.
"""

from dataclasses import replace
from itertools import pairwise

from grinrender.prescriptions.elements import Element, Keys, Kind, sheet
from grinrender.prescriptions.system import System

Leg = list[Keys]
"""The objects of a scene."""
END = "end"
"""The name of the mirror at which a leg ends, which is opaque there."""


def legs_to_image(system: System, *apertures: Kind) -> list[Leg]:
    """With the apertures of those kinds."""
    return _legs(system, [*_elements(system, apertures), *system.image()])


def legs_from_image(system: System, *apertures: Kind) -> list[Leg]:
    return _legs(system, _elements(system, apertures), way=-1)


def legs_to_stop(system: System) -> list[Leg]:
    """They end on its surface, which has the name of an image."""
    number = system.paraxial.stop
    stop = system.stations[number]
    diameter = system.diameters[number] if stop.acts else min(3 * system.beams[number], stop.surface.widest)
    before = [one for one in _elements(system, ()) if one.station < number or one.name == "glass_object"]
    return _legs(system, [*before, sheet("image", number, stop, float(diameter))])


def _elements(system: System, apertures: tuple[Kind, ...]) -> list[Element]:
    chosen = []
    for element in system.stopped_down() if "stop" in apertures else system.elements:
        shape = dict(element.keys["shape"])
        if "obscuration" not in apertures:
            shape.pop("hole", None)
        if element.kind in ("stop", "aperture"):
            # Here it is in no other beam's way, and no ray may pass around it.
            shape["outer_diameter"] += 4 * system.width
        if element.kind in ("glass", "mirror", *apertures):
            chosen.append(element.with_keys(shape=shape))
    return chosen


def _legs(system: System, elements: list[Element], way: int = 1) -> list[Leg]:
    mirrors = [one for one in elements if one.kind == "mirror"]
    groups = [list[Element]() for _ in range(len(mirrors) + 1)]
    for element in elements:
        # The glass of a mirror's own row comes after it.
        place = element.station + (element.kind == "glass")
        if element.kind != "mirror":
            groups[sum(mirror.station < place for mirror in mirrors)].append(element)
    legs = []
    for group, (start, end) in zip(groups[::way], pairwise([None, *mirrors[::way], None]), strict=True):
        opaque = end and replace(end, name=END).with_keys(material={"type": "diffuse"})
        legs.append([system.keys_of(one) for one in (start, *group, opaque) if one])
    return legs
