"""The numbers that stand for a change of a grid: one for each voxel, or fewer for a symmetric field."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline

from grinrender.geometry.cells.lattice import Lattice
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
    """The FACES on which the field keeps its values."""
    surface: Array | None = None
    """Points on the object's surface, in the same coordinates, if it is the edge, and no voxels are."""

    def with_counts(self, counts: tuple[int, ...]) -> "Basis":
        lattice = self.lattice
        edges = lattice.edges * np.c_[np.divide(lattice.counts, counts)]
        return replace(self, lattice=Lattice(lattice.corner, edges, counts))

    @property
    def _sizes(self) -> Array:
        return np.asarray(np.linalg.norm(self.lattice.edges, axis=1))

    @property
    def _across(self) -> list[int]:
        return [i for i in range(3) if i != self.axis]

    @cached_property
    def _radii(self) -> tuple[int, float]:
        """Their number and their spacing. They reach the sides, or the corners if a surface is the edge."""
        counts, widths = (
            np.array(one)[self._across] for one in (self.lattice.counts, self._sizes * self.lattice.counts)
        )
        count = -(-int(counts.min()) // 2)
        spacing = float(widths.min()) / 2 / count
        return count if self.surface is None else int(np.ceil(np.linalg.norm(widths) / 2 / spacing)), spacing

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an axisymmetric one is [along the axis, radius]."""
        counts = self.lattice.counts
        if self.symmetry == "axisymmetric":
            return counts[self.axis], self._radii[0]
        return counts if self.symmetry == "none" else (counts[self.axis],)

    @property
    def spacing(self) -> tuple[float, ...]:
        sizes = self._sizes.tolist()
        if self.symmetry == "axisymmetric":
            return sizes[self.axis], self._radii[1]
        return tuple(sizes) if self.symmetry == "none" else (sizes[self.axis],)

    @cached_property
    def is_free(self) -> Array:
        is_free = np.ones(self.shape, bool)
        for face in self.edge if self.surface is None else ():
            axis, end = "xyz".index(face[1]), -(face[0] == "+")
            if self.symmetry == "axisymmetric" and axis != self.axis:
                is_free[:, -1] = False
            elif (self.symmetry == "none" or axis == self.axis) and self.lattice.counts[axis] > 1:
                np.moveaxis(is_free, axis * (self.symmetry == "none"), 0)[end] = False
        return is_free

    @cached_property
    def to_edge(self) -> Any:
        """A sparse matrix from its numbers to the field on those parts of the `surface` that are its edge."""
        places = self.lattice.to_voxels(np.zeros((0, 3)) if self.surface is None else self.surface)
        outward = places / self.lattice.counts - 0.5
        reaches = np.abs(outward * (np.array(self.lattice.counts) > 1))
        if self.symmetry == "axisymmetric":
            # All of a ball is its side.
            reaches[:, self.axis] *= reaches[:, self.axis] > 0.499
        axes = reaches.argmax(axis=1)
        faces = 2 * axes + (outward[np.arange(len(axes)), axes] > 0)
        places = places[np.isin(faces, [FACES.index(face) for face in self.edge])]
        if self.symmetry == "axisymmetric":
            offsets = (places - np.divide(self.lattice.counts, 2)) * self._sizes
            places = np.column_stack(
                [places[:, self.axis], np.hypot(*offsets[:, self._across].T) / self.spacing[1]]
            )
        return _interpolation(places[:, : len(self.shape)] - 0.5, self.shape)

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


def _interpolation(places: Array, shape: tuple[int, ...]) -> Any:
    """A sparse matrix of Lagrange's cubics, for places counted in cells from the first one's centre."""
    weights, cells = np.ones((len(places), 1)), np.zeros((len(places), 1), int)
    for along, count in zip(places.T, shape, strict=True):
        nodes, along = np.arange(min(count, 4)), np.clip(along, -0.5, count - 0.5)
        first = np.clip(np.floor(along).astype(int) - 1, 0, count - len(nodes))
        own = np.vander(along - first, len(nodes)) @ np.linalg.inv(np.vander(nodes))
        size = len(places), weights.shape[1] * len(nodes)
        weights = (weights[..., None] * own[:, None]).reshape(size)
        cells = (cells[..., None] * count + (first[:, None] + nodes)[:, None]).reshape(size)
    entries = weights.ravel(), cells.ravel(), np.arange(len(places) + 1) * weights.shape[1]
    return sparse.csr_array(entries, (len(places), int(np.prod(shape))))


def resized(values: Array, shape: tuple[int, ...]) -> Array:
    """At the centres of other cells that fill the same box, on the spline that the kernels use."""
    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
        if old != new:
            spline = CubicSpline((np.arange(old) + 0.5) / old, np.eye(old), bc_type="natural")
            values = np.moveaxis(
                np.tensordot(spline((np.arange(new) + 0.5) / new), values, (1, axis)), 0, axis
            )
    return np.ascontiguousarray(values)
