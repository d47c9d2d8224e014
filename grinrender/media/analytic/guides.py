"""Where a long rod is clear of surfaces, so that a guided ray can cross many periods at once."""

import numpy as np

from grinrender.media.field import Site
from grinrender.support.arrays import Array

# The lanes of a vector.
_STRETCHES = 8
_SLICES = 64
# A curved surface is less than this fraction of a facet's size away from its facets.
_FACET_ERROR = 0.02


def clear_stretches(site: Site) -> tuple[float, Array]:
    """A radius about the body's Y axis, and the low and high ends of stretches with no surface within it.

    They are in the world's units, from the body's origin.
    """
    distances, lows, highs = np.hstack([_facets(site, number) for number in range(len(site.surfaces))])
    ends = np.sort(site.body.own_bounds[:, 1] * site.body.placement.scale[1])
    places = ends[0] + (np.arange(_SLICES) + 0.5) / _SLICES * (ends[1] - ends[0])
    nearest = [distances[(lows <= y) & (highs >= y)].min(initial=np.inf) for y in places]
    radius = 0.9999 * float(np.sort(nearest)[_SLICES // 2])

    is_blocking = distances < radius
    order = np.argsort(lows[is_blocking])
    starts = np.maximum.accumulate(np.append(ends[0], highs[is_blocking][order]))
    stops = np.minimum(np.append(lows[is_blocking][order], ends[1]), ends[1])
    longest = np.argsort(starts - stops)[:_STRETCHES]
    stretches = np.tile([[np.inf], [-np.inf]], _STRETCHES)
    stretches[:, : len(longest)] = starts[longest], stops[longest]
    return radius if np.isfinite(radius) else 0.0, stretches


def _facets(site: Site, number: int) -> Array:
    """Rows: the distance of each triangle of one body from the axis, and its lowest and highest y."""
    body, frame = site.surfaces[number], site.body.placement
    mesh = body.solid.tessellation()
    corners = ((body.placement.to_world(mesh.vertices) - frame.origin) @ frame.rotation)[mesh.faces]
    flat = corners[..., ::2]
    edges = np.roll(flat, -1, axis=1) - flat
    lengths2 = np.sum(edges**2, axis=2)
    along = np.clip(-np.sum(flat * edges, axis=2) / np.maximum(lengths2, 1e-300), 0, 1)
    distances = np.linalg.norm(flat + along[..., None] * edges, axis=2).min(axis=1)
    turns = flat[..., 0] * edges[..., 1] - flat[..., 1] * edges[..., 0]
    distances[(turns > 0).all(axis=1) | (turns < 0).all(axis=1)] = 0

    lows, highs = corners[..., 1].min(axis=1), corners[..., 1].max(axis=1)
    is_exact = body.solid.mesh is not None or len(mesh.faces) <= 12
    error = 0 if is_exact else _FACET_ERROR * np.sqrt(lengths2.max(axis=1))
    return np.array([distances, lows - error, highs + error])
