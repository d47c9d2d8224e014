"""Arrays in the general containers: NumPy's, HDF5, MATLAB's and TIFF."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.fields.contents import Raster, Request, require_voxels
from grinrender.assets.fields.netcdf import read_netcdf
from grinrender.assets.fields.variables import Dimension, Variable, choose_variable, raster_from, text_of
from grinrender.assets.tiffs import KNOWN_TAGS, open_tiff, require_decodable
from grinrender.assets.unread import Unread, report_unknown, warn_of_left_out
from grinrender.errors import BadKeyError, InputError, require_extra, warn
from grinrender.support.arrays import Array

# Names that people give the arrays which say where the values lie.
_OF_PLACES = (
    r"(.*/)?(d?[xyz]s?|[xyz]_?(coords?|min|max|0)|spacings?|origin|bounds|extent|(voxel|pixel|cell|element)_?size\w*"
    "|ax[ie]s(_?order)?)"
)
_HARMLESS_IN_HDF5 = (
    "the attribute (CLASS|NAME|(DIMENSION|REFERENCE)_.*|_Netcdf4.*|MATLAB_.*|(long_|standard_)?name"
    "|description|comments?|title|TITLE|VERSION|FLAVOR|time|step|date|author)"
)
# What NetCDF writes where nothing was, for floats and doubles.
_UNWRITTEN = 9.9e36


def read_npy(path: Path, request: Request) -> Raster:
    request.require_no_field(path)
    return raster_of(np.lib.format.open_memmap(path, mode="r"), path, request)


def raster_of(array: Array, path: Path, request: Request) -> Raster:
    return raster_from(Variable(array.shape, lambda part: np.array(array[part])), path, request)


def read_npz(path: Path, request: Request) -> Raster:
    variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as stream:
                is_first = np.lib.format.read_magic(stream) == (1, 0)
                header = (
                    np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
                )
                shape, _, dtype = header(stream)

            def read(part: Any, member: str = member, shape: tuple[int, ...] = shape) -> Array:
                require_voxels(shape)
                return np.asarray(np.lib.format.read_array(archive.open(member))[part])

            if dtype.kind in "biuf":
                variables[member.removesuffix(".npy")] = Variable(shape, read)
        raster = raster_from(choose_variable(variables, path, request), path, request)
        return _with_places_reported(raster, list(variables), path, request)


def read_hdf5(path: Path, request: Request, *, is_matlab: bool = False) -> Raster:
    import h5py

    datasets = {}

    def collect(name: str, item: Any) -> None:
        if (
            isinstance(item, h5py.Dataset)
            and item.shape is not None
            and item.dtype.kind in "biuf"
            and name[0] != "#"
        ):
            datasets[name] = item

    with h5py.File(path, locking=False) as file:
        if "_NCProperties" in file.attrs:
            require_extra("netCDF4", "arrays", "reading it")
            return read_netcdf(path, request)
        file.visititems(collect)
        dataset, unread = choose_variable(datasets, path, request), Unread(_HARMLESS_IN_HDF5)
        attributes = unread.track(dict(dataset.attrs), "the attribute ")
        if is_matlab:
            # MATLAB stores its arrays with their axes in reverse.
            variable = Variable(dataset.shape[::-1], lambda part: dataset[part[::-1]].T)
        else:
            dimensions = [_dimension_in_hdf5(axis) for axis in dataset.dims]
            variable = Variable(
                dataset.shape,
                lambda part: _unpacked(dataset[part], attributes),
                dimensions if any(one.name for one in dimensions) else (),
                text_of(attributes.get("units", attributes.get("unit", ""))),
            )
        raster = raster_from(variable, path, request)
        unread.report(path.name)
        return _with_places_reported(raster, [*datasets, *file.attrs, *dataset.parent.attrs], path, request)


def _dimension_in_hdf5(axis: Any) -> Dimension:
    if not len(axis):
        return Dimension(axis.label)
    scale = axis[0]
    # NetCDF gives a dimension without coordinates a scale that holds nothing, and says so in its name.
    is_empty = (
        "not a netCDF" in str(scale.attrs.get("NAME")) or scale.dtype.kind not in "iuf" or scale.ndim != 1
    )
    values = None if is_empty else _unpacked(scale[()], scale.attrs)
    return Dimension(scale.name.rpartition("/")[2], values, dict(scale.attrs))


def _unpacked(values: Array, attributes: Any) -> Array:
    """With the attributes that HDF5 files borrow from the CF conventions. A missing value becomes NaN."""
    gaps = np.abs(values) > _UNWRITTEN if values.dtype.kind == "f" else np.zeros(values.shape, bool)
    for name in ("_FillValue", "missing_value"):
        gaps |= np.isin(values, attributes.get(name, ()))
    if "scale_factor" in attributes or "add_offset" in attributes:
        values = values.astype(float) * np.ravel(attributes.get("scale_factor", 1))[0]
        values += np.ravel(attributes.get("add_offset", 0))[0]
    return np.where(gaps, np.nan, values) if gaps.any() else values


def _with_places_reported(raster: Raster, names: list[str], path: Path, request: Request) -> Raster:
    """These containers have no convention for where values lie, so other arrays that may say it are named."""
    if not (request.has_bounds or raster.lattice):
        places = [name for name in dict.fromkeys(names) if re.fullmatch(_OF_PLACES, name, re.IGNORECASE)]
        warn_of_left_out(path.name, [f"the places in {', '.join(places)} (give bounds)"] if places else [])
    return raster


def read_matlab(path: Path, request: Request) -> Raster:
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):
        return read_hdf5(path, request, is_matlab=True)

    def reader(name: str) -> Callable[[Any], Array]:
        return lambda part: np.asarray(loadmat(path, variable_names=[name])[name][part])

    variables = {
        name: Variable(shape, reader(name))
        for name, shape, kind in whosmat(path)
        if re.fullmatch(r"double|single|logical|u?int\d+", kind)
    }
    raster = raster_from(choose_variable(variables, path, request), path, request)
    return _with_places_reported(raster, list(variables), path, request)


def read_tiff_stack(path: Path, request: Request) -> Raster:
    """Its columns are x, its rows y and its pages z."""
    with open_tiff(path) as tiff:
        series = [one for one in tiff.series if one.shape == tiff.series[0].shape]
        first, page = series[0], series[0].keyframe
        require_decodable(page, path)
        if "S" in first.axes and (first.ndim > 3 or first.kind != "shaped"):
            raise InputError("its pages are in colour. Save them with one value in each pixel.")
        # Pages that were appended one by one may each count as a series.
        shape = (len(series), *first.shape) if len(series) > 1 else first.shape
        require_voxels(shape)
        values = np.reshape([one.asarray() for one in series], shape)
        others = ["its series of other sizes"] * any(
            one not in series and not one.keyframe.is_reduced for one in tiff.series
        )
        report_unknown(
            path.name,
            [*others, *_tiff_notes(tiff, page, request), *(f"the tag {tag.name}" for tag in page.tags)],
            KNOWN_TAGS,
        )
        letters = first.axes if first.kind in ("imagej", "ome", "shaped") and len(series) == 1 else ""
    if "C" in letters and not request.axes and (request.field or "Z" in letters or "T" in letters):
        values = values.take(_channel(values.shape[letters.index("C")], path, request), letters.index("C"))
        letters = letters.replace("C", "")
    else:
        request.require_no_field(path)
    if letters in ("CYX", "TYX") and not request.axes:
        kind, remedy = ("channels", "field: 1") if "C" in letters else ("time steps", "axes: tyx")
        warn(f"{path.name} calls its pages {kind}, and they are read as slices. Give axes: zyx, or {remedy}.")
    names = "tzyx"[-values.ndim :] if values.ndim <= 4 else ""
    names = letters.lower() if sorted(letters.lower()) == sorted(names) else names
    return raster_from(Variable(values.shape, values.__getitem__, list(map(Dimension, names))), path, request)


def _channel(count: int, path: Path, request: Request) -> int:
    """They are numbered from 1, as in ImageJ."""
    if request.field not in [str(number) for number in range(1, count + 1)]:
        raise BadKeyError("field", f"{path.name} has {count} channels. Choose one, from 1 to {count}.")
    return int(request.field or 0) - 1


def _tiff_notes(tiff: Any, page: Any, request: Request) -> list[str]:
    """What a microscope's file says of its voxels, and is not read."""
    notes = tiff.imagej_metadata or {}
    has_size = notes.keys() & {"spacing", "unit"} or "PhysicalSize" in (tiff.ome_metadata or "")
    present = {
        "the size of its voxels (give bounds)": (has_size or page.is_geotiff) and not request.has_bounds,
        "ImageJ's calibration of its values (give scale and offset)": "cf" in notes,
        "its orientation": page.tags.valueof("Orientation", 1) != 1,
        "its no-data value": "GDAL_NODATA" in page.tags,
    }
    return [name for name, is_present in present.items() if is_present]
