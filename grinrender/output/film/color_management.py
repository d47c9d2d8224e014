"""A display and a view of an OpenColorIO config."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grinrender.assets.color_spaces import CODED_CURVES, CODED_PRIMARIES, PRIMARIES
from grinrender.errors import BadKeyError, require_extra, suggest, warn
from grinrender.scene.settings import Ocio, Output
from grinrender.support.arrays import Array

# What the configs of ACES, Blender and Nuke call linear Rec. 709.
_OUR_SPACE = (
    "lin_rec709_scene",
    "lin_rec709",
    "Linear Rec.709 (sRGB)",
    "Linear Rec.709",
    "lin_srgb",
    "linear",
    "Linear",
)


# In ITU-T H.273: those of sRGB's primaries and curve, and the one for what is not known.
SRGB_CODES, UNSPECIFIED = (1, 13), 2
# For a config that cannot convert its displays to XYZ.
_CODES_BY_NAME = {
    "pq|2084": (9, 16),
    "hlg": (9, 18),
    "2020": (9, 1),
    "display.?p3": (12, 13),
    "p3.?d65": (12, 17),
    "dci": (11, 17),
    "srgb": SRGB_CODES,
    "1886|709": (1, 1),
}


class View(NamedTuple):
    transform: Callable[[Array], Array]
    """From our radiance to the display's values."""
    codes: tuple[int, int]
    """Of the display's primaries and curve."""


def display_codes(output: Output) -> tuple[int, int]:
    return view_of(output.ocio).codes if output.ocio else SRGB_CODES


def question_display(output: Output, suffix: str) -> None:
    """For a file with this ending."""
    codes = display_codes(output)
    if UNSPECIFIED in codes and suffix not in (".exr", ".npy"):
        warn("the colours of the display in output.ocio are not known, so the file does not declare them.")
    elif suffix in (".jpg", ".jpeg", ".gif", ".webp") and codes not in (SRGB_CODES, (1, 1), (1, 4)):
        warn(f"a {suffix} file does not declare the colours of the display in output.ocio. Use .png or .mp4.")


@lru_cache(4)
def view_of(ocio: Ocio) -> View:
    """Raises BadKeyError for whatever the config lacks."""
    require_extra("PyOpenColorIO", "ocio", "OpenColorIO", package="opencolorio")
    import PyOpenColorIO as library

    library.SetLoggingLevel(library.LOGGING_LEVEL_NONE)
    failures = library.Exception, library.ExceptionMissingFile
    try:
        config = library.Config.CreateFromFile(str(ocio.file or "ocio://default"))
    except failures as error:
        raise BadKeyError(
            "file", "this is not a config that OpenColorIO can read. Check it with ociocheck."
        ) from error

    def chosen(key: str, wanted: str, choices: list[str]) -> str:
        if wanted not in choices:
            raise BadKeyError(key, f"the config has no {key} '{wanted}'. {suggest(wanted, choices)}")
        return wanted

    display = chosen("display", ocio.display or config.getDefaultDisplay(), list(config.getDisplays()))
    view = chosen("view", ocio.view or config.getDefaultView(display), list(config.getViews(display)))
    if not (source := next(filter(config.getColorSpace, [ocio.source] if ocio.source else _OUR_SPACE), None)):
        raise BadKeyError(
            "source", "the config has no such colour space. Give its name for linear Rec. 709 here."
        )
    try:
        processor = config.getProcessor(
            source, display, view, library.TRANSFORM_DIR_FORWARD
        ).getDefaultCPUProcessor()
    except failures as error:
        raise BadKeyError(
            "view", "the config lacks a file or a colour space for it. Check it with ociocheck."
        ) from error

    def transform(radiance: Array) -> Array:
        values = np.array(radiance, np.float32, order="C")
        processor.applyRGB(values)
        return values

    space = config.getDisplayViewColorSpaceName(display, view).replace("<USE_DISPLAY_NAME>", display)
    with suppress(*failures):
        if config.getColorSpace(space).getReferenceSpaceType() == library.REFERENCE_SPACE_DISPLAY:
            to_xyz = config.getProcessor(space, "cie_xyz_d65_interchange").getDefaultCPUProcessor()
            return View(transform, _measured_codes(lambda color: np.array(to_xyz.applyRGB(color.tolist()))))
    named = (codes for name, codes in _CODES_BY_NAME.items() if re.search(name, display.lower()))
    return View(transform, next(named, (UNSPECIFIED, UNSPECIFIED)))


def _measured_codes(to_xyz: Callable[[Array], Array]) -> tuple[int, int]:
    """Those whose primaries, and whose curve, are the display's."""
    corners = np.array([to_xyz(color / 2) for color in np.eye(3)])
    chromaticities = (corners[:, :2] / corners.sum(axis=1, keepdims=True)).ravel()
    greys = np.outer([0.75, 0.5, 0.25, 0.1], np.ones(3))
    levels = np.array([to_xyz(grey)[1] for grey in greys])
    # The white of a cinema cannot be told from here, since configs adapt it to D65.
    primaries = (
        code
        for code, name in CODED_PRIMARIES.items()
        if code != 11 and np.allclose(chromaticities, PRIMARIES[name][:6], atol=3e-3)
    )
    # A display raises the luminance of HLG to the power of 1.2.
    shapes = {code: curve(greys)[:, 0] ** (1.2 if code == 18 else 1) for code, curve in CODED_CURVES.items()}
    curves = (code for code, own in shapes.items() if np.allclose(levels / levels[0], own / own[0], 0.02, 0))
    return next(primaries, UNSPECIFIED), next(curves, UNSPECIFIED)
