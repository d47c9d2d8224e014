"""Arrays in the general containers: NumPy's, HDF5, NetCDF, MATLAB's and TIFF."""

import re
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.fields.contents import Raster, Request, placed, rectilinear, require_voxels
from grinrender.assets.tiffs import open_tiff, require_decodable
from grinrender.assets.units import metres_in
from grinrender.errors import BadKeyError, InputError, warn
from grinrender.support.arrays import Array

# The usual names of dimensions, as the CF conventions, WRF and others have them.
_DIMENSIONS = {
    "x": r"n?x[a-z]?|x_.*|lon(gitude)?|west_east.*",
    "y": r"n?y[a-z]?|y_.*|lat(itude)?|south_north.*",
    "z": r"n?z[a-z]?|z_.*|lev(el)?|height|depth|alt(itude)?|bottom_top.*",
    "t": r"t|.*times?",
}
# What NetCDF writes where nothing was, for floats and doubles.
_UNWRITTEN = 9.9e36


@dataclass(frozen=True)
class _Variable:
    shape: tuple[int, ...]
    read: Callable[[tuple[int | slice, ...]], Array]
    axes: str | None = None
    """As the file has them, if it says."""
    lines: Sequence[Array | None] = ()
    """The coordinates along each axis, in metres."""
    attributes: Mapping[str, Any] = field(default_factory=dict)


def read_npy(path: Path, request: Request) -> Raster:
    request.require_no_field(path)
    return raster_of(np.lib.format.open_memmap(path, mode="r"), path, request)


def raster_of(array: Array, path: Path, request: Request) -> Raster:
    return _raster(_Variable(array.shape, lambda part: np.array(array[part])), path, request)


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
                variables[member.removesuffix(".npy")] = _Variable(shape, read)
        return _raster(_choose(variables, path, request), path, request)


def read_hdf5(path: Path, request: Request, *, is_matlab: bool = False) -> Raster:
    import h5py

    datasets = {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape and item.dtype.kind in "biuf" and name[0] != "#":
            datasets[name] = item

    with h5py.File(path, locking=False) as file:
        file.visititems(collect)
        dataset = _choose(datasets, path, request)
        if is_matlab:
            # MATLAB stores its arrays with their axes in reverse.
            return _raster(_Variable(dataset.shape[::-1], lambda part: dataset[part[::-1]].T), path, request)
        scales = [axis[0] if len(axis) else None for axis in dataset.dims]
        names = [
            scale.name if scale else axis.label for scale, axis in zip(scales, dataset.dims, strict=True)
        ]
        # NetCDF gives a dimension without coordinates a scale that holds nothing, and says so in its name.
        lines = [
            _line(scale[()], scale.attrs)
            if scale and "not a netCDF" not in str(scale.attrs.get("NAME"))
            else None
            for scale in scales
        ]
        variable = _Variable(dataset.shape, dataset.__getitem__, _axes_named(names), lines, dataset.attrs)
        return _raster(variable, path, request)


def read_netcdf(path: Path, request: Request) -> Raster:
    from scipy.io import netcdf_file

    with path.open("rb") as stream:
        magic = stream.read(4)
    if not magic.startswith(b"CDF"):
        return read_hdf5(path, request)
    if magic == b"CDF\x05":
        raise InputError("it is in NetCDF's CDF-5 format. Convert it with: nccopy -k nc4")
    with netcdf_file(path) as file:
        every = file.variables
        chosen = _choose({name: one for name, one in every.items() if one.typecode() != "c"}, path, request)
        lines = [
            _line(every[name][:], vars(every[name])) if name in every else None for name in chosen.dimensions
        ]
        axes = _axes_named(chosen.dimensions)
        variable = _Variable(chosen.shape, lambda part: np.array(chosen[part]), axes, lines, vars(chosen))
        return _raster(variable, path, request)


def read_matlab(path: Path, request: Request) -> Raster:
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):
        return read_hdf5(path, request, is_matlab=True)

    def reader(name: str) -> Callable[[Any], Array]:
        return lambda part: np.asarray(loadmat(path, variable_names=[name])[name][part])

    variables = {
        name: _Variable(shape, reader(name))
        for name, shape, kind in whosmat(path)
        if re.fullmatch(r"double|single|logical|u?int\d+", kind)
    }
    return _raster(_choose(variables, path, request), path, request)


def read_tiff_stack(path: Path, request: Request) -> Raster:
    """Its columns are x, its rows y and its pages z."""
    request.require_no_field(path)
    with open_tiff(path) as tiff:
        series = [one for one in tiff.series if one.shape == tiff.series[0].shape]
        require_decodable(series[0].keyframe, path)
        if "S" in series[0].axes and series[0].ndim > 3:
            raise InputError("its pages are in colour. Save them with one value in each pixel.")
        # Pages that were appended one by one may each count as a series.
        shape = (len(series), *series[0].shape) if len(series) > 1 else series[0].shape
        require_voxels(shape)
        values = np.reshape([one.asarray() for one in series], shape)
    axes = "tzyx"[-values.ndim :] if values.ndim <= 4 else None
    return _raster(_Variable(values.shape, values.__getitem__, axes), path, request)


def _choose(variables: Mapping[str, Any], path: Path, request: Request) -> Any:
    """Lists and single numbers, such as coordinates, are no fields."""
    ranks = {name: sum(length > 1 for length in one.shape) for name, one in variables.items()}
    names = [name for name in ranks if ranks[name] >= 2] or [n for n in ranks if len(variables[n].shape) >= 2]
    if request.field:
        wanted = request.field.strip("/")
        endings = [name for name in names if name.endswith(f"/{wanted}")]
        request = replace(request, field=endings[0] if len(endings) == 1 and wanted not in names else wanted)
    return variables[request.choose(names, path, [name for name in names if ranks[name] >= 3])]


def _axes_named(dimensions: Sequence[str]) -> str | None:
    letters = "".join(
        next((axis for axis, usual in _DIMENSIONS.items() if re.fullmatch(usual, name)), "")
        for name in (dimension.rpartition("/")[2].lower() for dimension in dimensions)
    )
    return letters if len(set(letters)) == len(dimensions) else None


def _line(coordinates: Array, attributes: Mapping[str, Any]) -> Array | None:
    """None if they are not lengths, as degrees and pressures are not."""
    unit = attributes.get("units", "m")
    metres = metres_in(unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit))
    is_usable = metres and coordinates.ndim == 1 and coordinates.dtype.kind in "iuf"
    return _unpacked(coordinates, attributes).astype(float) * (metres or 1) if is_usable else None


def _raster(variable: _Variable, path: Path, request: Request) -> Raster:
    shape = variable.shape
    axes = request.axes or variable.axes or _usual_axes(shape)
    if axes is None or len(axes) != len(shape) or 0 in shape:
        raise BadKeyError(
            "axes" if request.axes else "file" if path.suffix else "data",
            f"{path.name} holds an array of shape {shape}. A field has 2 or 3 axes, and one more for time "
            "if `axes` names them all, as in axes: tzyx.",
        )
    part: list[int | slice] = [slice(None) if axis in "xyz" else 0 for axis in axes]
    if "t" in axes:
        if (steps := shape[axes.index("t")]) > 1 and request.step is None:
            warn(f"{path.name} has {steps} time steps, and the first is read. Give `step`, or axes: {axes}.")
        part[axes.index("t")] = request.step_among(steps, path)
    in_space = [i for i, axis in enumerate(axes) if axis in "xyz"]
    require_voxels([shape[i] for i in in_space])
    values = variable.read(tuple(part))
    if values.dtype.kind not in "biuf":
        raise InputError(f"it holds {values.dtype.name} values, not real numbers. Export it again.")

    order = [axes[i] for i in in_space] + [axis for axis in "xyz" if axis not in axes]
    values = _unpacked(values, variable.attributes).reshape(*values.shape, *[1] * (3 - values.ndim))
    values = values.transpose([order.index(axis) for axis in "xyz"])
    lines = {axes[i]: line for i, line in enumerate(variable.lines) if line is not None}
    if not all(len(lines.get(axes[i], ())) == shape[i] for i in in_space):
        return Raster(values)
    return _at_coordinates(values, [lines.get(axis, np.zeros(1)) for axis in "xyz"])


def _usual_axes(shape: tuple[int, ...]) -> str | None:
    """Axes of length 1 beyond the third are passed over, and marked with a dash."""
    surplus = [i for i, length in enumerate(shape) if length == 1][: max(len(shape) - 3, 0)]
    if len(shape) - len(surplus) not in (2, 3):
        return None
    letters = iter("xyz")
    return "".join("-" if i in surplus else next(letters) for i in range(len(shape)))


def _at_coordinates(values: Array, lines: list[Array]) -> Raster:
    """Evenly spaced values are the centres of voxels, as in every other regular grid."""
    steps = [np.diff(line) for line in lines]
    if all(len(step) and np.ptp(step) < 1e-3 * abs(step[0]) for step in steps):
        return placed(values, np.array([line[0] for line in lines]), np.diag([step.mean() for step in steps]))
    return rectilinear(values, lines)


def _unpacked(values: Array, attributes: Mapping[str, Any]) -> Array:
    """By the CF conventions. A value that is marked as missing becomes NaN."""
    gaps = np.abs(values) > _UNWRITTEN if values.dtype.kind == "f" else np.zeros(values.shape, bool)
    for name in ("_FillValue", "missing_value"):
        gaps |= np.isin(values, attributes.get(name, ()))
    if "scale_factor" in attributes or "add_offset" in attributes:
        values = values.astype(float) * np.ravel(attributes.get("scale_factor", 1))[0]
        values += np.ravel(attributes.get("add_offset", 0))[0]
    return np.where(gaps, np.nan, values) if gaps.any() else values
