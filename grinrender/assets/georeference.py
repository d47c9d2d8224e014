"""Where a GeoTIFF lies, and the units of its map and its heights.

A plain one, in metres or degrees, is read from its own tags. Any other is read through rasterio.
"""

import importlib.util
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.identity import family_of
from grinrender.assets.isolation import isolated
from grinrender.assets.tiffs import open_tiff
from grinrender.assets.units import metres_in
from grinrender.assets.unread import Unread
from grinrender.errors import require_extra, warn
from grinrender.scene.observer import ECCENTRICITY_SQUARED, EQUATOR
from grinrender.support.arrays import Array, unit

Graticule = tuple[Array, Array]
"""The latitude of each row and the longitude of each column."""

_MODEL_TYPE, _RASTER_TYPE, _GEOGRAPHIC_SYSTEM, _ANGULAR_UNIT, _MAJOR_AXIS = 1024, 1025, 2048, 2054, 2057
_PROJECTION, _LINEAR_UNIT, _VERTICAL_SYSTEM, _VERTICAL_UNIT = 3072, 3076, 4096, 4099
_GEOGRAPHIC, _PIXEL_IS_POINT, _WEB_MERCATOR, _METRE, _DEGREES = 2, 2, 3857, 9001, (9102, 9122)
# The keys of GeoTIFF 1.1, and GDAL's for a shift of the datum and for an epoch.
_KNOWN_KEYS = {1024, 1025, 1026, *range(2048, 2063), *range(3072, 3097), *range(4096, 4100), 5120}
# EPSG's codes of common systems: in degrees; in metres that are true to a thousandth; and of heights in
# metres.
_IN_DEGREES = {4326, 4979, 4269, 4267, 4258, 4283, 4167, 4490, 4612, 4617, 4674, 6318, 6668, 7844}
_NAD27 = 4267
_UTM_ZONES = (32601, 32660), (32701, 32760), (26901, 26923), (25828, 25838), (28348, 28358), (6330, 6348)
_IN_METRES = {27700, 2056, 21781, 28992, 2193, *(n for low, high in _UTM_ZONES for n in range(low, high + 1))}
_HEIGHTS_IN_METRES = {5773, 3855, 5703, 5714, 5701, 5709, 5783, 7837, 5621, 5711, 6647, 4979, 5030}
_DEPTHS = {5715, 5831, 6357, *range(5861, 5875)}
_OTHER_UNITS = {9002: 0.3048, 9003: 1200 / 3937, 9036: 1000.0}
# A map whose scale is true to this fraction keeps its round figures.
_TRUE_ENOUGH = 1.5e-3
# In degrees: national grids are turned against true north by up to this.
_MOST_CONVERGENCE = 8


@dataclass
class Georeference:
    steps: Array | None = None
    """In metres on the ground, east and north on its map: to the next column, and to the next row."""
    graticule: Graticule | None = None
    scale: float = 1
    offset: float = 0
    unit: str = ""
    """Of the heights, once they are scaled and offset."""
    no_data: float | None = None
    is_gap: Array | None = None
    """By its mask."""
    doubts: list[str] = field(default_factory=list)


def metres_per_degree(latitude: float) -> Array:
    """Eastward and northward."""
    squashed = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
    along = np.array([math.cos(math.radians(latitude)), (1 - ECCENTRICITY_SQUARED) / squashed])
    return np.asarray(math.radians(EQUATOR) / math.sqrt(squashed) * along)


def read_georeference(path: Path, tiff: Any, unread: Unread) -> Georeference:
    tags = {tag.name: tag.value for tag in tiff.pages.first.tags}
    keys = _keys_of(tags)
    for key in keys.keys() - _KNOWN_KEYS:
        unread.meet(f"the GeoKey {key}")
    if np.size(tags.get("ModelTiepointTag", ())) > 6 and "ModelPixelScaleTag" not in tags:
        unread.meet("its control points (warp it with gdalwarp)")
    is_known = _is_well_known(keys)
    reason = _why_not_plain(path, tiff, tags, keys)
    if reason or (not is_known and importlib.util.find_spec("rasterio")):
        require_extra("rasterio", "terrain", f"reading {reason}")
        found = isolated(
            "a GeoTIFF file", _through_rasterio, path, _OTHER_UNITS.get(int(keys.get(_LINEAR_UNIT, 0)))
        )
    else:
        found = _from_tags(tags, keys, tiff.pages.first.shaped[2:4])
        if not is_known:
            found.doubts.append("its coordinate system is taken to be plain. The `terrain` extra can tell")
    if found.unit and not metres_in(found.unit):
        found.doubts.append(
            f"its heights are in {found.unit[:40]!r}, and are read as metres. Give a `height`"
        )
    for doubt in found.doubts:
        warn(f"{path.name}: {doubt}.")
    return found


def is_plain(path: Path) -> bool:
    """Its values are metres as they stand, on a map that is true to scale."""
    with open_tiff(path) as tiff:
        tags = {tag.name: tag.value for tag in tiff.pages.first.tags}
        is_scaled = 'role="scale"' in str(tags.get("GDAL_METADATA")) or tiff.pages.first.extrasamples
        return _is_well_known(keys := _keys_of(tags)) and not (
            is_scaled or _why_not_plain(path, tiff, tags, keys)
        )


def _is_well_known(keys: dict[int, float]) -> bool:
    """It is true to scale or Web Mercator, its datum is near WGS 84, and its heights count upward."""
    is_usual = (
        keys[_PROJECTION] in {_WEB_MERCATOR, *_IN_METRES}
        if _PROJECTION in keys
        else keys.get(_GEOGRAPHIC_SYSTEM, 4326) in _IN_DEGREES - {_NAD27}
    )
    return is_usual and keys.get(_VERTICAL_SYSTEM, 5773) in _HEIGHTS_IN_METRES


def _keys_of(tags: dict[str, Any]) -> dict[int, float]:
    """Those that are texts are 0."""
    directory = np.reshape(tags.get("GeoKeyDirectoryTag", ()), (-1, 4))[1:].tolist()
    numbers = np.ravel(tags.get("GeoDoubleParamsTag", ()))
    return {
        key: {0: value, 34736: numbers[value] if value < len(numbers) else 0}.get(where, 0)
        for key, where, _, value in directory
        if key
    }


def _why_not_plain(path: Path, tiff: Any, tags: dict[str, Any], keys: dict[int, float]) -> str:
    def is_in(units: tuple[int, ...], unit_key: int, systems: set[int], system_key: int) -> bool:
        return keys[unit_key] in units if unit_key in keys else keys.get(system_key, 0) in {0, *systems}

    is_projected = keys.get(_MODEL_TYPE) != _GEOGRAPHIC and (_PROJECTION in keys or _LINEAR_UNIT in keys)
    is_usual = {
        "its mask": not any(page.is_mask for page in tiff.pages),
        "the file beside it": len(family_of(path)) == 1,
        "its coordinate system": is_in((_METRE,), _LINEAR_UNIT, {_WEB_MERCATOR, *_IN_METRES}, _PROJECTION)
        if is_projected
        else is_in(_DEGREES, _ANGULAR_UNIT, _IN_DEGREES, _GEOGRAPHIC_SYSTEM),
        "its planet": abs(keys.get(_MAJOR_AXIS, EQUATOR) / EQUATOR - 1) < _TRUE_ENOUGH,
        "the unit of its heights": is_in((_METRE,), _VERTICAL_UNIT, _HEIGHTS_IN_METRES, _VERTICAL_SYSTEM)
        and keys.get(_VERTICAL_SYSTEM) not in _DEPTHS
        and (_VERTICAL_SYSTEM not in keys or tags.get("ModelPixelScaleTag", (0, 0, 0))[2] in (0, 1)),
    }
    return next((what for what, holds in is_usual.items() if not holds), "")


def _from_tags(tags: dict[str, Any], keys: dict[int, float], shape: tuple[int, int]) -> Georeference:
    notes = dict(re.findall(r'role="(\w+)"[^>]*>([^<]+)<', str(tags.get("GDAL_METADATA")))[::-1])
    marked = str(tags.get("GDAL_NODATA", "")).strip("\0 ").replace(",", ".")
    found = Georeference(
        scale=float(notes.get("scale", 1)),
        offset=float(notes.get("offset", 0)),
        unit=notes.get("unittype", ""),
        no_data=float(marked) if marked else None,
    )
    if "ModelTransformationTag" in tags:
        matrix = np.reshape(tags["ModelTransformationTag"], (4, 4))
        steps, corner = matrix[:2, :2].T, matrix[:2, 3]
    elif "ModelPixelScaleTag" in tags:
        steps = np.diag(np.multiply(tags["ModelPixelScaleTag"][:2], (1, -1)))
        tie = np.ravel(tags.get("ModelTiepointTag", [0] * 6))
        corner = tie[3:5] - tie[:2] @ steps
    else:
        return found
    # The tie point is a pixel's corner, unless the file says that it is its centre.
    first = corner + steps.sum(axis=0) / 2 * (keys.get(_RASTER_TYPE) != _PIXEL_IS_POINT)
    x, y = (first[i] + steps[i, i] * np.arange(count) for i, count in enumerate(shape[::-1]))
    if keys.get(_PROJECTION) == _WEB_MERCATOR:
        found.graticule = np.degrees(np.arctan(np.sinh(y / EQUATOR))), np.degrees(x / EQUATOR)
        latitude = math.atan(math.sinh(y.mean() / EQUATOR))
        degrees = np.degrees(steps / EQUATOR) * (1, math.cos(latitude))
        found.steps = degrees * metres_per_degree(math.degrees(latitude))
    elif keys.keys() & {_MODEL_TYPE, _PROJECTION, _LINEAR_UNIT, _GEOGRAPHIC_SYSTEM}:
        is_projected = keys.get(_MODEL_TYPE) != _GEOGRAPHIC and keys.keys() & {
            _MODEL_TYPE,
            _PROJECTION,
            _LINEAR_UNIT,
        }
        _place(found, steps, y, x, is_in_degrees=not is_projected)
    else:
        _guess_place(found, steps, y, x)
    return found


def _place(found: Georeference, steps: Array, y: Array, x: Array, *, is_in_degrees: bool) -> None:
    found.steps = steps * metres_per_degree(float(y.mean())) if is_in_degrees else steps
    found.graticule = (y, x) if is_in_degrees else None


def _guess_place(found: Georeference, steps: Array, y: Array, x: Array) -> None:
    """It is in degrees if its pixels could not be metres."""
    is_in_degrees = bool(np.abs(steps).max() < 0.02 and abs(y.mean()) <= 90)
    _place(found, steps, y, x, is_in_degrees=is_in_degrees)
    kind = "degrees" if is_in_degrees else "metres"
    found.doubts.append(
        f"it names no coordinate system, and is taken to be in {kind}. Name one with gdal_edit"
    )


def _through_rasterio(path: Path, own_unit: float | None) -> Georeference:
    """`own_unit` is in metres. GDAL drops it from a file that names no projection."""
    import rasterio
    from rasterio.enums import MaskFlags

    # With one driver, a file cannot make GDAL open any other file or address.
    settings = {"GTIFF_REPORT_COMPD_CS": True, "GDAL_GEOREF_SOURCES": "PAM,INTERNAL,WORLDFILE"}
    with rasterio.Env(**settings), rasterio.open(path, driver="GTiff") as file:
        found = Georeference(None, None, file.scales[0], file.offsets[0], file.units[0] or "", file.nodata)
        if MaskFlags.per_dataset in file.mask_flag_enums[0]:
            found.is_gap = file.read_masks(1) == 0
        matrix, system = np.reshape(file.transform, (3, 3)), file.crs
        if file.transform.is_identity:
            return found
        steps = matrix[:2, :2].T
        first = matrix[:2, 2] + steps.sum(axis=0) / 2
        x, y = (first[i] + steps[i, i] * np.arange(count) for i, count in enumerate(file.shape[::-1]))
        if not system:
            _guess_place(found, steps, y, x)
            return found
        if re.search(r"VERT_CS.*,DOWN\]", system.to_wkt()):
            found.scale, found.offset = -found.scale, -found.offset
        metres = (
            own_unit
            if own_unit and not (system.is_geographic or system.is_projected)
            else system.units_factor[1]
        )
        if not (found.unit or system.is_geographic or metres == 1):
            found.doubts.append(
                f"its map is in units of {metres:.4g} m, but its heights name no unit, and are read as "
                "metres. For feet, give height: 0.3048"
            )
        found.steps = steps * metres
        if system.is_geographic or system.is_projected:
            middle = first + np.subtract(file.shape[::-1], 1) / 2 @ steps
            on_ground = _steps_on_ground(system, middle, steps)
            stretch = np.linalg.norm(on_ground, axis=1) / np.linalg.norm(found.steps, axis=1)
            turn = np.degrees(np.arccos(np.sum(unit(on_ground) * unit(steps), axis=1).clip(-1, 1)).max())
            if turn > _MOST_CONVERGENCE:
                found.doubts.append(
                    f"its map is turned or sheared by {turn:.0f}° against north, and is laid out as "
                    "drawn. Warp it to UTM with gdalwarp"
                )
            found.steps *= stretch[:, None] if np.abs(stretch - 1).max() > _TRUE_ENOUGH else 1
            found.graticule = _graticule(system, y, x)
        return found


def _steps_on_ground(system: Any, middle: Array, steps: Array) -> Array:
    """In metres, to the true east and north."""
    from rasterio.warp import transform

    planet = {
        key: value
        for key, value in system.to_dict().items()
        if key in ("datum", "ellps", "a", "b", "rf", "R")
    }
    ends = np.vstack([middle - steps / 2, middle + steps / 2])
    places = np.transpose(transform(system, {"proj": "geocent", **planet}, *ends.T, np.zeros(4)))
    up = unit(places.mean(axis=0))
    east = unit(np.cross([0, 1e-9, 1], up))
    return np.asarray((places[2:] - places[:2]) @ np.transpose([east, np.cross(up, east)]))


def _graticule(system: Any, y: Array, x: Array) -> Graticule | None:
    """None unless its rows lie along the Earth's parallels, and its columns along meridians."""
    from rasterio.warp import transform

    def degrees_at(*places: Array) -> Array:
        return np.array(transform(system, "EPSG:4326", *np.broadcast_arrays(*places)))

    with suppress(Exception):  # GDAL's errors have no common class
        (_, west), (_, east) = (degrees_at(x[[i]], y) for i in (0, -1))
        (top, _), (bottom, _) = (degrees_at(x, y[[i]]) for i in (0, -1))
        # A shift of the datum changes by some metres across a tile.
        if np.abs(np.concatenate([west - east, top - bottom])).max() < 1e-4:
            return (west + east) / 2, np.unwrap(top, period=360)
    return None
