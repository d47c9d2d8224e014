"""One step of Gauss and Newton for grids: a smoothed linear problem, solved by conjugate gradients."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator, cg

from grinrender.fitting.bases import Basis
from grinrender.fitting.multilevel import Multilevel
from grinrender.fitting.problems import Evaluation, Limits, Values
from grinrender.fitting.smoothing import Smoothing
from grinrender.support.arrays import Array

# How many times stiffer than the rest of its problem a bound is, and a curved edge.
_BOUND_STIFFNESS, _EDGE_STIFFNESS = 30, 3
# Of its own curvature: what is added for a single number, which has no smoothing to make it well posed.
_DAMPING = 1e-6
_TOLERANCE = 1e-4


class Curvature:
    """The Hessian of the misfit, by the numbers of the grids' bases and by the other free keys."""

    def __init__(
        self, found: Evaluation, bases: dict[str, Basis], weights: Array, *, with_numbers: bool = True
    ) -> None:
        self._found, self.bases, self._weights = found, bases, weights
        self._columns = {
            key: found.tangent(key) for key in found.state.values if with_numbers and key not in bases
        }

    def residuals_of(self, change: Values) -> Array:
        each = [self._found.tangent(key, basis.expanded(change[key])) for key, basis in self.bases.items()]
        return np.asarray(sum(each + [column * change[key] for key, column in self._columns.items()]))

    def gradient(self, residuals: Array) -> Values:
        return self._transposed(self._weights * residuals)

    def _transposed(self, weights: Array) -> Values:
        voxels = self._found.adjoint(list(self.bases), weights)
        return {key: basis.reduced(voxels[key]) for key, basis in self.bases.items()} | {
            key: np.array(column @ weights) for key, column in self._columns.items()
        }

    def diagonal(self) -> Values:
        """A grid's is estimated from random signs, and blurred."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(self._weights))
        probe = self._transposed(signs * np.sqrt(self._weights))
        return {
            key: gaussian_filter(probe[key] ** 2, 2, mode="nearest", truncate=2) for key in self.bases
        } | {key: np.array(column**2 @ self._weights) for key, column in self._columns.items()}


class _FieldTerms:
    """What holds one grid beside the data: its smoothing, and springs on its bounds and on a curved edge."""

    def __init__(
        self, basis: Basis, now: Array, limits: Limits, of_data: Array, smoothing: Smoothing, strength: float
    ) -> None:
        self._basis, self._smoothing, self._strength = basis, smoothing, strength
        diagonal = of_data + strength * smoothing.diagonal()
        beyond = now - np.clip(now, *limits)
        self._springs = (_BOUND_STIFFNESS * diagonal * (beyond != 0)).astype(np.float32)
        self._edge = _EDGE_STIFFNESS * (basis.to_edge**2 @ diagonal.ravel())
        self.slope = self._pull(now.astype(np.float32)) + self._springs * beyond
        fixed = (
            self._springs
            + np.reshape((basis.to_edge**2).T @ self._edge, basis.shape)
            + diagonal * ~basis.is_free
        )
        # A ray's turn follows the gradient, and is summed along the ray.
        self.preconditioner = Multilevel(
            lambda width: fixed + of_data / width + strength * smoothing.diagonal(width)
        )

    def _pull(self, values: Array) -> Array:
        pull, to_edge = self._strength * self._smoothing.gradient(values), self._basis.to_edge
        return (
            pull + np.reshape(to_edge.T @ (self._edge * (to_edge @ values.ravel())), values.shape)
            if to_edge.nnz
            else pull
        )

    def times(self, change: Array) -> Array:
        return np.asarray(self._pull(change) + self._springs * change)


class _NumberTerms:
    """The same for one number."""

    def __init__(self, now: Array, limits: Limits, of_data: Array) -> None:
        beyond, self._diagonal = now - np.clip(now, *limits), float(of_data) or 1.0
        self._spring = self._diagonal * (_BOUND_STIFFNESS if beyond else _DAMPING)
        self.slope = self._spring * beyond

    def preconditioner(self, force: Array) -> Array:
        return force / (self._diagonal + self._spring)

    def times(self, change: Array) -> Array:
        return self._spring * change


def smoothed_step(
    curvature: Curvature,
    residuals: Array,
    now: Values,
    limits: dict[str, Limits],
    strength: float,
    iterations: int,
    tick: Callable[[], object],
) -> Values:
    """The values after it. A grid that is still 0 gets an even smoothing, in proportion to its data."""
    of_data, terms = curvature.diagonal(), dict[str, _FieldTerms | _NumberTerms]()
    for key, value in now.items():
        if not (basis := curvature.bases.get(key)):
            terms[key] = _NumberTerms(value, limits[key], of_data[key])
            continue
        smoothing = Smoothing(value, basis.spacing)
        scale = 1 if value.any() else float(np.mean(of_data[key]) / np.mean(smoothing.diagonal())) or 1
        terms[key] = _FieldTerms(basis, value, limits[key], of_data[key], smoothing, strength * scale)
    ends = np.cumsum([one.size for one in now.values()])

    def split(flat: Array) -> Values:
        return {
            key: piece.reshape(now[key].shape)
            for key, piece in zip(now, np.split(flat, ends[:-1]), strict=True)
        }

    def joined(values: Values) -> Array:
        """What is held stays 0."""
        free = {key: values[key] * basis.is_free for key, basis in curvature.bases.items()}
        return np.concatenate([np.ravel(free.get(key, values[key])) for key in now], dtype=float)

    def times_hessian(flat: Array) -> Array:
        change = split(flat.astype(np.float32))
        found = curvature.gradient(curvature.residuals_of(change))
        tick()
        return joined({key: found[key] + terms[key].times(own) for key, own in change.items()})

    def preconditioned(flat: Array) -> Array:
        return joined(
            {key: terms[key].preconditioner(own) for key, own in split(flat.astype(np.float32)).items()}
        )

    hessian, inverse = (
        LinearOperator((ends[-1], ends[-1]), one, dtype=float) for one in (times_hessian, preconditioned)
    )
    slope = joined({key: own + terms[key].slope for key, own in curvature.gradient(residuals).items()})
    step = split(cg(hessian, -slope, rtol=_TOLERANCE, maxiter=iterations, M=inverse)[0])
    return {key: value + step[key] for key, value in now.items()}
