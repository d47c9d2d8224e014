"""What grids and tetrahedra share: where their indices come from, and when their voxels merge."""

import re
from collections.abc import Callable

import numpy as np

from grinrender.assets.fields.contents import Request
from grinrender.atmosphere.air import GAS_CONSTANT
from grinrender.atmosphere.ciddor import ZERO_CELSIUS
from grinrender.errors import BadKeyError, warn
from grinrender.formulas.values import formula_values
from grinrender.media.analytic.formula import require_positive
from grinrender.media.analytic.profiles import formula_of
from grinrender.media.field import Site
from grinrender.scene.media import Grid, Sampled
from grinrender.support.arrays import Array

# A gas bends rays very little, so its tolerance follows its own range of index, times this.
_GAS_CARE = 100
# Tellurium reaches 6.2. A plasma may fall to 0, but not throughout.
_LOWEST_INDEX, _HIGHEST_INDEX = 0.5, 7
# The spellings of the unit of each kind of `values`, without spaces or marks.
_UNITS = {
    "index": "1|-|none|dimensionless|unitless|riu",
    "density": "kg(/m[3³]|m-3)",
    "temperature": "(°|deg(rees?)?)?(c|celsius|centigrade)",
    "kelvin": "(°|deg(rees?)?)?(k|kelvins?)",
}


def request_of(medium: Sampled) -> Request:
    axes, bounds = (medium.axes, medium.bounds) if isinstance(medium, Grid) else (None, None)
    return Request(
        not isinstance(medium, Grid), medium.index is None, medium.field, axes, medium.step, bool(bounds)
    )


def index_sampler(medium: Sampled, site: Site) -> Callable[[Array], Array]:
    """The medium's `index` at N x 3 points in the object's own coordinates."""
    assert medium.index is not None
    formula = formula_of(medium.index, site.body.solid, site.height)
    lowest, highest = require_positive(formula, site, "index")
    # Cells reach a little outside the object, and into obstacles, where the formula may be anything.
    most = 2 * highest if site.obstacles else 1e6
    return lambda points: np.clip(
        np.nan_to_num(formula_values(formula, points, site.render)), lowest / 2, most
    )


def indices_from_file(values: Array, medium: Sampled, name: str) -> Array:
    with np.errstate(all="ignore"):
        index = values.astype(float)
        if medium.missing is not None:
            index[np.isnan(index)] = medium.missing
        index *= medium.scale
        index += medium.offset
        if medium.values == "temperature" and not medium.given("offset"):
            _question_celsius(index, name)
        if medium.values == "kelvin":
            _require(index > 0, index, name, "a temperature", "above absolute zero")
        if medium.values == "temperature":
            _require(index > -ZERO_CELSIUS, index, name, "a temperature", "above absolute zero")
        index = indices_of_values(index, medium)
    _require((index > 0) & (index < 1e6), index, name, "an index", "positive")
    if index.max() > _HIGHEST_INDEX or index.max() < _LOWEST_INDEX:
        warn(
            f"{name} gives an index of {index.max():.4g}, which no transparent matter has. If it holds "
            "another quantity, give values: density, temperature or kelvin, or map it with scale and offset."
        )
    return np.asarray(index)


def indices_of_values(values: Array, medium: Sampled) -> Array:
    """From the medium's `values`, after any scale or offset. It is infinite at absolute zero and below."""
    if medium.values in ("temperature", "kelvin"):
        kelvin = np.maximum(values + ZERO_CELSIUS * (medium.values == "temperature"), 0)
        with np.errstate(divide="ignore"):
            values = 100 * medium.pressure / (GAS_CONSTANT * kelvin)
    return values if medium.values == "index" else 1 + medium.gladstone_dale * values


def values_of_indices(indices: Array, medium: Sampled) -> tuple[Array, Array]:
    """The inverse of that, and the derivative of the index by each value."""
    if medium.values == "index":
        return indices, np.ones(1)
    density = (indices - 1) / medium.gladstone_dale
    if medium.values == "density":
        return density, np.full(1, medium.gladstone_dale)
    kelvin = 100 * medium.pressure / (GAS_CONSTANT * density)
    return kelvin - ZERO_CELSIUS * (medium.values == "temperature"), (1 - indices) / kelvin


def is_unit_of(values: str, unit: str) -> bool:
    return bool(re.fullmatch(_UNITS[values], _letters(unit)))


def _letters(unit: str) -> str:
    return re.sub(r"[\s_*^.]", "", unit.lower())


def question_unit(unit: str, medium: Sampled, name: str) -> None:
    """`unit` is the one that a file names for its values. A scale or an offset may be there to convert it."""
    if _letters(unit) and not (
        medium.given("scale") or medium.given("offset") or is_unit_of(medium.values, unit)
    ):
        fitting = [values for values in _UNITS if is_unit_of(values, unit)]
        remedy = f"Give values: {fitting[0]}" if fitting else "Convert it with scale and offset"
        warn(
            f"{name} says that its values are in {unit[:40]!r}, and they are read as {medium.values}. "
            f"{remedy}."
        )


def _question_celsius(celsius: Array, name: str) -> None:
    """Even a flame has ordinary air around it."""
    if 200 < celsius.min() < 330:
        warn(
            f"{name} is nowhere colder than {celsius.min():.4g}, which is read as °C. If it is in kelvin, "
            "give values: kelvin. If not, offset: 0 silences this warning."
        )


def _require(valid: Array, values: Array, name: str, quantity: str, condition: str) -> None:
    if not valid.all():
        place = np.argwhere(~valid)[0]
        value = values[tuple(place)]
        remedy = (
            "Map the values with scale and offset"
            if np.isfinite(value)
            else "Give `missing` a value for each NaN"
        )
        raise BadKeyError(
            "data" if name == "data" else "file",
            f"{name} gives {quantity} of {value:.4g} at {place.tolist()}, "
            f"which must be {condition}. {remedy}.",
        )


def merging_tolerances(
    medium: Sampled, site: Site, voxel_edge: float, lowest_index: float, highest_index: float
) -> tuple[float, float]:
    """ε, for each of the object's own metres, and δ.

    A gradient that is wrong by g moves a ray by at most g D² / 2n across a size D, and a node's gradient
    is within ε of every one that it stands for. Indices within δ keep gradients within δ over a voxel.
    """
    size = float(np.linalg.norm(np.ptp(site.body.solid.bounds(), axis=0)))
    # The bending in a gas may be less than the accuracy, and must still be kept.
    epsilon = site.accuracy * min(2 * lowest_index, _GAS_CARE * (highest_index - lowest_index) + 1e-12) / size
    return (
        epsilon if medium.gradient_tolerance is None else medium.gradient_tolerance,
        epsilon * voxel_edge if medium.index_tolerance is None else medium.index_tolerance,
    )
