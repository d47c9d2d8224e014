"""The picture of a fit: what was measured, what is left of it, and the field that was found."""

from pathlib import Path
from typing import Any

import numpy as np

from grinrender.fitting.measurements import Group, Measurements
from grinrender.fitting.problems import Evaluation
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing

_MOST_COLUMNS, _MOST_POINTS, _MOST_CELLS = 6, 4000, 200
_LABELS = {
    "index": "index",
    "density": "density, kg/m³",
    "temperature": "temperature, °C",
    "kelvin": "temperature, K",
}


def write_fit_plot(path: Path, measurements: Measurements, before: Evaluation, after: Evaluation) -> None:
    from matplotlib.figure import Figure

    groups, grids = measurements.groups, list(after.state.grids)
    shown = [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MOST_COLUMNS).round().astype(int))]
    is_single = len(shown) == 1
    heights = [3.6 if is_single else 5.8, *[3.0] * len(grids)]
    figure = Figure(figsize=(max(3.1 * len(shown), 9), sum(heights)), dpi=100, layout="constrained")
    top, *others = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    if len(shown) < len(groups):
        top.suptitle(f"{len(shown)} of {len(groups)} sets of residuals")
    panels = top.subplots(*((1, 2) if is_single else (2, len(shown))), squeeze=False).reshape(2, -1)
    for group, column in zip(shown, panels.T, strict=True):
        for axes, found, when in zip(column, (before, after), ("before", "after"), strict=True):
            _draw_residuals(axes, group, found.residuals[group.rows])
            name = f"{group.view or group.kind}, {when}"
            axes.set_title(f"{name}\n{group.kind} off by {found.rms(group):.3g} {group.unit} RMS", fontsize=9)
    for key, part in zip(grids, others, strict=True):
        _draw_slices(part, after, key)
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png", metadata={"Software": None})


def _draw_residuals(axes: Any, group: Group, residuals: Array) -> None:
    axes.tick_params(labelsize=8)
    if (
        group.places is not None
        and np.ptp(group.places, axis=0).min() > 1e-6 * np.ptp(group.places, axis=0).max()
    ):
        picture, extent = _binned(group.places, np.linalg.norm(residuals, axis=1))
        image = axes.imshow(
            picture.T,
            origin="lower",
            extent=extent,
            cmap="magma",
            vmin=0,
            vmax=np.nanpercentile(picture, 99.8) or 1,
        )
        axes.figure.colorbar(image, axes.inset_axes([1.03, 0, 0.04, 1]), format="%.2g").ax.tick_params(
            labelsize=8
        )
        axes.set(xticks=[], yticks=[], facecolor="0.8")
        return
    rows = np.arange(len(residuals))[:: -(-len(residuals) // _MOST_POINTS)]
    if group.kind == "spot":
        axes.plot(*residuals[rows].T, ".", markersize=2)
        axes.set_aspect("equal", "datalim")
    else:
        axes.plot(rows + 1, residuals[rows], ".", markersize=4 if len(rows) < 200 else 2)
        axes.axhline(0, color="0.7", linewidth=0.8, zorder=0)
        axes.set_xlabel("ray", fontsize=8)


def _binned(places: Array, values: Array) -> tuple[Array, list[float]]:
    """The mean in each cell or NaN, and the cells' extent. They are those of a grid if the places are."""
    (low, high), edges = (places.min(axis=0), places.max(axis=0)), []
    usual = np.sqrt(np.prod(high - low) / len(places))
    for own, first, last in zip(places.T, low, high, strict=True):
        gaps = np.diff(np.unique(np.round((own - first) / (last - first), 6))) * (last - first)
        width = max(gaps.min() if gaps.min() > usual / 3 else 1.5 * usual, (last - first) / _MOST_CELLS)
        edges.append(np.linspace(first - width / 2, last + width / 2, round((last - first) / width) + 2))
    sums, counts = (np.histogramdd(places, edges, weights=weights)[0] for weights in (values, None))
    return np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0), [
        *edges[0][[0, -1]],
        *edges[1][[0, -1]],
    ]


def _draw_slices(figure: Any, found: Evaluation, key: str) -> None:
    """Through the middle of the grid."""
    values, lattice = found.state.values[key], found.state.voxels(key)[0]
    ends, panels = lattice.to_points(np.outer([0, 1], lattice.counts)), figure.subplots(1, 3)
    for axes, (right, up, through) in zip(panels, ((0, 1, 2), (2, 1, 0), (0, 2, 1)), strict=True):
        own = values.transpose(up, right, through)[..., values.shape[through] // 2]
        extent = *ends[:, right], *ends[:, up]
        image = axes.imshow(
            own, origin="lower", extent=extent, cmap="viridis", vmin=values.min(), vmax=values.max()
        )
        axes.set(xlabel=f"{'xyz'[right]}, {found.state.scene.units}", ylabel="xyz"[up])
        axes.tick_params(labelsize=8)
    figure.colorbar(image, ax=panels, label=_LABELS[found.state.medium(key).values], format="%.7g")
