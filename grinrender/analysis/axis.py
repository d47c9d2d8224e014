"""The optical axis of a scene, and the rays that are sent along it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from grinrender.errors import InputError
from grinrender.packing.objects.parts import Part
from grinrender.shapes.stop import StopSolid
from grinrender.support.arrays import Array, unit

# Of the width of the optics: how far in front of them a beam starts.
_LEAD = 0.5
# Likewise: how far behind their front a point still lies on it, and how far before it one is close.
_ON_FACE, _CLOSE = 1e-7, 1e-2


Source = float | Array
"""The field angle of a collimated beam in degrees, its angles along the field and across it, or a point."""


def is_point(source: Source) -> bool:
    return np.size(source) == 3


def describe(source: Source) -> str:
    numbers = [f"{x:g}{'°' * (not is_point(source))}" for x in np.ravel(source)]
    return f"({', '.join(numbers)})" if np.ndim(source) else numbers[0]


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
    pupil_depth: float = 0
    """How far behind the vertex the plane lies in which rays are placed."""
    is_telecentric: bool = False
    """The places of a point's rays are counted from straight ahead of it."""
    is_clear_in_front: bool = False
    """Nothing lies before the vertex, so the rays of a distant point can start near it."""
    outlines: tuple[Array, ...] = ()
    """Lines of points across what is opaque, to draw it by."""

    def rays(self, source: Source, places: Array) -> tuple[Array, Array]:
        """Origins and directions, through N x 2 places in the pupil's plane. A beam starts on a wavefront."""
        aside = places @ self.frame[:2]
        targets = self.vertex + self.pupil_depth * self.frame[2] + aside
        if is_point(source):
            targets += self.is_telecentric * (source - self.on_axis(source))
            directions = unit(targets - source)
            # An entrance pupil may lie before the source.
            directions *= np.sign(directions @ self.frame[2])[:, None]
            skipped = self.is_clear_in_front * max((self.vertex - source) @ self.frame[2] - 8 * self.width, 0)
            return source + directions * (skipped / (directions @ self.frame[2]))[:, None], directions
        direction = unit(np.append(self.field_of(source), 1) @ self.frame)
        lead = self.width * (_LEAD + self.field_size(source)) + self.pupil_depth / (direction @ self.frame[2])
        return targets - (lead + aside @ direction)[:, None] * direction, np.tile(direction, (len(places), 1))

    def on_axis(self, source: Source) -> Source:
        """The source on the axis that is as far away."""
        depth = (source - self.vertex) @ self.frame[2] if is_point(source) else None
        return 0.0 if depth is None else self.vertex + self.frame[2] * depth

    def _distance(self, point: Source) -> float:
        return max(abs(float((self.vertex - point) @ self.frame[2]) + self.pupil_depth), self.width)

    def field_of(self, source: Source) -> Array:
        """The two tangents of a beam, or about those of a point as the pupil sees it."""
        if is_point(source):
            return np.asarray(self.frame[:2] @ (source - self.vertex) / self._distance(source))
        return np.asarray(np.tan(np.radians(np.append(source, 0)[:2])))

    def field_size(self, source: Source) -> float:
        size = float(np.linalg.norm(self.field_of(source)))
        return size * (size > 1e-12)

    def _with_field(self, source: Source, field: Array) -> Source:
        if is_point(source):
            return np.asarray(self.on_axis(source) + self._distance(source) * field @ self.frame[:2])
        return np.asarray(np.degrees(np.arctan(field)))

    def scaled(self, source: Source, factor: float) -> Source:
        """The one whose paraxial image is that many times as far from the axis."""
        return source if factor == 1 else self._with_field(source, factor * self.field_of(source))

    def beside(self, source: Source, step: Array) -> Source:
        """Its neighbour, a step along the field and across it."""
        return self._with_field(source, self.field_of(source) + step)

    def with_room_for(self, point: Source) -> "Axis":
        """The rays of a point on the first face cannot be placed there, but a width behind it."""
        depth = float((point - self.vertex) @ self.frame[2])
        if depth > _ON_FACE * (self.width + np.abs(self.vertex).max()):
            x, y, z = self.vertex + 0.0
            raise InputError(
                f"source: the lens begins at ({x:g}, {y:g}, {z:g}). Put the point there or in front of it."
            )
        is_close = depth > -_CLOSE * self.width
        return replace(self, pupil_depth=depth + self.width, is_telecentric=True) if is_close else self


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
