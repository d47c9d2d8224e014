"""The index of each type of atmosphere, as a function of height."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from grinrender.assets.profile_tables import read_profile
from grinrender.atmosphere.air import AirColumn, air_column
from grinrender.errors import BadKeyError, blaming
from grinrender.formulas.values import formula_values
from grinrender.scene import atmospheres
from grinrender.scene.formula import parse_height_formula
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

# In metres. Above 100 km the Earth's air no longer bends light measurably.
_USUAL_TOP = 1e5
# A deeper one is followed until it is this near its last index, if it settles well below this height.
_SETTLED, _HIGHEST_TOP = 2e-9, 2e7
# A formula is followed only while it stays within this factor of its value at the ground.
_MOST_CHANGE = 4
# The shore of the Dead Sea is at -440 m, and some mines are deeper.
_DEEPEST_LAND = -1000
# A mirage ends where what is left of its change in n² is below this.
_NEGLIGIBLE = 1e-10
# Heights are sampled from this far above the ground, each this fraction above the last.
_FINEST, _SPACING = 1e-6, 2e-4


@dataclass(frozen=True, eq=False)
class Profile:
    excess: Callable[[Array], Array]
    """n² - 1, between the bottom and the top."""
    bottom: float
    top: float
    kinks: Array = field(default_factory=lambda: np.zeros(0))
    columns: tuple[AirColumn, ...] = ()
    """Of real air: its own, or those of the soundings that it lies between."""

    def index(self, heights: Array) -> Array:
        return np.asarray(np.sqrt(1 + self.excess(np.clip(heights, self.bottom, self.top))))

    def raised_to(self, top: float) -> "Profile":
        """The same index, with some of the still air above it counted in."""
        kinks = np.append(self.kinks, self.top)
        return replace(
            self, excess=lambda h: self.excess(np.minimum(h, self.top)), top=max(top, self.top), kinks=kinks
        )

    def sampled_heights(self) -> Array:
        return np.unique(np.concatenate([-_away(-self.bottom), _away(self.top), self.kinks]))


def _away(distance: float) -> Array:
    """From 0 to a distance, closest together near 0."""
    reach = math.log1p(distance / _FINEST)
    return np.append(_FINEST * np.expm1(np.arange(0, reach - _SPACING / 2, _SPACING)), distance)


def make_profile(scene: Scene) -> Profile:
    atmosphere, render, is_on_earth = scene.atmosphere, scene.render, scene.observer is not None
    assert atmosphere
    match atmosphere:
        case atmospheres.TableAtmosphere():
            return _tabulated(atmosphere)
        case atmospheres.Air(soundings=tuple() as stations):
            return _between(stations, render.wavelength, is_on_earth)
        case atmospheres.Air():
            column = air_column(atmosphere, is_on_earth=is_on_earth)
            if scene.has_air_below_the_sea:
                column = column.deepened(_DEEPEST_LAND)
            bottom = min(column.heights[0], 0)
            if bottom < -(atmosphere.planet_radius or np.inf) / 2:
                raise BadKeyError("temperature", "the first row is too deep in the planet. Raise it.")
            return Profile(
                _from_refractivity(lambda h: column.refractivity(h, render.wavelength)),
                bottom,
                column.heights[-1],
                column.heights,
                (column,),
            )
        case atmospheres.Mirage():
            far, amount = mirage_terms(atmosphere)
            top = math.log(max(abs(amount) / _NEGLIGIBLE, 1)) / atmosphere.beta
            return Profile(lambda h: far + amount * np.exp(-atmosphere.beta * h), 0, top)
        case atmospheres.LinearAtmosphere():
            return _bounded(atmosphere, "gradient", lambda h: atmosphere.index - 1 + atmosphere.gradient * h)
        case atmospheres.Logarithmic():
            index, change, height = atmosphere.index, atmosphere.change, atmosphere.height
            profile = _bounded(atmosphere, "change", lambda h: index - 1 + change * np.log1p(h / height))
            return Profile(profile.excess, 0, profile.top)
        case atmospheres.FormulaAtmosphere():
            formula = parse_height_formula(atmosphere.index)
            return _bounded(
                atmosphere,
                "index",
                lambda h: formula_values(formula, np.outer(h, [0, 1, 0]), render, exact=True) - 1,
            )


def _columns_of(stations: tuple[atmospheres.Station, ...], is_on_earth: bool) -> list[AirColumn]:
    columns = []
    for i, station in enumerate(stations):
        try:
            columns.append(air_column(station, is_on_earth=is_on_earth).continued())
        except BadKeyError as error:
            raise BadKeyError(f"soundings.{i}.file", str(error)) from error
    return columns


def _between(stations: tuple[atmospheres.Station, ...], wavelength: float, is_on_earth: bool) -> Profile:
    """At the origin."""
    columns = _columns_of(stations, is_on_earth)
    weights = [np.interp(0, [one.distance for one in stations], row) for row in np.eye(len(stations))]

    def refractivity(heights: Array) -> Array:
        each = [one.held_refractivity(heights, wavelength) for one in columns]
        return np.asarray(np.dot(weights, each))

    kinks = np.concatenate([one.heights for one in columns])
    return Profile(
        _from_refractivity(refractivity), 0, max(kinks.max(), 1), kinks[kinks > 0], columns=tuple(columns)
    )


def _tabulated(table: atmospheres.TableAtmosphere) -> Profile:
    key = "file" if table.file else "rows"
    with blaming(key):
        heights, values = (
            read_profile(table.file, table.values) if table.file else np.array(table.rows, float)
        ).T
    if table.values == "modified_refractivity" and table.planet_radius:
        values = values - 1e6 * heights / table.planet_radius

    def refractivity(at: Array) -> Array:
        own = np.interp(at, heights, values)
        if table.values == "speed":
            return np.asarray((table.reference_speed or np.interp(0, heights, values)) / own - 1)
        return np.asarray(own - 1 if table.values == "index" else 1e-6 * own)

    _require_usable(key, refractivity, heights, "If this is a refractivity or a speed, say so in `values`")
    if heights[0] < -(table.planet_radius or np.inf) / 2 or np.abs(heights).max() > atmospheres.HIGHEST:
        raise BadKeyError(key, "a row is too far from the ground. Give heights in metres.")
    return Profile(_from_refractivity(refractivity), min(heights[0], 0), max(heights[-1], 0), heights)


def mirage_terms(mirage: atmospheres.Mirage) -> tuple[float, float]:
    """A - 1 and B, of n² = A + B exp(-beta h)."""
    if isinstance(mirage, atmospheres.InferiorMirage):
        return mirage.mu0**2 - 1 + mirage.mu1**2, -(mirage.mu1**2)
    return mirage.mu0**2 - 1, mirage.mu1**2


def _from_refractivity(refractivity: Callable[[Array], Array]) -> Callable[[Array], Array]:
    def excess(heights: Array) -> Array:
        values = refractivity(heights)
        return np.asarray(values * (2 + values))

    return excess


def _require_usable(key: str, refractivity: Callable[[Array], Array], heights: Array, remedy: str) -> None:
    with np.errstate(all="ignore"):
        indices = 1 + refractivity(heights)
    for i in np.flatnonzero(~((indices >= 0.01) & (indices <= 100)))[:1]:
        raise BadKeyError(
            key, f"the index is {indices[i]:.4g} at {heights[i]:.5g} m, and must be 0.01 to 100. {remedy}."
        )


def _bounded(atmosphere: atmospheres.Unbounded, key: str, refractivity: Callable[[Array], Array]) -> Profile:
    """It reaches up and down from the ground for as far as its index is usable."""

    def indices(heights: Array) -> Array:
        with np.errstate(all="ignore"):
            return 1 + refractivity(heights)

    def farthest(heights: Array) -> float:
        changes = indices(heights) / indices(heights[:1])
        usable = np.logical_and.accumulate((changes >= 1 / _MOST_CHANGE) & (changes <= _MOST_CHANGE))
        return float(heights[usable][-1])

    _require_usable(key, refractivity, np.zeros(1), "Change it")
    if atmosphere.top:
        _require_usable(key, refractivity, _away(atmosphere.top), "Lower the top")
    depth = min(_USUAL_TOP, (atmosphere.planet_radius or np.inf) / 2)
    top = atmosphere.top or farthest(_away(_USUAL_TOP))
    if not atmosphere.top and top == _USUAL_TOP and farthest(higher := _away(_HIGHEST_TOP)) == _HIGHEST_TOP:
        unsettled = higher[np.abs(indices(higher) - indices(higher[-1:])) > _SETTLED].max(initial=0)
        top = max(top, unsettled) if unsettled < _HIGHEST_TOP / 2 else top
    if top == 0:
        raise BadKeyError(key, "the index jumps, or is not a number, just above height 0. Change it.")
    return Profile(_from_refractivity(refractivity), farthest(-_away(depth)), top)
