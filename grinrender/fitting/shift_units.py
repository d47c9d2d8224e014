"""From the units and axes of a file of shifts to pixels, with what its view adds to its header."""

import numpy as np

from grinrender.assets.shifts.vectors import PIXEL, Vectors, grid_steps
from grinrender.assets.units import metres_in
from grinrender.errors import BadKeyError, tell, warn
from grinrender.fitting.view_keys import ViewKeys
from grinrender.support.arrays import Array

# How much of a shift is still ahead of the place of its vector.
_AHEAD = {"reference": 1.0, "midway": 0.5, "picture": 0.0}


def in_pixels(
    vectors: Vectors, keys: ViewKeys, size: tuple[int, int], name: str
) -> tuple[Array, Array, float]:
    """The places in the disturbed picture, those in the reference, and the spacing."""
    y_up = vectors.y_up if keys.y_up is None else keys.y_up
    if keys.y_up is None and vectors.placed != "picture":
        tell(f"{name}'s y", f"is read as pointing {'up' if y_up else 'down'}. The view's y_up changes that.")
    pixel = _pixel_size(vectors, keys, name) * [-1 if vectors.x_left else 1, -1 if y_up else 1]
    places, shifts = vectors.places / pixel, _shifts(vectors, keys, pixel, name)
    places += keys.origin or _origin(vectors, places, pixel < 0, size)
    for x, y in places[np.any((places < -1) | (places > np.add(size, 1)), axis=1)][:1]:
        raise BadKeyError(
            "shifts",
            f"{name} has a vector at pixel ({x:.0f}, {y:.0f}), outside the picture of {size[0]}x{size[1]}. "
            "Give the view's size, scale or origin.",
        )
    if (longest := np.nanmax(abs(shifts))) > max(size) / 2:
        raise BadKeyError(
            "shifts", f"{name} has a shift of {longest:,.0f} pixels. Check the view's dt and scale."
        )
    ahead = _AHEAD[keys.placed or vectors.placed]
    if keys.swapped:
        # A program that places vectors in its first frame has then placed them in the disturbed picture.
        shifts, ahead = -shifts, ahead if keys.placed else 1 - ahead
    pixels = places + ahead * shifts
    return pixels, pixels - shifts, _spacing(places)


def _pixel_size(vectors: Vectors, keys: ViewKeys, name: str) -> Array:
    if vectors.place_unit == PIXEL:
        if keys.scale:
            raise BadKeyError("scale", f"{name} is in pixels already. Remove this key.")
        return np.ones(2)
    if scale := keys.scale or vectors.scale:
        return np.array(scale)
    if vectors.place_unit:
        raise BadKeyError(
            "scale", f"{name} is in {vectors.place_unit}. Give the view a scale: the size of a pixel in that."
        )
    # OpenPIV names no unit, but its windows are centred on whole or half pixels.
    if _spacing(vectors.places) < 1 or (_is_grid(vectors.places) and np.any(2 * vectors.places % 1)):
        raise BadKeyError(
            "scale",
            f"the x and y of {name} do not look like pixels. Give the view a scale: the size of a pixel in "
            "their unit. That is 1 / scaling_factor for OpenPIV, and 1 if they are pixels.",
        )
    return np.ones(2)


def _shifts(vectors: Vectors, keys: ViewKeys, pixel: Array, name: str) -> Array:
    dt = keys.dt or (vectors.dt if vectors.is_velocity else 1)
    if dt is None:
        raise BadKeyError("dt", f"{name} holds velocities. Give the view the dt that they were found with.")
    if keys.dt and vectors.shift_unit and not vectors.is_velocity:
        raise BadKeyError("dt", f"{name} holds shifts, and not velocities. Remove this key.")
    if vectors.shift_unit == PIXEL:
        return np.asarray(vectors.shifts * dt * np.sign(pixel))
    of_shifts, of_places = metres_in(vectors.shift_unit), metres_in(vectors.place_unit)
    if bool(of_shifts) != bool(of_places):
        raise BadKeyError(
            "shifts", f"{name} has shifts in {vectors.shift_unit}, but not x and y. Use one unit."
        )
    return np.asarray(vectors.shifts * dt * (of_shifts or 1) / (of_places or 1) / pixel)


def _origin(vectors: Vectors, places: Array, is_reversed: Array, size: tuple[int, int]) -> Array:
    """Unless the file says, it is the corner of the picture from which the vectors are inside it."""
    if vectors.origin:
        return np.array(vectors.origin)
    if vectors.margin:
        return np.asarray(vectors.margin - places.min(axis=0))
    is_far = is_reversed & (places.max(axis=0) <= 0)
    far = -places.min(axis=0) - places.max(axis=0) if vectors.is_mirrored and vectors.y_up else size
    return np.where(is_far, far, 0.0) - vectors.corner


def _is_grid(places: Array) -> bool:
    return bool(np.prod([len(np.unique(axis)) for axis in places.T]) <= 4 * len(places))


def _spacing(places: Array) -> float:
    if _is_grid(places):
        return float(grid_steps(places).max()) or 1.0
    return float(np.sqrt(np.prod(np.ptp(places, axis=0)) / len(places)))


def question_size(pixels: Array, size: tuple[int, int], name: str) -> None:
    """For a size that is only the scene's."""
    if np.all(pixels.max(axis=0) < 0.75 * np.array(size)):
        warn(
            f"{name} covers only a part of the scene's picture of {size[0]}x{size[1]}. If the photographs "
            "are of another size, give the view that size."
        )
