"""Rotations by angles in degrees."""

from collections.abc import Sequence

import numpy as np

from grinrender.support.arrays import Array


def rotation_about(axis: int, degrees: float) -> Array:
    # Rounded so that right angles are exact, and turned walls stay exactly flat.
    cos, sin = np.round([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], 15)
    a, b = (axis + 1) % 3, (axis + 2) % 3
    rotation = np.eye(3)
    rotation[[a, a, b, b], [a, b, a, b]] = cos, -sin, sin, cos
    return rotation


def euler_rotation(angles: Sequence[float]) -> Array:
    """About X, then Y, then Z."""
    x, y, z = (rotation_about(axis, degrees) for axis, degrees in enumerate(angles))
    return np.asarray(z @ (y @ x))


def euler_angles(rotation: Array) -> list[float]:
    """The reverse. Z is found first, so that the result holds even where X and Z turn about the same line."""
    z = np.degrees(np.arctan2(rotation[1, 0], rotation[0, 0]))
    rest = rotation_about(2, -z) @ rotation
    return [*np.degrees(np.arctan2([-rest[1, 2], -rest[2, 0]], [rest[1, 1], rest[0, 0]])).tolist(), float(z)]
