"""From an array with named or nameless dimensions to a raster: which axis is which, and where the values
lie."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.fields.contents import Raster, Request, placed, rectilinear, require_voxels
from grinrender.assets.units import metres_in
from grinrender.errors import BadKeyError, InputError, warn
from grinrender.support.arrays import Array

# The usual names of dimensions, and the standard names of the CF conventions.
_NAMES = {
    "x": r"(n|dim_?)?x[a-z]?|(r|grid_|nav_)?lon(gitude|s)?|west_east|projection_x|east(ing)?|n?i",
    "y": r"(n|dim_?)?y[a-z]?|(r|grid_|nav_)?lat(itude|s)?|south_north|projection_y|north(ing)?|n?j",
    "z": r"(n|dim_?)?z[a-z]?|(\w+_|[pinl])?lev(el)?s?|height|depth[a-z]?|alt(itude)?|bottom_top"
    r"|(air_)?pres(sure)?|isobaric\w*|sigma|hybrid|n?k",
    "t": r"t|\w*times?|step",
}
_UNITS = {"x": r"degrees?_?e(ast)?", "y": r"degrees?_?n(orth)?", "t": r".* since .*"}
_PASCALS = {"pa": 1, "hpa": 100, "kpa": 1000, "mb": 100, "mbar": 100, "millibar": 100, "millibars": 100}
# Of coordinates that are meant to be no lengths.
_NO_LENGTHS = r"degrees?.*|1|-|levels?|layers?|sigma_level|none|index|pixels?"


@dataclass(frozen=True)
class Dimension:
    name: str
    coordinates: Array | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def says(self, attribute: str) -> str:
        return text_of(self.attributes.get(attribute, "")).strip().lower()

    @property
    def axis(self) -> str:
        """One of x, y, z and t, or nothing if that cannot be told."""
        if self.says("axis") in _NAMES:
            return self.says("axis")
        if self.says("positive") or self.says("units") in _PASCALS:
            return "z"
        by_unit = (axis for axis, usual in _UNITS.items() if re.fullmatch(usual, self.says("units")))
        by_name = (
            axis
            for name in (self.says("standard_name"), self.name.lower())
            for axis, usual in _NAMES.items()
            if re.fullmatch(rf"({usual})(\d*|_.*)", name)
        )
        return next(by_unit, "") or next(by_name, "")


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    read: Callable[[tuple[int | slice, ...]], Array]
    dimensions: Sequence[Dimension] = ()
    """If the format names them."""
    unit: str = ""


def text_of(attribute: Any) -> str:
    one = np.ravel(attribute)[0] if np.size(attribute) == 1 else attribute
    return one.decode(errors="replace") if isinstance(one, bytes) else str(one)


def choose_variable(variables: Mapping[str, Any], path: Path, request: Request) -> Any:
    """Lists and single numbers, such as coordinates, are no fields."""
    ranks = {name: sum(length > 1 for length in one.shape) for name, one in variables.items()}
    names = [name for name in ranks if ranks[name] >= 2] or [n for n in ranks if len(variables[n].shape) >= 2]
    if request.field:
        wanted = request.field.strip("/")
        endings = [name for name in names if name.endswith(f"/{wanted}")]
        request = replace(request, field=endings[0] if len(endings) == 1 and wanted not in names else wanted)
    return variables[request.choose(names, path, [name for name in names if ranks[name] >= 3])]


def raster_from(variable: Variable, path: Path, request: Request) -> Raster:
    shape = variable.shape
    axes = request.axes or _named_axes(variable, path) or _usual_axes(shape)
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
    values = values.reshape(*values.shape, *[1] * (3 - values.ndim)).transpose(
        [order.index(axis) for axis in "xyz"]
    )
    dimensions = {axes[i]: variable.dimensions[i] for i in in_space if variable.dimensions}
    return replace(_located(values, dimensions, path, request), unit=variable.unit)


def _named_axes(variable: Variable, path: Path) -> str | None:
    """A dimension of length 1 that is not needed is marked with a dash."""
    letters = [one.axis for one in variable.dimensions]
    letters = [letter * (letters.count(letter) == 1) for letter in letters]
    names = ", ".join(one.name for one in variable.dimensions)
    if not any(letters):
        if variable.dimensions and (axes := _usual_axes(variable.shape)):
            warn(f"{path.name} does not say which of {names} is which. They are read as {axes}. Give `axes`.")
        return None
    unknown = [i for i, letter in enumerate(letters) if not letter and variable.shape[i] > 1]
    # The CF conventions order them as time, z, y and x.
    spare = [axis for axis in "tzyx" if axis not in letters]
    if len(unknown) > len(spare):
        return None
    for i, axis in zip(unknown[::-1], spare[::-1], strict=False):
        letters[i] = axis
    axes = "".join(letter or "-" for letter in letters)
    if unknown:
        warn(f"{path.name} does not say what each of {names} is. They are read as {axes}. Give `axes`.")
    return axes


def _usual_axes(shape: tuple[int, ...]) -> str | None:
    """Axes of length 1 beyond the third are passed over, and marked with a dash."""
    surplus = [i for i, length in enumerate(shape) if length == 1][: max(len(shape) - 3, 0)]
    if len(shape) - len(surplus) not in (2, 3):
        return None
    letters = iter("xyz")
    return "".join("-" if i in surplus else next(letters) for i in range(len(shape)))


def _located(values: Array, dimensions: dict[str, Dimension], path: Path, request: Request) -> Raster:
    """It has a box of its own only if all its coordinates are lengths. Otherwise they still order and space
    it.
    """
    found = {axis: _line(one, axis, path) for axis, one in dimensions.items() if one.coordinates is not None}
    lines = [found[axis][0] if axis in found else None for axis in "xyz"]
    if not found or any(
        line is not None and len(line) != count for line, count in zip(lines, values.shape, strict=True)
    ):
        return Raster(values)
    if len(found) == len(dimensions) and all(is_length for _, is_length in found.values()):
        has_units = [bool(one.says("units")) for one in dimensions.values()]
        if any(has_units) and not all(has_units) and not request.has_bounds:
            warn(f"{path.name} names the unit of only some coordinates. The others are read as metres.")
        raster = _at_coordinates(values, [np.zeros(1) if line is None else line for line in lines])
        return replace(raster, is_in_metres=any(has_units))
    places = []
    for axis, (line, count) in enumerate(zip(lines, values.shape, strict=True)):
        if line is not None and line[0] > line[-1]:
            values, line = np.flip(values, axis), line[::-1]
        if line is not None and not np.all(np.diff(line) > 0):
            raise InputError("its coordinates do not rise or fall steadily. Export it again.")
        places.append(
            (np.arange(count) + 0.5) / count
            if line is None or _is_even(line)
            else (line - line[0]) / np.ptp(line)
        )
    return Raster(
        values, None, None if all(line is None or _is_even(line) for line in lines) else tuple(places)
    )


def _line(dimension: Dimension, axis: str, path: Path) -> tuple[Array, bool]:
    """Its coordinates, growing upward if it is vertical; and whether they are lengths, which are then
    metres."""
    line, unit = np.asarray(dimension.coordinates, float), dimension.says("units")
    if unit in _PASCALS and axis == "z":
        if len(line) > 2:
            warn(f"{path.name} has levels of pressure, which are spaced as in the standard atmosphere.")
        return _standard_heights(line * _PASCALS[unit]), False
    if "formula_terms" in dimension.attributes:
        warn(f"{path.name} has levels that follow the terrain or the pressure. They are read as flat.")
    names = f"{dimension.name} {dimension.says('standard_name')} {dimension.says('long_name')}".lower()
    is_depth = axis == "z" and not dimension.says("positive") and "depth" in names
    line = -line if is_depth or dimension.says("positive") == "down" else line
    if axis == "x" and unit.startswith("degree"):
        line = np.unwrap(line, period=360)
    metres = metres_in(unit or "m")
    if not (metres or re.fullmatch(_NO_LENGTHS, unit)):
        warn(
            f"{path.name} measures {dimension.name} in {unit[:20]!r}, which is not known. It fills its shape."
        )
    return line * (metres or 1), bool(metres)


def _standard_heights(pascals: Array) -> Array:
    """By the troposphere's formula, and an isothermal layer above it."""
    in_troposphere = 44331 * (1 - (np.maximum(pascals, 22632) / 101325) ** (1 / 5.2559))
    return np.asarray(in_troposphere + 6342 * np.log(22632 / np.clip(pascals, 1e-9, 22632)))


def _is_even(line: Array) -> bool:
    steps = np.diff(line)
    return len(steps) == 0 or bool(np.ptp(steps) < 1e-3 * abs(steps[0]))


def _at_coordinates(values: Array, lines: list[Array]) -> Raster:
    """Evenly spaced values are the centres of voxels, as in every other regular grid."""
    # So that `bounds`, which replace the box, find the axes running upward.
    for axis in (axis for axis, line in enumerate(lines) if line[0] > line[-1]):
        values, lines[axis] = np.flip(values, axis), lines[axis][::-1]
    if all(len(line) > 1 and _is_even(line) for line in lines):
        return placed(
            values, np.array([line[0] for line in lines]), np.diag([np.diff(line).mean() for line in lines])
        )
    return rectilinear(values, lines)
