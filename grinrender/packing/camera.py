import math

import numpy as np

from grinrender.arrays import Array
from grinrender.geometry.placement import view_axes
from grinrender.layout.structs import CAMERA, CameraKind
from grinrender.packing.parts import Part
from grinrender.scene.cameras import Camera, Orthographic, Perspective


def pack_camera(camera: Camera, size: tuple[int, int], parts: list[Part]) -> Array:
    axes = view_axes(camera.position, camera.look_at, camera.up)
    record = CAMERA.new(kind=CameraKind[camera.type.upper()], position=camera.position, axes=axes)
    half_face = np.zeros(2)
    if isinstance(camera, Perspective):
        record["pixel_size"] = 2 * math.tan(math.radians(camera.fov) / 2) / size[0]
        record["lens_radius"] = half_face[:] = camera.aperture / 2
        record["focus_distance"] = camera.focus_distance or math.dist(camera.position, camera.look_at)
    elif isinstance(camera, Orthographic):
        record["pixel_size"] = camera.width / size[0]
        half_face = (np.array(size) / 2 + 2) * camera.width / size[0]

    reach = half_face @ np.abs(axes[:2])
    filled = (part.padded_bounds for part in parts if part.medium)
    record["may_be_enclosed"] = any(
        np.all((low - reach <= camera.position) & (high + reach >= camera.position)) for low, high in filled
    )
    return record
