"""The numbers that stand for a change of a grid: one for each voxel, or fewer for a symmetric field."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from grinrender.geometry.cells.lattice import Lattice
from grinrender.geometry.cells.resampling import resampled
from grinrender.support.arrays import Array

Symmetry = Literal["none", "axisymmetric", "layered"]
FACES = tuple(f"{sign}{axis}" for axis in "xyz" for sign in "-+")


@dataclass(frozen=True)
class Basis:
    lattice: Lattice
    """In its object's own coordinates. The axis of a symmetry goes through its middle."""
    symmetry: Symmetry
    axis: int
    edge: frozenset[str]
    """The FACES whose voxels keep their values."""

    def with_counts(self, counts: tuple[int, ...]) -> "Basis":
        lattice = self.lattice
        edges = lattice.edges * np.c_[np.divide(lattice.counts, counts)]
        return Basis(Lattice(lattice.corner, edges, counts), self.symmetry, self.axis, self.edge)

    @property
    def _sizes(self) -> Array:
        return np.asarray(np.linalg.norm(self.lattice.edges, axis=1))

    @property
    def _across(self) -> list[int]:
        return [i for i in range(3) if i != self.axis]

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an axisymmetric one is [along the axis, radius]."""
        counts = self.lattice.counts
        if self.symmetry == "axisymmetric":
            return counts[self.axis], max(-(-min(counts[i] for i in self._across) // 2), 1)
        return counts if self.symmetry == "none" else (counts[self.axis],)

    @property
    def spacing(self) -> tuple[float, ...]:
        sizes = self._sizes.tolist()
        if self.symmetry == "axisymmetric":
            return sizes[self.axis], min(
                sizes[i] * self.lattice.counts[i] for i in self._across
            ) / 2 / self.shape[1]
        return tuple(sizes) if self.symmetry == "none" else (sizes[self.axis],)

    @cached_property
    def is_free(self) -> Array:
        is_free = np.ones(self.shape, bool)
        for face in self.edge:
            axis, end = "xyz".index(face[1]), -(face[0] == "+")
            if self.symmetry == "axisymmetric" and axis != self.axis:
                is_free[:, -1] = False
            elif (self.symmetry == "none" or axis == self.axis) and self.lattice.counts[axis] > 1:
                np.moveaxis(is_free, axis * (self.symmetry == "none"), 0)[end] = False
        return is_free

    @cached_property
    def _rings(self) -> Any:
        """From the radii to the voxels of one slice, by Catmull and Rom's cubic. The last radius holds."""
        count, counts = self.shape[1], self.lattice.counts
        places = [(np.arange(counts[i]) + 0.5 - counts[i] / 2) * self._sizes[i] for i in self._across]
        radii = np.minimum(np.hypot.outer(*places).ravel() / self.spacing[1] - 0.5, count - 1)
        inner = np.floor(radii).astype(int)
        cubic = np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]]) / 2
        weights, rings = np.vander(radii - inner, 4) @ cubic, inner[:, None] + np.arange(-1, 3)
        rings = np.minimum(np.where(rings < 0, -1 - rings, rings), count - 1)
        entries = weights.astype(np.float32).ravel(), rings.ravel(), np.arange(len(radii) + 1) * 4
        return sparse.csr_array(entries, (len(radii), count))

    def blob(self) -> Array:
        """A smooth one in the middle, a third as wide as the grid."""
        middles = [0.5] * len(self.shape) if self.symmetry != "axisymmetric" else [0.5, 0]
        places = [
            ((np.arange(n) + 0.5) / n - at) * (6 if at else 3)
            for n, at in zip(self.shape, middles, strict=True)
        ]
        return np.asarray(np.exp(-sum(one**2 for one in np.ix_(*places))) * self.is_free)

    def expanded(self, numbers: Array) -> Array:
        """The voxels."""
        if self.symmetry == "none":
            return numbers
        across = [self.lattice.counts[i] for i in self._across]
        slices = (
            self._rings @ numbers.T if self.symmetry == "axisymmetric" else np.tile(numbers, (*across, 1))
        )
        return np.moveaxis(slices.reshape(*across, -1), 2, self.axis)

    def reduced(self, voxels: Array) -> Array:
        """The transpose of that."""
        if self.symmetry == "none":
            return voxels
        slices = np.moveaxis(voxels, self.axis, 2).reshape(-1, self.shape[0])
        return np.asarray(
            (self._rings.T @ slices).T if self.symmetry == "axisymmetric" else slices.sum(axis=0)
        )


def resized(values: Array, shape: tuple[int, ...]) -> Array:
    """At the centres of other cells that fill the same box."""
    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
        if old != new:
            values = resampled(values, axis, (np.arange(old) + 0.5) / old, (np.arange(new) + 0.5) / new)
    return np.ascontiguousarray(values)
