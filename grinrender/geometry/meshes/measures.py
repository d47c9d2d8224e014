"""The size of a mesh, quickly enough for every frame."""

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled


@compiled("float32[2]", "int32[2]")
def volume_and_area(vertices: Array, faces: Array) -> tuple[float, float]:
    """The volume is negative if the faces are wound inward. The area is only as good as a test for none."""
    volume = area = 0.0
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        for x in range(3):
            y, z = (x + 1) % 3, (x + 2) % 3
            ay, az = np.float64(vertices[a, y]), np.float64(vertices[a, z])
            across = (vertices[b, y] - ay) * (vertices[c, z] - az) - (vertices[b, z] - az) * (
                vertices[c, y] - ay
            )
            volume += across * (np.float64(vertices[a, x]) - vertices[0, x])
            area += abs(across)
    return volume / 6, area / 2
