"""A lens's report, as text and as JSON."""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

from grinrender.analysis.axis import describe
from grinrender.analysis.figures import Bundle, LensReport
from grinrender.scene.model import Scene

_BUNDLE_FIGURES = (
    "source",
    "image_height",
    "rms_spot",
    "best_rms_spot",
    "best_focus_shift",
    "rms_wavefront",
    "passed",
    "image_angle",
    "rms_angle",
    "strehl",
    "distortion",
    "lateral_color",
)
# About these fractions of the frequency at which the sharpest bundle has faded, the MTF is printed.
_FRACTIONS, _FADED = (0.06, 0.15, 0.35, 0.8), 0.15


class Scale(NamedTuple):
    """The units in which small things on the image are shown."""

    name: str
    factor: float
    period: str
    """That which frequencies are per."""
    frequency_factor: float


def scale_of(report: LensReport, scene: Scene) -> Scale:
    if report.afocal:
        return Scale("µrad", 1e6 * math.radians(1), "mrad", math.degrees(1e-3))
    return Scale("µm", 1e6 * scene.metres, "mm", 1e-3 / scene.metres)


def fading_frequency(bundles: tuple[Bundle, ...], level: float) -> float:
    """The highest at which any of them still has that much contrast."""
    return max(
        float(
            one.mtf.frequency[1:][
                np.flatnonzero(np.maximum(one.mtf.tangential, one.mtf.sagittal) > level)
            ].max()
        )
        for one in bundles
    )


def format_lens_report(report: LensReport, scene: Scene) -> str:
    unit, scale = scene.units, scale_of(report, scene)

    def length(value: float) -> str:
        return f"{value:.7g} {unit}" if math.isfinite(value) else "none"

    def each(figure: str) -> str:
        if not report.meridians:
            return length(getattr(report, figure))
        return " and ".join(
            f"{length(getattr(one, figure))} across {describe(one.direction.round(3) + 0)}"
            for one in report.meridians
        )

    image = f"on {report.image_object!r}" if report.image_object else "paraxial"
    lines = [
        f"wavelength      {scene.render.wavelength:g} nm",
        f"focal length    {each('focal_length')}",
        f"back focus      {each('back_focus')}",
        f"pupil diameter  {report.pupil_diameter:.5g} {unit}",
        f"image           {'afocal, in angles' if report.afocal else image}",
    ]
    if report.color_range:
        shift = "" if report.afocal else f"{report.axial_color * scale.factor:.4g} um along the axis, "
        lines.append(
            f"colour shift    {shift}from {report.color_range[0]:.0f} to {report.color_range[1]:.0f} nm"
        )
    text = "\n".join([*lines, "", *_table(_spots(report, scene)), "", *_table(_contrasts(report, scale)), ""])
    return text.replace("µ", "u")


def _table(rows: list[dict[str, str]]) -> list[str]:
    widths = [max(len(title), *(len(row[title]) for row in rows)) for title in rows[0]]
    return ["  ".join(map(str.rjust, row, widths)) for row in (rows[0], *(row.values() for row in rows))]


def _named(bundle: Bundle) -> dict[str, str]:
    return {"source": describe(bundle.source).replace("°", " deg")}


def _spots(report: LensReport, scene: Scene) -> list[dict[str, str]]:
    unit, scale, rows = scene.units, scale_of(report, scene), []
    for one in report.bundles:
        row = _named(one)
        if report.afocal:
            row["angle (deg)"] = f"{round(one.image_angle, 5) + 0:.6g}"
            row[f"RMS angle ({scale.name})"] = f"{one.rms_angle * scale.factor:.4g}"
        else:
            height = round(one.image_height / report.pupil_diameter, 7) * report.pupil_diameter + 0
            row[f"height ({unit})"] = f"{height:.6g}"
            row[f"RMS spot ({scale.name})"] = f"{one.rms_spot * scale.factor:.4g}"
            row["at best focus"] = f"{one.best_rms_spot * scale.factor:.4g}"
            row[f"shift ({unit})"] = f"{one.best_focus_shift:.4g}"
        row["RMS waves"] = f"{one.rms_wavefront / scene.wavelength_in_units:.3f}"
        rows.append(row | {"passed": f"{one.passed:.0%}"})
    return rows


def _contrasts(report: LensReport, scale: Scale) -> list[dict[str, str]]:
    highest, rows = fading_frequency(report.bundles, _FADED) * scale.frequency_factor, []
    frequencies = list(dict.fromkeys(_rounded_down(highest * fraction) for fraction in _FRACTIONS))
    for one in report.bundles:
        row = _named(one)
        row["distortion"] = f"{round(one.distortion, 4) + 0:.2%}" if math.isfinite(one.distortion) else "none"
        if report.color_range:
            shift = one.lateral_color * scale.factor
            row[f"colour ({scale.name})"] = f"{shift:.3g}" if math.isfinite(shift) else "none"
        row["Strehl"] = f"{one.strehl:.3f}"
        for number, frequency in enumerate(frequencies):
            curves, place = (one.mtf.tangential, one.mtf.sagittal), frequency / scale.frequency_factor
            title = f"{'MTF T, S: ' * (not number)}{frequency:g}/{scale.period}"
            row[title] = " ".join(f"{np.interp(place, one.mtf.frequency, curve):.2f}" for curve in curves)
        rows.append(row)
    return rows


def _rounded_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= value * (1 + 1e-9))


def lens_report_json(report: LensReport, scene: Scene) -> str:
    def plain(value: Any) -> Any:
        """JSON has no infinity."""
        return np.asarray(value).tolist() if np.isfinite(value).all() else None

    def of_bundle(bundle: Bundle) -> dict[str, Any]:
        mtf, values = bundle.mtf, bundle.psf.values
        curves = {"tangential": mtf.tangential.round(6), "sagittal": mtf.sagittal.round(6)}
        short = [[float(f"{value:.4g}") for value in row] for row in values.tolist()]
        return {name: plain(getattr(bundle, name)) for name in _BUNDLE_FIGURES} | {
            "mtf": {name: plain(value) for name, value in ({"frequency": mtf.frequency} | curves).items()},
            "psf": {"step": bundle.psf.step, "values": short},
        }

    figures = ("focal_length", "back_focus", "focus", "pupil_diameter", "image")
    record = {"units": scene.units, "wavelength": scene.render.wavelength}
    record |= {
        name: plain(getattr(report, name)) for name in (*figures, "afocal", "color_range", "axial_color")
    }
    meridians = [{name: plain(value) for name, value in vars(one).items()} for one in report.meridians]
    bundles = [of_bundle(one) for one in report.bundles]
    text = json.dumps(
        record | {"meridians": meridians, "image_object": report.image_object, "bundles": bundles}, indent=2
    )
    # A list of numbers stays on one line.
    return re.sub(r"\[\n[-+\de.,\s]*]", lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"
