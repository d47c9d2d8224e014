"""The optical axis of a scene, and the rays that are sent along it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grinrender.errors import InputError
from grinrender.packing.objects.parts import Part
from grinrender.shapes.stop import StopSolid
from grinrender.support.arrays import Array, unit

# Of the width of the optics: how far in front of them a beam starts.
_LEAD = 0.5


@dataclass(frozen=True)
class Axis:
    vertex: Array
    """Where it meets the front of the first element."""
    frame: Array
    """Rows: the direction in which field angles tilt a beam, the one across that, and the axis itself."""
    width: float
    """Of the widest element."""
    stops: tuple[tuple[Array, float, float], ...]
    """The centre of each, the radius of its opening, and its outer radius."""

    def rays(self, source: float | Array, places: Array) -> tuple[Array, Array]:
        """Origins and directions, through N x 2 places in the plane of the vertex.

        `source` is a point, or the field angle of a collimated beam in degrees. A beam starts on a wavefront.
        """
        targets = self.vertex + places @ self.frame[:2]
        if np.ndim(source):
            return np.tile(np.asarray(source, float), (len(places), 1)), unit(targets - source)
        angle = np.radians(source)
        direction = np.sin(angle) * self.frame[0] + np.cos(angle) * self.frame[2]
        lead = self.width * (_LEAD + abs(np.tan(angle))) + (targets - self.vertex) @ direction
        return targets - lead[:, None] * direction, np.tile(direction, (len(places), 1))

    def on_axis(self, source: float | Array) -> float | Array:
        """The source on the axis that is as far away."""
        return (
            self.vertex + self.frame[2] * ((source - self.vertex) @ self.frame[2]) if np.ndim(source) else 0.0
        )


def find_axis(parts: list[Part], direction: ArrayLike | None = None) -> Axis:
    """That of the first lens or stop, or else of the first object that refracts or mirrors.

    Light goes along its own +Y, unless it is the first element and the other lenses lie the other way.
    """
    elements = [
        part
        for part in parts
        if not part.is_unbounded and (part.material.is_specular or isinstance(part.body.solid, StopSolid))
    ]
    if not elements:
        raise InputError("the scene has no lens to send a bundle through. Add an object with a medium.")
    first = next((part for part in elements if part.body.solid.code.is_optical), elements[0]).body
    origin, forward = first.placement.origin, unit(first.placement.matrix[:, 1])
    if direction is not None:
        forward = unit(direction)
    elif first is elements[0].body and elements[0].medium:
        ahead = sum((part.body.placement.origin - origin) @ forward for part in elements if part.medium)
        forward = -forward if ahead < -1e-9 * first.diagonal else forward
    # The field is along X for the usual axis, Y, and otherwise upward.
    hint = np.array([1.0, 0, 0] if abs(forward[1]) > 0.9 else [0, 1.0, 0])
    upward = unit(hint - forward * (hint @ forward))
    frame = np.array([upward, np.cross(upward, forward), forward])
    frame[np.abs(frame) < 1e-15] = 0

    def bounds(part: Part) -> Array:
        placement = part.body.placement
        return np.asarray(
            part.body.solid.bounds(frame @ placement.matrix) + frame @ (placement.origin - origin)
        )

    stops = [part for part in elements if isinstance(part.body.solid, StopSolid)]
    sized = [part for part in elements if not isinstance(part.body.solid, StopSolid)] or stops
    front = min(bounds(part)[0, 2] for part in elements)
    width = 2 * max(np.abs(bounds(part)[:, :2]).max() for part in sized)
    return Axis(origin + frame[2] * front, frame, float(width), tuple(map(_sizes_of_stop, stops)))


def _sizes_of_stop(part: Part) -> tuple[Array, float, float]:
    solid, placement = part.body.solid, part.body.placement
    assert isinstance(solid, StopSolid)
    radius = float(solid.extent[0] * abs(placement.scale[0]))
    return placement.origin, solid.opening * radius, radius
