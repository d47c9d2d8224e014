"""What every shape provides on the host. The shapes themselves are in grinrender/shapes."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.geometry.placement import Placement
from grinrender.layout.packed import ShapeCode
from grinrender.support.arrays import Array

BoundingSphere = tuple[Array, float]
"""A centre and a radius."""
# Sampled surface points may miss the farthest one by a little.
_RADIUS_MARGIN = 1.01
_MOST_WIDTHS = 16


class Solid(ABC):
    """A shape in its object's own coordinates."""

    code: ClassVar[ShapeCode]
    extent: Array
    """The kernels' local coordinates are stretched by this: half the size of an exact shape, or 1 for a mesh.
    """
    parameters: Array | None = None
    """A record of `code.parameters`."""
    closed = True
    outward = np.array([0.0, 1, 0])
    """The mean direction that an open one faces."""
    is_unbounded = False
    """It has no bounding box, and lies at height 0."""
    centre: Array | None = None
    """The point of its object's own coordinates that it is counted from, if it lies far from their origin."""
    has_uvs = True
    name = "the shape"
    mesh: Mesh | None = None
    """The triangles that the kernels intersect through a BVH. None for an exact shape."""
    crease: float | None = None
    """Those that turn by more degrees than this keep a sharp edge. None shows the facets."""

    @abstractmethod
    def support(self, direction: Array) -> float:
        """The largest dot product of `direction` with any of its points. Its bounds follow from this."""

    @abstractmethod
    def farthest(self, *, from_y_axis: bool = False) -> float:
        """The largest distance of any of its points from the origin, or from the Y axis."""

    @property
    @abstractmethod
    def volume(self) -> float: ...

    @abstractmethod
    def primitive_areas(self) -> Array:
        """In the kernels' local coordinates, by the number of the primitive."""

    @abstractmethod
    def contains(self, points: Array) -> Array: ...

    @abstractmethod
    def surface_points(self) -> Array:
        """Points all over its surface, or a rounding error inside."""

    @abstractmethod
    def tessellation(self) -> Mesh:
        """Triangles that are close enough to it for the preview."""

    @abstractmethod
    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        """Up to that many spheres to aim photons at. `spheres_around` suits any bounded shape."""

    def may_cross(self, centres: Array, half_sizes: Array) -> Array:
        """Whether its surface may cross boxes in the kernels' local coordinates, indexed [axis, ...]."""
        return np.ones(centres.shape[1:], bool)

    def polyhedron(self) -> Mesh | None:
        """Its exact surface, if that is made of flat faces."""
        return None

    def mean_projection(self, scale: Array) -> float:
        """The area that is seen of it, over its local area. A convex body shows a quarter (Cauchy)."""
        return float(scale.prod() ** (2 / 3) / 4)

    @property
    def axial_length(self) -> float:
        """Along its Y axis."""
        return float(np.ptp(self.bounds()[:, 1])) or float(self.extent[1])

    @property
    def is_sheet(self) -> bool:
        """It is open on purpose, as the surface of a pond is, and not a solid with a hole."""
        return not self.closed

    @property
    def texture_scale(self) -> Array:
        """From the kernels' local coordinates to those of a solid texture."""
        return self.extent

    @property
    def key(self) -> Hashable:
        """Equal for solids that are the same."""
        return (
            self.code.name,
            self.extent.tobytes(),
            None if self.parameters is None else self.parameters.tobytes(),
        )

    def sample_points(self) -> Array:
        """Points throughout it."""
        low, high = self.bounds()
        points = (low + high + _cube_of_points() * (high - low) * (1 - 1e-9)) / 2
        return np.vstack([points[self.contains(points)], self.surface_points()])

    def bounds(self, matrix: Array | None = None) -> Array:
        """The low and high corner of its box, after a linear map."""
        rows = np.eye(3) if matrix is None else matrix
        return np.array([[-self.support(-row) for row in rows], [self.support(row) for row in rows]])


class SymmetricSolid(Solid):
    """A convex exact shape that is its own mirror image along each axis. One function then describes it."""

    @abstractmethod
    def gauge(self, x: Array, y: Array, z: Array) -> Array:
        """Minkowski's gauge: how many times the kernels' shape must be enlarged to reach |x|, |y|, |z|."""

    def contains(self, points: Array) -> Array:
        return self.gauge(*np.abs(points / self.extent).T) <= 1

    def surface_points(self) -> Array:
        points = _cube_of_points()
        points = points[np.abs(points).max(axis=1) == 1]
        return np.asarray(points / self.gauge(*np.abs(points).T)[:, None] * self.extent * (1 - 1e-9))

    def may_cross(self, centres: Array, half_sizes: Array) -> Array:
        distances = np.abs(centres)
        nearest, farthest = np.maximum(distances - half_sizes, 0), distances + half_sizes
        return (self.gauge(*nearest) <= 1) & (self.gauge(*farthest) >= 1)

    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        return spheres_around(self, placement, most)


def _cube_of_points() -> Array:
    return np.asarray(np.mgrid[-16:17, -16:17, -16:17].reshape(3, -1).T / 16)


def spheres_around(solid: Solid, placement: Placement, most: int) -> list[BoundingSphere]:
    """One sphere, or a row of them along a slender solid if that is a smaller mark."""
    low, high = solid.bounds()
    size = np.abs((high - low) * placement.scale)
    axis, middle = size.argmax(), (low + high) / 2
    stretched = (solid.surface_points() - middle) * placement.scale
    whole = min(
        float(np.linalg.norm(size)) / 2, _RADIUS_MARGIN * float(np.linalg.norm(stretched, axis=1).max())
    )

    def radius(count: int) -> float:
        return (
            float(np.linalg.norm(size / np.where(np.arange(3) == axis, count, 1))) / 2 if count > 1 else whole
        )

    count = min(range(1, most + 1), key=lambda count: count * radius(count) ** 2)
    centres = np.tile(middle, (count, 1))
    centres[:, axis] = low[axis] + (np.arange(count) + 0.5) / count * (high - low)[axis]
    return [(centre, radius(count)) for centre in placement.to_world(centres)]


@dataclass(frozen=True)
class Body:
    """A solid in its place."""

    solid: Solid
    placement: Placement

    @cached_property
    def bounds(self) -> Array:
        return np.asarray(self.solid.bounds(self.placement.matrix) + self.placement.origin)

    @cached_property
    def own_bounds(self) -> Array:
        """In the object's own coordinates."""
        return self.solid.bounds()

    @property
    def key(self) -> Hashable:
        return self.solid.key, self.placement.matrix.tobytes(), self.placement.origin.tobytes()

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    @property
    def working_size(self) -> float:
        """What the tolerances inside it are fractions of: its diagonal, or less if it is as slender as a
        fibre."""
        width = float(sorted(np.ptp(self.own_bounds, axis=0) * np.abs(self.placement.scale))[1])
        return min(self.diagonal, _MOST_WIDTHS * width)

    @property
    def volume(self) -> float:
        """Infinite for an open surface, whose medium goes on behind it."""
        return self.solid.volume * float(abs(self.placement.scale.prod())) if self.solid.closed else np.inf
