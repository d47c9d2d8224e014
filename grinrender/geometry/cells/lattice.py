"""Lattices of voxels, and the surfaces that pass through them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import Body
from grinrender.layout.structs import LATTICE
from grinrender.support.arrays import Array

# In voxels. It covers the overshoot and the shortest hop of kernels/media/lattice.cl.
_MARGIN = 0.05


@dataclass(frozen=True)
class Lattice:
    corner: Array
    edges: Array
    """The rows are a voxel's three edges."""
    counts: tuple[int, ...]

    @classmethod
    def filling(cls, bounds: ArrayLike, counts: Iterable[int]) -> "Lattice":
        (low, high), counts = np.array(bounds, float), tuple(counts)
        return cls(low, np.diag((high - low) / counts), counts)

    @classmethod
    def of_cubes(cls, bounds: Array, edge: float, border: float) -> "Lattice":
        """Centred on a box, and at least `border` voxels beyond it on every side."""
        counts = np.ceil((bounds[1] - bounds[0]) / edge + 2 * border).astype(int)
        return cls(bounds.mean(axis=0) - counts * edge / 2, edge * np.eye(3), tuple(counts.tolist()))

    @cached_property
    def inverse(self) -> Array:
        return np.asarray(np.linalg.inv(self.edges))

    @property
    def margin(self) -> float:
        """In voxels: how near a surface counts as on it, with the rounding of 32-bit coordinates."""
        return float(_MARGIN + 2.0**-20 * np.abs(self.corner).max() * np.abs(self.inverse).sum(axis=0).max())

    def placed(self, placement: Placement) -> "Lattice":
        return Lattice(placement.to_world(self.corner), self.edges @ placement.matrix.T, self.counts)

    def to_voxels(self, points: Array) -> Array:
        return np.asarray((points - self.corner) @ self.inverse)

    def to_points(self, places: Array) -> Array:
        return np.asarray(places @ self.edges + self.corner)

    def voxels_at(self, points: Array) -> tuple[Array, ...]:
        """An index into an array over the lattice. A point outside gets the nearest voxel."""
        return tuple(np.clip(self.to_voxels(points), 0, np.subtract(self.counts, 1)).astype(int).T)

    def centres(self, x: int | None = None) -> Array:
        """Of all its voxels, or of one slice of them."""
        places = np.indices((self.counts[0] if x is None else 1, *self.counts[1:])).reshape(3, -1).T
        return self.to_points(places + np.array([0.5 + (x or 0), 0.5, 0.5]))

    def record(self) -> Array:
        strides = self.counts[1] * self.counts[2], self.counts[2]
        last = np.subtract(self.counts, 1)
        return LATTICE.new(to_voxels=self.inverse, corner=self.corner, last=last, strides=strides)


def corners_of(bounds: Array) -> Array:
    return np.array(list(product(*bounds.T)))


def surface_voxels(lattice: Lattice, bodies: Iterable[Body]) -> Array:
    """Marks every voxel that a surface passes through, and a few beside them."""
    marks = np.zeros(lattice.counts, bool)
    for body in bodies:
        if body.solid.mesh:
            from grinrender.geometry.cells.rasterize import mark_triangles

            vertices = lattice.to_voxels(body.placement.to_world(body.solid.mesh.vertices))
            mark_triangles(vertices[body.solid.mesh.faces], lattice.margin, marks)
        else:
            _mark_exact_shape(lattice, body, lattice.margin, marks)
    return marks


def _mark_exact_shape(lattice: Lattice, body: Body, margin: float, marks: Array) -> None:
    reach = lattice.to_voxels(corners_of(body.bounds))
    low, high = np.clip(
        [reach.min(axis=0) - 1 - margin, reach.max(axis=0) + 2 + margin], 0, lattice.counts
    ).astype(int)
    placement = body.placement.scaled(body.solid.extent)
    edges = lattice.edges @ placement.inverse.T
    half = (np.abs(edges).sum(axis=0) * (0.5 + margin))[:, None, None]
    j, k = np.ogrid[low[1] : high[1], low[2] : high[2]]
    first_slice = placement.to_local(lattice.to_points(np.full(3, 0.5)))[:, None, None]
    first_slice = first_slice + edges[1, :, None, None] * j + edges[2, :, None, None] * k
    for i in range(low[0], high[0]):
        centres = first_slice + edges[0, :, None, None] * i
        marks[i, low[1] : high[1], low[2] : high[2]] |= body.solid.may_cross(centres, half)
