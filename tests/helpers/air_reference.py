"""Rays in an atmosphere, in float64: SciPy's integrator in the world's own coordinates."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.helpers.build import unit

EARTH = 6371e3


def height(point, radius=None):
    return np.linalg.norm(np.add(point, [0, radius, 0]), axis=-1) - radius if radius else point[..., 1]


def to_wall(index, start, direction, wall, radius=None):
    """Position, direction, length and optical length at z = -wall, or at the ground if that comes first."""

    def slope(_, state):
        h, up = (
            height(state[:3], radius),
            unit(np.add(state[:3], [0, radius, 0])) if radius else np.array([0, 1, 0]),
        )
        # A complex step gives the derivative to the last bit.
        n = index(h + 1e-20j)
        return [*state[3:6] / n.real, *up * n.imag * 1e20, n.real]

    events = (lambda _, state: state[2] + wall), (lambda _, state: height(np.asarray(state[:3]), radius))
    for event in events:
        event.terminal = True
    state = [*start, *index(height(np.array(start), radius)) * unit(direction), 0]
    path = solve_ivp(
        slope, (0, 9 * wall), state, "DOP853", events=events, rtol=1e-11, atol=1e-12, max_step=wall / 100
    )
    end = path.y[:, -1]
    return np.array([*end[:3], *unit(end[3:6]), path.t[-1], end[6]])
