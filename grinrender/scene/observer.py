"""The `observer` section: a place on the Earth and a time."""

import math
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from grinrender.scene.values import Number, Section

_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
# Of the WGS 84 ellipsoid: the equator's radius in metres, and the square of the eccentricity.
EQUATOR, ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3


def _moment(value: Any) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value.replace(" UTC", "Z"))
    except (AttributeError, ValueError):
        raise ValueError("expected a date and a time. Write it as 2025-06-21T19:30+02:00") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


class Observer(Section):
    """An observer on the Earth. The origin is at sea level below, with -Z to the north and +X to the east."""

    latitude: Annotated[Number, Field(ge=-90, le=90)]
    """In degrees north."""
    longitude: Annotated[Number, Field(ge=-180, le=360)]
    """In degrees east."""
    height: Number = 2
    """The height of the eye above sea level, in metres. It places a camera that has no `position`."""
    bearing: Number = 0
    """The direction of the view, in degrees clockwise from north. It aims a camera that has no `look_at`."""
    elevation: Annotated[Number, Field(ge=-90, le=90)] = 0
    """The angle of that view above the horizontal, in degrees."""
    time: Annotated[datetime, BeforeValidator(_moment, json_schema_input_type=str)] | None = None
    """The date and time, such as `2025-06-21T19:30+02:00`, in UTC if it has no offset. `render.time` is added
    to it. It places each sun that has no `direction`, and adds one if there is no light."""

    @property
    def view(self) -> tuple[float, float, float]:
        bearing, elevation = math.radians(self.bearing), math.radians(self.elevation)
        level = math.cos(elevation)
        return level * math.sin(bearing), math.sin(elevation), -level * math.cos(bearing)

    def earth_radius(self, east: float, south: float) -> float:
        """Of the ellipsoid's curvature in that direction, by Euler's theorem. It is rounded to a kilometre,
        so that a slow pan does not build the land again in every frame.
        """
        squashed = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(self.latitude)) ** 2
        across = EQUATOR / math.sqrt(squashed)
        along = across * (1 - ECCENTRICITY_SQUARED) / squashed
        share = east**2 / (east**2 + south**2) if east or south else 0.5
        return round(1 / (share / across + (1 - share) / along), -3)

    def sun(self, seconds: float) -> tuple[float, float, float]:
        """Its true direction, by the Astronomical Almanac's short formulas: to 0.01° from 1950 to 2050."""
        assert self.time
        days = ((self.time - _J2000).total_seconds() + seconds) / 86400
        anomaly, tilt = math.radians(357.528 + 0.9856003 * days), math.radians(23.439 - 4e-7 * days)
        along = 280.46 + 0.9856474 * days + 1.915 * math.sin(anomaly) + 0.02 * math.sin(2 * anomaly)
        x, sine = math.cos(math.radians(along)), math.sin(math.radians(along))
        y, polar = sine * math.cos(tilt), sine * math.sin(tilt)
        sidereal, latitude = (
            math.radians(280.46062 + 360.98564737 * days + self.longitude),
            math.radians(self.latitude),
        )
        meridian = x * math.cos(sidereal) + y * math.sin(sidereal)
        return (
            y * math.cos(sidereal) - x * math.sin(sidereal),
            meridian * math.cos(latitude) + polar * math.sin(latitude),
            meridian * math.sin(latitude) - polar * math.cos(latitude),
        )
