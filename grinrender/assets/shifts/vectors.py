"""Shifts as a file holds them, and what it says of their place in the picture."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from grinrender.support.arrays import Array

Anchor = Literal["reference", "midway", "picture"]
PIXEL = "pixel"


@dataclass(frozen=True)
class Vectors:
    """What is None is not known."""

    places: Array
    shifts: Array
    """From the first photograph to the second. Those that are masked or invalid are NaN."""
    place_unit: str = ""
    shift_unit: str = ""
    """A length, `PIXEL` or nothing, without any time that it is divided by."""
    is_velocity: bool = False
    size: tuple[int, int] | None = None
    scale: tuple[float, float] | None = None
    """The width and height of a pixel, in the unit of the places."""
    dt: float | None = None
    x_left: bool = False
    y_up: bool = False
    origin: tuple[float, float] | None = None
    """The place in the picture where x and y are 0."""
    margin: float | None = None
    """In place of an origin: how many pixels the vectors are from the top and the left of the picture."""
    corner: float = 0
    """Where the program puts the picture's top left corner, on each axis."""
    is_mirrored: bool = False
    """If y is up, it was turned by listing the same heights in reverse."""
    placed: Anchor = "midway"
    window: float = 0


def grid_steps(places: Array) -> Array:
    """The usual distance between neighbouring columns, and rows. It is 0 if there is only one."""
    steps = (np.diff(np.unique(axis)) for axis in places.T)
    return np.array([np.median(one) if len(one) else 0.0 for one in steps])


def runs_backwards(values: Array) -> bool:
    """Programs list vectors from the top left of the picture, so the order shows which way an axis points."""
    return bool(values[0] > values[-1])


def without_invalid(shifts: Array, is_valid: Array) -> Array:
    return np.where(is_valid[:, None], shifts, np.nan)
