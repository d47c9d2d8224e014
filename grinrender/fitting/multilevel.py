"""A preconditioner for fields: Jacobi's, summed over ever coarser grids (Bramble, Pasciak and Xu 1990).

By itself, Jacobi's leaves the broad shape of a field to hundreds of iterations.
"""

from collections.abc import Callable

import numpy as np

from grinrender.support.arrays import Array, along_axes

# An axis with no more cells than this is not halved.
_FEWEST_CELLS = 4


class Multilevel:
    def __init__(self, stiffness: Callable[[int], Array]) -> None:
        """`stiffness` gives that of each cell in a bump of some width, in cells."""
        self._inverses = [1 / (finest := stiffness(1)).astype(np.float32)]
        self._prolongations: list[list[Array]] = []
        shape = finest.shape
        while max(shape) > _FEWEST_CELLS:
            self._prolongations.append([_prolongation(count) for count in shape])
            means = stiffness(2 ** len(self._prolongations))
            for matrices in self._prolongations:
                means = along_axes([(one / one.sum(axis=0)).T for one in matrices], means)
            shape = means.shape
            self._inverses.append(1 / (means * np.float32(finest.size / means.size)))

    def __call__(self, forces: Array, level: int = 0) -> Array:
        moves = forces * self._inverses[level]
        if level < len(self._prolongations):
            matrices = self._prolongations[level]
            moves += along_axes(matrices, self(along_axes([one.T for one in matrices], forces), level + 1))
        return np.asarray(moves)


def _prolongation(count: int) -> Array:
    """Linear interpolation from half as many cells."""
    coarse = -(-count // 2) if count > _FEWEST_CELLS else count
    places, centres = ((np.arange(one) + 0.5) / one for one in (count, coarse))
    return np.array([np.interp(places, centres, row) for row in np.eye(coarse)], np.float32).T
