"""The heights of a heightfield."""

import numpy as np

from grinrender.assets.images import read_image
from grinrender.errors import BadKeyError, blaming
from grinrender.scene.shapes import Heightfield
from grinrender.support.arrays import Array

# Points along an edge by default; and the most in all, whose triangles are near the limit on those.
_USUAL_RESOLUTION, _MOST_POINTS = 256, 4096**2


def terrain_heights(shape: Heightfield) -> Array:
    """Indexed along +X, and then along -Z."""
    fractions = _from_picture(shape) if shape.file else _from_noise(shape)
    if shape.shore:
        out = np.hypot(*np.meshgrid(*(np.linspace(-1, 1, count) for count in fractions.shape), indexing="ij"))
        inland = np.clip((1 - out) / shape.shore, 0, 1)
        fractions = fractions * inland**2 * (3 - 2 * inland)
    return np.asarray(shape.height * (fractions if shape.file else fractions / (fractions.max() or 1)))


def _from_picture(shape: Heightfield) -> Array:
    from PIL import Image

    assert shape.file
    with blaming("file"):
        grey = read_image(shape.file, is_data=True).mean(axis=2)
    if shape.resolution:
        grey = np.asarray(Image.fromarray(grey).resize((shape.resolution,) * 2, Image.Resampling.BICUBIC))
    if min(grey.shape) < 2 or grey.size > _MOST_POINTS:
        raise BadKeyError("file", f"{grey.shape[1]} x {grey.shape[0]} points will not do. Give a resolution.")
    return np.asarray(grey[::-1].T)


def _from_noise(shape: Heightfield) -> Array:
    from grinrender.formulas.noise import fractal_noise

    count = shape.resolution or _USUAL_RESOLUTION
    hills = np.divide(shape.size, shape.feature_size) if shape.feature_size else np.full(2, 4)
    u, v = np.meshgrid(*(np.linspace(0, across, count) for across in hills), indexing="ij")
    points = np.stack([u, 0 * u, v], axis=-1).reshape(-1, 3) + np.random.RandomState(shape.seed).uniform(
        0, 64, 3
    )
    noise = fractal_noise(points, shape.octaves).reshape(count, count)
    if shape.ridged:
        noise = (1 - np.abs(noise)) ** 4
    return np.asarray(noise - noise.min())
