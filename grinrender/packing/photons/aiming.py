"""Aiming photons at the part of a large or unbounded surface whose light the camera can see.

The surface is taken for a plane. For each point in view, that gives the place where a light's photons must
cross it, or the mirror image that they must head for. Most photons go to spheres around those places. The
rest go to ever larger spheres, up to one that holds the whole surface, so no light is left out.
"""

from dataclasses import dataclass

import numpy as np

from grinrender.geometry.cells.lattice import corners_of
from grinrender.packing.lights.sources import LightSource
from grinrender.packing.objects.parts import Part
from grinrender.packing.photons.targets import Target
from grinrender.packing.photons.view import GRID, View, box_hits, refracted
from grinrender.support.arrays import Array, unit

# A surface is large if aiming would shrink the area that its photons cover by this factor.
_LEAST_GAIN = 4
# The fraction of its photons for the outer spheres, each this many times as wide as the last, and how many at
# most.
_OUTER_FRACTION, _OUTER_GROWTH, _MOST_OUTER = 0.25, 3, 8
# Points are grouped by the doublings of their distance from the camera, up to this many.
_MOST_GROUPS = 6
# Light that a medium's surface reflects is about this much of that which it lets through.
_REFLECTED = 0.15
# In radians: about how far waves or a gradient may turn light from where a flat surface would send it.
_STRAY = 0.05
# Refraction moves light sideways by at most 1.13 times its depth in water, and a mirror image doubles a
# height.
_GROUND_REACH = 2.2


@dataclass(frozen=True)
class Aim:
    """One light's photons at one surface."""

    targets: list[Target]
    fractions: Array
    main: Target
    """The one that matters most."""


def whole_ground(parts: list[Part], view: View) -> Target:
    """All the photons that a specular ground sends to anything rough go through this."""
    corners = [corners_of(part.body.bounds) for part in parts if not part.is_unbounded]
    points = np.vstack([view.points, *corners])
    centre = (points.min(axis=0) + points.max(axis=0)) / 2 * [1, 0, 1]
    return Target(centre, _GROUND_REACH * float(np.linalg.norm(points - centre, axis=1).max()), False)


def aim_at(part: Part, index: float, whole: Target, source: LightSource, view: View) -> Aim | None:
    """`index` is typical of the part's medium, or 0 for a mirror.

    None if the whole of it is a fair target.
    """
    # The picture's variance is least if photons go by the square root of each group's part of it.
    groups = [
        (_sphere_around(places[own], slack[own], source, whole.faint), weight * np.sqrt(own.sum()))
        for places, slack, is_lit, weight in _crossings(part, index, source, view, whole.faint)
        for own in (is_lit & group for group in _by_distance(view))
        if own.any()
    ]
    groups = [(target, weight) for target, weight in groups if target.radius > 0]
    if not groups:
        return None
    targets, weights = [target for target, _ in groups], np.array([weight for _, weight in groups], float)
    main = max(groups, key=lambda group: group[1])[0]
    if _LEAST_GAIN * main.radius**2 > whole.radius**2:
        return None
    growth = max(_OUTER_GROWTH, (whole.radius / main.radius) ** (1 / _MOST_OUTER))
    radii = main.radius * growth ** np.arange(1, _MOST_OUTER)
    outer = [
        Target(main.centre, radius, whole.faint, is_outer=True) for radius in radii[2 * radii < whole.radius]
    ]
    outer.append(Target(whole.centre, whole.radius, whole.faint, is_outer=True))
    # What lies farther out matters less.
    halves = 0.5 ** np.arange(len(outer))
    fractions = np.append(
        (1 - _OUTER_FRACTION) * weights / weights.sum(), _OUTER_FRACTION * halves / halves.sum()
    )
    return Aim([*targets, *outer], fractions, main)


def focus_of(view: View) -> tuple[Array, float]:
    """A point, and the distance from it beyond which the gather radius may grow without blurring the view."""
    nearest = view.points[_by_distance(view)[0]]
    centre = (nearest.min(axis=0) + nearest.max(axis=0)) / 2
    pixels = np.maximum(view.distances / view.distances.min() / 2, 1)
    return centre, float((np.linalg.norm(view.points - centre, axis=1) / pixels).max())


def _by_distance(view: View) -> list[Array]:
    doublings = np.minimum(np.log2(view.distances / view.distances.min()).astype(int), _MOST_GROUPS - 1)
    return [doublings == number for number in np.unique(doublings)]


def _towards(source: LightSource, points: Array) -> Array | None:
    """None for light from all round."""
    if source.position is not None:
        return unit(source.position - points)
    direction = source.record["direction"][:3].astype(float)
    return np.tile(direction, (len(points), 1)) if direction.any() else None


def _crossings(
    part: Part, index: float, source: LightSource, view: View, is_faint: bool
) -> list[tuple[Array, Array, Array, float]]:
    """For transmitted and for reflected light: a point on its way to each in view, that point's likely error,
    which of them it reaches, and its weight.
    """
    points, body = view.points, part.body
    towards, middle = _towards(source, points), np.median(points, axis=0, keepdims=True)
    normal, height = _lit_plane(part, source, middle)
    heights = points @ normal - height
    if towards is None:
        feet = points - heights[:, None] * normal
        return [(feet, 2 * np.abs(heights), np.ones(len(points), bool), 1)]

    lit_side = np.sign(
        source.position @ normal - height if source.position is not None else towards[0] @ normal
    )
    is_beyond, found = heights * lit_side < 0, []
    slack = (
        np.abs(heights)
        * _STRAY
        * (not is_faint and (part.is_graded or body.solid.polyhedron() is None or bool(body.solid.mesh)))
    )
    if index:
        # Beyond a slab, light goes on in the direction in which it came.
        local, (low, high) = body.placement.to_local(points), body.own_bounds
        is_inside = np.all((low <= local) & (local <= high), axis=1) if body.solid.closed else heights < 0
        places = points
        for _ in range(3):
            inward = refracted(np.asarray(_towards(source, places)), normal, 1 / index)
            ways = np.where(is_inside[:, None] & np.isfinite(inward), inward, towards)
            slopes = np.maximum(np.abs(ways @ normal), 1e-3)
            places = points + ways * (np.abs(heights) / slopes)[:, None]
        found.append((places, slack, is_beyond & _passes(part, source, places, slack), 1.0))
    if not is_faint:
        images = points - 2 * heights[:, None] * normal
        is_lit = ~is_beyond & _passes(part, source, images, slack)
        found.append((images, 2 * slack, is_lit, _REFLECTED if index else 1.0))
    return found


def _lit_plane(part: Part, source: LightSource, point: Array) -> tuple[Array, float]:
    """The outward normal of the face by which a light reaches a point, and that face's height along it."""
    body, towards = part.body, _towards(source, point)
    corners = body.placement.to_world(corners_of(body.own_bounds))
    if not body.solid.closed:
        normal = unit(body.solid.outward @ body.placement.inverse)
        return normal, float((corners @ normal).mean())
    sizes = np.ptp(body.own_bounds, axis=0) * np.abs(body.placement.scale)
    normal = body.placement.rotation[:, sizes.argmin()]
    if towards is not None:
        # From beyond the box, back along the light's way.
        length, (entered,) = box_hits(
            body, point + 2 * body.diagonal * towards + towards * np.linalg.norm(point - corners[0]), -towards
        )
        is_crossed = np.isfinite(length[0]) and entered @ point[0] <= (corners @ entered).max()
        normal = entered if is_crossed else normal * (np.sign(normal @ towards[0]) or 1)
    return normal, float((corners @ normal).max())


def _passes(part: Part, source: LightSource, places: Array, slack: Array) -> Array:
    """Whether the light's line through each place meets the part."""
    towards = np.asarray(_towards(source, places))
    behind = places - towards * (slack + 1e-6 * (1 + np.abs(places).max()))[:, None]
    return np.isfinite(box_hits(part.body, behind, towards)[0])


def _sphere_around(places: Array, slack: Array, source: LightSource, faint: bool) -> Target:
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    offsets, towards = places - centre, _towards(source, centre[None])
    if source.position is None and towards is not None:
        # Only the distance across parallel light matters.
        offsets = np.cross(offsets, towards)
    # The true edge of a group lies somewhere before the next ray.
    radius = (np.linalg.norm(offsets, axis=1) * (1 + 2 / GRID) + slack).max()
    return Target(centre, float(radius), faint, is_aimed=True)
