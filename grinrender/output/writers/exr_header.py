"""What an EXR file says of its colours, its frame and its camera, in the format's standard attributes."""

import math
from typing import Any

import numpy as np

from grinrender.assets.color_spaces import PRIMARIES
from grinrender.geometry.placement import view_axes
from grinrender.scene.cameras import Parallel, Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def exr_header(scene: Scene) -> dict[str, Any]:
    return {"chromaticities": PRIMARIES["rec709"], **_windows(scene), **_camera(scene)}


def _windows(scene: Scene) -> dict[str, Any]:
    """With these, a compositor puts a region in its place."""
    if not scene.render.region:
        return {}
    corner, size = np.reshape(scene.render.region, (2, 2))
    last = np.subtract(scene.render.size, 1)
    windows = {"dataWindow": (corner, corner + size - 1), "displayWindow": (0 * corner, last)}
    return {name: tuple(point.astype(np.int32) for point in box) for name, box in windows.items()}


def _camera(scene: Scene) -> dict[str, Any]:
    """The matrices multiply rows. The camera's z is forward, and NDC runs from 0 at the top left to 1."""
    camera, (width, height) = scene.camera, scene.render.size
    axes = view_axes(camera.position, camera.look_at, camera.up).T * [1, 1, -1]
    to_camera = np.block([[axes, np.zeros((3, 1))], [-np.array(camera.position) @ axes, 1]])
    header: dict[str, Any] = {"worldToCamera": _as_attribute(to_camera)}
    if isinstance(camera, Perspective | Parallel):
        is_parallel = isinstance(camera, Parallel)
        across = camera.width if isinstance(camera, Parallel) else 2 * math.tan(camera.half_angle)
        projection = np.diag([1 / across, -width / height / across, 1, 0])
        centre = 0.5 - camera.shift[0], 0.5 + camera.shift[1] * width / height
        projection[3 if is_parallel else 2, [0, 1, 3]] = *centre, 1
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
