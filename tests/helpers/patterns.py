"""Photographs of random dots, moved by known shifts."""

from functools import cache

import numpy as np
from PIL import Image
from scipy import ndimage

_FINE, _TILE = 3, 256


@cache
def _dots(seed):
    """Squares two pixels wide, as a printer makes them, seen through a good lens."""
    cells = np.random.default_rng(seed).random((_TILE // 2,) * 2) < 0.3
    return ndimage.gaussian_filter(np.kron(0.85 - 0.75 * cells, np.ones((2 * _FINE,) * 2)), 2, mode="wrap")


def photograph(shift=lambda x, y: (0, 0), size=(128, 96), *, noise=0.01, seed=0):
    """Linear light. `shift` gives how far the dots at each place have moved to get there."""
    y, x = np.indices(size[::-1]) + 0.5
    right, down = shift(x, y)
    light = ndimage.map_coordinates(
        _dots(seed), [_FINE * (y - down), _FINE * (x - right)], order=1, mode="grid-wrap"
    )
    return light + np.random.default_rng(int(light.sum() * 1e3)).normal(0, noise, light.shape)


def saved(name, light, bits=8):
    encoded = np.clip(light, 0, 1)
    encoded = np.where(encoded < 0.0031308, 12.92 * encoded, 1.055 * encoded ** (1 / 2.4) - 0.055)
    Image.fromarray(np.rint(encoded * (2**bits - 1)).astype(f"uint{bits}")).save(name)
    return name
