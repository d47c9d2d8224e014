"""The record of the waves on the ground."""

import numpy as np

from grinrender.atmosphere.air import GRAVITY
from grinrender.layout.structs import WAVES
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

_COUNT = 16
# Of the peak's wavelength: the longest and the shortest. In radians: how far a wave may run from the wind.
_LENGTHS, _SPREAD = (1.5, 0.2), 1.1
# The peak's wavelength over the significant height, in a sea that the wind has raised.
_USUAL_LENGTH = 25
# In standard deviations: the mean level, and how far the crests reach above that.
_MEAN, _CRESTS = 2.6, 3.4


def pack_waves(scene: Scene) -> Array:
    """Their heights follow Pierson and Moskowitz's spectrum, and their speeds are those in deep water."""
    if not (waves := scene.waves):
        return WAVES.new()
    random = np.random.RandomState(waves.seed)
    ratios = np.geomspace(*_LENGTHS, _COUNT) * random.uniform(0.95, 1.05, _COUNT)
    lengths = ratios * (waves.length or _USUAL_LENGTH * waves.height)
    amplitudes, deviation = ratios * np.exp(-0.625 * ratios**2), waves.height / 4
    amplitudes *= deviation / np.sqrt(amplitudes @ amplitudes / 2)
    bearings = np.radians(waves.bearing) + _SPREAD * (2 * (np.arange(_COUNT) * 0.618 % 1) - 1)
    periods = scene.render.time * np.sqrt(GRAVITY / (2 * np.pi * lengths * scene.metres))
    return WAVES.new(
        along_x=np.sin(bearings) / lengths,
        along_z=-np.cos(bearings) / lengths,
        phases=(random.uniform(0, 1, _COUNT) - periods) % 1,
        amplitudes=amplitudes,
        mean=_MEAN * deviation,
        top=(_MEAN + _CRESTS) * deviation,
    )
