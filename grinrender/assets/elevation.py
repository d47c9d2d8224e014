"""Height maps: GeoTIFF, SRTM tiles and plain pictures, with north at the top."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.image_headers import TIFF_MARKS
from grinrender.assets.images import read_stored
from grinrender.assets.tiffs import open_tiff, require_decodable
from grinrender.assets.units import metres_in
from grinrender.errors import InputError
from grinrender.scene.observer import ECCENTRICITY_SQUARED, EQUATOR
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# What archives write in a gap, whether or not they say so. No terrain is as high as the last.
_VOIDS, _BEYOND_ANY_HEIGHT = (-9999, -32767, -32768), 99999
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION, _GEO_KEYS = 33550, 33922, 34264, 34735
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
_MODEL_TYPE, _GEOGRAPHIC_SYSTEM, _PROJECTION, _LINEAR_UNIT, _VERTICAL_UNIT = 1024, 2048, 3072, 3076, 4099
_GEOGRAPHIC, _WEB_MERCATOR, _RASTER_TYPE, _PIXEL_IS_POINT = 2, 3857, 1025, 2
_METRES = {9002: 0.3048, 9003: 1200 / 3937, 9036: 1000}


@dataclass(frozen=True)
class Elevation:
    values: Array
    """By row from the north. A gap is NaN."""
    white: float | None = None
    """The value of white, if they are unsigned. Otherwise they are metres."""
    size: tuple[float, float] | None = None
    """In metres, from the first column to the last, and from the first row to the last."""
    graticule: tuple[Array, Array] | None = None
    """The latitude of each row and the longitude of each column, if they have them."""


def read_elevation(path: Path) -> Elevation:
    try:
        with reading("an SRTM tile" if path.suffix.lower() == ".hgt" else "a TIFF file"):
            if path.suffix.lower() == ".hgt":
                return _read_srtm(path)
            with path.open("rb") as file:
                is_tiff = file.read(4) in TIFF_MARKS
            if is_tiff and (found := _read_geotiff(path)):
                return found
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    grey = read_stored(path).pixels.mean(axis=2)
    return Elevation(np.where(np.isfinite(grey), grey, np.nan), 1)


def _with_gaps(values: Array, marked: float = np.nan) -> Array:
    gaps = values == np.array(marked).astype(values.dtype if values.dtype.kind == "f" else float)
    if values.dtype.kind != "u":
        gaps |= np.isin(values, _VOIDS) | ~(np.abs(values.astype(float)) < _BEYOND_ANY_HEIGHT)
    return np.where(gaps, np.nan, values).astype(np.float32)


def _metres_per_degree(latitude: float) -> Array:
    """Eastward and northward."""
    squashed = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
    along = np.array([math.cos(math.radians(latitude)), (1 - ECCENTRICITY_SQUARED) / squashed])
    return np.asarray(math.radians(EQUATOR) / math.sqrt(squashed) * along)


def _read_srtm(path: Path) -> Elevation:
    """A square degree of big-endian metres. Its name gives its south-western corner."""
    size = path.stat().st_size
    rows = 3601 if size == 2 * 3601 * 1801 else math.isqrt(size // 2)
    if size != 2 * rows * (1801 if size == 2 * 3601 * 1801 else rows) or rows < 2:
        raise InputError(
            f"{size:,} bytes are not a square of 16-bit heights. Unpack it, or download it again."
        )
    require_room(size // 2, "pixels", "Make it smaller")
    values = _with_gaps(np.fromfile(path, ">i2").reshape(rows, -1))
    if not (corner := re.search(r"([NS])([0-8]\d)([EW])(\d{3})", path.name.upper())):
        return Elevation(values)
    south, west = (int(corner[i + 1]) * (1 if corner[i] in "NE" else -1) for i in (1, 3))
    width, length = _metres_per_degree(south + 0.5)
    graticule = np.linspace(south + 1, south, rows), np.linspace(west, west + 1, values.shape[1])
    return Elevation(values, None, (width, length), graticule)


def _read_geotiff(path: Path) -> Elevation | None:
    """None for a plain picture."""
    with open_tiff(path) as tiff:
        page = tiff.pages.first
        tags = {tag.code: tag.value for tag in page.tags if tag.code >= _PIXEL_SCALE}
        is_mapped, is_unsigned = bool(tags.keys() & {_PIXEL_SCALE, _TRANSFORMATION}), page.dtype.kind in "ub"
        is_coloured = page.photometric > 1
        if (is_coloured and page.dtype.kind != "i") or (
            is_unsigned and not (is_mapped or _GDAL_NO_DATA in tags)
        ):
            return None
        require_decodable(page, path)
        require_room(math.prod(page.shape), "pixels", "Make it smaller")
        # Further bands are masks, or other quantities.
        stored = page.asarray(squeeze=False)[0, 0, :, :, 0]
    values = _with_gaps(
        stored, float(str(tags.get(_GDAL_NO_DATA, "nan")).strip("\0 ").replace(",", ".") or "nan")
    )
    directory = np.reshape(tags.get(_GEO_KEYS, ()), (-1, 4))[1:].tolist()
    keys = {key: value for key, elsewhere, _, value in directory if not elsewhere}
    notes = dict(re.findall(r'role="(\w+)"[^>]*>([^<]+)<', str(tags.get(_GDAL_METADATA)))[::-1])
    metres = metres_in(notes.get("unittype", "")) or _METRES.get(keys.get(_VERTICAL_UNIT, 0), 1)
    scale, offset = float(notes.get("scale", 1)), float(notes.get("offset", 0))
    white = 2.0**page.bitspersample - 1 if is_unsigned and (scale, offset) == (1, 0) else None
    values = (values * scale + offset) * metres
    if not is_mapped:
        return Elevation(values, white and white * metres)
    steps, middle = _steps(tags, values.shape)
    values = values[:: -1 if steps[1, 1] > 0 else 1, :: -1 if steps[0, 0] < 0 else 1]
    width, length = (
        np.linalg.norm(steps * _metres_per_unit(keys, steps, middle), axis=1)
        * np.subtract(values.shape, 1)[::-1]
    )
    if not 0 < width * length < 1e20:
        return Elevation(values, white and white * metres)
    return Elevation(
        values, white and white * metres, (width, length), _graticule(keys, steps, middle, values.shape)
    )


def _graticule(
    keys: dict[int, int], steps: Array, middle: Array, shape: tuple[int, ...]
) -> tuple[Array, Array] | None:
    is_mercator = keys.get(_PROJECTION) == _WEB_MERCATOR
    if steps[0, 1] or steps[1, 0] or not (is_mercator or _is_geographic(keys, steps, middle)):
        return None
    # The tie point is a pixel's corner, unless the file says that it is its centre.
    x, y = middle - np.diag(steps) / 2 * (keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT)
    down, across = (np.arange(count) - (count - 1) / 2 for count in shape)
    y, x = y - abs(steps[1, 1]) * down, x + abs(steps[0, 0]) * across
    return (np.degrees(np.arctan(np.sinh(y / EQUATOR))), np.degrees(x / EQUATOR)) if is_mercator else (y, x)


def _steps(tags: dict[int, Any], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """On the map: the steps to the next column and to the next row, and the middle of the picture."""
    if _TRANSFORMATION in tags:
        matrix = np.reshape(tags[_TRANSFORMATION], (4, 4))
        steps, corner = matrix[:2, :2].T, matrix[:2, 3]
    else:
        steps, tie = (
            np.diag(np.multiply(tags[_PIXEL_SCALE][:2], (1, -1))),
            np.ravel(tags.get(_TIE_POINT, [0] * 6)),
        )
        corner = tie[3:5] - tie[:2] @ steps
    return steps, corner + np.array(shape[::-1]) / 2 @ steps


def _is_geographic(keys: dict[int, int], steps: Array, middle: Array) -> bool:
    """A file that names no system is taken to be in degrees if its pixels could not be metres."""
    is_unnamed = not keys.keys() & {_MODEL_TYPE, _PROJECTION, _LINEAR_UNIT}
    looks_geographic = _GEOGRAPHIC_SYSTEM in keys or (np.abs(steps).max() < 0.02 and abs(middle[1]) <= 90)
    return keys.get(_MODEL_TYPE) == _GEOGRAPHIC or bool(is_unnamed and looks_geographic)


def _metres_per_unit(keys: dict[int, int], steps: Array, middle: Array) -> Array | float:
    if _is_geographic(keys, steps, middle):
        return _metres_per_degree(float(middle[1]))
    if keys.get(_PROJECTION) == _WEB_MERCATOR:
        return 1 / math.cosh(middle[1] / EQUATOR)
    return _METRES.get(keys.get(_LINEAR_UNIT, 0), 1)
