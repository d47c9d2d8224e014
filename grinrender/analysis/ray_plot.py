"""Rays drawn over a slice of the index."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.errors import InputError, require_extra
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing
from grinrender.support.folders import cache_folder

FORMATS = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
# More would merge into a solid area.
MOST_RAYS = 200
RAY_COLOR = "#e8590c"
# Samples of the index along a panel: about one for each of its pixels.
_RESOLUTION = 720
_PLANES = {2: (0, 1), 0: (2, 1), 1: (0, 2)}


def require_plotting(path: Path, use: str = "--plot") -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name with one of {', '.join(FORMATS)}.")
    require_extra("matplotlib", "plot", use)
    # It complains where HOME cannot be written.
    os.environ.setdefault("MPLCONFIGDIR", str(cache_folder("matplotlib")))


def write_ray_plot(
    path: Path,
    trails: list[Array],
    onward: Array,
    bodies: Array,
    index_at: Callable[[Array], Array],
    unit: str,
) -> None:
    """`onward` is the direction in which each ray escaped, or zero. `bodies` are the bounds of the media."""
    from matplotlib.figure import Figure

    points = np.concatenate([*trails, *bodies]).astype(float)
    points = points[np.isfinite(points).all(axis=1)]
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.06 * (high - low).max() or 1.0
    trails = [np.vstack([t, t[-1] + 40 * margin * way]) for t, way in zip(trails, onward, strict=True)]

    # Look along the axis in which the rays spread least, and cut through the middle of their curves.
    along_rays = np.concatenate([trail[:-1] for trail in trails])
    spread = (
        np.nanmax(along_rays, axis=0) - np.nanmin(along_rays, axis=0) + margin * np.abs(onward).max(axis=0)
    )
    depth_axis = min(_PLANES, key=lambda axis: round(spread[axis] / margin, 1))
    across, up = _PLANES[depth_axis]
    depth = float(np.nanmedian(along_rays[:, depth_axis]))
    extent = (low[across] - margin, high[across] + 2 * margin, low[up] - margin, high[up] + margin)
    grid = np.full((_RESOLUTION, _RESOLUTION, 3), depth)
    centres = (np.arange(_RESOLUTION) + 0.5) / _RESOLUTION
    grid[..., across] = extent[0] + centres * (extent[1] - extent[0])
    grid[..., up] = extent[2] + centres[:, None] * (extent[3] - extent[2])

    shape = float(np.clip((extent[3] - extent[2]) / (extent[1] - extent[0]), 0.25, 1.2))
    figure = Figure(figsize=(9, 1.1 + 7 * shape), dpi=130, layout="compressed")
    axes = figure.subplots()
    picture = axes.imshow(index_at(grid), extent=extent, origin="lower", cmap="Blues", alpha=0.85)
    axes.set_aspect("equal" if 0.25 < shape < 1.2 else "auto")
    for trail in trails:
        axes.plot(trail[:, across], trail[:, up], color=RAY_COLOR, linewidth=0.9)
        axes.plot(trail[0, across], trail[0, up], ".", color=RAY_COLOR, markersize=4)
    axes.set(
        xlim=extent[:2], ylim=extent[2:], xlabel=f"{'xyz'[across]} ({unit})", ylabel=f"{'xyz'[up]} ({unit})"
    )
    axes.set_title(f"Rays over the index at {'xyz'[depth_axis]} = {depth + 0:.3g} {unit}")
    figure.colorbar(picture, label="refractive index")
    save_figure(path, figure)


def save_figure(path: Path, figure: Any) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix.lower().lstrip("."))
