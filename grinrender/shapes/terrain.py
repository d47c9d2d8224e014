"""The heights of a heightfield."""

import numpy as np

from grinrender.assets.elevation import Elevation, read_elevation
from grinrender.errors import BadKeyError, blaming, warn
from grinrender.geometry.cells.resampling import filled
from grinrender.scene.shapes import Heightfield
from grinrender.support.arrays import Array

# Points along an edge by default; and the most in all, whose triangles are near the limit on those.
_USUAL_RESOLUTION, _MOST_POINTS = 256, 4096**2
_HIGHEST_LAND = 10_000


def terrain_of(shape: Heightfield) -> tuple[Array, tuple[float, float]]:
    """The heights, indexed along +X and then along -Z; and the lengths of the edges."""
    heights, own_size = _from_file(shape) if shape.file else (_from_noise(shape), None)
    if shape.shore:
        out = np.hypot(*np.meshgrid(*(np.linspace(-1, 1, count) for count in heights.shape), indexing="ij"))
        inland = np.clip((1 - out) / shape.shore, 0, 1)
        heights = heights * inland**2 * (3 - 2 * inland)
    heights = shape.height * (heights if shape.file else heights / (heights.max() or 1))
    return np.asarray(heights), own_size if own_size and not shape.given("size") else shape.size


def _from_file(shape: Heightfield) -> tuple[Array, tuple[float, float] | None]:
    from PIL import Image

    assert shape.file
    with blaming("file"):
        source = read_elevation(shape.file)
    heights, size = source.values, source.size
    if not np.isnan(heights).all() and source.white and not _is_in_metres(shape, source):
        heights, size = heights / np.float32(source.white), None
    heights = without_gaps(heights, shape.file.name)
    if shape.resolution:
        picture = Image.fromarray(np.ascontiguousarray(heights, np.float32))
        heights = np.asarray(picture.resize((shape.resolution,) * 2, Image.Resampling.BICUBIC))
    if min(heights.shape) < 2 or heights.size > _MOST_POINTS:
        raise BadKeyError(
            "file", f"{heights.shape[1]} x {heights.shape[0]} points will not do. Give a resolution."
        )
    return np.asarray(heights[::-1].T), size


def without_gaps(heights: Array, name: str) -> Array:
    if (gaps := np.isnan(heights)).all():
        raise BadKeyError("file", f"{name} has no heights, only gaps. Choose another tile.")
    if not gaps.any():
        return heights
    warn(f"{name}: {gaps.sum():,} of {gaps.size:,} heights are missing, and are filled in.")
    return filled(heights)


def _is_in_metres(shape: Heightfield, source: Elevation) -> bool:
    """Of unsigned values.

    A map that was stretched to a picture's range often keeps its place on the globe.
    """
    assert shape.file
    if shape.values != "auto":
        return shape.values == "metres"
    may_be = source.size is not None and np.nanmax(source.values) <= _HIGHEST_LAND
    if may_be and shape.height != 1 and (source.white or 0) > 255:
        warn(f"{shape.file.name} is read with white as `height`. Give values: metres or fraction.")
    return bool(may_be and shape.height == 1)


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
