"""The noise of a camera's sensor, whose variance is in proportion to the light."""

import zlib

import numpy as np

from grinrender.scene.settings import Output
from grinrender.support.arrays import Array

_MIDDLE_GREY = 0.18
# Of the standard deviation: the part that differs between the colours.
_COLORED = 0.4


def with_grain(image: Array, output: Output) -> Array:
    """The picture itself is the seed, so the grain changes from frame to frame, and a frame is repeatable."""
    if not output.grain:
        return image
    result = np.array(image, np.float32, order="C")
    noise = np.random.RandomState(zlib.crc32(result.data)).standard_normal
    deviation = output.grain * np.sqrt(_MIDDLE_GREY * 2.0**-output.exposure)
    for row in result[..., :3]:
        shared, own = noise((len(row), 1)), noise(row.shape)
        row += (
            deviation * np.sqrt(np.clip(row, 0, 1e30)) * (np.sqrt(1 - _COLORED**2) * shared + _COLORED * own)
        )
    return result
