"""One step of Gauss and Newton for grids: a smoothed linear problem, solved by conjugate gradients."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator, cg

from grinrender.fitting.bases import Basis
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


def _edge_springs(basis: Basis, diagonal: Array) -> Array:
    """Their stiffness, at each point of a surface that keeps its values."""
    return np.asarray(_EDGE_STIFFNESS * (basis.to_edge**2 @ diagonal.ravel()))


def smoothed_step(
    curvature: Curvature,
    residuals: Array,
    now: Values,
    limits: dict[str, Limits],
    smoothings: dict[str, Smoothing],
    strength: float,
    iterations: int,
    tick: Callable[[], object],
) -> Values:
    """The values after it. With no `smoothings`, as at the start, each grid gets an even and strong one."""
    slope, diagonal = curvature.gradient(residuals), curvature.diagonal()
    strengths, springs, penalties = {}, {}, dict(smoothings)
    for key, basis in curvature.bases.items():
        if not smoothings:
            penalties[key] = Smoothing.even(basis.shape, basis.spacing)
        own = penalties[key].diagonal()
        strengths[key] = strength if smoothings else float(np.mean(diagonal[key]) / np.mean(own)) or 1.0
        slope[key] = slope[key] + strengths[key] * penalties[key].gradient(now[key].astype(np.float32))
        diagonal[key] = diagonal[key] + strengths[key] * own
    edges = {key: _edge_springs(basis, diagonal[key]) for key, basis in curvature.bases.items()}

    def edge_forces(key: str, values: Array) -> Array:
        matrix = curvature.bases[key].to_edge
        return np.reshape(matrix.T @ (edges[key] * (matrix @ values.ravel())), values.shape)

    for key, basis in curvature.bases.items():
        slope[key] += edge_forces(key, now[key])
        diagonal[key] += np.reshape((basis.to_edge**2).T @ edges[key], basis.shape)
    for key, value in now.items():
        # A value that has passed a bound is drawn back by a spring.
        beyond = value - np.clip(value, limits[key].low, limits[key].high)
        springs[key] = diagonal[key] * ((beyond != 0) * _BOUND_STIFFNESS + _DAMPING * (key not in penalties))
        slope[key], diagonal[key] = slope[key] + springs[key] * beyond, diagonal[key] + springs[key]
    # In these units the diagonal is 1, which is Jacobi's preconditioner. What is held has no unit.
    units = {key: np.where(one > 0, one, np.inf) ** -0.5 for key, one in diagonal.items()}
    units |= {key: (units[key] * basis.is_free).astype(np.float32) for key, basis in curvature.bases.items()}
    ends = np.cumsum([one.size for one in now.values()])

    def split(flat: Array) -> Values:
        pieces = zip(now, np.split(flat, ends[:-1]), strict=True)
        return {key: piece.reshape(now[key].shape) * units[key] for key, piece in pieces}

    def joined(values: Values) -> Array:
        return np.concatenate([np.ravel(values[key] * units[key]) for key in now], dtype=np.float32)

    def times_hessian(flat: Array) -> Array:
        change = split(flat)
        found = curvature.gradient(curvature.residuals_of(change))
        for key, own in change.items():
            found[key] += springs[key] * own
            if key in penalties:
                found[key] += strengths[key] * penalties[key].gradient(own) + edge_forces(key, own)
        tick()
        return joined(found)

    hessian = LinearOperator((ends[-1], ends[-1]), times_hessian, dtype=np.float32)
    step = split(cg(hessian, -joined(slope), rtol=_TOLERANCE, maxiter=iterations)[0])
    return {key: value + step[key] for key, value in now.items()}
