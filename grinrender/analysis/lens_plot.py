"""A lens's sheet: its layout, distortion and colour shift, and for each source the spot diagram, the point
spread function, the fans and the MTF."""

from pathlib import Path
from typing import Any

import numpy as np

from grinrender.analysis.axis import describe
from grinrender.analysis.figures import Bundle, LensReport
from grinrender.analysis.lens_report import fading_frequency, scale_of
from grinrender.analysis.lenses import Examination
from grinrender.analysis.ray_plot import save_figure
from grinrender.integrators.probes import Prober
from grinrender.scene.model import Scene

_COLORS = ("#e8590c", "#2f9e44", "#9c36b5", "#c92a2a", "#0c8599", "#5c940d")
# Every tenth ray of a fan is drawn, and the index is sampled at about one point a pixel.
_RAY_STRIDE, _SAMPLES = 10, (1400, 420)
# A guide that is longer than this many widths is drawn only so far, since its periods would merge.
_MOST_WIDTHS = 60
_MERIDIANS = (("tangential", "-"), ("sagittal", "--"))
_INK = "#1c4f8c"


def write_lens_plot(path: Path, report: LensReport, scene: Scene, examination: Examination) -> None:
    from matplotlib.figure import Figure

    count = len(report.bundles)
    figure = Figure(figsize=(15, 3.9 + 2.7 * count), dpi=110, layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[3.9, 2.7 * count])[:, 0]
    widest = max(report.bundles, key=lambda one: report.axis.field_size(one.source))
    has_field = report.axis.field_size(widest.source) > 0 and np.isfinite(widest.distortion)
    has_colors = bool(np.isfinite(report.axial_color))
    widths = [4.2, *[1] * (int(has_field) + has_colors)]
    layout, *others = top.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
    _draw_layout(layout, report, scene, examination.optics.prober)
    if has_field:
        _draw_distortion(others[0], widest, examination)
    if has_colors:
        _draw_color_shift(others[-1], report, scene, examination)
    rows = bottom.subplots(count, 5, squeeze=False, width_ratios=[1, 1, 1.25, 1.25, 1.25])
    for number, (bundle, row) in enumerate(zip(report.bundles, rows, strict=True)):
        color = _COLORS[number % len(_COLORS)]
        _draw_spot(row[0], row[1], bundle, report, scene, color)
        _draw_fans(row[2], row[3], bundle, report, scene, color)
        _draw_mtf(row[4], bundle, report, scene, color)
    rows[0, 4].legend(fontsize="small")
    save_figure(path, figure)


def _draw_layout(axes: Any, report: LensReport, scene: Scene, prober: Prober) -> None:
    axis = report.axis
    plane = axis.frame[[2, 0]]
    for number, bundle in enumerate(report.bundles):
        rays = bundle.fan_origins[::_RAY_STRIDE], bundle.fan_directions[::_RAY_STRIDE]
        ends = prober.trace(*rays, is_search=True)
        for trail, onward in zip(prober.trails(*rays), ends.onward, strict=True):
            ahead = 0.4 * axis.width if report.afocal else (report.image - trail[-1]) @ onward
            beyond = max(ahead, 0) + 0.1 * axis.width
            points = (np.vstack([trail, trail[-1] + beyond * onward]) - axis.vertex) @ plane.T
            axes.plot(*points.T, color=_COLORS[number % len(_COLORS)], linewidth=0.7)
    low, high = axes.dataLim.intervaly.tolist()
    for line in axis.outlines:
        axes.plot(*((line - axis.vertex) @ plane.T).T, color="black", linewidth=1.6)
    left, right = axes.dataLim.intervalx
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
        bar = axes.figure.colorbar(picture, label="refractive index", pad=0.01, format="%.6g")
        bar.ax.set_ylim(least, most)
    for centre, opening, outer in axis.stops:
        x, y = (centre - axis.vertex) @ plane.T
        axes.vlines([x, x], [y + opening, y - outer], [y + outer, y - opening], color="black", linewidth=2)
    axes.set_aspect("equal" if (right - left) / (high - low) < 8 else "auto")
    axes.set(xlim=(left, right), ylim=(low, high), xlabel=f"along the axis, from the front ({scene.units})")
    has_focus = np.isfinite(report.focal_length) and not (is_cut or report.meridians or report.afocal)
    figures = f": focal length {report.focal_length:.6g}, back focus {report.back_focus:.6g} {scene.units}"
    axes.set(
        ylabel=f"height ({scene.units})",
        title="Layout" + figures * bool(has_focus) + " of the start" * bool(is_cut),
    )


def _draw_distortion(axes: Any, bundle: Bundle, examination: Examination) -> None:
    fractions = np.linspace(0, 1, 17)
    percent = np.append(0, 100 * examination.distortions(bundle.source, fractions[1:]))
    axes.plot(percent, fractions, color=_INK)
    reach = max(1.15 * np.nanmax(np.abs(percent)), 0.01)
    axes.set(xlim=(-reach, reach), ylim=(0, 1), xlabel="%", ylabel="part of the field", title="Distortion")
    axes.grid(linewidth=0.3)


def _draw_color_shift(axes: Any, report: LensReport, scene: Scene, examination: Examination) -> None:
    wavelengths, scale = (
        np.linspace(report.color_range[0], report.color_range[1], 11),
        scale_of(report, scene),
    )
    own, *others = (
        examination.image_distance(examination.optics.at_wavelength(wavelength))
        for wavelength in (scene.render.wavelength, *wavelengths.tolist())
    )
    axes.plot(scale.factor * (np.array(others) - own), wavelengths, color=_INK)
    axes.set(ylim=report.color_range, xlabel=scale.name, ylabel="nm", title="Shift of the focus")
    axes.grid(linewidth=0.3)


def _draw_spot(spot: Any, psf: Any, bundle: Bundle, report: LensReport, scene: Scene, color: str) -> None:
    scale = scale_of(report, scene)
    places, rms = (bundle.angles, bundle.rms_angle) if report.afocal else (bundle.spot, bundle.rms_spot)
    spot.plot(*(scale.factor * places).T[::-1], ".", color=color, markersize=1.5)
    spot.set_aspect("equal", adjustable="datalim")
    spot.set(title=f"{describe(bundle.source)}: RMS {scale.factor * rms:.3g} {scale.name}", xlabel=scale.name)
    reach = scale.factor * bundle.psf.step * len(bundle.psf.values) / 2
    # The square root shows the rings.
    picture = {"cmap": "magma", "origin": "lower", "interpolation": "bilinear", "vmin": 0}
    psf.imshow(np.sqrt(bundle.psf.values), extent=(-reach, reach, -reach, reach), **picture)
    psf.set(title=f"PSF: Strehl {bundle.strehl:.3f}", xlabel=scale.name)


def _draw_fans(rays: Any, paths: Any, bundle: Bundle, report: LensReport, scene: Scene, color: str) -> None:
    scale = scale_of(report, scene)
    for axes, fans, label, title in (
        (
            rays,
            scale.factor * (bundle.angle_fans if report.afocal else bundle.ray_fans),
            scale.name,
            "Ray fans",
        ),
        (paths, bundle.path_fans / scene.wavelength_in_units, "waves", "Path-difference fans"),
    ):
        for fan, (_, style) in zip(fans, _MERIDIANS, strict=True):
            axes.plot(bundle.fan_places, fan, style, color=color, linewidth=1.2)
        axes.set(
            xlim=(-1, 1), xticks=np.linspace(-1, 1, 5), xlabel="place in the pupil", ylabel=label, title=title
        )
        axes.grid(linewidth=0.3)


def _draw_mtf(axes: Any, bundle: Bundle, report: LensReport, scene: Scene, color: str) -> None:
    scale = scale_of(report, scene)
    frequency = scale.frequency_factor * bundle.mtf.frequency
    for name, style in _MERIDIANS:
        axes.plot(frequency, getattr(bundle.mtf, name), style, color=color, linewidth=1.2, label=name)
    highest = 1.1 * scale.frequency_factor * fading_frequency(report.bundles, 0.08)
    axes.set(xlim=(0, highest), ylim=(0, 1), xlabel=f"cycles per {scale.period}", title="MTF")
    axes.grid(linewidth=0.3)
