"""A display and a view of an OpenColorIO config."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from grinrender.errors import BadKeyError, require_extra, suggest
from grinrender.scene.settings import Ocio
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


@lru_cache(4)
def view_transform(ocio: Ocio) -> Callable[[Array], Array]:
    """From our radiance to the display's values. Raises BadKeyError for whatever the config lacks."""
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

    return transform
