import math

import numpy as np

from grinrender.arrays import Array
from grinrender.geometry.placement import view_axes
from grinrender.layout.structs import CAMERA, CameraKind
from grinrender.limits import require_room
from grinrender.packing.parts import Part
from grinrender.scene.cameras import Camera, Orthographic, Perspective
from grinrender.scene.model import Scene


def pixel_angle(scene: Scene) -> float:
    """At the middle of the picture. For parallel rays, it is that of a pixel at `look_at`."""
    camera, width = scene.camera, scene.render.size[0]
    if isinstance(camera, Orthographic):
        return camera.width / width / math.dist(camera.position, camera.look_at)
    return (2 * math.tan(camera.half_angle) if isinstance(camera, Perspective) else 2 * math.pi) / width


def pack_camera(camera: Camera, size: tuple[int, int], parts: list[Part]) -> Array:
    axes = view_axes(camera.position, camera.look_at, camera.up)
    record = CAMERA.new(kind=CameraKind[camera.type.upper()], position=camera.position, axes=axes)
    half_face = np.zeros(2)
    if isinstance(camera, Perspective):
        record["pixel_size"] = 2 * math.tan(camera.half_angle) / size[0]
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


def require_film_room(scene: Scene) -> None:
    with scene.source.section("render", "size"):
        require_room(math.prod(scene.render.size), "pixels", "Make the picture smaller")
