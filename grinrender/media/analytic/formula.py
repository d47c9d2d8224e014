"""Media given by a formula, whose rays are integrated."""

from dataclasses import replace
from functools import cache

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.formulas.instructions import Code
from grinrender.formulas.records import formula_codes, pack_formula
from grinrender.formulas.values import formula_values, values_by_band
from grinrender.layout.formulas import FORMULA
from grinrender.layout.packed import MediumCode
from grinrender.media.analytic.profiles import formula_of
from grinrender.media.field import Field, Graded, Site, Uniform, build_field
from grinrender.scene.formula import Node
from grinrender.scene.media import HeatPlume, Smooth
from grinrender.shapes.box import BoxSolid
from grinrender.support.arrays import Array

CODE = MediumCode("formula", FORMULA, integrated=True)
_BLAMED_KEYS = ("coefficients", "drop", "index", "radius")


@build_field.register
def _smooth(medium: Smooth, site: Site) -> Field:
    formula = formula_of(medium, site.body.solid, site.height)
    key = next(key for key in _BLAMED_KEYS if hasattr(medium, key))
    lowest, highest = require_positive(formula, site, key)
    by_band = "wavelength" in formula.variables
    wavelengths = site.wavelengths if by_band else site.wavelengths[:1]
    for wavelength in wavelengths[[0, -1]].tolist() if by_band else ():
        require_positive(
            formula, replace(site, render=site.render.model_copy(update={"wavelength": wavelength})), key
        )
    if not formula.varies_in_space:
        return Uniform(lowest, values_by_band(formula, wavelengths, site.render) if by_band else None)

    placement = site.body.placement
    data, codes = pack_formula(formula, placement.origin, placement.inverse, wavelengths, site.render)
    edge = float(np.median(formula_values(formula, site.body.solid.surface_points()[::7], site.render)))
    data = data if by_band else data[0]
    return Graded(CODE, data, (lowest, highest), site.surfaces, edge_index=edge, formula_codes=codes)


@cache
def plume_codes() -> tuple[Code, ...]:
    """Those of a `heat_plume` that is not laminar, which are the same whatever its shape and numbers."""
    return formula_codes(formula_of(HeatPlume.model_construct(), BoxSolid((1, 1, 1))), np.eye(3))


def require_positive(formula: Node, site: Site, key: str) -> tuple[float, float]:
    """Looks at points throughout the body, and returns the lowest and highest index that it finds.

    If the index is unusable somewhere, it looks again at only the points that rays can come to.
    """
    try:
        return _index_range(formula, site.body.solid.sample_points(), site, key)
    except BadKeyError:
        if not site.obstacles:
            raise
    return _index_range(formula, site.reachable_points, site, key)


def _index_range(formula: Node, points: Array, site: Site, key: str) -> tuple[float, float]:
    exact, as_rendered = (formula_values(formula, points, site.render, exact=flag) for flag in (True, False))

    def refuse(faulty: Array, problem: str, remedy: str) -> None:
        if faulty.any():
            x, y, z = points[faulty][np.argmin(np.nan_to_num(exact[faulty]))]
            raise BadKeyError(
                key, f"the index {problem} at ({x:.3g}, {y:.3g}, {z:.3g}) in the object{remedy}."
            )

    refuse(np.isnan(exact), "is not a number", ". Check for roots and logarithms of negative values")
    refuse(
        exact <= 0, f"falls to {exact.min():.4g}", ", and must stay positive. Raise it or shrink the object"
    )
    too_large = np.isfinite(exact) & ((exact > 1e6) | ~np.isclose(as_rendered, exact, rtol=1e-6))
    # A lens may be infinite at a point or along a line.
    too_large |= np.isinf(exact) & (np.isinf(exact).mean() > 0.01)
    refuse(too_large, "or a part of it is too large", ". Keep exp's argument below 40, and divisors from 0")
    return float(exact.min()), float(exact.max())
