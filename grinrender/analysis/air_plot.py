"""Rays in an atmosphere: the profile, the ray diagram with stretched height, and the transfer curve."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.analysis.ray_plot import RAY_COLOR, save_figure
from grinrender.atmosphere.profiles import make_profile
from grinrender.geometry.earth.fan import elevations
from grinrender.geometry.earth.planet import heights_of, upward
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

# More rays would merge into a solid area; and the points along each.
_MOST_RAYS, _POINTS = 48, 600
_COLORS = {"object": RAY_COLOR, "ground": "#868e96", "sky": "#1c7ed6", "limit": "#ae3ec9"}


def write_air_plot(
    path: Path, scene: Scene, prober: Prober, origins: Array, directions: Array, ends: RayEnds
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 4.6), dpi=120, layout="constrained")
    profile, diagram, transfer = figure.subplots(1, 3, width_ratios=[1, 3.2, 1.8])
    named = zip(scene.object_names, scene.objects, strict=True)
    on_ground = np.isin(ends.object, [name for name, item in named if item.shape.is_unbounded])
    kinds = np.select(
        [on_ground, ends.status == "hit", ends.status == "escaped"], ["ground", "object", "sky"], "limit"
    )

    reach = _reach(_distances(scene.curvature, origins[0], ends.position), kinds, scene)
    shown = slice(None, None, -(-len(origins) // _MOST_RAYS))
    trails = prober.trails(origins[shown], directions[shown])
    for trail, onward, kind in zip(trails, ends.onward[shown], kinds[shown], strict=True):
        points = _filled_in(np.vstack([trail, trail[-1] + 2 * reach * onward]), 2 * reach)
        distances = _distances(scene.curvature, origins[0], points)
        near = distances <= reach
        diagram.plot(distances[near], heights_of(scene.curvature, points[near]), c=_COLORS[kind], lw=0.7)
    low, high = diagram.dataLim.intervaly
    low, high = min(low, 0), max(high, min(low, 0) + 1e-3)
    diagram.set(xlim=(0, reach), ylim=(low, high), xlabel="distance along the ground (m)")
    diagram.set_title(
        f"Rays, with height stretched about {float(f'{0.8 * reach / (high - low):.2g}'):g} times"
    )

    heights = low + (high - low) * np.linspace(0, 1, _POINTS) ** 3
    profile.plot(1e6 * (_profile(scene, heights) - 1), heights, c="black", lw=1.2)
    profile.set(ylim=(low, high), xlabel="(n - 1) x 10⁶", ylabel="height (m)", title="Index")
    profile.ticklabel_format(useOffset=False)

    apparent, true = (elevations(scene.curvature, origins, way) for way in (directions, ends.sights(origins)))
    _draw_transfer(transfer, 60 * apparent, 60 * true, kinds)
    save_figure(path, figure)


def _profile(scene: Scene, heights: Array) -> Array:
    assert scene.atmosphere
    return make_profile(scene).index(heights)


def _draw_transfer(axes: Any, apparent: Array, true: Array, kinds: Array) -> None:
    axes.plot(*[[apparent.min(), apparent.max()]] * 2, c="black", lw=0.6, ls=":", label="straight rays")
    for kind, color in _COLORS.items():
        if kind in kinds and kind != "limit":
            axes.plot(true[kinds == kind], apparent[kinds == kind], ".", c=color, ms=3, label=kind)
    axes.set(xlabel="true elevation (arcmin)", ylabel="apparent elevation (arcmin)", title="Transfer curve")
    axes.legend()


def _distances(curvature: float, start: Array, points: Array) -> Array:
    if not curvature:
        return np.asarray(np.hypot(*(points - start)[:, ::2].T))
    chords = np.linalg.norm(upward(curvature, points) - upward(curvature, start), axis=1)
    return np.asarray(2 * np.arcsin(np.minimum(chords / 2, 1)) / curvature)


def _reach(distances: Array, kinds: Array, scene: Scene) -> float:
    """To the farthest object; or else well past the last of the ground, where the rays have folded."""
    for kind, beyond in (("object", 1.04), ("ground", 3)):
        if kind in kinds:
            return max(beyond * float(distances[kinds == kind].max()), 1e-3)
    return float(np.fmax(np.median(distances), math.dist(scene.camera.position, scene.camera.look_at)))


def _filled_in(trail: Array, length: float) -> Array:
    """A straight piece is curved when drawn as height over a planet."""
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(trail, axis=0), axis=1))])
    wanted = np.union1d(along, np.linspace(0, min(length, along[-1]), _POINTS))
    return np.column_stack([np.interp(wanted, along, column) for column in trail.T])
