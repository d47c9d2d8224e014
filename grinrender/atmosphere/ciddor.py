"""The refractive index of air (Ciddor 1996), with 450 ppm of CO₂."""

import numpy as np
from numpy.typing import ArrayLike

from grinrender.support.arrays import Array

ZERO_CELSIUS = 273.15


def dry_refractivity(wavelength: ArrayLike) -> Array:
    """n - 1 at 15 °C and 1013.25 hPa. Wavelengths are in nm."""
    waves2 = (1000 / np.asarray(wavelength)) ** 2
    return np.asarray(1e-8 * (5792105 / (238.0185 - waves2) + 167917 / (57.362 - waves2)))


def saturation_pressure(celsius: Array) -> Array:
    """Of water vapour over liquid water, in pascals."""
    # Above boiling, the vapour is capped by the pressure anyway.
    kelvin = np.minimum(celsius + ZERO_CELSIUS, 400)
    return np.asarray(
        np.exp(np.polyval([1.2378847e-5, -1.9121316e-2, 33.93711047], kelvin) - 6343.1645 / kelvin)
    )


def refractivity(wavelength: float, celsius: Array, pascals: Array, humidity: Array) -> Array:
    """n - 1. The humidity is relative, over liquid water."""
    enhancement = 1.00062 + 3.14e-8 * pascals + 5.6e-7 * celsius**2
    water = np.minimum(enhancement * humidity * saturation_pressure(celsius) / pascals, 1)

    # Each part counts by its molar density, over that at which its refractivity was measured.
    moles = _molar_density(celsius, pascals, water)
    vapour = 1.022e-8 * np.polyval([0.004028, -0.032380, 2.6422, 295.235], (1000 / wavelength) ** 2)
    dry = dry_refractivity(wavelength) * (1 - water) / _molar_density(15, 101325, 0)
    return np.asarray(moles * (dry + vapour * water / _molar_density(20, 1333, 1)))


def _molar_density(celsius: Array | float, pascals: Array | float, water: Array | float) -> Array:
    """Times the gas constant, by the BIPM's equation of state."""
    ideal = pascals / (celsius + ZERO_CELSIUS)
    first = np.polyval([1.1043e-10, -2.9331e-8, 1.58123e-6], celsius)
    first = first + (5.707e-6 - 2.051e-8 * celsius) * water + (1.9898e-4 - 2.376e-6 * celsius) * water**2
    return np.asarray(ideal / (1 - ideal * first + ideal**2 * (1.83e-11 - 0.765e-8 * water**2)))
