"""From Blender's axes, with Z up, to ours, with Y up."""

import math
from typing import Any

from mathutils import Matrix

from .folder import Keys

TO_Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))


def vector(value: Any) -> list[float]:
    x, y, z = value[:3]
    return [x, z, -y]


def y_up(matrix: Any) -> Any:
    """An object's own axes are turned too, so that a plume in it rises along Blender's Z."""
    return TO_Y_UP @ matrix @ TO_Y_UP.transposed()


def transform_keys(matrix: Any) -> Keys:
    position, rotation, scale = matrix.decompose()
    return {
        "scale": list(scale),
        "rotate": [math.degrees(angle) for angle in rotation.to_euler("XYZ")],
        "translate": list(position),
    }


def is_sheared(matrix: Any) -> bool:
    return not matrix.to_3x3().normalized().is_orthogonal_axis_vectors
