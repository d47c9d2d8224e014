"""A lens's report, as text and as JSON."""

import json
import math
from typing import Any

import numpy as np

from grinrender.analysis.lenses import LensReport, describe
from grinrender.scene.model import Scene

_BUNDLE_FIGURES = ("image_height", "rms_spot", "best_rms_spot", "best_focus_shift", "rms_wavefront", "passed")


def wavelength_in_units(scene: Scene) -> float:
    return 1e-9 * scene.render.wavelength / scene.metres


def format_lens_report(report: LensReport, scene: Scene) -> str:
    unit, microns = scene.units, 1e6 * scene.metres

    def length(value: float) -> str:
        return f"{value:.7g} {unit}" if math.isfinite(value) else "none"

    def each(figure: str) -> str:
        if not report.meridians:
            return length(getattr(report, figure))
        return " and ".join(
            f"{length(getattr(one, figure))} across {describe(one.direction.round(3) + 0)}"
            for one in report.meridians
        )

    lines = [
        f"wavelength      {scene.render.wavelength:g} nm",
        f"focal length    {each('focal_length')}",
        f"back focus      {each('back_focus')}",
        f"pupil diameter  {report.pupil_diameter:.5g} {unit}",
        f"image           {f'on {report.image_object!r}' if report.image_object else 'paraxial'}",
        "",
    ]
    rows = [
        (
            "source",
            f"height ({unit})",
            "RMS spot (um)",
            "at best focus",
            f"shift ({unit})",
            "RMS waves",
            "passed",
        )
    ]
    for one in report.bundles:
        figures = one.rms_spot * microns, one.best_rms_spot * microns, one.best_focus_shift
        rows.append(
            (
                describe(one.source).replace("°", " deg"),
                f"{round(one.image_height / report.pupil_diameter, 7) * report.pupil_diameter + 0:.6g}",
                f"{figures[0]:.4g}",
                f"{figures[1]:.4g}",
                f"{figures[2]:.4g}",
                f"{one.rms_wavefront / wavelength_in_units(scene):.3f}",
                f"{one.passed:.0%}",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(lines + ["  ".join(map(str.rjust, row, widths)) for row in rows]) + "\n"


def lens_report_json(report: LensReport, scene: Scene) -> str:
    def plain(value: Any) -> Any:
        """JSON has no infinity."""
        return np.asarray(value).tolist() if np.isfinite(value).all() else None

    figures = ("focal_length", "back_focus", "focus", "pupil_diameter", "image")
    record = {"units": scene.units, "wavelength": scene.render.wavelength}
    record |= {name: plain(getattr(report, name)) for name in figures}
    bundles = [
        {name: plain(getattr(one, name)) for name in ("source", *_BUNDLE_FIGURES)} for one in report.bundles
    ]
    meridians = [{name: plain(value) for name, value in vars(one).items()} for one in report.meridians]
    return (
        json.dumps(
            record | {"meridians": meridians, "image_object": report.image_object, "bundles": bundles},
            indent=2,
        )
        + "\n"
    )
