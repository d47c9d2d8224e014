"""Blender's lights, as bright as in Cycles. One with a surface becomes an object that emits."""

import math
from typing import Any

import numpy as np
from mathutils import Matrix, Vector

from .axes import TO_Y_UP, transform_keys, vector
from .folder import Folder, Keys
from .shaders import Shader

# Our spots are points, so one with a radius is this many, spread over its disc.
_SPOT_POINTS = 24
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def light_keys(lamp: Any, matrix: Any, folder: Folder) -> list[Keys]:
    """Those that have a `shape` are objects."""
    light = lamp.data
    power = np.multiply(light.color, light.energy * 2**light.exposure) * _node_color(lamp, folder)
    if light.use_temperature:
        power *= light.temperature_color
    folder.leave_out_any(
        lamp,
        {
            "negative light": power.min() < 0,
            "the choice to cast no shadow": not light.use_shadow,
            "light linking": lamp.light_linking.receiver_collection or lamp.light_linking.blocker_collection,
        },
    )
    if not (power := power.clip(0)).any() or not matrix.determinant():
        return []
    kinds = {"SUN": _sun, "POINT": _point, "SPOT": _spot, "AREA": _area}
    return kinds[light.type](lamp, matrix, power, folder)


def _node_color(lamp: Any, folder: Folder) -> Any:
    if not (lamp.data.use_nodes and lamp.data.node_tree):
        return 1
    shader = Shader(lamp.data, folder)
    if (node := shader.output("Surface")) and node.type == "EMISSION":
        return shader.constant(node, "Color") * shader.constant(node, "Strength")
    shader.leave_out_node(node)
    return int(bool(node))


def _sun(lamp: Any, matrix: Any, power: Any, _: Folder) -> list[Keys]:
    angle = lamp.data.angle
    if angle and not lamp.data.normalize:
        power = power * math.pi * math.sin(angle / 2) ** 2
    keys = {"direction": vector(matrix.col[2]), "irradiance": power.tolist()}
    return [{"type": "sun", **keys, "angle": min(math.degrees(angle), 180), "visible_to_camera": False}]


def _intensity(light: Any, power: Any) -> Any:
    area = 1 if light.normalize else 4 * math.pi * light.shadow_soft_size**2 or 4
    return power * area / (4 * math.pi)


def _emitter(lamp: Any, shape: Keys, transform: Keys, radiance: Any) -> list[Keys]:
    material = {"type": "emitter", "radiance": radiance.tolist(), "opaque": False}
    keys = {"shape": shape, "transform": transform, "material": material}
    return [{"name": lamp.name, **keys, "visible_to_camera": lamp.visible_camera}]


def _point(lamp: Any, matrix: Any, power: Any, _: Folder) -> list[Keys]:
    radius, position = lamp.data.shadow_soft_size, vector(matrix.translation)
    intensity = _intensity(lamp.data, power)
    # A ball that is lost in the rounding of its position is a point.
    if radius < 1e-4 * max(matrix.translation.length, 1):
        return [{"type": "point", "position": position, "intensity": intensity.tolist()}]
    ball = {"type": "sphere", "radius": radius}
    return _emitter(lamp, ball, {"translate": position}, intensity / (math.pi * radius**2))


def _spot(lamp: Any, matrix: Any, power: Any, folder: Folder) -> list[Keys]:
    light, axes, half = lamp.data, matrix.to_3x3().normalized(), lamp.data.spot_size / 2
    scale = np.abs(matrix.to_scale())
    folder.leave_out_any(lamp, {"the uneven scale of a spot": np.ptp(scale) > 1e-3 * scale.max()})
    # Blender's blend is a part of the cone's solid angle.
    sharp = 2 * math.asin(math.sqrt(1 - light.spot_blend) * math.sin(half / 2)) / half
    count = _SPOT_POINTS if light.shadow_soft_size else 1
    keys = {
        "intensity": (_intensity(light, power) / count).tolist(),
        "angle": min(math.degrees(2 * half), 180),
        "softness": max(1 - sharp, 0),
    }
    spots = []
    for i in range(count):
        radius, turn = light.shadow_soft_size * math.sqrt((i + 0.5) / count), i * _GOLDEN_ANGLE
        place = matrix.translation + radius * (axes @ Vector((math.cos(turn), math.sin(turn), 0)))
        spots.append(
            {"type": "spot", "position": vector(place), "look_at": vector(place - axes.col[2]), **keys}
        )
    return spots


def _area(lamp: Any, matrix: Any, power: Any, folder: Folder) -> list[Keys]:
    light, (across, along, back) = lamp.data, matrix.to_3x3().col
    folder.leave_out_any(lamp, {"the spread of an area light": light.spread < math.pi - 1e-3})
    width = light.size * across.length
    height = (light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size) * along.length
    if not width * height:
        return []
    is_round = light.shape in ("DISK", "ELLIPSE")
    area = width * height * (math.pi / 4 if is_round else 1) if light.normalize else 1
    # Our flat shapes face +Y.
    x, y = across.normalized(), -back.normalized()
    frame = Matrix.LocRotScale(matrix.translation, Matrix((x, y, x.cross(y))).transposed(), None)
    shape = {"type": "stop", "diameter": 0, "outer_diameter": 1} if is_round else {"type": "rectangle"}
    transform = transform_keys(TO_Y_UP @ frame) | {"scale": [width, 1, height]}
    return _emitter(lamp, shape, transform, power / (math.pi * area))
