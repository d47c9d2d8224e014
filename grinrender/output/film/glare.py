"""Veiling glare: the part of the light that a lens spreads widely around each point."""

import numpy as np

from grinrender.support.arrays import Array

# Of the picture's width: the radius of the core. Beyond it, the spread falls as this power of the distance.
_CORE, _POWER = 0.006, 2.4


def with_glare(image: Array, fraction: float) -> Array:
    rows, columns = image.shape[:2]
    y, x = (np.fft.fftfreq(2 * count, 0.5 / count) / (_CORE * columns) for count in (rows, columns))
    spread = (1 + y[:, None] ** 2 + x**2) ** (-_POWER / 2)
    response, result = np.fft.rfft2(spread / spread.sum()), (1 - fraction) * image
    for channel in range(3):
        spectrum = np.fft.rfft2(image[..., channel].astype(float), spread.shape) * response
        result[..., channel] += fraction * np.maximum(
            np.fft.irfft2(spectrum, spread.shape)[:rows, :columns], 0
        )
    return result
