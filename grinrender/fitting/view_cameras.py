"""The camera of a view, and its rays in float64."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grinrender.assets.calibrations import Calibration
from grinrender.errors import InputError
from grinrender.output.film.projection import camera_to_ndc, world_to_camera
from grinrender.scene.cameras import Orthographic, Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array, unit

POSE_KEYS = {"position", "look_at", "up", "rotate", "matrix"}
# A view that gives one of a group's keys replaces all of the scene's.
_RIVALS = ({"fov", "focal_length"}, {"aperture", "f_number"})
# In pixels.
_MOST_UNDISTORTION_ERROR = 1e-3


@dataclass(frozen=True)
class ViewCamera:
    """Its own x is right, y is down and z is ahead."""

    position: Array
    axes: Array
    """Those three, as rows."""
    matrix: Array
    """From a place on the plane z = 1, after distortion, to the picture."""
    distortion: Array | None = None
    is_parallel: bool = False
    lens_radius: float = 0
    focus_distance: float = 1
    near: float = 0

    def rays(self, pixels: ArrayLike, lens: ArrayLike = (0.0, 0.0)) -> tuple[Array, Array]:
        film = self._film(np.reshape(pixels, (-1, 2)).astype(float))
        starts, headings = np.zeros((2, len(film), 3))
        headings[:, 2] = 1
        if self.is_parallel:
            starts[:, :2] = film
        else:
            starts[:, :2] = self.lens_radius * np.multiply(lens, (1, -1))
            headings[:, :2] = film - starts[:, :2] / self.focus_distance
        return self.position + (starts + self.near * headings) @ self.axes, unit(headings @ self.axes)

    def _film(self, pixels: Array) -> Array:
        film: Array = (pixels - self.matrix[:2, 2]) @ np.linalg.inv(self.matrix[:2, :2]).T
        if self.distortion is None or not len(film):
            return film
        import cv2

        # Its default of five steps leaves errors as large as the shifts. OpenCV 5 has only the second name.
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        criteria = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-14
        ideal = undistort(film[:, None], np.eye(3), self.distortion, R=None, P=None, criteria=criteria)
        return np.asarray(ideal).reshape(-1, 2)

    def require_invertible(self, pixels: Array) -> None:
        """Beyond where a lens was calibrated, its polynomial may fold back."""
        if self.distortion is None:
            return
        import cv2

        points = np.column_stack([self._film(pixels), np.ones(len(pixels))])
        film = cv2.projectPoints(points, np.zeros(3), np.zeros(3), np.eye(3), self.distortion)[0][:, 0]
        errors = np.abs(film @ self.matrix[:2, :2].T + self.matrix[:2, 2] - pixels).max(axis=1)
        for x, y in pixels[~(errors < _MOST_UNDISTORTION_ERROR)][:1]:
            raise InputError(
                f"the distortion cannot be undone at pixel ({x:.0f}, {y:.0f}). Mask the corners, or "
                "calibrate again with the board in them."
            )


def overlaid_keys(scene: Scene, own: dict[str, Any]) -> dict[str, Any]:
    """A view's keys, and those of the scene's camera that they do not replace."""
    camera = scene.camera
    keys = camera.model_dump(exclude_unset=True, exclude={"matrix"}) | {"type": camera.type}
    dropped = {key for group in _RIVALS if group & own.keys() for key in group}
    if "matrix" in own:
        dropped |= POSE_KEYS
    elif "rotate" in own or (camera.rotate and own.keys() & POSE_KEYS == {"position"}):
        dropped |= {"look_at", "up"}
    else:
        dropped |= {"rotate"}
    if (kind := str(own.get("type", camera.type)).lower()) != camera.type:
        dropped |= keys.keys() - (Perspective if kind == "perspective" else Orthographic).model_fields.keys()
    return {key: value for key, value in keys.items() if key not in dropped} | own


def scene_camera(scene: Scene, size: tuple[int, int]) -> ViewCamera:
    """The scene's, for a picture of this size."""
    camera, render = scene.camera, scene.render.model_copy(update={"size": size})
    projection = camera_to_ndc(scene.model_copy(update={"render": render}))
    assert projection is not None
    is_parallel = not isinstance(camera, Perspective)
    matrix = np.diag([*(abs(projection.diagonal()[:2]) * size), 1])
    matrix[:2, 2] = projection[3 if is_parallel else 2, :2] * size
    return ViewCamera(
        np.array(camera.position, float),
        (world_to_camera(scene)[:3, :3] * [1, -1, 1]).T,
        matrix,
        is_parallel=is_parallel,
        lens_radius=scene.lens_diameter / 2,
        focus_distance=getattr(camera, "focus_distance", None) or math.dist(camera.position, camera.look_at),
        near=camera.near,
    )


def calibrated_camera(
    scene: Scene, size: tuple[int, int], calibration: Calibration, length: float
) -> ViewCamera:
    """The scene's camera gives the aperture, and any pose that is missing. `length` is the calibration's
    unit, in the scene's."""
    camera, matrix = scene.camera, calibration.matrix.copy()
    assert isinstance(camera, Perspective)
    matrix[:2, 2] += 0.5
    # An f-number needs the focal length.
    changes: dict[str, Any] = {"focal_length": camera.focal_length or camera.sensor * matrix[0, 0] / size[0]}
    plain = scene_camera(scene.model_copy(update={"camera": camera.model_copy(update=changes)}), size)
    position, axes, focus = plain.position, plain.axes, plain.focus_distance
    if calibration.pose is not None:
        # The inverse, since a rotation that was saved with few digits is not quite its own transpose.
        axes = np.linalg.inv(calibration.pose[:, :3]).T
        position = -length * calibration.pose[:, 3] @ axes
        focus = camera.focus_distance or math.dist(position, camera.look_at) or focus
    distortion = calibration.distortion if calibration.distortion.any() else None
    return ViewCamera(position, axes, matrix, distortion, False, plain.lens_radius, focus, plain.near)
