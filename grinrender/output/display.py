"""From radiance to sRGB bytes."""

from collections.abc import Callable

import numpy as np

from grinrender.scene.settings import Output
from grinrender.support.arrays import LUMINANCE, Array

# Bounds the temporary arrays of a large picture.
_ROWS_AT_ONCE = 64


def to_srgb(radiance: Array, output: Output) -> Array:
    starts = range(0, len(radiance), _ROWS_AT_ONCE)
    return np.concatenate([_encode(radiance[start : start + _ROWS_AT_ONCE], output) for start in starts])


def _encode(radiance: Array, output: Output) -> Array:
    accumulated = np.clip(radiance * 2.0**output.exposure, 0, 1e9)
    linear = np.clip(_TONE_MAPS[output.tone_map](accumulated), 0, 1)
    encoded = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.asarray(np.rint(255 * encoded), np.uint8)


def _reinhard(color: Array) -> Array:
    return np.asarray(color / (1 + color @ LUMINANCE)[..., None])


def _filmic(color: Array) -> Array:
    """An S-curve that keeps middle grey at 0.18. Bright colours bleach towards white, as on film."""
    contrast, crosstalk, grey = 1.6, 0.03, 0.18
    mixed = color + crosstalk * (color.mean(axis=-1, keepdims=True) - color)
    response = (mixed / grey) ** contrast
    return np.asarray(response / (response + 1 / grey - 1))


_TONE_MAPS: dict[str, Callable[[Array], Array]] = {
    "clip": np.asarray,
    "reinhard": _reinhard,
    "filmic": _filmic,
}
