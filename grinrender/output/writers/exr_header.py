"""What an EXR file says of its colours, its frame and its camera, in the format's standard attributes."""

import math
from typing import Any

import numpy as np

from grinrender.assets.color_spaces import PRIMARIES
from grinrender.output.film.cryptomatte import matte_attributes
from grinrender.output.film.projection import camera_to_ndc, world_to_camera
from grinrender.scene.cameras import Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def exr_header(scene: Scene) -> dict[str, Any]:
    return {
        "chromaticities": PRIMARIES["rec709"],
        **_windows(scene),
        **_camera(scene),
        **matte_attributes(scene),
    }


def _windows(scene: Scene) -> dict[str, Any]:
    """With these, a compositor puts a region in its place."""
    if not scene.render.region:
        return {}
    corner, size = np.reshape(scene.render.region, (2, 2))
    last = np.subtract(scene.render.size, 1)
    windows = {"dataWindow": (corner, corner + size - 1), "displayWindow": (0 * corner, last)}
    return {name: tuple(point.astype(np.int32) for point in box) for name, box in windows.items()}


def _camera(scene: Scene) -> dict[str, Any]:
    camera, to_camera = scene.camera, world_to_camera(scene)
    header: dict[str, Any] = {"worldToCamera": _as_attribute(to_camera)}
    if (projection := camera_to_ndc(scene)) is not None:
        header["worldToNDC"] = _as_attribute(to_camera @ projection)
    if isinstance(camera, Perspective):
        header["nominalFocalLength"] = camera.millimetres
        header["focus"] = scene.metres * float(
            camera.focus_distance or math.dist(camera.position, camera.look_at)
        )
        header |= (
            {"aperture": camera.millimetres / 1000 / scene.metres / scene.lens_diameter}
            if camera.lens_diameter
            else {}
        )
    return header


def _as_attribute(matrix: Array) -> Array:
    """OpenEXR copies an array's memory, whatever its order."""
    return np.ascontiguousarray(matrix, np.float32)
