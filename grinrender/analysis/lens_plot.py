"""A lens's sheet: its layout, and for each source the spot diagram, the ray fans and the path-difference
fans."""

from pathlib import Path
from typing import Any

import numpy as np

from grinrender.analysis.lens_report import wavelength_in_units
from grinrender.analysis.lenses import Bundle, LensReport, describe
from grinrender.analysis.ray_plot import save_figure
from grinrender.integrators.probes import Prober
from grinrender.scene.model import Scene

_COLORS = ("#e8590c", "#2f9e44", "#9c36b5", "#c92a2a", "#0c8599", "#5c940d")
# Every tenth ray of a fan is drawn, and the index is sampled at about one point a pixel.
_RAY_STRIDE, _SAMPLES = 10, (1400, 420)
# A guide that is longer than this many widths is drawn only so far, since its periods would merge.
_MOST_WIDTHS = 60


def write_lens_plot(path: Path, report: LensReport, scene: Scene, prober: Prober) -> None:
    from matplotlib.figure import Figure

    count = len(report.bundles)
    figure = Figure(figsize=(11, 3.6 + 2.7 * count), dpi=120, layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[3.6, 2.7 * count])[:, 0]
    _draw_layout(top.subplots(), report, scene, prober)
    for number, row in enumerate(bottom.subplots(count, 3, squeeze=False, width_ratios=[1, 1.5, 1.5])):
        _draw_bundle(row, report.bundles[number], scene, _COLORS[number % len(_COLORS)])
    save_figure(path, figure)


def _draw_layout(axes: Any, report: LensReport, scene: Scene, prober: Prober) -> None:
    axis = report.axis
    plane = axis.frame[[2, 0]]
    for number, bundle in enumerate(report.bundles):
        rays = bundle.fan_origins[::_RAY_STRIDE], bundle.fan_directions[::_RAY_STRIDE]
        ends = prober.trace(*rays, is_search=True)
        for trail, onward in zip(prober.trails(*rays), ends.onward, strict=True):
            beyond = np.clip((report.image - trail[-1]) @ onward, 0, None) + 0.1 * axis.width
            points = (np.vstack([trail, trail[-1] + beyond * onward]) - axis.vertex) @ plane.T
            axes.plot(*points.T, color=_COLORS[number % len(_COLORS)], linewidth=0.7)
    (left, right), (low, high) = axes.dataLim.intervalx, axes.dataLim.intervaly
    low, high = min(1.05 * low, -0.6 * axis.width), max(1.05 * high, 0.6 * axis.width)
    is_cut = right > _MOST_WIDTHS * axis.width and not abs(report.back_focus) > right / 2
    right = _MOST_WIDTHS * axis.width if is_cut else right + 0.02 * (right - left)
    along, up = np.meshgrid(np.linspace(left, right, _SAMPLES[0]), np.linspace(low, high, _SAMPLES[1]))
    indices = prober.index_at(axis.vertex + np.dstack([along, up]) @ plane)
    inside = np.ma.masked_where(np.abs(indices - indices[0, 0]) < 1e-6, indices)
    least, most = (inside.min(), inside.max()) if inside.count() else (1, 1)
    spread = most - least or 0.1
    shades = {"cmap": "Blues", "vmin": least - 0.5 * spread, "vmax": most + 0.7 * spread}
    picture = axes.imshow(inside, extent=(left, right, low, high), origin="lower", **shades)
    if most > least:
        bar = axes.figure.colorbar(picture, label="refractive index", pad=0.01)
        bar.ax.set_ylim(least, most)
    for centre, opening, outer in axis.stops:
        x, y = (centre - axis.vertex) @ plane.T
        axes.vlines([x, x], [y + opening, y - outer], [y + outer, y - opening], color="black", linewidth=2)
    axes.set_aspect("equal" if 2 < (right - left) / (high - low) < 8 else "auto")
    axes.set(xlim=(left, right), ylim=(low, high), xlabel=f"along the axis, from the front ({scene.units})")
    has_focus = np.isfinite(report.focal_length) and not (is_cut or report.meridians)
    figures = f": focal length {report.focal_length:.6g}, back focus {report.back_focus:.6g} {scene.units}"
    axes.set(
        ylabel=f"height ({scene.units})",
        title="Layout" + figures * bool(has_focus) + " of the start" * bool(is_cut),
    )


def _draw_bundle(row: Any, bundle: Bundle, scene: Scene, color: str) -> None:
    spot, rays, paths = row
    microns = 1e6 * scene.metres
    spot.plot(*(microns * bundle.spot).T[::-1], ".", color=color, markersize=1.5)
    spot.set_aspect("equal", adjustable="datalim")
    spot.set(title=f"Spot at {describe(bundle.source)}: RMS {microns * bundle.rms_spot:.3g} µm", xlabel="µm")
    for axes, fans, label, title in (
        (rays, microns * bundle.ray_fans, "µm", "Ray fans"),
        (paths, bundle.path_fans / wavelength_in_units(scene), "waves", "Path-difference fans"),
    ):
        for fan, name, style in zip(fans, ("tangential", "sagittal"), ("-", "--"), strict=True):
            axes.plot(bundle.fan_places, fan, style, color=color, linewidth=1.2, label=name)
        axes.set(
            xlim=(-1, 1), xticks=np.linspace(-1, 1, 5), xlabel="place in the pupil", ylabel=label, title=title
        )
        axes.grid(linewidth=0.3)
    rays.legend(fontsize="small")
