"""Latitudes and longitudes on the WGS 84 ellipsoid."""

import numpy as np
from numpy.typing import ArrayLike

from grinrender.scene.observer import ECCENTRICITY_SQUARED, EQUATOR
from grinrender.support.arrays import Array


def _from_centre(latitudes: Array, longitudes: Array) -> Array:
    radius = EQUATOR / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2)
    out, polar = radius * np.cos(latitudes), radius * (1 - ECCENTRICITY_SQUARED) * np.sin(latitudes)
    return np.array(np.broadcast_arrays(out * np.cos(longitudes), out * np.sin(longitudes), polar))


def along_ground(origin: tuple[float, float], latitudes: ArrayLike, longitudes: ArrayLike) -> Array:
    """The x (east) and z (south) that keep each place's distance and bearing from the origin."""
    latitude = np.radians(origin[0])
    x, east, polar = _from_centre(np.radians(latitudes), np.radians(np.subtract(longitudes, origin[1])))
    own = _from_centre(latitude, np.zeros(()))
    x, polar = x - own[0], polar - own[2]
    north = polar * np.cos(latitude) - x * np.sin(latitude)
    chord = np.sqrt(x**2 + east**2 + polar**2)
    distance = 2 * EQUATOR * np.arcsin(np.minimum(chord / (2 * EQUATOR), 1))
    return np.asarray(np.array([east, -north]) * distance / np.maximum(np.hypot(east, north), 1e-9))
