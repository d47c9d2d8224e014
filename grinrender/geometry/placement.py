"""Where things stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from grinrender.scene.shapes import Transform
from grinrender.support.arrays import Array, unit
from grinrender.support.rotations import euler_rotation


@dataclass(frozen=True)
class Placement:
    """world = rotation @ (scale * local) + origin."""

    rotation: Array
    scale: Array
    origin: Array

    @classmethod
    def of(cls, transform: Transform) -> "Placement":
        return cls(
            euler_rotation(transform.rotate),
            np.array(transform.scale, float),
            np.array(transform.translate, float),
        )

    @cached_property
    def matrix(self) -> Array:
        return np.asarray(self.rotation * self.scale)

    @cached_property
    def inverse(self) -> Array:
        return np.asarray(self.rotation.T / self.scale[:, None])

    def scaled(self, factors: Array) -> "Placement":
        return Placement(self.rotation, self.scale * factors, self.origin)

    def to_world(self, points: Array) -> Array:
        return np.asarray(points @ self.matrix.T + self.origin)

    def to_local(self, points: Array) -> Array:
        return np.asarray((points - self.origin) @ self.inverse.T)


def view_axes(position: ArrayLike, look_at: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Array:
    """Rows: right, up and backward."""
    backward = unit(np.subtract(position, look_at))
    candidates = (np.cross(hint, backward) for hint in (unit(up), (0, 0, -1), (0, 1, 0)))
    right = unit(next(side for side in candidates if np.linalg.norm(side) > 1e-9))
    return np.array([right, np.cross(backward, right), backward])
