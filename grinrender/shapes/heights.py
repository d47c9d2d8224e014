"""The heights of a heightfield, and where they stand."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from grinrender.assets.elevation import Elevation, read_elevation
from grinrender.errors import BadKeyError, blaming, warn
from grinrender.geometry.cells.resampling import filled
from grinrender.geometry.earth.globe import along_ground
from grinrender.geometry.earth.planet import onto_planet
from grinrender.scene.shapes import Heightfield
from grinrender.shapes.shape import ShapeSite
from grinrender.support.arrays import Array

_USUAL_RESOLUTION = 256
# In metres. No tile beyond the second can be seen.
_HIGHEST_LAND, _FARTHEST = 10_000, 3e6


@dataclass(frozen=True)
class Land:
    heights: Array
    """By row from the south, and by column from the west."""
    locate: Callable[[Array, Array], Array]
    """From fractions of its width and its length, to x and z along the ground."""
    site: ShapeSite

    def points(self, rows: Array, columns: Array, heights: Array | float) -> Array:
        """In its object's own coordinates, for each of these rows and columns. They may lie beyond its
        edge."""
        last_row, last_column = np.subtract(self.heights.shape, 1)
        x, z = self.locate(columns / last_column, rows[:, None] / last_row)
        points = np.stack(np.broadcast_arrays(x, heights, z), axis=-1)
        curvature, scale = self.site.curvature, np.array(self.site.scale)
        return np.asarray(onto_planet(curvature, points * scale) / scale) if curvature else points


def land_of(shape: Heightfield, site: ShapeSite) -> Land:
    source = _from_file(shape, site) if shape.file else Elevation(_from_noise(shape).T[::-1])
    heights = source.values[::-1]
    if shape.shore:
        rows, columns = (np.linspace(-1, 1, count, dtype=heights.dtype) for count in heights.shape)
        inland = np.clip((1 - np.hypot(rows[:, None], columns)) / shape.shore, 0, 1)
        heights = heights * inland**2 * (3 - 2 * inland)
    heights = shape.height * (heights if shape.file else heights / (heights.max() or 1))
    if site.origin and shape.file:
        return Land(heights, _around(site.origin, source, shape.file.name), site)
    if shape.file and shape.file.suffix.lower() == ".hgt" and not (source.size or shape.given("size")):
        warn(f"{shape.file.name} is not named for its corner, as N45E006.hgt is. Rename it, or give a size.")
    width, length = source.size if source.size and not shape.given("size") else shape.size
    return Land(
        heights, lambda u, v: np.array(np.broadcast_arrays((u - 0.5) * width, (0.5 - v) * length)), site
    )


def _around(origin: tuple[float, float], source: Elevation, name: str) -> Callable[[Array, Array], Array]:
    if source.graticule is None:
        raise BadKeyError(
            "file",
            f"{name} has no latitudes and longitudes. Reproject it to them, or give a size and a transform.",
        )
    latitudes, longitudes = source.graticule[0][::-1], source.graticule[1]

    def locate(u: Array, v: Array) -> Array:
        return along_ground(origin, _at_fractions(latitudes, v), _at_fractions(longitudes, u))

    some = np.linspace(0, 1, 9)
    if (distance := np.hypot(*locate(some, some[:, None])).min()) > _FARTHEST:
        warn(f"{name} is {distance / 1000:,.0f} km from the observer. South and west are negative.")
    return locate


def _at_fractions(values: Array, fractions: Array) -> Array:
    """It goes on straight beyond the last."""
    places = fractions * (len(values) - 1)
    before = np.minimum(places.astype(int), len(values) - 2)
    return np.asarray(values[before] + (places - before) * np.diff(values)[before])


def _from_file(shape: Heightfield, site: ShapeSite) -> Elevation:
    assert shape.file
    with blaming("file"):
        source = read_elevation(shape.file)
    if min(count := source.values.shape) < 2 and not shape.resolution:
        raise BadKeyError("file", f"{count[1]} x {count[0]} points will not do. Give a resolution.")
    if source.white and not np.isnan(source.values).all() and not _is_in_metres(shape, source, site):
        source = replace(source, values=source.values / np.float32(source.white), size=None)
    heights = _without_gaps(source.values, shape.file.name)
    if site.origin and (top := shape.height * heights.max()) > _HIGHEST_LAND:
        warn(
            f"{shape.file.name} reaches {top:,.0f} m. If that marks a gap, make it the file's no-data value."
        )
    if shape.resolution:
        from PIL import Image

        picture = Image.fromarray(np.ascontiguousarray(heights, np.float32))
        heights = np.asarray(picture.resize((shape.resolution,) * 2, Image.Resampling.BICUBIC))
    return replace(source, values=heights)


def _without_gaps(heights: Array, name: str) -> Array:
    if (gaps := np.isnan(heights)).all():
        raise BadKeyError("file", f"{name} has no heights, only gaps. Choose another tile.")
    if not gaps.any():
        return heights
    warn(f"{name}: {gaps.sum():,} of {gaps.size:,} heights are missing, and are filled in.")
    return filled(heights)


def _is_in_metres(shape: Heightfield, source: Elevation, site: ShapeSite) -> bool:
    """Of unsigned values.

    A map that was stretched to a picture's range often keeps its place on the globe.
    """
    assert shape.file
    if shape.values != "auto":
        return shape.values == "metres"
    if site.origin or source.size is None:
        return bool(site.origin)
    may_be = np.nanmax(source.values) <= _HIGHEST_LAND
    if may_be != (shape.height == 1) and (source.white or 0) > 255:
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
