"""Tetrahedral meshes. Face f of a cell lies opposite its corner f."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.support.arrays import Array

_FACES = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])
_EDGES = np.array([[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]])
# Where an error is measured, as weights of the corners: the middles of edges, of faces and of the cell.
_PROBES = np.vstack([np.eye(4)[_EDGES].mean(axis=1), np.eye(4)[_FACES].mean(axis=1), np.full(4, 0.25)])


@dataclass(frozen=True, eq=False)
class TetMesh:
    vertices: Array
    cells: Array

    @cached_property
    def corners(self) -> Array:
        return np.asarray(self.vertices[self.cells])

    @cached_property
    def volumes(self) -> Array:
        """Negative for a cell whose corners are in left-handed order."""
        a, b, c = (self.corners[:, 1:] - self.corners[:, :1]).transpose(1, 0, 2)
        return np.asarray(np.einsum("ij,ij->i", np.cross(a, b), c) / 6)

    @cached_property
    def face_vectors(self) -> Array:
        """Outward, and as long as the face's area, if the cell is right-handed."""
        a, b, c = (self.corners[:, corner] for corner in _FACES.T)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def is_flat(self) -> Array:
        """Too thin for its gradient to mean anything."""
        largest_face = np.linalg.norm(self.face_vectors, axis=2).max(axis=1)
        return np.asarray(np.abs(self.volumes) <= 1e-7 * largest_face**1.5)

    @cached_property
    def neighbours(self) -> Array:
        """The cell beyond each face, or -1."""
        faces = np.sort(self.cells[:, _FACES].reshape(-1, 3).astype(np.int64), axis=1)
        first_two = faces[:, 0] * len(self.vertices) + faces[:, 1]
        order = np.lexsort((faces[:, 2], first_two))
        twins = np.flatnonzero((np.diff(first_two[order]) == 0) & (np.diff(faces[order, 2]) == 0))
        neighbours = np.full(len(faces), -1, np.int32)
        neighbours[order[twins]], neighbours[order[twins + 1]] = order[twins + 1] // 4, order[twins] // 4
        return neighbours.reshape(-1, 4)

    def right_handed(self) -> "TetMesh":
        # A flat cell has no hand of its own, and is taken to be like most.
        left_handed = np.where(self.is_flat, np.mean(self.volumes < 0) > 0.5, self.volumes < 0)
        if not left_handed.any():
            return self
        return TetMesh(self.vertices, np.where(left_handed[:, None], self.cells[:, [0, 2, 1, 3]], self.cells))

    def outside(self) -> Mesh:
        return Mesh(self.vertices, self.cells[:, _FACES][self.neighbours < 0])

    def gradients(self, values: Array) -> Array:
        """Of the linear function in each cell that has these values at the vertices (Cao et al., eq. 4)."""
        rises = values[self.cells] - values[self.cells[:, :1]]
        return np.asarray(np.einsum("ck,ckd->cd", rises, self.face_vectors) / (-3 * self.volumes[:, None]))


def refined(
    mesh: TetMesh, index_at: Callable[[Array], Array], power: int, error: float, most: int
) -> TetMesh | None:
    """Halves the longest edges of cells until interpolating n to `power` is within `error` of the index.

    None as soon as it is clear that this takes more than `most` cells.
    """
    vertices, cells = mesh.vertices, mesh.cells.astype(np.int64)
    values, excess, fresh = index_at(vertices) ** power, np.zeros(len(cells)), np.arange(len(cells))
    while len(cells) <= most:
        exact = index_at((_PROBES @ vertices[cells[fresh]]).reshape(-1, 3)).reshape(len(fresh), -1)
        # Between the probes, the error of a quadratic can be half as large again.
        excess[fresh] = np.abs((values[cells[fresh]] @ _PROBES.T) ** (1 / power) - exact).max(axis=1) / (
            error / 1.5
        )
        if not (coarse := excess > 1).any():
            return TetMesh(vertices, cells)
        # An error falls with the square of a cell's size, and halving needs over 1.5 times as many cells as
        # that would. A coarse mesh may misjudge a narrow peak.
        if len(cells) + 1.5 * np.sum(excess[coarse] ** 1.5 - 1) > most * (1 if len(cells) > 20_000 else 10):
            break
        parents, ends, middles, edges = _edges_to_halve(vertices, cells, coarse)
        halves = cells[parents]
        cells[parents, ends[:, 0]] = halves[np.arange(len(halves)), ends[:, 1]] = len(vertices) + middles
        added = vertices[edges].mean(axis=1)
        fresh = np.concatenate([parents, len(cells) + np.arange(len(halves))])
        vertices, values = np.vstack([vertices, added]), np.append(values, index_at(added) ** power)
        cells, excess = np.vstack([cells, halves]), np.append(excess, excess[parents])
    return None


def _edges_to_halve(vertices: Array, cells: Array, coarse: Array) -> tuple[Array, Array, Array, Array]:
    """Edges of which no cell has two: the cells around them, their corners and number, and the edges."""
    touched = np.zeros(len(vertices), bool)
    touched[cells[coarse]] = True
    near = np.flatnonzero(touched[cells].sum(axis=1) >= 2)
    a, b = cells[near][:, _EDGES[:, 0]], cells[near][:, _EDGES[:, 1]]
    keys, numbers = np.unique(np.minimum(a, b) * len(vertices) + np.maximum(a, b), return_inverse=True)
    edges, numbers = np.stack(np.divmod(keys, len(vertices)), axis=1), numbers.reshape(-1, 6)
    lengths = np.linalg.norm(vertices[edges[:, 0]] - vertices[edges[:, 1]], axis=1)
    # Equal edges are ranked at random, or long chains of them would wait for one another.
    ranks = lengths * (1 + 1e-3 * np.random.RandomState(0).random_sample(len(edges)))

    rows = np.arange(len(near))
    wanted = np.zeros(len(edges), bool)
    wanted[numbers[rows, ranks[numbers].argmax(axis=1)][coarse[near]]] = True
    favourites = (ranks * wanted)[numbers].argmax(axis=1)
    agreed = np.bincount(numbers[rows, favourites], minlength=len(edges)) == np.bincount(numbers.ravel())
    chosen = wanted & agreed
    split = chosen[numbers[rows, favourites]]
    middles = (np.cumsum(chosen) - 1)[numbers[rows, favourites][split]]
    return near[split], _EDGES[favourites[split]], middles, edges[chosen]
