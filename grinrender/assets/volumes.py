"""Volumes: arrays of values indexed [x, y, z], and where their voxels lie if the file says."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.assets.fields import choose_field, remembered
from grinrender.assets.identity import family_of
from grinrender.assets.vtk_images import read_legacy_image, read_xml_image
from grinrender.errors import BadKeyError, InputError
from grinrender.geometry.lattice import Lattice
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

FORMATS = (".npy", ".nrrd", ".nhdr", ".vtk", ".vti")
# The most values in a byte of each encoding of NRRD.
_MOST_PACKING = {"gzip": 1100, "gz": 1100, "bzip2": 10**7, "bz2": 10**7}


@dataclass(frozen=True)
class Volume:
    values: Array
    lattice: Lattice | None = None


@remembered
def read_volume(path: Path, field: str | None) -> Volume:
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise BadKeyError("file", f"{path.name} is not of a known format. Use one of {', '.join(FORMATS)}.")
    try:
        if suffix in (".vtk", ".vti"):
            images = (read_legacy_image if suffix == ".vtk" else read_xml_image)(path.read_bytes())
            return _placed(*images[choose_field(images, field, path)])
        if field is not None:
            raise BadKeyError("field", f"{path.name} holds one array, with no name. Remove this key.")
        if suffix == ".npy":
            return Volume(np.array(_checked(np.lib.format.open_memmap(path, mode="r"))))
        return _read_nrrd(path)
    except (BadKeyError, MemoryError):
        raise
    except InputError as error:
        raise BadKeyError("file", f"{path.name}: {error}") from error
    except Exception as error:  # the parsers fail in every way on damaged files
        cause = (
            f"it has no {error}"
            if isinstance(error, KeyError)
            else str(error)[:200] or "its layout is unknown"
        )
        raise BadKeyError(
            "file", f"{path.name} cannot be read as a volume ({cause}). Export it again."
        ) from error


def _checked(values: Array) -> Array:
    if values.ndim != 3 or values.dtype.kind not in "biuf" or values.size == 0:
        raise ValueError(f"it holds {values.dtype} of shape {values.shape}, not real numbers on 3 axes")
    require_room(values.size, "voxels", "Resample it")
    return values


def _placed(values: Array, first_centre: Array, edges: Array) -> Volume:
    if not (np.isfinite([first_centre, *edges]).all() and np.linalg.cond(edges) < 1e9):
        raise ValueError("its spacing or origin is zero or missing")
    return Volume(_checked(values), Lattice(first_centre - edges.sum(axis=0) / 2, edges, values.shape))


def _read_nrrd(path: Path) -> Volume:
    import nrrd

    header, family = nrrd.read_header(str(path)), family_of(path)
    if len(family) == 1 and (name := header.get("data file", header.get("datafile"))):
        raise ValueError(f"its data file {name!r} is missing, or is not a plain file")
    count = math.prod(header["sizes"].tolist())
    if count > _MOST_PACKING.get(header["encoding"], 1) * sum(file.stat().st_size for file in family):
        raise ValueError(f"its header claims {count:,} voxels, which is more than it holds")
    require_room(count, "voxels", "Resample it")
    values, _ = nrrd.read(str(path))
    _checked(values)
    if "space directions" in header:
        return _placed(values, header.get("space origin", np.zeros(3)), np.array(header["space directions"]))
    if "spacings" not in header:
        return Volume(values)
    spacings = header["spacings"]
    # `axis mins` is the first sample's place if samples are nodes, and the voxel's corner if they are cells.
    to_centre = np.where(np.array(header.get("centerings", ["cell"] * 3)) == "node", 0, spacings / 2)
    first = header["axis mins"] + to_centre if "axis mins" in header else np.zeros(3)
    return _placed(values, first, np.diag(spacings))
