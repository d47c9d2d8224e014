"""How wide each surface of a prescription is made.

A table may leave a diameter out, or give one at which two faces have already crossed. Solids need neither.
"""

from itertools import pairwise

import numpy as np

from grinrender.errors import BadKeyError, warn
from grinrender.prescriptions.paraxial import Paraxial
from grinrender.prescriptions.stations import Station
from grinrender.scene.media import Constant
from grinrender.scene.prescriptions import Prescription
from grinrender.support.arrays import Array, unit

# Real rays stray from paraxial ones. A gradient may have no usable index that far out.
_ROOM, _ROOM_IN_GRADIENT = 1.5, 1.1
# Beyond this slope the paraxial chief ray says nothing of the real one.
_STEEPEST_CHIEF = 2
# A given diameter that shrinks to less than this much is reported.
_NOTICED = 0.97
_STEPS = np.linspace(0, 1, 2049)


def beam_diameters(lens: Prescription, stations: list[Station], paraxial: Paraxial) -> Array:
    """Of all the paraxial bundles together."""
    given = [one.surface.diameter for one in stations if one.surface.diameter and not one.is_image]
    if paraxial.marginal_ray is None:
        if not given:
            raise BadKeyError("surfaces", "the lens has no size. Give diameters, or a pupil or f_number.")
        return np.full(len(stations), max(given) / _ROOM)
    heights = np.abs(paraxial.matrices[:, 0] @ paraxial.marginal_ray)
    # A rod may be at its narrowest on both faces.
    heights = np.maximum(heights, 0.1 * heights.max())
    if size := np.linalg.norm(paraxial.field_sizes(), axis=1).max():
        chief = paraxial.chief_ray(size)
        heights += np.abs(paraxial.matrices[:, 0] @ chief) / max(abs(chief[1]) / _STEEPEST_CHIEF, 1)
    # A surface that is turned or moved meets the beam at a slant, or beside its vertex.
    origin, heading = np.zeros(3), np.array([0.0, 1, 0])
    for number, one in enumerate(stations):
        aside = np.linalg.norm(np.cross(one.frame.origin - origin, heading))
        heights[number] = (heights[number] + aside) / max(abs(one.axis @ heading), 0.2)
        if one.surface.mirror:
            origin, heading = one.frame.origin, unit(heading - 2 * one.axis * (one.axis @ heading))
    return np.asarray(2 * heights)


def clear_diameters(stations: list[Station], beams: Array) -> Array:
    diameters = np.array([_alone(one, beam) for one, beam in zip(stations, beams, strict=True)])
    solid = [i for i, one in enumerate(stations) if one.acts or (one.is_image and one.before.medium)]
    pairs = [[i, k] for i, k in pairwise(solid) if stations[i].shares_axis_with(stations[k])]
    # A face that is made smaller is carried on flat from there, and may then cross the one before it.
    for _ in pairs:
        before = diameters.copy()
        for pair in pairs:
            limit = _crossing(stations[pair[0]], stations[pair[1]], *diameters[pair])
            diameters[pair] = np.minimum(diameters[pair], limit)
        if np.array_equal(before, diameters):
            break
    return diameters


def warn_of_trimming(name: str, stations: list[Station], diameters: Array) -> None:
    trimmed = [
        f"{one.label} from {one.surface.diameter:.4g} to {diameter:.4g}"
        for one, diameter in zip(stations, diameters, strict=True)
        if one.acts and diameter < _NOTICED * (one.surface.diameter or 0)
    ]
    if trimmed:
        warn(f"{name}: faces end or cross within their diameters, which are lowered: {', '.join(trimmed)}.")


def _alone(station: Station, beam: float) -> float:
    surface = station.surface
    media = [one.medium for one in (station.before, station.after) if one.medium]
    room = _ROOM if all(isinstance(medium, Constant) for medium in media) else _ROOM_IN_GRADIENT
    diameter = min(surface.diameter or room * beam, surface.widest * (1 - 1e-6))
    if surface.diameter:
        return diameter
    # An asphere soars beyond the part that it was designed for.
    radii = _STEPS * diameter / 2
    return 2 * _first_root(radii, 2 * radii - np.abs(surface.sag(radii)), diameter / 2)


def _crossing(first: Station, second: Station, *diameters: float) -> float:
    """The diameter at which two faces meet. Those of one element are carried on flat to the wider's rim."""
    radii = _STEPS * (max if first.after.medium else min)(diameters) / 2
    sense = -first.sense if first.surface.mirror else first.sense
    distance = sense * first.frame.to_local(second.frame.origin)[1]
    front, back = (
        way * one.surface.sag(np.minimum(radii, diameter / 2))
        for one, way, diameter in zip((first, second), (sense, second.sense), diameters, strict=True)
    )
    if distance < 0:
        turned = " After a mirror, thicknesses are negative." * (sense < 0)
        raise BadKeyError(
            f"{first.key}.thickness",
            f"{second.label} lies {-distance:.4g} before {first.label}, where light cannot go back.{turned}",
        )
    gaps = distance + back - front
    limit = 2 * _first_root(radii, gaps, np.inf)
    if limit < 1e-2 * radii[-1] or (first.after.medium and not distance and np.abs(gaps).max()):
        raise BadKeyError(
            f"{first.key}.thickness", f"{first.label} and {second.label} meet at their vertices. Raise this."
        )
    return limit * (1 - 1e-3)


def _first_root(places: Array, values: Array, otherwise: float) -> float:
    """Where they first become negative."""
    if not len(below := np.flatnonzero(~(values >= 0))):
        return otherwise
    before, after = below[0] - 1, below[0]
    fraction = np.nan_to_num(values[before] / (values[before] - values[after]))
    return float(places[before] + fraction * (places[after] - places[before]))
