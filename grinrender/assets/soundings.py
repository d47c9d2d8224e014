"""Soundings: the temperature by height, from an archive of radiosondes or from a typed table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.assets.sounding_formats import Rows, read_rows
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array

_KELVIN = 273.15
# The gas constant of dry air over gravity, in m/K.
_METRES_PER_KELVIN = 29.27
# A log this long that seldom changes direction is of one flight, and not a list in some other order.
_LONG_LOG, _SELDOM = 200, 0.05
# In metres: weather changes the pressure by no more than this much height does.
_MOST_WEATHER = 500


@dataclass(frozen=True)
class Sounding:
    """By rising height."""

    heights: Array
    celsius: Array
    humidity: Array
    """Relative, from 0 to 1. It is NaN where it is not known, and so is the dew point."""
    dew_points: Array
    pressure: float
    """At the first height, in hPa."""
    ground: float
    """The height above the sea that its own are counted from, as far as can be told. It is usually 0."""
    is_above_ground: bool


def read_sounding(path: Path, launch: str | None = None) -> Sounding:
    """`launch` is the start of a date and hour, for a file with several ascents."""
    rows = read_rows(path, launch)
    heights, celsius, pressures, percent, dew_points = rows.values.T
    heights = _with_heights_from_pressure(heights, celsius, pressures)
    order = _rising_rows(path, rows, heights, celsius)
    if len(order) < 2:
        raise InputError(f"{path}: a sounding needs two heights with a temperature. Add them.")
    heights, celsius, pressures, percent = heights[order], celsius[order], pressures[order], percent[order]
    falls = _falls_of_pressure(heights, celsius)
    if not rows.is_archive:
        _question_units(path, heights, celsius, pressures, falls)
    known = np.flatnonzero(~np.isnan(pressures))
    pressure = pressures[known[0]] * np.exp(falls[known[0]]) if len(known) else _standard_pressure(heights[0])
    ground = 44331 * (1 - (pressure / 1013.25) ** (1 / 5.2559)) - heights[0]
    ground = ground if not rows.is_archive and (rows.is_above_ground or ground > _MOST_WEATHER) else 0
    return Sounding(
        heights,
        celsius,
        np.minimum(percent / 100, 1),
        dew_points[order],
        float(pressure),
        ground,
        rows.is_above_ground or ground != 0,
    )


def _standard_pressure(height: float) -> float:
    """In hPa, by the troposphere's formula, and an isothermal layer above it."""
    return float(
        1013.25 * (1 - min(height, 11000) / 44331) ** 5.2559 * np.exp(-max(height - 11000, 0) / 6342)
    )


def _layer_means(celsius: Array) -> Array:
    return np.asarray(_METRES_PER_KELVIN * (_KELVIN + (celsius[1:] + celsius[:-1]) / 2))


def _falls_of_pressure(heights: Array, celsius: Array) -> Array:
    """ln(p0 / p) at each row, by the hypsometric equation."""
    return np.concatenate([[0], np.cumsum(np.diff(heights) / _layer_means(celsius))])


def _with_heights_from_pressure(heights: Array, celsius: Array, pressures: Array) -> Array:
    """Archives give the height of only some levels. The others are fitted between those."""
    levels = np.flatnonzero(~np.isnan(celsius + pressures))
    levels = levels[np.argsort(-pressures[levels], kind="stable")]
    is_known = ~np.isnan(heights[levels])
    if is_known.all() or not is_known.any():
        return heights
    rises = np.concatenate(
        [[0], np.cumsum(-np.diff(np.log(pressures[levels])) * _layer_means(celsius[levels]))]
    )
    fitted = rises + np.interp(rises, rises[is_known], (heights[levels] - rises)[is_known])
    heights = heights.copy()
    heights[levels[~is_known]] = fitted[~is_known]
    return heights


def _rising_rows(path: Path, rows: Rows, heights: Array, celsius: Array) -> Array:
    def leave_out(numbers: Array, reason: str) -> None:
        if len(numbers) and not rows.is_archive:
            more = f" and {len(numbers) - 1:,} more are" if len(numbers) > 1 else " is"
            warn(f"{path}:{rows.lines[numbers[0]]}: this row{more} left out, {reason}.")

    is_blank = np.isnan(heights + celsius)
    leave_out(np.flatnonzero(is_blank), "for want of a height or a temperature. Fill it in, or delete it")
    order = np.flatnonzero(~is_blank)
    steps = np.sign(np.diff(heights[order]))
    is_log = len(order) > _LONG_LOG and np.mean(np.diff(steps[steps != 0]) != 0) < _SELDOM
    if rows.is_flight or is_log:
        order = order[::-1] if len(order) and heights[order].argmax() == 0 else order
        reason = "where the balloon does not rise. Cut the table to its ascent"
    else:
        order = order[np.argsort(heights[order], kind="stable")]
        reason = "since another has the same height. Keep one"
    is_rising = np.diff(np.maximum.accumulate(heights[order]), prepend=-np.inf) > 0
    leave_out(order[~is_rising], reason)
    return np.asarray(order[is_rising])


def _question_units(path: Path, heights: Array, celsius: Array, pressures: Array, falls: Array) -> None:
    known, span = np.flatnonzero(~np.isnan(pressures)), heights[-1] - heights[0]
    remedy = "Name the units in the header, as in height (km) or pressure (kPa)"
    if len(known) == 0 or np.ptp(pressures[known]) == 0:
        if span < 100 and celsius[0] - celsius.min() > 40 and celsius.min() < -20:
            warn(f"{path}: the air cools to {celsius.min():g} °C in {span:g} m. Are these km? {remedy}.")
        if len(known) == 0:
            return
    first, last = known[0], known[-1]
    # Heights may be counted from the ground, which in a town is up to 5 km above the sea.
    if not 0.45 < pressures[first] / _standard_pressure(heights[first]) < 1.3:
        warn(f"{path}: {pressures[first]:g} hPa is not the pressure at {heights[first]:g} m. {remedy}.")
        return
    found, expected = np.log(pressures[first] / pressures[last]), falls[last] - falls[first]
    # Pressures are often rounded to 1 hPa, or one is repeated in every row.
    if found != 0 and abs(found - expected) > 0.25 * max(abs(found), expected) + 1.5 / pressures[last]:
        ratio = found / expected
        guess = (
            " Are the heights in km?" if ratio > 300 else " Are they in feet?" if 0.2 < ratio < 0.4 else ""
        )
        warn(
            f"{path}: its heights span {heights[last] - heights[first]:g} m, but its pressures span "
            f"{ratio * (heights[last] - heights[first]):.0f} m.{guess} {remedy}."
        )
