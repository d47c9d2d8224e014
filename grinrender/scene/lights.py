"""The `lights` and `environment` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from grinrender.scene.cameras import Aimed
from grinrender.scene.values import (
    ByType,
    Color,
    Direction,
    File,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Reflectance,
    Section,
    Size2,
    Vector,
    fault,
)


class Point(Section):
    """A point light, which shines equally in all directions."""

    type: Literal["point"] = "point"
    position: Vector = (0, 4, 0)
    """The position of the light, in metres."""
    intensity: Color = (40, 40, 40)
    """The radiant intensity (power per steradian), as a colour."""


class Spot(Aimed):
    """A spotlight: a point light that is confined to a cone."""

    type: Literal["spot"] = "spot"
    intensity: Color = (40, 40, 40)
    """The radiant intensity (power per steradian) on the axis of the cone, as a colour."""
    angle: Annotated[Number, Field(ge=0.1, le=180)] = 45
    """The full angle of the cone, in degrees."""
    softness: Fraction = 0.2
    """The outer fraction of the cone's angle over which the light fades out."""


class Sun(Section):
    """A directional light from an infinitely distant disc."""

    type: Literal["sun"] = "sun"
    direction: Direction = (1, 2, 1)
    """The direction from the scene towards the sun."""
    irradiance: Color = (3, 3, 3)
    """The irradiance on a plane that faces the sun, as a colour."""
    angle: Annotated[Number, Field(ge=0, le=180)] = 0.53
    """The angular diameter of the sun's disc, in degrees. 0 gives exactly parallel light."""
    limb_darkening: Reflectance = (0, 0, 0)
    """The fraction by which the edge of the disc is darker than its centre. The real sun has [0.55, 0.63,
    0.74]."""
    visible_to_camera: bool = True
    """Whether the camera sees its disc directly. If not, it still gives light and shows in mirrors."""


class Area(Aimed):
    """A rectangular area light. Any object with an `emitter` material is also an area light."""

    type: Literal["area"] = "area"
    size: Size2 = (1, 1)
    """The width and height of the rectangle, in metres."""
    radiance: Color = (10, 10, 10)
    """The radiance that the front of the rectangle emits, as a colour."""
    visible_to_camera: bool = True
    """Whether the camera sees it directly. If not, it still gives light and shows in mirrors."""
    opaque: bool = True
    """Whether it blocks other light. If not, rays go on through it, as through a lamp in Blender."""


class Beam(Aimed):
    """A collimated beam, such as a laser's: parallel light from a disc."""

    type: Literal["beam"] = "beam"
    radius: Positive = 0.01
    """The radius of the beam, in metres."""
    power: Color = (1, 1, 1)
    """The power of the whole beam (its irradiance times its area), as a colour."""


Light = Annotated[Point | Spot | Sun | Area | Beam, ByType("point")]


class Gradient(Section):
    """A sky whose colour blends from the horizon up to the zenith and down to the nadir."""

    zenith: Color = (0.25, 0.45, 0.9)
    """The radiance of the sky straight up."""
    horizon: Color = (0.9, 0.9, 0.9)
    """The radiance of the sky at the horizon."""
    nadir: Color = (0.2, 0.2, 0.2)
    """The radiance of the sky straight down."""


class Environment(Section):
    """The environment light, which surrounds the scene at an infinite distance and is its background. Give
    one of `color`, `gradient`, `image` and `sky`."""

    color: Color = (0, 0, 0)
    """A constant radiance that arrives from all directions."""
    gradient: Gradient | None = None
    """A sky whose colour changes with elevation."""
    image: File | None = None
    """An environment map in latitude-longitude form. Its centre lies along -Z, with +X to the right."""
    sky: bool = False
    """Whether to compute the daylight or sunset sky that the first sun makes in the atmosphere's `haze`."""
    strength: NonNegative = 1
    """A factor that multiplies the radiance of the environment."""
    rotate: Number = 0
    """The rotation of the environment map about the Y axis, in degrees."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [
            key for key in ("color", "gradient", "image", "sky") if self.given(key) and getattr(self, key)
        ]
        if len(kinds) > 1:
            raise fault(kinds[1], f"{kinds[0]} is given too. Keep one; strength scales any of them.")
        return self
