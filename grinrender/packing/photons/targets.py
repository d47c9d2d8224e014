"""The spheres that photons are aimed at. Together they hold everything that bends light."""

from dataclasses import dataclass

import numpy as np

from grinrender.geometry.solids import Body
from grinrender.support.arrays import Array

# The pdf of a photon is a sum over all targets, so they must be few. The second is for one slender body.
_MOST_TARGETS = 32
_MOST_PIECES = 8
# For rounding, at the rim of a target.
_MARGIN = 1.001


@dataclass(frozen=True)
class Target:
    centre: Array
    radius: float
    faint: bool
    """It holds a faint medium, whose photons correct shadow rays."""
    is_aimed: bool = False
    """Whether it is the part of a large surface whose light the camera can see."""
    is_outer: bool = False
    """It surrounds the targets that the camera sees, and its photons are sparse."""


def whole_of(body: Body, faint: bool) -> Target:
    ((centre, radius),) = body.solid.photon_target(body.placement, 1)
    return Target(centre, _MARGIN * radius, faint)


def make_targets(bodies: list[tuple[Body, bool]]) -> list[Target]:
    """Each body comes with whether it is faint."""
    pieces = min(_MOST_PIECES, max(1, _MOST_TARGETS // len(bodies)))
    targets = [
        Target(centre, radius, faint)
        for body, faint in bodies
        for centre, radius in body.solid.photon_target(body.placement, pieces)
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
