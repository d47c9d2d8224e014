"""Between the scene and the picture, along straight lines.

The matrices multiply rows. The camera's z is forward, and NDC runs from 0 at the top left to 1.
"""

import math

import numpy as np

from grinrender.geometry.placement import view_axes
from grinrender.scene.cameras import Parallel, Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def world_to_camera(scene: Scene) -> Array:
    camera = scene.camera
    axes = view_axes(camera.position, camera.look_at, camera.up).T * [1, 1, -1]
    return np.block([[axes, np.zeros((3, 1))], [-np.array(camera.position) @ axes, 1]])


def camera_to_ndc(scene: Scene) -> Array | None:
    """A panorama has none."""
    camera, (width, height) = scene.camera, scene.render.size
    if not isinstance(camera, Perspective | Parallel):
        return None
    across = camera.width if isinstance(camera, Parallel) else 2 * math.tan(camera.half_angle)
    projection = np.diag([1 / across, -width / height / across, 1, 0])
    centre = 0.5 - camera.shift[0], 0.5 + camera.shift[1] * width / height
    projection[3 if isinstance(camera, Parallel) else 2, [0, 1, 3]] = *centre, 1
    return projection


def ndc_of(scene: Scene, points: Array) -> Array:
    """A point whose fourth number is 0 is a direction. NaN where the camera has no view of it."""
    own = points @ world_to_camera(scene)
    if (projection := camera_to_ndc(scene)) is None:
        x, y, z = own[:, :3].T
        return np.column_stack([0.5 + np.arctan2(x, z) / (2 * np.pi), np.arctan2(np.hypot(x, z), y) / np.pi])
    own = own @ projection
    return np.asarray(own[:, :2] / np.where(own[:, 3:] > 0, own[:, 3:], np.nan))


def directions_through(scene: Scene, ndc: Array) -> Array:
    """The reverse, for what is infinitely far. A parallel camera sees none of that move."""
    if (projection := camera_to_ndc(scene)) is None:
        around, down = (ndc - [0.5, 0]).T * [[2 * np.pi], [np.pi]]
        own = np.column_stack([np.sin(around) * np.sin(down), np.cos(down), np.cos(around) * np.sin(down)])
    else:
        own = np.column_stack([(ndc - projection[2, :2]) / projection.diagonal()[:2], np.ones(len(ndc))])
    return np.asarray(own @ world_to_camera(scene)[:3, :3].T)
