"""Places on a planet whose centre is at (0, -R, 0). Its curvature is 1 / R, or 0 for a flat world."""

import numpy as np

from grinrender.geometry.placement import Placement
from grinrender.support.arrays import Array, unit


def upward(curvature: float, points: Array) -> Array:
    return unit(curvature * points + np.array([0, 1, 0]))


def heights_of(curvature: float, points: Array) -> Array:
    doubled = 2 * points[..., 1] + curvature * np.sum(points**2, axis=-1)
    return np.asarray(doubled / (1 + np.sqrt(np.maximum(1 + curvature * doubled, 0))))


def onto_planet(curvature: float, places: Array) -> Array:
    """From x and z along the ground, and y above it."""
    turn = curvature * np.hypot(places[..., 0], places[..., 2])
    points = places * ((1 + curvature * places[..., 1]) * np.sinc(turn / np.pi))[..., None]
    drop = 2 * np.sin(turn / 2) ** 2 / curvature if curvature else 0
    points[..., 1] = places[..., 1] * np.cos(turn) - drop
    return np.asarray(points)


def stood_on_planet(curvature: float, placement: Placement) -> Placement:
    """Carried from the origin along the ground, and so upright where it arrives."""
    origin = onto_planet(curvature, placement.origin)
    x, y, z = upward(curvature, origin)
    turning = np.array([[0, x, 0], [-x, 0, -z], [0, z, 0]])
    tilt = np.eye(3) + turning + turning @ turning / max(1 + y, 1e-12)
    return Placement(tilt @ placement.rotation, placement.scale, origin)
