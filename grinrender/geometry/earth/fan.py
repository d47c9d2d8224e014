"""Rays from the camera, and how high they look."""

import numpy as np

from grinrender.geometry.earth.planet import upward
from grinrender.geometry.placement import view_axes
from grinrender.scene.cameras import Parallel, Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array, unit


def camera_fan(scene: Scene, count: int) -> tuple[Array, Array]:
    """Origins and directions, evenly spaced up the middle of the picture."""
    camera, (width, height) = scene.camera, scene.render.size
    right, up, backward = view_axes(camera.position, camera.look_at, camera.up)
    places = ((np.arange(count) + 0.5) / count - 0.5)[:, None]
    origins, directions = (
        np.tile(np.array(camera.position, float), (count, 1)),
        np.tile(-backward, (count, 1)),
    )
    film = right * camera.shift[0] + up * (camera.shift[1] + places * height / width)
    if isinstance(camera, Parallel):
        return origins + film * camera.width, directions
    if isinstance(camera, Perspective):
        return origins, unit(directions + film * 2 * np.tan(camera.half_angle))
    return origins, directions * np.cos(np.pi * places) + up * np.sin(np.pi * places)


def elevations(curvature: float, origins: Array, directions: Array) -> Array:
    """Degrees above the horizontal at each origin."""
    up = upward(curvature, origins)
    rise, run = np.sum(up * directions, axis=1), np.linalg.norm(np.cross(up, directions), axis=1)
    return np.asarray(np.degrees(np.arctan2(rise, run)))
