"""An exact lens, with flat, spherical, conic or aspheric faces."""

from functools import cached_property
from typing import Any

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import BoundingSphere, Solid, spheres_around
from grinrender.layout.declare import Struct
from grinrender.layout.packed import ShapeCode
from grinrender.layout.structs import LENS_FACE, LENS_RINGS
from grinrender.scene.lenses import MOST_ASPHERIC_TERMS, Face
from grinrender.scene.shapes import Lens
from grinrender.shapes.procedural import revolve
from grinrender.shapes.shape import ShapeSite, make_solid
from grinrender.support.arrays import Array

LENS = Struct("LensParameters", front=LENS_FACE, back=LENS_FACE, hole="float")
# Points from the axis to the rim: enough for bounds that are right to 32 bits, and for the preview.
_FINE, _COARSE = 2048, 32


class LensSolid(Solid):
    code = ShapeCode("lens", LENS, is_optical=True)

    def __init__(self, lens: Lens) -> None:
        self._lens, self._radius = lens, lens.diameter / 2
        self._faces = (lens.front, -lens.thickness / 2), (lens.back, lens.thickness / 2)
        self.extent = np.full(3, self._radius)
        self.parameters = LENS.new(
            front=self._packed(0), back=self._packed(1), hole=lens.hole / lens.diameter
        )

    def _rim(self, face: Face) -> float:
        """The radius of its curved part."""
        return 0.0 if face.is_flat else (face.diameter or self._lens.diameter) / 2

    def _profile(self, face: Face, vertex: float, count: int) -> Array:
        """The radii and heights of its curved part. They are closer at the rim, where it may be steep."""
        radii = self._rim(face) * np.sin(np.linspace(0, np.pi / 2, count))
        return np.column_stack([radii, vertex + face.sag(radii)])

    def _outline(self, count: int) -> Array:
        """Out along the front, and back along the back."""
        front, back = (self._profile(*face, count) for face in self._faces)
        points = np.vstack([front, [self._radius, front[-1, 1]], [self._radius, back[-1, 1]], back[::-1]])
        return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])

    @cached_property
    def _fine_outline(self) -> Array:
        return self._outline(_FINE)

    def face_heights(self, side: int, radii: Array) -> Array:
        face, vertex = self._faces[side]
        return vertex + face.sag(radii)

    def face_numbers(self, side: int) -> dict[str, Any]:
        """Those of the front's or the back's LensFace that say where its surface is, in 64 bits."""
        face, vertex = self._faces[side]
        terms = np.zeros(MOST_ASPHERIC_TERMS)
        terms[: len(face.aspheric)] = face.aspheric * self._radius ** (
            3.0 + 2 * np.arange(len(face.aspheric))
        )
        return {
            "vertex": vertex / self._radius,
            "curvature": face.curvature * self._radius,
            "conic": 1 + face.conic,
            "edge": (vertex + face.sag(np.array(self._rim(face)))) / self._radius,
            "quadratic": face.quadratic * self._radius,
            "aspheric": terms,
        }

    def _packed(self, side: int) -> Array:
        (face, vertex), numbers = self._faces[side], self.face_numbers(side)
        profile, rim = self._profile(face, vertex, _FINE) / self._radius, self._rim(face) / self._radius
        sizes = np.abs([numbers["vertex"], numbers["quadratic"], *numbers["aspheric"]])
        areas = _areas_within(profile)
        return LENS_FACE.new(
            **numbers,
            rim=rim,
            low=profile[:, 1].min(),
            high=profile[:, 1].max(),
            size=sizes @ rim ** (2 * np.arange(len(sizes))),
            terms=len(face.aspheric),
            rings=np.interp(np.linspace(0, areas[-1], LENS_RINGS + 1), areas, profile[:, 0] ** 2),
        )

    def support(self, direction: Array) -> float:
        return float((self._fine_outline @ [np.hypot(direction[0], direction[2]), direction[1]]).max())

    def farthest(self, *, from_y_axis: bool = False) -> float:
        return self._radius if from_y_axis else float(np.hypot(*self._fine_outline.T).max())

    @property
    def volume(self) -> float:
        radii, heights = self._fine_outline.T
        return float(np.pi * np.trapezoid(radii**2, heights))

    @property
    def axial_length(self) -> float:
        return self._lens.thickness

    def primitive_areas(self) -> Array:
        front, back = (self._profile(*face, _FINE) / self._radius for face in self._faces)
        faces = [_areas_within(one)[-1] for one in (front, back)]
        flanges = [np.pi * (1 - one[-1, 0] ** 2) for one in (front, back)]
        return np.maximum([*faces, *flanges, 0, 0, 2 * np.pi * (back[-1, 1] - front[-1, 1])], 0)

    def contains(self, points: Array) -> Array:
        radii = np.hypot(points[:, 0], points[:, 2])
        front, back = (vertex + face.sag(np.minimum(radii, self._radius)) for face, vertex in self._faces)
        return np.asarray((radii <= self._radius) & (points[:, 1] >= front) & (points[:, 1] <= back))

    def surface_points(self) -> Array:
        outline = self._outline(_COARSE)
        edges = [vertex + face.sag(np.array(self._radius)) for face, vertex in self._faces]
        wall = np.column_stack([np.full(_COARSE, self._radius), np.linspace(edges[0], edges[1], _COARSE)])
        flats = [
            np.column_stack([radii := np.linspace(0, self._radius, _COARSE), vertex + face.sag(radii)])
            for face, vertex in self._faces
        ]
        return revolve(np.vstack([outline, wall, *flats]) * [1 - 1e-9, 1], 64).vertices

    def tessellation(self) -> Mesh:
        outline = self._outline(_COARSE)
        outline[:, 0] = np.maximum(outline[:, 0], self._lens.hole / 2)
        turned = cleaned(revolve(outline / self._radius, 128))
        return Mesh(turned.vertices * self.extent, turned.faces)

    def may_cross(self, centres: Array, half_sizes: Array) -> Array:
        (x, y, z), (dx, dy, dz) = centres, half_sizes
        nearest = np.hypot(np.maximum(np.abs(x) - dx, 0), np.maximum(np.abs(z) - dz, 0))
        farthest = np.hypot(np.abs(x) + dx, np.abs(z) + dz)
        rings = tuple(np.minimum(one * LENS_RINGS, LENS_RINGS - 1).astype(int) for one in (nearest, farthest))
        (front_low, front_high), (back_low, back_high) = (
            [table[rings] for table in face] for face in self._height_ranges
        )
        is_outside = (nearest > 1) | (y + dy < front_low) | (y - dy > back_high)
        return np.asarray(~is_outside & ~((farthest < 1) & (y - dy > front_high) & (y + dy < back_low)))

    @cached_property
    def _height_ranges(self) -> list[tuple[Array, Array]]:
        """For each face, its lowest and its highest point from one ring of even width out to another."""
        radii = (np.arange(LENS_RINGS)[:, None] + np.linspace(0, 1, 9)) / LENS_RINGS * self._radius
        is_later, ranges = np.triu(np.ones((LENS_RINGS, LENS_RINGS), bool)), []
        for face, vertex in self._faces:
            heights = (vertex + face.sag(radii)) / self._radius
            lows = np.minimum.accumulate(np.where(is_later, heights.min(axis=1), np.inf), axis=1)
            highs = np.maximum.accumulate(np.where(is_later, heights.max(axis=1), -np.inf), axis=1)
            ranges.append((lows, highs))
        return ranges

    def photon_target(self, placement: Placement, most: int) -> list[BoundingSphere]:
        return spheres_around(self, placement, most)


def _areas_within(profile: Array) -> Array:
    """Of the surface of revolution, from the axis to each point."""
    widths = np.linalg.norm(np.diff(profile, axis=0), axis=1)
    return np.append(0, np.cumsum(np.pi * (profile[1:, 0] + profile[:-1, 0]) * widths))


@make_solid.register
def _lens(shape: Lens, site: ShapeSite) -> Solid:
    return site.memo(("lens", shape), lambda: LensSolid(shape))
