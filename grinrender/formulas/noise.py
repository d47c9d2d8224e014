"""The values of kernels/common/noise.cl, for sampling formulas on the host."""

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled, helper

_WORD = 0xFFFFFFFF


@helper
def _hash(bits: int) -> int:
    bits &= _WORD
    bits = (bits ^ bits >> 16) * 0x21F0AAAD & _WORD
    bits = (bits ^ bits >> 15) * 0x735A2D97 & _WORD
    return bits ^ bits >> 15


@helper
def _weight(offset: float) -> float:
    f = 1 - abs(offset)
    return f * f * f * (f * (f * 6 - 15) + 10)


@helper
def _perlin(x: float, y: float, z: float, seed: int) -> float:
    total = 0.0
    for corner in range(8):
        i, j, k = (
            int(np.floor(x)) + corner % 2,
            int(np.floor(y)) + corner // 2 % 2,
            int(np.floor(z)) + corner // 4,
        )
        bits = _hash(i * 0x8DA6B343 + j * 0xD8163841 + k * 0xCB1AB31F + seed * 0x9E3779B9)
        flat_axis = (bits & 0xFFFF) * 3 >> 16
        ramp = (x - i) * ((flat_axis != 0) * (1 - (bits >> 30 & 2)))
        ramp += (y - j) * ((flat_axis != 1) * (1 - (bits >> 29 & 2)))
        ramp += (z - k) * ((flat_axis != 2) * (1 - (bits >> 28 & 2)))
        total += ramp * _weight(x - i) * _weight(y - j) * _weight(z - k)
    return total


@compiled("float64[2]", "int64")
def fractal_noise(points: Array, octaves: int) -> Array:
    values = np.zeros(len(points))
    for octave in range(octaves):
        frequency, shift = 2.0**octave, 0.37 * octave
        for i in range(len(points)):
            x, y, z = points[i, 0] * frequency, points[i, 1] * frequency, points[i, 2] * frequency
            values[i] += _perlin(x + shift, y + shift, z + shift, octave) / frequency
    return values / (2 - 0.5 ** (octaves - 1))
