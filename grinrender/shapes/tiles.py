"""Elevation tiles at their own places around an observer, with only the detail that can be seen from
there."""

import numpy as np

from grinrender.assets.elevation import read_elevation
from grinrender.errors import BadKeyError, blaming, warn
from grinrender.geometry.earth.globe import along_ground
from grinrender.geometry.earth.planet import onto_planet
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.geometry.meshes.rtin import simplified_triangles
from grinrender.scene.shapes import Heightfield
from grinrender.shapes.terrain import without_gaps
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# In metres: nearer than this, the error that is allowed shrinks no further. Beyond that, no tile can be seen.
_NEAREST, _FARTHEST = 500, 3e6
_MOST_EDGE = 8193
_ROWS_AT_ONCE = 256


def tile_mesh(shape: Heightfield, origin: tuple[float, float], curvature: float) -> Mesh:
    assert shape.file
    with blaming("file"):
        source = read_elevation(shape.file)
    name, count = shape.file.name, source.values.shape
    if source.graticule is None:
        raise BadKeyError(
            "file",
            f"{name} has no latitudes and longitudes. Reproject it to them, or give a size and a transform.",
        )
    if not 2 <= min(count) <= max(count) <= _MOST_EDGE:
        raise BadKeyError("file", f"{count[1]} x {count[0]} points will not do. Cut it into smaller tiles.")
    (latitudes, longitudes), heights = source.graticule, shape.height * without_gaps(source.values, name)

    def distances_of(rows: Array) -> Array:
        return np.asarray(np.hypot(*along_ground(origin, rows[:, None], longitudes)), np.float32)

    distances = np.vstack(
        [distances_of(latitudes[i : i + _ROWS_AT_ONCE]) for i in range(0, count[0], _ROWS_AT_ONCE)]
    )
    if distances.min() > _FARTHEST:
        warn(f"{name} is {distances.min() / 1000:,.0f} km from the observer. South and west are negative.")
    tolerances = float(np.radians(shape.detail)) * np.maximum(distances, _NEAREST)
    corners = simplified_triangles(heights - curvature / 2 * distances**2, tolerances)
    require_room(len(corners), "triangles", "Raise its detail")

    used, faces = np.unique(np.ravel_multi_index(tuple(corners.reshape(-1, 2).T), count), return_inverse=True)
    rows, columns = np.unravel_index(used, count)
    x, z = along_ground(origin, latitudes[rows], longitudes[columns])
    vertices = onto_planet(curvature, np.column_stack([x, heights[rows, columns], z])).astype(np.float32)
    uvs, faces = (
        np.column_stack([columns / (count[1] - 1), 1 - rows / (count[0] - 1)]),
        faces.reshape(-1, 3)[:, ::-1],
    )
    return Mesh(vertices, faces.astype(np.int32), uvs.astype(np.float32)[faces])
