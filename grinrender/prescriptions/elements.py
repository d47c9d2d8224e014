"""The solids of a prescription, as the keys of objects in its own coordinates and units."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.placement import Placement
from grinrender.prescriptions.stations import Filling, Station
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.media import Axial, Constant, Formula, Linear
from grinrender.support.arrays import Array, unit

Keys = dict[str, Any]
Kind = Literal["glass", "mirror", "stop", "aperture", "obscuration", "image"]
# Of its diameter: the thickness of a mirror or an image surface.
_SHEET = 0.01
_PRISM_SIDES = 64


@dataclass(frozen=True)
class Element:
    kind: Kind
    name: str
    station: int
    """The first that it belongs to."""
    placement: Placement
    keys: Keys

    def with_keys(self, **keys: Any) -> "Element":
        return replace(self, keys=self.keys | keys)


def _face(station: Station, diameter: float, way: float = 1) -> Keys:
    """With a `way` of -1, as it is along the opposite axis."""
    surface = station.surface
    keys = {"radius": surface.radius and way * surface.radius, "conic": surface.conic, "diameter": diameter}
    terms = {"quadratic": way * surface.quadratic, "aspheric": [way * term for term in surface.aspheric]}
    return {key: value for key, value in (*keys.items(), *terms.items()) if value}


def _raised(frame: Placement, height: float) -> Placement:
    return replace(frame, origin=frame.to_world(np.array([0, height, 0])))


def sheet(kind: Kind, number: int, station: Station, diameter: float, sense: float = 0) -> Element:
    """A thin, opaque lens behind a surface, for light that comes with that `sense`."""
    face, thickness = _face(station, diameter), _SHEET * diameter
    shape = {"type": "lens", "diameter": diameter, "thickness": thickness, "front": face, "back": face}
    if kind == "mirror" and station.surface.obscuration:
        shape["hole"] = station.surface.obscuration
    keys = {"shape": shape, "material": {"type": "mirror" if kind == "mirror" else "diffuse"}}
    placement = _raised(station.frame, (sense or station.sense) * thickness / 2)
    return Element(kind, kind if kind == "image" else f"{kind}_{station.label}", number, placement, keys)


def ring(kind: Kind, number: int, station: Station, opening: float, outside: float) -> Element:
    """Its edge lies on the surface."""
    level = float(station.surface.sag(np.array((opening or outside) / 2)))
    shape = {"type": "stop", "diameter": opening, "outer_diameter": outside}
    name = kind if kind == "stop" else f"{kind}_{station.label}"
    return Element(kind, name, number, _raised(station.frame, level), {"shape": shape})


def glass(number: int, first: Station, second: Station, *diameters: float) -> Element | None:
    """What lies between two surfaces. None if that is nothing."""
    if first.shares_axis_with(second):
        thickness = float(first.frame.to_local(second.frame.origin)[1])
        if not thickness:
            return None
        faces = [_face(first, diameters[0]), _face(second, diameters[1], np.sign(first.axis @ second.axis))]
        front, back = faces[:: 1 if thickness > 0 else -1]
        shape: Keys = {"type": "lens", "diameter": max(diameters), "thickness": abs(thickness)}
        shape, placement = shape | {"front": front, "back": back}, _raised(first.frame, thickness / 2)
    else:
        shape, placement = _prism(first, second, max(diameters)), first.frame
    keys = {"shape": shape, "medium": _medium(first.after, placement)}
    return Element("glass", f"glass_{first.label}", number, placement, keys)


def _prism(first: Station, second: Station, diameter: float) -> Keys:
    """A rod from one vertex to the other, cut off by the two planes."""
    if not (first.surface.is_flat and second.surface.is_flat):
        raise BadKeyError(
            f"{first.key}.thickness",
            f"a coordinate break lies in the glass between {first.label} and {second.label}, and one of "
            "them is curved. Only flat faces can be tilted against each other. Add a flat one between them.",
        )
    end, normal = first.frame.to_local(second.frame.origin), first.frame.inverse @ second.axis
    along, turns = unit(end), np.linspace(0, 2 * np.pi, _PRISM_SIDES, endpoint=False)
    if min(abs(along[1]), abs(along @ normal)) < 1e-2:
        raise BadKeyError(f"{first.key}.thickness", "the tilted faces of this glass cross. Raise this.")
    side = unit(np.cross(along, [0, 0, 1]))
    circle = np.outer(np.cos(turns), side) + np.outer(np.sin(turns), np.cross(along, side))
    front, back = (-(circle @ plane) / (along @ plane) for plane in (np.array([0, 1, 0]), normal))
    radius = min(diameter / 2, (1 - 1e-3) * np.linalg.norm(end) / max((front - back).max(), 1e-12))
    rims = [radius * (circle + np.outer(front, along)), end + radius * (circle + np.outer(back, along))]
    own = np.arange(_PRISM_SIDES)
    beside, centre = np.roll(own, -1), np.full(_PRISM_SIDES, 2 * _PRISM_SIDES)
    far, far_beside = own + _PRISM_SIDES, beside + _PRISM_SIDES
    triangles = (centre, beside, own), (own, beside, far_beside), (own, far_beside, far)
    faces = np.vstack([np.column_stack(one) for one in (*triangles, (centre + 1, far, far_beside))])
    vertices = np.vstack([*rims, np.zeros(3), end])
    return {"type": "mesh", "vertices": InlineArray(vertices), "faces": InlineArray(faces), "smooth": False}


def _medium(filling: Filling, placement: Placement) -> Any:
    """The same, measured from the origin of its object."""
    medium, rise = filling.medium, -float(placement.to_local(filling.origin)[1])
    match medium:
        case Axial():
            return medium.model_copy(update={"offset": medium.offset + rise})
        case Linear():
            return medium.model_copy(update={"index": medium.index + medium.gradient[1] * rise})
        case Formula():
            text = re.sub(r"\br\b", "sqrt(x*x + y*y + z*z)", medium.index)
            return medium.model_copy(update={"index": re.sub(r"\by\b", f"(y + {rise!r})", text)})
    return medium


def immersion(medium: Constant, distance: float, first: Station, *diameters: float) -> Element:
    """The liquid around the object, which reaches a little behind it."""
    depth = distance + max(diameters)
    start = replace(
        first,
        label="object",
        surface=type(first.surface)(),
        frame=_raised(first.frame, -depth - float(first.frame.origin[1])),
        after=Filling(medium, np.zeros(3)),
    )
    element = glass(0, start, first, *diameters)
    assert element
    return element


def outline(element: Element, station: Station) -> Array:
    """Points across a sheet or a ring, from rim to rim along its own X. They are NaN where it is open."""
    shape = element.keys["shape"]
    is_ring = shape["type"] == "stop"
    inner, outer = (shape["diameter"], shape["outer_diameter"]) if is_ring else (0, shape["diameter"])
    radii = np.linspace(shape.get("hole", inner), outer, 33) / 2
    x = np.concatenate([-radii[::-1], [np.nan], radii])
    if is_ring:
        return element.placement.to_world(np.outer(x, [1, 0, 0]))
    return station.frame.to_world(np.column_stack([x, station.surface.sag(np.abs(x)), 0 * x]))
