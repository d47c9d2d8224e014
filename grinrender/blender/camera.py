"""The `camera` section, and the part of the picture that is rendered."""

import math
import statistics
from typing import Any

import numpy as np

from .axes import vector
from .folder import Folder, Keys, RenderError


def camera_of(depsgraph: Any) -> Any:
    scene = depsgraph.scene_eval
    if not (scene.camera and scene.camera.type == "CAMERA"):
        raise RenderError(f"{scene.name}: there is no camera. Add one.")
    return scene.camera.evaluated_get(depsgraph)


def _depth(camera: Any, point: Any) -> float:
    matrix = camera.matrix_world
    return float((matrix.translation - point).dot(matrix.col[2].xyz.normalized()))


def subject_distance(depsgraph: Any) -> float:
    """About where the set is. The place that the camera looks at guides the photons."""
    camera = camera_of(depsgraph)
    depths = [_depth(camera, one.matrix_world.translation) for one in depsgraph.objects if one.type == "MESH"]
    return max(statistics.median([depth for depth in depths if depth > 0] or [1]), 1)


def camera_keys(depsgraph: Any, distance: float, folder: Folder) -> Keys:
    camera = camera_of(depsgraph)
    lens, matrix = camera.data, camera.matrix_world
    keys: Keys = {
        "position": vector(matrix.translation),
        "look_at": vector(np.array(matrix.translation) - distance * np.array(matrix.col[2].xyz.normalized())),
        "up": vector(matrix.col[1]),
    }
    folder.leave_out_any(
        camera,
        {
            "depth of field without perspective": lens.dof.use_dof and lens.type != "PERSP",
            "the mirroring of a camera": matrix.is_negative,
        },
    )
    if lens.type == "PANO" and lens.panorama_type == "EQUIRECTANGULAR":
        spans = lens.longitude_max - lens.longitude_min, 2 * (lens.latitude_max - lens.latitude_min)
        folder.leave_out_any(camera, {"the limits of a panorama": min(spans) < 2 * math.pi - 1e-3})
        return {"type": "panorama", **keys}
    if lens.type not in ("PERSP", "ORTHO"):
        raise RenderError(
            f"{camera.name}: this kind of lens cannot be rendered. Choose perspective, orthographic or an "
            "equirectangular panorama."
        )
    # Blender's own frame has the sensor's fit and the shift in it.
    corners = np.array(lens.view_frame(scene=depsgraph.scene_eval))
    width, centre = float(np.ptp(corners[:, 0])), corners.mean(axis=0)
    keys |= {"shift": (centre[:2] / width).tolist(), "near": lens.clip_start, "far": lens.clip_end}
    if lens.type == "ORTHO":
        return {"type": "orthographic", **keys, "width": width}
    keys["fov"] = 2 * math.degrees(math.atan(width / 2 / -centre[2]))
    return keys | _depth_of_field(camera, folder) if lens.dof.use_dof else keys


def _depth_of_field(camera: Any, folder: Folder) -> Keys:
    dof = camera.data.dof
    folder.leave_out_any(
        camera, {"the aperture's shape": dof.aperture_blades >= 3 or dof.aperture_ratio != 1}
    )
    distance = dof.focus_distance
    if target := dof.focus_object:
        bone = target.pose and target.pose.bones.get(dof.focus_subtarget)
        distance = abs(
            _depth(camera, target.matrix_world @ bone.head if bone else target.matrix_world.translation)
        )
    aperture = camera.data.lens / 1000 / max(dof.aperture_fstop, 1e-5)
    return {"aperture": aperture, "focus_distance": max(distance, 1e-5)}


def frame_keys(render: Any) -> Keys:
    """Blender rounds down, in 32 bits."""
    size = [side * render.resolution_percentage // 100 for side in (render.resolution_x, render.resolution_y)]
    if not render.use_border:
        return {"size": size}
    corners = [[render.border_min_x, render.border_min_y], [render.border_max_x, render.border_max_y]]
    (left, bottom), (right, top) = (np.array(corners, "f") * np.array(size, "f")).astype(int).tolist()
    return {"size": size, "region": [left, size[1] - top, right - left, top - bottom]}
