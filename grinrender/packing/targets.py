"""The spheres that photons are aimed at. Together they hold everything that bends light."""

from dataclasses import dataclass

import numpy as np

from grinrender.arrays import Array
from grinrender.geometry.solids import Body

_MOST_TARGETS = 32
_MOST_PIECES = 8
_MARGIN = 1.001


@dataclass(frozen=True)
class Target:
    centre: Array
    radius: float
    faint: bool
    """It holds a faint medium, whose photons correct shadow rays."""


def make_targets(bodies: list[tuple[Body, bool]]) -> list[Target]:
    """Each body comes with whether it is faint."""
    pieces = min(_MOST_PIECES, max(1, _MOST_TARGETS // len(bodies)))
    targets = [
        Target(centre, radius, faint) for body, faint in bodies for centre, radius in _spheres(body, pieces)
    ]
    groups = [targets]
    while len(groups) < min(_MOST_TARGETS, len(targets)):
        widest = max(range(len(groups)), key=lambda i: (len(groups[i]) > 1, _around(groups[i]).radius))
        group = groups.pop(widest)
        axis = np.ptp([target.centre for target in group], axis=0).argmax()
        group.sort(key=lambda target: target.centre[axis])
        groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return [_around(group) for group in groups]


def _around(targets: list[Target]) -> Target:
    centres, radii = np.array([t.centre for t in targets]), np.array([t.radius for t in targets])
    centre = ((centres - radii[:, None]).min(axis=0) + (centres + radii[:, None]).max(axis=0)) / 2
    radius = float(np.max(np.linalg.norm(centres - centre, axis=1) + radii))
    return Target(centre, _MARGIN * radius, any(target.faint for target in targets))


def _spheres(body: Body, most: int) -> list[tuple[Array, float]]:
    """One sphere, or a row of them along a slender body if that is a smaller mark."""
    (low, high), placement = body.solid.bounds(), body.placement
    size = np.abs((high - low) * placement.scale)
    axis, middle = size.argmax(), (low + high) / 2
    stretched = (body.solid.surface_points() - middle) * placement.scale
    whole = min(float(np.linalg.norm(size)) / 2, 1.01 * float(np.linalg.norm(stretched, axis=1).max()))

    def radius(count: int) -> float:
        return (
            float(np.linalg.norm(size / np.where(np.arange(3) == axis, count, 1))) / 2 if count > 1 else whole
        )

    count = min(range(1, most + 1), key=lambda count: count * radius(count) ** 2)
    centres = np.tile(middle, (count, 1))
    centres[:, axis] = low[axis] + (np.arange(count) + 0.5) / count * (high - low)[axis]
    return [(centre, radius(count)) for centre in placement.to_world(centres)]
