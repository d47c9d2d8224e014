"""Meshes made from a few numbers."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.scene.shapes import Backdrop, Blob, Knot, Lathe, Torus
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import require_room

Generated = Torus | Knot | Blob | Lathe | Backdrop


def generate(shape: Generated) -> Mesh:
    require_room(_triangles_in(shape), "triangles", "Give it fewer segments or points")
    match shape:
        case Backdrop():
            # Mirrored, it faces inward, with the middle of its picture towards -Z.
            wall = revolve(np.array([[1, -0.5], [1, 0.5]]) * [shape.radius, shape.length], shape.segments)
            return Mesh(wall.vertices * [1, 1, -1], wall.faces, wall.uvs)
        case Torus():
            return _torus(shape)
        case Knot():
            return _knot(shape)
        case Blob():
            return _blob(shape)
        case Lathe():
            return _lathe(shape)


def _triangles_in(shape: Generated) -> int:
    """About how many, or at least."""
    match shape:
        case Lathe():
            return 2 * shape.segments * len(shape.profile) << shape.rounding
        case Blob():
            return 20 << 2 * shape.subdivisions
        case _:
            return shape.segments**2 // (1 if isinstance(shape, Torus) else 4)


def _angles(count: int) -> Array:
    """Once around, ending on exactly the angle it began with so that the seam welds."""
    return 2 * np.pi * (np.arange(count + 1) % count) / count


def sheet(points: Array, v: Array | None = None) -> Mesh:
    """Two triangles for each cell of a grid of points indexed [u, v]."""
    columns, rows = points.shape[:2]
    index = np.arange(columns * rows).reshape(columns, rows)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    grid = np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows) if v is None else v, indexing="ij")
    return Mesh(points.reshape(-1, 3), faces, np.stack(grid, axis=-1).reshape(-1, 2)[faces])


def revolve(outline: Array, segments: int) -> Mesh:
    """From rows of radius and height."""
    around, (radius, height) = _angles(segments)[:, None], outline.T
    points = np.stack(
        np.broadcast_arrays(-radius * np.sin(around), height, -radius * np.cos(around)), axis=-1
    )
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(outline, axis=0), axis=1))])
    return sheet(points, along / (along[-1] or 1))


def _torus(shape: Torus) -> Mesh:
    across = _angles(max(3, shape.segments // 2))
    circle = shape.tube_radius * np.stack([np.cos(across), np.sin(across)], axis=1)
    return revolve(circle + np.array([shape.radius, 0]), shape.segments)


def _lathe(shape: Lathe) -> Mesh:
    outline = np.array(shape.profile, float)
    is_ring = len(outline) > 3 and np.array_equal(outline[0], outline[-1])
    if not is_ring:
        outline = np.vstack([[0, outline[0, 1]], outline, [0, outline[-1, 1]]])
    for _ in range(shape.rounding):
        # Chaikin's corner cutting, which tends to a quadratic spline.
        steps = np.diff(outline, axis=0)
        cut = np.stack([outline[:-1] + steps / 4, outline[1:] - steps / 4], axis=1).reshape(-1, 2)
        outline = np.vstack([cut, cut[0]] if is_ring else [outline[0], cut[1:-1], outline[-1]])
    return revolve(outline, shape.segments)


def _knot(shape: Knot) -> Mesh:
    shared = np.gcd(shape.turns, shape.lobes)
    turns, lobes = shape.turns // shared, shape.lobes // shared
    angle = _angles(shape.segments)[:, None]
    outward = np.hstack([np.sin(turns * angle), np.cos(turns * angle), 0 * angle])
    onward = np.hstack([np.cos(turns * angle), -np.sin(turns * angle), 0 * angle])
    axis, swing = np.array([0, 0, 1]), 0.33
    # The curve lies on a torus, whose normal gives the tube a frame that closes without a twist.
    normal = outward * np.cos(lobes * angle) + axis * np.sin(lobes * angle)
    centre = (1 - swing) * outward + swing * normal
    tangent = onward * turns * (1 - swing + swing * np.cos(lobes * angle))
    tangent += swing * lobes * (axis * np.cos(lobes * angle) - outward * np.sin(lobes * angle))
    binormal = np.cross(normal, unit(tangent))
    across = _angles(max(6, shape.segments // 8))[:, None]
    tube = normal[:, None] * np.cos(across) + binormal[:, None] * np.sin(across)
    return sheet(shape.radius * centre[:, None] + shape.tube_radius * tube)


def _blob(shape: Blob) -> Mesh:
    from trimesh.creation import icosphere

    sphere = icosphere(shape.subdivisions)
    directions, faces = np.asarray(sphere.vertices), np.asarray(sphere.faces)
    # The legacy generator's stream is frozen, so a seed means the same shape in every NumPy.
    random = np.random.RandomState(shape.seed)
    waves = unit(random.normal(size=(12, 3))) * random.uniform(0.7, 1.3, (12, 1)) * shape.frequency
    swelling = np.sin(directions @ waves.T + random.uniform(0, 2 * np.pi, 12)).sum(axis=1)
    radii = shape.radius * (1 + shape.amplitude * np.tanh(swelling / 6))

    x, y, z = directions[faces].transpose(2, 0, 1)
    u = 0.5 + np.arctan2(x, z) / (2 * np.pi)
    u += np.round(u[:, :1] - u)
    uvs = np.stack([u, 0.5 + np.arcsin(np.clip(y, -1, 1)) / np.pi], axis=-1)
    return Mesh(directions * radii[:, None], faces, uvs)
