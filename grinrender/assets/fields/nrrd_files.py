"""NRRD. pynrrd reads the values, and leaves it to its caller to place them."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.fields.contents import Raster, Request, placed, require_voxels
from grinrender.assets.identity import family_of
from grinrender.assets.units import metres_in
from grinrender.assets.unread import report_unknown
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.text import decode_text

# The most values in a byte of each encoding.
_MOST_PACKING = {"gzip": 1100, "gz": 1100, "bzip2": 10**7, "bz2": 10**7}
_PLAIN_ENCODINGS = ("raw", "ascii", "text", "txt")
_SPATIAL_KINDS = ("domain", "space", "none", "???")
# The format allows any letter case, and these spellings.
_SPELLINGS = {
    "centers": "centerings",
    **{
        name.replace(" ", ""): name
        for name in ("axis mins", "axis maxs", "data file", "line skip", "byte skip")
    },
    **{f"space{name}": f"space {name}" for name in ("units", "origin", "directions", "dimension")},
}
# Pairs of a key and a value, which are written with :=, are only notes by the format's specification.
_KNOWN_FIELDS = (
    "the field (dimension|type|sizes|encoding|endian|(data|line|byte) (file|skip)|kinds|centerings|spacings"
    "|units|axis (mins|maxs)|space( (units|origin|directions|dimension))?|sample units|content|labels"
    "|thicknesses|min|max|number|measurement frame)"
)
_LONGEST_HEADER = 2**20


def read_nrrd(path: Path, request: Request) -> Raster:
    import nrrd

    request.require_no_field(path)
    with path.open("rb") as file:
        header = nrrd.read_header(_header_lines(file))
        _require_readable(header, path)
        report_unknown(path.name, (f"the field {name}" for name in header), _KNOWN_FIELDS)
        values = nrrd.read_data(header, file, str(path))

    kinds = header.get("kinds", ["domain"] * values.ndim)
    spatial = [i for i, kind in enumerate(kinds) if kind.lower() in _SPATIAL_KINDS or values.ndim == 2]
    if "space directions" in header:
        spatial = [i for i, row in enumerate(header["space directions"]) if np.isfinite(row).all()]
    elif len(spatial) > 3:
        spatial = sorted(sorted(spatial, key=lambda i: values.shape[i] == 1)[:3])
    counts = [values.shape[i] for i in spatial]
    if len(counts) not in (2, 3) or math.prod(counts) != values.size:
        raise InputError(f"it has the sizes {values.shape}, not one number on 2 or 3 axes. Export one field.")
    values = values.reshape([*counts, 1][:3])
    place = (_by_directions if "space directions" in header else _by_axes)(header, spatial, path)
    unit = header.get("sample units", "").strip('" ')
    if place is None:
        return Raster(values, unit=unit)
    first, edges = (np.pad(array, [(0, 3 - length) for length in array.shape]) for array in place)
    if len(counts) == 2:
        normal = np.cross(edges[0], edges[1])
        edges[2] = normal / np.linalg.norm(normal) * (np.linalg.norm(edges[:2], axis=1) * counts).min()
    has_units = any(map(metres_in, [*header.get("space units", ()), *header.get("units", ())]))
    return replace(placed(values, first, edges), is_in_metres=has_units, unit=unit)


def _header_lines(file: Any) -> list[str]:
    """Leaves the file where its values begin."""
    lines = []
    while file.tell() < _LONGEST_HEADER and (line := decode_text(file.readline(_LONGEST_HEADER))[0].strip()):
        if ":=" in line or line.startswith("#"):
            continue
        name, colon, value = line.partition(":")
        name = _SPELLINGS.get(name.lower(), name.lower()) if colon else name
        lines.append(name + colon + (value.lower() if name in ("type", "encoding", "endian") else value))
    return lines


def _require_readable(header: dict[str, Any], path: Path) -> None:
    family, encoding = family_of(path), header["encoding"]
    if len(family) == 1 and (name := header.get("data file")):
        if re.match(r"LIST\b|\S*%\d*d", name):
            raise InputError("its values are spread over several files. Join them with: unu save -f nrrd")
        raise InputError(f"its data file {name[:200]!r} is missing, or not a plain file. Correct the header.")
    if encoding not in (*_PLAIN_ENCODINGS, *_MOST_PACKING):
        raise InputError(f"its encoding is {encoding[:20]!r}. Save it as raw, text, gzip or bzip2.")
    held = _MOST_PACKING.get(encoding, 1) * sum(file.stat().st_size for file in family)
    require_held(math.prod(header["sizes"].tolist()), held, "voxels")
    require_voxels(header["sizes"].tolist())


def _by_directions(header: dict[str, Any], spatial: list[int], path: Path) -> tuple[Array, Array] | None:
    edges = np.array([header["space directions"][i] for i in spatial], float)
    metres = _metres(header.get("space units", [""] * edges.shape[1]), path)
    first = np.nan_to_num(header.get("space origin", 0 * edges[0]))
    return (first * metres)[:3], (edges * metres)[:, :3]


def _by_axes(header: dict[str, Any], spatial: list[int], path: Path) -> tuple[Array, Array] | None:
    """`axis mins` and `axis maxs` are the outermost samples if they are nodes, or else their cells' walls."""

    def per_axis(name: str, default: Any) -> Array:
        return np.array(header.get(name, [default] * header["dimension"]))[spatial]

    lows, highs, spacings = (per_axis(name, np.nan) for name in ("axis mins", "axis maxs", "spacings"))
    is_node = np.char.lower(per_axis("centerings", "cell")) == "node"
    intervals = header["sizes"][spatial] - is_node
    spacings = np.where(np.isnan(spacings), (highs - lows) / intervals, spacings)
    if np.isnan(spacings).all():
        return None
    lows = np.where(np.isnan(lows), highs - intervals * spacings, lows)
    metres = _metres(per_axis("units", "").tolist(), path)
    return np.nan_to_num(lows + ~is_node * spacings / 2) * metres, np.diag(spacings * metres)


def _metres(units: list[str], path: Path) -> Array:
    for unit in {unit for unit in units if metres_in(unit) is None} - {"", "???", "pixel", "pixels"}:
        warn(f"{path.name} is measured in {unit[:20]!r}, which is read as metres. Give bounds, or a scale.")
    return np.array([metres_in(unit) or 1 for unit in units])
