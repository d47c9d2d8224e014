"""A GGX lobe over a diffuse base: varnished paint, rough metal, and the sea."""

import math

import numpy as np

from grinrender.atmosphere.air import GRAVITY
from grinrender.layout.declare import Struct
from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Glossy, Pigment, Sea
from grinrender.support.arrays import Array

GLOSSY = Struct(
    "GlossyParameters",
    alpha="float",
    metallic="float",
    varnish="float",  # its reflectance head-on
    wave_frequency="float",
    wave_offset="float3",
    wave_slope="float",
)
CODE = BsdfCode("glossy", GLOSSY)
# Below this the GGX lobe is narrower than 32-bit directions can resolve.
_LEAST_ALPHA = 5e-4
# Up to this, a reflection is blurred by about a degree at most, and still shows an image.
_POLISHED_ALPHA = np.float32(0.01)
# Fresnel's reflectance head-on, for indices of 1.5 and 1.33.
_VARNISH, _WATER = 0.04, 0.02
# GGX has longer tails than a Gaussian; and the RMS slope of three octaves of noise.
_GGX_PER_SLOPE, _NOISE_SLOPE = 0.7, 1.05


@packs(Glossy, CODE)
def _glossy(material: Glossy, time: float) -> BsdfData:
    alpha = max(material.roughness**2, _LEAST_ALPHA)
    return _data(material.color, GLOSSY.new(alpha=alpha, metallic=material.metallic, varnish=_VARNISH))


@packs(Sea, CODE)
def _sea(sea: Sea, time: float) -> BsdfData:
    """Cox and Munk's mean square slope is divided between the waves that are seen and the roughness."""
    slope = math.sqrt((0.003 + 0.00512 * sea.wind) / 2)
    periods = time * math.sqrt(GRAVITY / (2 * math.pi * sea.wave_size))
    record = GLOSSY.new(
        alpha=_GGX_PER_SLOPE * slope,
        varnish=_WATER,
        wave_slope=slope / _NOISE_SLOPE,
        wave_frequency=2 / sea.wave_size,
        wave_offset=(-2 * periods, 0.3 + periods, 0),
    )
    return _data(sea.color, record)


def _data(color: Pigment, record: Array) -> BsdfData:
    return BsdfData(color, parameters=record, is_polished=bool(record["alpha"] <= _POLISHED_ALPHA))
