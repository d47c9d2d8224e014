"""The extinction of hazy air, and the picture of the sky that it makes.

Sunlight is scattered once, by molecules and by dust, along straight lines over the Earth. Light that is
scattered more often is stood in for by an even glow.
"""

import numpy as np

from grinrender.scene.atmospheres import Haze
from grinrender.support.arrays import Array, unit

# In metres: the mean radius, and the scale height of the air's molecules.
EARTH_RADIUS, GAS_HEIGHT = 6371e3, 8000.0
_WAVELENGTHS = np.array([615, 550, 465])
# Rayleigh scattering at sea level and 550 nm, for each metre.
_GREEN_GAS = 1.16e-5
# Typical of continental aerosol.
_DUST_ALBEDO, _DUST_ASYMMETRY = 0.9, 0.7
# The sky's picture, the steps along each of its rays, and the height in metres at which they end.
_ROWS, _COLUMNS, _STEPS, _TOP = 256, 256, 24, 60e3


def extinctions(haze: Haze, wavelengths: Array = _WAVELENGTHS) -> Array:
    """Of gas and of dust, for each metre at the ground; by default in red, green and blue."""
    dust, blueness = max(3.912 / haze.visibility - _GREEN_GAS, 0), 550 / wavelengths
    return np.array([_GREEN_GAS * blueness**4.08, dust * blueness**haze.angstrom])


def lifted(sun: Array) -> Array:
    """Where standard air shows the sun, by Sæmundsson's formula."""
    degrees = max(np.degrees(np.arcsin(sun[1])), -1)
    lift = np.radians(1.02 / 60) / np.tan(np.radians(degrees + 10.3 / (degrees + 5.11)))
    return unit(sun + np.array([0, lift, 0]))


def sky_picture(haze: Haze, sun: Array, irradiance: Array) -> Array:
    """Latitude and longitude. Below the horizon it has the horizon's colour."""
    extinction, scale_heights = extinctions(haze), np.array([GAS_HEIGHT, haze.height])
    elevations = np.pi * (0.5 - (np.arange(_ROWS // 2) + 0.5) / _ROWS)
    azimuths = 2 * np.pi * ((np.arange(_COLUMNS) + 0.5) / _COLUMNS - 0.5)
    sine, cosine = np.sin(elevations)[:, None], np.cos(elevations)[:, None]
    toward_sun = sine * sun[1] + cosine * (np.sin(azimuths) * sun[0] - np.cos(azimuths) * sun[2])
    g = _DUST_ASYMMETRY
    phases = np.stack([0.75 * (1 + toward_sun**2), (1 - g * g) / (1 + g * g - 2 * g * toward_sun) ** 1.5], -1)
    scattering = extinction * [[1], [_DUST_ALBEDO]]

    def sunlight(heights: Array, sines: Array) -> Array:
        return np.asarray(np.exp(-_columns_to_space(heights, sines, scale_heights) @ extinction))

    # What the beam has lost to scattering, and what the ground sends back, light the air evenly.
    high, slant = sunlight(np.array(GAS_HEIGHT / 4), np.array(sun[1])), max(sun[1] + 0.08, 0.02)
    glow = high * slant * (0.2 - 2.5 * np.expm1(-scale_heights @ scattering / slant))

    reach = np.sqrt((EARTH_RADIUS * sine) ** 2 + 2 * EARTH_RADIUS * _TOP) - EARTH_RADIUS * sine
    radiance, through = np.zeros((*toward_sun.shape, 3)), np.ones((len(sine), 1, 3))
    for step in range(_STEPS):
        near, distance, far = (reach * ((step + fraction) / _STEPS) ** 3 for fraction in (0, 0.5, 1))
        radius = np.sqrt(EARTH_RADIUS**2 + distance * (2 * EARTH_RADIUS * sine + distance))
        columns = (far - near)[..., None] * np.exp(-(radius - EARTH_RADIUS)[..., None] / scale_heights)
        lit = sunlight(radius - EARTH_RADIUS, (EARTH_RADIUS * sun[1] + distance * toward_sun) / radius)
        source = lit * ((columns * phases) @ scattering) + glow * (columns @ scattering)
        depth = columns @ extinction
        radiance += through * source * -np.expm1(-depth) / depth
        through *= np.exp(-depth)
    upper = radiance * irradiance / (4 * np.pi)
    return np.asarray(np.vstack([upper, np.repeat(upper[-1:], _ROWS // 2, axis=0)]), np.float32)


def _columns_to_space(heights: Array, sines: Array, scale_heights: Array) -> Array:
    """Chapman's function. A ray that sets out downward passes its lowest point, or meets the ground."""
    heights, sines = heights[..., None], sines[..., None]
    level = np.sqrt(np.pi * EARTH_RADIUS / (2 * scale_heights))
    slope = level * np.abs(sines)
    upward = 2.9 * level / (1.9 * slope + np.hypot(slope, 2.9)) * np.exp(-heights / scale_heights)
    lowest = np.maximum(heights - EARTH_RADIUS * sines**2 / 2, -5 * GAS_HEIGHT)
    downward = 2 * level * np.exp(np.minimum(-lowest / scale_heights, 50)) - upward
    return np.asarray(scale_heights * np.where(sines >= 0, upward, downward))
