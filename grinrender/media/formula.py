"""Media given by a formula, whose rays are integrated."""

import numpy as np

from grinrender.arrays import Array
from grinrender.errors import BadKeyError
from grinrender.layout.declare import Struct, followed_by
from grinrender.layout.packed import MediumCode
from grinrender.media.field import Field, Graded, Site, Uniform, build_field
from grinrender.media.formula_code import write_code
from grinrender.media.formula_values import formula_values
from grinrender.media.profiles import formula_of
from grinrender.scene.formula import Node
from grinrender.scene.media import Smooth

FORMULA = Struct("FormulaMedium", origin="float3", axes="float3[3]", constants="uint")
_ORIGIN = np.zeros((1, 3))
_BLAMED_KEYS = ("coefficients", "drop", "index", "radius")


@build_field.register
def _smooth(medium: Smooth, site: Site) -> Field:
    formula = formula_of(medium, site.body.solid)
    require_positive(formula, site, next(key for key in _BLAMED_KEYS if hasattr(medium, key)))
    if not formula.varies_in_space:
        return Uniform(formula_values(formula, _ORIGIN, site.render)[0])
    code, placement = write_code(formula), site.body.placement
    values = [formula_values(constant, _ORIGIN, site.render)[0] for constant in code.constants]
    data = followed_by(
        FORMULA.new(origin=placement.origin, axes=placement.inverse),
        constants=np.clip([*values, 0], -3e38, 3e38).astype(np.float32),
    )
    return Graded(MediumCode(code.name, FORMULA, True, code.source), data, surfaces=site.surfaces)


def require_positive(formula: Node, site: Site, key: str) -> float:
    """Looks at points throughout the body, and returns the lowest index that it finds."""
    points = site.body.solid.sample_points()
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
    return float(exact.min())
