"""The noise of a camera's sensor, whose variance is in proportion to the light."""

import numpy as np

from grinrender.assets.identity import scene_digest
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

_MIDDLE_GREY = 0.18
# Of the standard deviation: the part that differs between the colours.
_COLORED = 0.4
_NOT_IN_SEED = {"render": {"region"}, "animation": True, "moments": True, "adjacent_frames": True}


def with_grain(image: Array, scene: Scene) -> Array:
    """The scene is the seed, so the grain changes from frame to frame, and a region has that of the whole."""
    output, (left, top) = scene.output, (scene.render.region or (0, 0))[:2]
    if not output.grain:
        return image
    result, seed = np.array(image, np.float32), int(scene_digest(scene, _NOT_IN_SEED)[:8], 16)
    deviation = output.grain * np.sqrt(_MIDDLE_GREY * 2.0**-output.exposure)
    for number, row in enumerate(result[..., :3], top):
        noise = np.random.RandomState([seed, number]).standard_normal((left + len(row), 4))[left:]
        mixed = np.sqrt(1 - _COLORED**2) * noise[:, :1] + _COLORED * noise[:, 1:]
        row += deviation * np.sqrt(np.clip(row, 0, 1e30)) * mixed
    return result
