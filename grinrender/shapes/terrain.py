"""A heightfield that the kernels read as a grid. It takes a hundredth of the memory of its triangles."""

from collections.abc import Hashable
from itertools import product

import numpy as np

from grinrender.geometry.bvh.grids import boxes_meeting, grid_nodes
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import BoundingSphere, Solid, spheres_around
from grinrender.layout.declare import Struct, followed_by
from grinrender.layout.packed import ShapeCode
from grinrender.layout.structs import NODE
from grinrender.shapes.heights import Land
from grinrender.shapes.procedural import sheet
from grinrender.support.arrays import Array

# See kernels/shapes/terrain.cl.
TERRAIN = Struct(
    "TerrainParameters",
    columns="int",
    rows="int",
    leaves_across="int",
    knots_across="int",
    knot_shift="int",
    heights="uint",
    knots="uint",
    nodes="uint",
    least_cosine="float",
    reach="float",
)
# In cells, along each edge.
_LEAF = 4
# In metres: how far the planet may bulge between two knots, unless they are only a leaf apart.
_MOST_BULGE = 0.01
_MOST_BOXES, _COARSE_POINTS = 256, 128
_EVERYWHERE = np.full(3, -np.inf), np.full(3, np.inf)


class TerrainSolid(Solid):
    code = ShapeCode("terrain", TERRAIN)
    closed, volume = False, 0.0

    def __init__(self, land: Land, crease: float | None) -> None:
        self.extent, self.name = np.ones(3), "the heightfield"
        shift = _knot_shift(land)
        counts = (np.array(land.heights.shape) - 1 >> shift) + 2
        rows, columns = (np.arange(count) << shift for count in counts)
        feet = land.points(rows, columns, 0)
        knots = np.pad(
            np.stack([feet, land.points(rows, columns, 1) - feet], axis=1), [(0, 0)] * 3 + [(0, 1)]
        )
        planes = _leaf_planes(land.heights, knots, shift)
        record = TERRAIN.new(
            rows=len(land.heights) - 1,
            columns=land.heights.shape[1] - 1,
            leaves_across=planes.shape[1],
            knots_across=len(columns),
            knot_shift=shift,
            least_cosine=2 if crease is None else np.cos(np.radians(crease)) - 1e-6,
            reach=np.abs(planes).max() + np.abs(land.heights).max(),
        )
        # The knots come last, since a row's load may read past the last height.
        self.parameters = followed_by(
            record,
            nodes=(nodes := grid_nodes(planes)),
            heights=land.heights.astype(np.float32, copy=False),
            knots=knots.astype(np.float32),
        )
        self._nodes = self.parameters[16 * int(record["nodes"]) :][: nodes.nbytes].view(NODE.dtype)
        self._boxes = boxes_meeting(self._nodes, *_EVERYWHERE, _MOST_BOXES)
        self._coarse = mesh_of(land, _COARSE_POINTS)

    @property
    def key(self) -> Hashable:
        return self

    def support(self, direction: Array) -> float:
        return float((self._boxes * direction).max(axis=1).sum(axis=1).max())

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return float(
            np.linalg.norm(np.abs(self._boxes).max(axis=1)[:, :: 2 if from_y_axis else 1], axis=1).max()
        )

    def may_cross(self, centres: Array, half_sizes: Array) -> Array:
        low, high = (np.moveaxis(centres + side * half_sizes, 0, -1) for side in (-1, 1))
        whole = (
            low.reshape(-1, 3).min(axis=0, initial=np.inf),
            high.reshape(-1, 3).max(axis=0, initial=-np.inf),
        )
        crosses = np.zeros(centres.shape[1:], bool)
        for box in boxes_meeting(self._nodes, *whole, _MOST_BOXES):
            crosses |= np.all((low <= box[1]) & (high >= box[0]), axis=-1)
        return crosses

    def primitive_areas(self) -> Array:
        raise TypeError("a heightfield that gives light is a mesh")

    def contains(self, points: Array) -> Array:
        return np.zeros(len(points), bool)

    def surface_points(self) -> Array:
        return self._coarse.vertices

    def tessellation(self) -> Mesh:
        return self._coarse

    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        return spheres_around(self, placement, most)


def mesh_of(land: Land, most_points: int | None = None) -> Mesh:
    """With no more than that many points along each edge."""
    rows, columns = (
        np.rint(np.linspace(0, count - 1, min(count, most_points or count))).astype(int)
        for count in land.heights.shape
    )
    return sheet(land.points(rows, columns, land.heights[np.ix_(rows, columns)]).swapaxes(0, 1))


def _knot_shift(land: Land) -> int:
    """Knots are two to this power cells apart."""
    cell = np.ptp(land.points(np.arange(2), np.arange(2), 0) * land.site.scale, axis=(0, 1)).max()
    return next((n for n in (4, 3) if (cell * 2**n) ** 2 * land.site.curvature / 8 < _MOST_BULGE), 2)


def _leaf_planes(heights: Array, knots: Array, shift: int) -> Array:
    """A point is linear in its row, its column and its height, so a leaf's eight corners bound it."""
    rows, columns = (np.append(np.arange(0, count - 1, _LEAF), count - 1) for count in heights.shape)
    extremes = []
    for extreme in (np.minimum, np.maximum):
        down = extreme(extreme.reduceat(heights, rows[:-1], axis=0), heights[rows[1:]])
        extremes.append(extreme(extreme.reduceat(down, columns[:-1], axis=1), down[:, columns[1:]]))
    planes = np.empty((*extremes[0].shape, 6), np.float32)
    planes[..., 0::2], planes[..., 1::2] = np.inf, -np.inf
    for axis in range(3):
        foot, up = (_between(_between(knots[:, i, :, axis], rows, shift).T, columns, shift).T for i in (0, 1))
        for corner, height in product(product((np.s_[:-1], np.s_[1:]), repeat=2), extremes):
            places = foot[corner] + up[corner] * height
            np.minimum(planes[..., 2 * axis], places, out=planes[..., 2 * axis])
            np.maximum(planes[..., 2 * axis + 1], places, out=planes[..., 2 * axis + 1])
    return planes


def _between(knots: Array, places: Array, shift: int) -> Array:
    before, fractions = places >> shift, (places / 2**shift % 1)[:, None]
    return np.asarray(knots[before] * (1 - fractions) + knots[before + 1] * fractions)
