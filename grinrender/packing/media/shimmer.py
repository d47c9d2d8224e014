"""The record of an atmosphere's shimmer."""

import numpy as np

from grinrender.layout.structs import SHIMMER
from grinrender.scene.atmospheres import Shimmer
from grinrender.support.arrays import Array

_KOLMOGOROV_OCTAVES = 4
# Octaves of Perlin noise, whose cells are l wide and whose amplitudes are l^(1/3), have this Cn²:
# their mean square difference over a small distance r, divided by r^(2/3).
_CN2_OF_NOISE = 0.66


def pack_shimmer(shimmer: Shimmer, time: float, metres: float) -> Array:
    is_real = shimmer.spectrum == "kolmogorov" or shimmer.cn2 is not None
    size = np.array(shimmer.size if shimmer.given("size") or not is_real else (1, 1, 1), float)
    octaves = shimmer.octaves if shimmer.given("octaves") or not is_real else _KOLMOGOROV_OCTAVES
    falloff = 2 ** (-1 / 3) if is_real else 0.5
    amplitudes, strength = falloff ** np.arange(octaves), shimmer.strength
    if shimmer.cn2 is not None:
        # Eddies that are drawn out along the view are weakened, so that they turn rays as round ones do.
        width = np.sqrt(size.prod() / size.max())
        cn2 = shimmer.cn2 * metres ** (2 / 3)
        strength = np.sqrt(cn2 / _CN2_OF_NOISE * width ** (5 / 3) / size.max()) * amplitudes.sum()
    slopes = amplitudes * 2.0 ** np.arange(octaves)
    return SHIMMER.new(
        frequency=1 / size,
        offset=np.random.RandomState(shimmer.seed).uniform(0, 64, 3) - np.multiply(shimmer.wind, time) / size,
        strength=strength / amplitudes.sum(),
        height=shimmer.height,
        radius=shimmer.radius,
        octaves=octaves,
        blur=np.radians(shimmer.blur / 3600) * np.sqrt(metres / 1000),
        falloff=falloff,
        turning=2 * strength / size.min() * (slopes[-1] / amplitudes.sum() if is_real else 1),
    )
