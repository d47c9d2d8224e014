"""Where the surfaces of a prescription stand, and what lies on their two sides."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.placement import Placement
from grinrender.scene.media import Constant
from grinrender.scene.prescriptions import LensMedium, Prescription, Surface
from grinrender.support.arrays import Array

# In radians, and in lengths of the gap: two surfaces that stray less than this share an axis.
_ALIGNED = 1e-7


class Filling(NamedTuple):
    medium: LensMedium | None
    origin: Array
    """The vertex that a graded medium is measured from."""


@dataclass(frozen=True)
class Station:
    """One surface, in the prescription's own coordinates and units."""

    key: str
    """Where it is written, such as `surfaces.2`."""
    label: str
    surface: Surface
    frame: Placement
    sense: float
    """1 if the light comes to it along its own +Y, and -1 if against that."""
    distance: float
    """From the station before, in the direction of the light."""
    before: Filling
    after: Filling
    is_stop: bool = False

    @property
    def is_image(self) -> bool:
        return self.label == "image"

    @property
    def acts(self) -> bool:
        """It refracts or reflects."""
        return self.surface.mirror or self.after is not self.before

    @property
    def axis(self) -> Array:
        return self.frame.rotation[:, 1]

    def shares_axis_with(self, other: "Station") -> bool:
        x, y, z = self.frame.to_local(other.frame.origin)
        turn = np.linalg.norm(np.cross(self.axis, other.axis))
        return bool(turn < _ALIGNED and np.hypot(x, z) <= _ALIGNED * (abs(y) + 1))


def stations_of(lens: Prescription) -> list[Station]:
    """One for each row, and then one for the image surface if there is one."""
    rows = [(f"surfaces.{i}", row.name or f"s{i + 1}", row) for i, row in enumerate(lens.surfaces)]
    if lens.surfaces[-1].thickness is not None:
        rows.append(("image", "image", Surface(**lens.image.model_dump(exclude_unset=True))))
    frame, heading = Placement(np.eye(3), np.ones(3), np.zeros(3)), np.array([0.0, 1, 0])
    filling, distance, stations = Filling(lens.object_medium, frame.origin), 0.0, list[Station]()
    for key, label, row in rows:
        if row.thickness is None and key != rows[-1][0]:
            raise BadKeyError(f"{key}.thickness", "only the last surface can do without one. Add it.")
        own = Placement.of(row.transform)
        frame = Placement(frame.rotation @ own.rotation, frame.scale, frame.to_world(own.origin))
        axis = frame.rotation[:, 1]
        sense = float(np.copysign(1, axis @ heading))
        after = filling if key == "image" or _goes_on(row, filling) else Filling(row.filling, frame.origin)
        stations.append(Station(key, label, row, frame, sense, distance, filling, after))
        if row.mirror:
            heading, sense = heading - 2 * axis * (axis @ heading), -sense
        frame = replace(frame, origin=frame.origin + axis * (row.thickness or 0))
        filling, distance = after, sense * (row.thickness or 0)
    return _with_stop(_with_last_row_as_image(stations))


def _goes_on(row: Surface, filling: Filling) -> bool:
    """A graded medium begins anew at each row that has it, unless that is only a coordinate break."""
    is_even = not filling.medium or isinstance(filling.medium, Constant)
    return row.mirror or (row.filling == filling.medium and (is_even or row.given("transform")))


def _with_last_row_as_image(stations: list[Station]) -> list[Station]:
    """Tables often end with the image surface: a row in air that leads nowhere."""
    rows = [one for one in stations if one.key != "image"]
    last = rows[-1]
    if len(rows) > 1 and not (last.acts or last.surface.thickness or last.surface.stop):
        image = stations[-1]
        is_plain = last.surface.is_flat and not (last.surface.diameter or last.surface.obscuration)
        if image is last or not is_plain:
            return [*rows[:-1], replace(last, label="image")]
    return stations


def _with_stop(stations: list[Station]) -> list[Station]:
    marked = (one for one in stations if one.surface.stop)
    irises = (one for one in stations if one.surface.diameter and not (one.acts or one.is_image))
    stop = next(marked, None) or next(irises, None)
    return [replace(one, is_stop=True) if one is stop else one for one in stations]
