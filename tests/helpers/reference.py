"""An independent tracer: float64, arc length as the parameter, and SciPy's integrator.

A body is a function that is negative inside it, and a medium is a function that gives the index.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.helpers.build import SCREEN_RADIUS, unit


def sphere(radius=1):
    return lambda p: np.linalg.norm(p, axis=-1) - radius


def box(size):
    return lambda p: np.max(np.abs(p) - np.divide(size, 2), axis=-1)


def cylinder(radius, length):
    return lambda p: np.maximum(np.hypot(p[..., 0], p[..., 2]) - radius, np.abs(p[..., 1]) - length / 2)


def polyhedron(mesh):
    normals = np.array(mesh.face_normals)
    offsets = np.sum(normals * mesh.triangles[:, 0], axis=1)
    return lambda p: np.max(p @ normals.T - offsets, axis=-1)


def gradient(function, point, step=1e-6):
    return np.array([function(point + shift) - function(point - shift) for shift in step * np.eye(3)]) / (
        2 * step
    )


def follow(index, body, position, direction, longest_step=0.05):
    """From inside to the surface: the position, direction, length and optical length there."""

    def slope(_, state):
        n = index(state[:3])
        return [*state[3:6] / n, *gradient(index, state[:3]), n]

    def leaves(_, state):
        return body(np.asarray(state[:3]))

    leaves.terminal, leaves.direction = True, 1
    start = [*position, *index(position) * direction, 0]
    path = solve_ivp(
        slope, (0, 100), start, "DOP853", events=leaves, rtol=1e-9, atol=1e-10, max_step=longest_step
    )
    (end,), (length,) = path.y_events[0], path.t_events[0]
    return end[:3], unit(end[3:6]), length, end[6]


def refract(direction, normal, ratio):
    """The new direction, and whether it crossed."""
    along = direction - normal * (direction @ normal)
    left = 1 - ratio**2 * (along @ along)
    if left < 0:
        return 2 * along - direction, False
    return ratio * along + np.sign(direction @ normal) * np.sqrt(left) * normal, True


def _trace(index, body, position, direction, longest_step):
    length = optical = 0
    inside = body(position) < 0
    for _ in range(200):
        if inside:
            position, direction, more, more_optical = follow(index, body, position, direction, longest_step)
        else:
            closest = -position @ direction
            more = closest + np.sqrt(SCREEN_RADIUS**2 - position @ position + closest**2)
            steps = np.linspace(1e-7, more, 8000)
            entered = np.flatnonzero(body(position + steps[:, None] * direction) < 0)
            if not len(entered):
                return *(position + more * direction), *direction, length + more, optical + more
            bracket = steps[entered[0] - 1 : entered[0] + 1]
            more = more_optical = brentq(lambda s, p, d: body(p + s * d), *bracket, (position, direction))
            position = position + more * direction
        length, optical = length + more, optical + more_optical
        normal, n = unit(gradient(body, position, 1e-7)), index(position)
        direction, crossed = refract(direction, normal, n if inside else 1 / n)
        inside ^= crossed
        position = position + (-1e-9 if inside else 1e-9) * normal
    raise AssertionError("the reference ray is trapped")


def trace(index, body, origins, directions, longest_step=0.05):
    """Rows of position, direction, length and optical length on the screen."""
    return np.array(
        [_trace(index, body, *ray, longest_step) for ray in zip(origins, directions, strict=True)]
    )


def errors(ends, expected):
    """For each ray, the largest error in any of its eight numbers."""
    assert set(ends.object) == {"screen"}
    found = np.column_stack([ends.position, ends.direction, ends.length, ends.optical_length])
    return np.abs(found - expected).max(axis=1)
