"""Radiosonde ascents, as the University of Wyoming's archive serves them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.assets.tables import read_table
from grinrender.errors import InputError
from grinrender.support.arrays import Array

_COLUMNS = ("geopotential height_m", "temperature_c", "pressure_hpa", "relative humidity_%")
_OTHER_NAMES = {
    **dict.fromkeys(("hght", "height", "height_m"), _COLUMNS[0]),
    **dict.fromkeys(("temp", "temperature"), _COLUMNS[1]),
    **dict.fromkeys(("pres", "pressure"), _COLUMNS[2]),
    **dict.fromkeys(("relh", "relative humidity", "humidity_%"), _COLUMNS[3]),
}
_RANGES = ((-500, 100_000, "m"), (-150, 100, "°C"), (0.001, 1200, "hPa"), (0, 120, "%"))
# Archives write -999 or -9999 for a value that is missing.
_MISSING = -990


@dataclass(frozen=True)
class Sounding:
    heights: Array
    """Above the sea."""
    celsius: Array
    humidity: Array
    pressure: float
    """At the first height."""


def read_sounding(path: Path) -> Sounding:
    """Rows without a height or a temperature are passed over, and so are those where the balloon sinks."""
    table = read_table(path, _COLUMNS, other_names=_OTHER_NAMES, optional=_COLUMNS[3:], blanks=True)
    values = np.where(table.values < _MISSING, np.nan, table.values)
    for name, column, (low, high, unit) in zip(_COLUMNS, values.T, _RANGES, strict=True):
        for row in np.flatnonzero((column < low) | (column > high))[:1]:
            raise InputError(
                f"{path}:{table.lines[row]}: {name}: expected {low:g} to {high:g} {unit}, "
                f"but found {column[row]:g}. Check its unit."
            )
    values = values[~np.isnan(values[:, :2]).any(axis=1)]
    if len(values) and values[0, 0] > values[-1, 0]:
        values = values[::-1]
    values = values[np.diff(np.maximum.accumulate(values[:, 0]), prepend=-np.inf) > 0]
    if len(values) < 2 or np.isnan(values[0, 2]):
        raise InputError(
            f"{path}: a sounding needs two heights with a temperature, and a pressure at the first. Add them."
        )
    heights, celsius, pressures, percent = values.T
    known = ~np.isnan(percent)
    humidity = np.interp(heights, heights[known], percent[known]) / 100 if known.any() else 0 * heights
    return Sounding(heights, celsius, np.minimum(humidity, 1), float(pressures[0]))
