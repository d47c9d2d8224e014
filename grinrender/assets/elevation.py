"""Height maps: GeoTIFF, SRTM tiles and plain pictures, with north at the top."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.georeference import Georeference, Graticule, metres_per_degree, read_georeference
from grinrender.assets.identity import family_of
from grinrender.assets.image_headers import TIFF_MARKS
from grinrender.assets.images import read_stored
from grinrender.assets.tiffs import KNOWN_TAGS, is_mapped, open_tiff, require_decodable
from grinrender.assets.units import metres_in
from grinrender.assets.unread import Unread
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# What archives write in a gap, whether or not they say so. It is a height if another comes this near to it.
_VOIDS, _NEAR_VOID = (-32768, -32767, -9999, -999, 32767), 500
# In metres.
_BEYOND_ANY_HEIGHT = 99999
_ALPHAS = (1, 2)


@dataclass(frozen=True)
class Elevation:
    values: Array
    """By row from the north. A gap is NaN."""
    white: float | None = None
    """The value of white, if they are unsigned. Otherwise they are metres."""
    size: tuple[float, float] | None = None
    """In metres, from the first column to the last, and from the first row to the last."""
    graticule: Graticule | None = None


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
    picture = read_stored(path)
    if picture.is_partly_transparent:
        picture.header.unread.meet("its transparency")
    if np.ptp(picture.pixels[::4, ::4], axis=2).mean() > 0.02:
        picture.header.unread.meet("its colours (a height is the mean of red, green and blue)")
    picture.report_left_out(path.name)
    grey = picture.pixels.mean(axis=2)
    return Elevation(np.where(np.isfinite(grey), grey, np.nan), 1)


def _in_metres(stored: Array, reference: Georeference) -> Array:
    gaps = np.zeros(stored.shape, bool) if reference.is_gap is None else reference.is_gap
    if reference.no_data is not None:
        gaps |= stored == np.array(reference.no_data).astype(
            stored.dtype if stored.dtype.kind == "f" else float
        )
    if stored.dtype.kind != "u":
        is_void = np.isin(stored, _VOIDS)
        for void in np.unique(stored[is_void]).tolist():
            if not np.any((stored > void - _NEAR_VOID) & (stored < void + _NEAR_VOID) & ~is_void):
                gaps |= stored == void
    metres = metres_in(reference.unit) or 1
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float32)
        values *= reference.scale * metres
        values += reference.offset * metres
    if stored.dtype.kind != "u":
        gaps |= ~(np.abs(values) < _BEYOND_ANY_HEIGHT)
    values[gaps] = np.nan
    return values


def _read_srtm(path: Path) -> Elevation:
    """A square degree of big-endian metres. Its name gives its south-western corner."""
    size = path.stat().st_size
    rows = 3601 if size == 2 * 3601 * 1801 else math.isqrt(size // 2)
    if size != 2 * rows * (1801 if size == 2 * 3601 * 1801 else rows) or rows < 2:
        raise InputError(
            f"{size:,} bytes are not a square of 16-bit heights. Unpack it, or download it again."
        )
    require_room(size // 2, "heights", "Cut it into smaller tiles")
    values = _in_metres(np.fromfile(path, ">i2").reshape(rows, -1), Georeference(no_data=-32768))
    if not (corner := re.search(r"([NS])([0-8]\d)([EW])(\d{3})", path.name.upper())):
        return Elevation(values)
    south, west = (int(corner[i + 1]) * (1 if corner[i] in "NE" else -1) for i in (1, 3))
    width, length = metres_per_degree(south + 0.5)
    graticule = np.linspace(south + 1, south, rows), np.linspace(west, west + 1, values.shape[1])
    return Elevation(values, None, (width, length), graticule)


def _read_geotiff(path: Path) -> Elevation | None:
    """None for a plain picture."""
    with open_tiff(path) as tiff:
        page, unread = tiff.pages.first, Unread(KNOWN_TAGS)
        is_unsigned = page.dtype.kind in "ub"
        is_data = is_mapped(page) or "GDAL_NODATA" in page.tags or len(family_of(path)) > 1
        if (page.photometric > 1 and page.dtype.kind != "i") or (is_unsigned and not is_data):
            return None
        require_decodable(page, path)
        require_room(math.prod(page.shape), "heights", "Cut it into smaller tiles")
        _account_for(tiff, unread)
        reference = read_georeference(path, tiff, unread)
        bands = np.moveaxis(page.asarray(squeeze=False)[:, 0], -1, 0).reshape(-1, *page.shaped[2:4])
    unread.report(path.name)
    values = _in_metres(bands[0], reference)
    if page.extrasamples and page.extrasamples[-1] in _ALPHAS:
        values[bands[-1] == 0] = np.nan
    is_plain = is_unsigned and (reference.scale, reference.offset) == (1, 0)
    white = (2.0**page.bitspersample - 1) * (metres_in(reference.unit) or 1) if is_plain else None
    return _with_north_up(path, Elevation(values, white), reference)


def _account_for(tiff: Any, unread: Unread) -> None:
    page = tiff.pages.first
    for tag in page.tags:
        if tag.name != "Orientation" or tag.value == 1:
            unread.meet(f"the tag {tag.name}")
        else:
            unread.meet("its orientation")
    if page.samplesperpixel > 1 + any(kind in _ALPHAS for kind in page.extrasamples):
        unread.meet("all but the first of its bands")
    if sum(not (one.is_reduced or one.is_mask) for one in tiff.pages) > 1:
        unread.meet("all but the first of its pages")


def _with_north_up(path: Path, stored: Elevation, reference: Georeference) -> Elevation:
    if (steps := reference.steps) is None:
        return stored
    down, across = -1 if steps[1, 1] > 0 else 1, -1 if steps[0, 0] < 0 else 1
    width, length = np.linalg.norm(steps, axis=1) * np.subtract(stored.values.shape, 1)[::-1]
    graticule = reference.graticule and (reference.graticule[0][::down], reference.graticule[1][::across])
    if max(abs(steps[0, 1]), abs(steps[1, 0])) > 1e-6 * np.abs(steps).max():
        turn, graticule = math.degrees(math.atan2(steps[0, 1] * across, abs(steps[0, 0]))), None
        warn(
            f"{path.name}: its rows are turned by {turn:.3g}° from east, and are laid along X. Warp it with "
            "gdalwarp."
        )
    size = (width, length) if 0 < width * length < 1e20 else None
    return Elevation(stored.values[::down, ::across], stored.white, size, graticule if size else None)
