"""The camera of a scene that imports a file."""

import math

import numpy as np

from grinrender.errors import BadKeyError, suggest, warn
from grinrender.geometry.cells.lattice import corners_of
from grinrender.importing.contents import Contents, Keys, Node
from grinrender.scene.imports import Import
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array, unit

PLACING_KEYS = {"position", "look_at", "up", "rotate", "matrix"}


def chosen_camera(wanted: Import, contents: Contents, scene: Scene) -> list[Keys]:
    if wanted.camera is None:
        if len(names := list(contents.cameras)) > 1 and not scene.camera.model_fields_set & PLACING_KEYS:
            warn(
                f"{wanted.file.name} does not say which of its {len(names)} cameras to look through. "
                f"Using the first. To choose, give its import `camera`: {', '.join(names[:12])}."
            )
        return list(contents.cameras.values())[:1]
    if wanted.camera not in contents.cameras:
        remedy = suggest(wanted.camera, contents.cameras) if contents.cameras else "Remove this key."
        raise BadKeyError("camera", f"{wanted.file.name} has no camera '{wanted.camera}'. {remedy}")
    return [contents.cameras[wanted.camera]]


def take_camera(data: Keys, found: Keys, scene: Scene, middle: Array) -> None:
    """The scene's own keys win. The picture has the file's shape, unless the scene gives a size."""
    own, (width, height) = data.get("camera") or {}, scene.render.size
    if found["aspect"] and not scene.render.given("size"):
        data["render"] = (data.get("render") or {}) | {
            "size": [width, int(np.clip(round(width / found["aspect"]), 1, 16384))]
        }
    position, up, backward = found["matrix"][:3, 3], found["matrix"][:3, 1], unit(found["matrix"][:3, 2])
    # The place that it looks at guides the photons and the choice of lights, and is what is in focus.
    distance = max(float((position - middle) @ backward), float(np.linalg.norm(position - middle)) / 4, 1e-3)
    keys: Keys = {"position": position.tolist(), "look_at": (position - distance * backward).tolist()}
    keys |= {} if own.keys() & PLACING_KEYS else {"up": unit(up).tolist()}
    keys = {
        key: value
        for key, value in keys.items()
        if "matrix" not in own and (key == "position" or "rotate" not in own)
    }
    if str(own.get("type", found["type"])).lower() == found["type"]:
        keys["type"] = found["type"]
        if "width" in found:
            keys["width"] = found["width"]
        elif not own.keys() & {"focal_length", "lens"}:
            keys["fov"] = 2 * math.degrees(
                math.atan(math.tan(found["yfov"] / 2) * (found["aspect"] or width / height))
            )
    data["camera"] = keys | own


def frame_everything(data: Keys, low: Array, high: Array, scene: Scene) -> None:
    width, height = scene.render.size
    half_angle = math.atan(math.tan(getattr(scene.camera, "half_angle", 0.4)) * min(height / width, 1))
    distance = max(float(np.linalg.norm(high - low)) / 2, 1e-6) / math.sin(half_angle)
    position = (low + high) / 2 + distance * unit([0.5, 0.4, 1])
    data["camera"] = {
        "position": position.tolist(),
        "look_at": ((low + high) / 2).tolist(),
        **(data.get("camera") or {}),
    }


def clip_camera(data: Keys, found: Keys, scene: Scene, nodes: list[Node], boxes: Array) -> None:
    """Every file has clipping planes. They are taken only if they may cut it, or they would cut the horizon
    off a ground that the scene adds. `boxes` are the bounds of the nodes.
    """
    camera = data["camera"]
    if camera.get("type", "").lower() != found["type"] or not nodes:
        return
    is_own = not scene.camera.model_fields_set & PLACING_KEYS
    position = np.array(scene.camera.position if "matrix" in camera else camera["position"], float)
    ahead = -unit(found["matrix"][:3, 2])
    if "width" in found:
        half_height = found["width"] / found["aspect"] / 2
    else:
        half_height = found["near"] * math.tan(found["yfov"] / 2)
    # The scene may have made the picture taller than the file's.
    width, height = scene.render.size
    aspect = found["aspect"] or 4
    tallness = max(aspect * height / width, 1) if found["aspect"] and scene.render.given("size") else 1
    radius = math.hypot(found["near"], half_height * math.hypot(tallness, aspect))
    offsets = boxes - position
    gaps = np.linalg.norm(np.maximum(np.maximum(offsets[:, 0], -offsets[:, 1]), 0), axis=1)
    close = (nodes[i] for i in np.flatnonzero(gaps < radius * (found["near"] > 0)))
    if any(_comes_near(node, position, radius, ahead * is_own, found["near"]) for node in close):
        camera.setdefault("near", found["near"])
    depths = (
        (offsets * ahead).max(axis=1).sum(axis=1)
        if is_own
        else np.linalg.norm(np.abs(offsets).max(axis=1), axis=1)
    )
    if found["far"] and depths.max() > found["far"]:
        camera.setdefault("far", found["far"])


def _comes_near(node: Node, position: Array, radius: float, ahead: Array, near: float) -> bool:
    """Whether a triangle may be within the radius, and less than `near` ahead."""
    for piece in node.pieces:
        vertices = piece.arrays["vertices"].values @ node.matrix[:3, :3].T + (node.matrix[:3, 3] - position)
        a, b, c = corners = vertices[piece.arrays["faces"].values.T]
        normals, depths = np.cross(b - a, c - a), corners @ ahead
        is_close = (corners.min(axis=0) < radius).all(axis=1) & (corners.max(axis=0) > -radius).all(axis=1)
        is_close &= np.abs((normals * a).sum(axis=1)) < radius * np.linalg.norm(normals, axis=1)
        if np.any(is_close & (depths.min(axis=0) < near) & (depths.max(axis=0) >= 0)):
            return True
    return False


def bounds_of(node: Node) -> Array:
    corners = np.vstack([corners_of(piece.bounds) for piece in node.pieces]) @ node.matrix[:3, :3].T
    return np.asarray([corners.min(axis=0), corners.max(axis=0)] + node.matrix[:3, 3])
