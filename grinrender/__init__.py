"""An offline renderer for gradient-index media: `load_scene`, then `render` or `trace`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grinrender.errors import DeviceError, GrinrenderError, GrinrenderWarning, InputError

if TYPE_CHECKING:
    from grinrender.api import (
        Bundle,
        DifferentiableEnds,
        LensReport,
        PreparedScene,
        RayDerivatives,
        RayEnds,
        Scene,
        analyze,
        load_scene,
        prepare,
        render,
        render_passes,
        trace,
        trace_paths,
    )

__version__ = "0.2.0"
__all__ = [
    "Bundle",
    "DeviceError",
    "DifferentiableEnds",
    "GrinrenderError",
    "GrinrenderWarning",
    "InputError",
    "LensReport",
    "PreparedScene",
    "RayDerivatives",
    "RayEnds",
    "Scene",
    "analyze",
    "load_scene",
    "prepare",
    "render",
    "render_passes",
    "trace",
    "trace_paths",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `grinrender --help` stays quick.
    if name in __all__:
        return getattr(import_module("grinrender.api"), name)
    raise AttributeError(f"module 'grinrender' has no attribute {name!r}")
