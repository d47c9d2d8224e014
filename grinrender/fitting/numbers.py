"""Fitting a few numbers, by SciPy's trust-region least squares."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from grinrender.derivatives.keys import is_face_radius
from grinrender.errors import InputError, warn
from grinrender.fitting.noise import rms
from grinrender.fitting.problems import Evaluation, Limits, Problem, Values
from grinrender.support.arrays import Array

_MOST_EVALUATIONS, _TOLERANCE = 200, 1e-7
# A combination of keys that does less than this fraction of what each does alone is lost in rounding.
_LEAST_EFFECT = 3e-5
# In root mean squares of the first residuals: what a lost ray costs.
_LOSS = 3


def balancing_weights(found: Evaluation, problem: Problem) -> Array:
    """They give each kind of residual the same size, since nothing else compares their units."""
    weights = np.ones(len(found.residuals))
    for group in problem.measurements.kinds.values():
        weights[group.rows] = 1 / np.hypot(rms(found.residuals[group.rows]), group.rounding)
    return weights


def fit_numbers(
    problem: Problem,
    start: Values,
    limits: dict[str, Limits],
    weights: Array,
    report: Callable[[Values, Evaluation], object],
) -> Values:
    """`weights` multiply the residuals. `report` is called at each better point."""
    # A face goes from convex to concave through an infinite radius, so its curvature is what moves.
    is_radius = np.array([_is_free_radius(problem, key, limits[key]) for key in start])

    def turned(numbers: Array) -> Array:
        return np.asarray(
            np.divide(1, numbers, out=np.array(numbers, float), where=is_radius & (numbers != 0))
        )

    def values_of(numbers: Array) -> Values:
        return dict(zip(start, map(np.array, turned(numbers)), strict=True))

    @lru_cache(2)
    def evaluated(packed: bytes) -> Evaluation:
        return problem.evaluate(values_of(np.frombuffer(packed)))

    first = turned(np.array(list(start.values())))
    weights = weights / (np.linalg.norm(weights * evaluated(first.tobytes()).residuals) or 1)

    def residuals(numbers: Array) -> Array:
        try:
            found = evaluated(numbers.tobytes())
        except InputError:
            # The optimiser then takes a shorter step.
            return np.full(len(weights), np.inf)
        return np.where(found.is_lost, _LOSS / np.sqrt(len(weights)), weights * found.residuals)

    def jacobian(numbers: Array) -> Array:
        report(values_of(numbers), found := evaluated(numbers.tobytes()))
        slopes = np.where(is_radius, -(turned(numbers) ** 2), 1)
        return np.asarray(np.column_stack([found.tangent(key) for key in start]) * weights[:, None] * slopes)

    bounds = np.array([[one.low, one.high] for one in map(limits.__getitem__, start)]).T
    result = least_squares(
        residuals,
        first,
        jacobian,
        bounds,
        x_scale="jac",
        ftol=_TOLERANCE,
        xtol=_TOLERANCE,
        gtol=1e-14,
        max_nfev=_MOST_EVALUATIONS,
    )
    if result.status == 0:
        warn(f"the fit has not settled after {_MOST_EVALUATIONS} tries. Fit the scene that it wrote again.")
    return values_of(result.x)


def _is_free_radius(problem: Problem, key: str, limits: Limits) -> bool:
    return is_face_radius(problem.keys.paths[key]) and bool(np.isinf(np.array(limits)).all())


def standard_errors(found: Evaluation, weights: Array) -> dict[str, float]:
    """Of each key, if the residuals are noise. It warns of the keys that the data cannot decide."""
    keys = list(found.state.values)
    jacobian = np.column_stack([found.tangent(key) for key in keys]) * weights[:, None]
    sizes = np.linalg.norm(jacobian, axis=0)
    square = np.linalg.qr(jacobian / np.where(sizes > 0, sizes, 1), mode="r")
    _, effects, mixtures = np.linalg.svd(np.pad(square, [(0, len(keys) - len(square)), (0, 0)]))
    is_blind = effects < _LEAST_EFFECT
    is_undecided = np.linalg.norm(mixtures[is_blind], axis=0) > 0.01
    if is_undecided.any():
        names = ", ".join(key for key, flag in zip(keys, is_undecided, strict=True) if flag)
        warn(f"the data cannot decide {names}: other values fit as well. Free fewer keys, or add other rays.")
    noise = np.linalg.norm(weights * found.residuals) / np.sqrt(max(len(weights) - len(keys), 1))
    spreads = np.linalg.norm(mixtures[~is_blind] / effects[~is_blind, None], axis=0)
    errors = np.divide(noise * spreads, sizes, out=np.full(len(keys), np.inf), where=~is_undecided)
    return dict(zip(keys, errors.tolist(), strict=True))
