"""The `lights` and `environment` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from grinrender.scene.cameras import Aimed
from grinrender.scene.values import (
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
    by_type,
    fault,
)


class Point(Section):
    """Shines equally in all directions from one point."""

    type: Literal["point"] = "point"
    position: Vector = (0, 4, 0)
    """Where it stands."""
    intensity: Color = (40, 40, 40)
    """Power per steradian."""


class Spot(Aimed):
    """A point light confined to a cone."""

    type: Literal["spot"] = "spot"
    intensity: Color = (40, 40, 40)
    """Power per steradian on the axis."""
    angle: Annotated[Number, Field(ge=0.1, le=180)] = 45
    """Degrees across the whole cone."""
    softness: Fraction = 0.2
    """The outer share of that angle over which it fades."""


class Sun(Section):
    """A distant disc."""

    type: Literal["sun"] = "sun"
    direction: Direction = (1, 2, 1)
    """Towards the sun."""
    irradiance: Color = (3, 3, 3)
    """On a plane that faces it."""
    angle: Annotated[Number, Field(ge=0, le=180)] = 0.53
    """Degrees across its disc. 0 is parallel light."""
    limb_darkening: Reflectance = (0, 0, 0)
    """How much darker its edge is than its centre. The real sun has [0.55, 0.63, 0.74]."""


class Area(Aimed):
    """A glowing rectangle. Any object with an `emitter` material is an area light too."""

    type: Literal["area"] = "area"
    size: Size2 = (1, 1)
    """Width and height, in metres."""
    radiance: Color = (10, 10, 10)
    """From its front."""


class Beam(Aimed):
    """Parallel light from a disc, as from a laser."""

    type: Literal["beam"] = "beam"
    radius: Positive = 0.01
    """Of the disc, in metres."""
    power: Color = (1, 1, 1)
    """Of the whole beam: its irradiance times its area."""


Light = Annotated[Point | Spot | Sun | Area | Beam, Field(discriminator="type"), by_type("point")]


class Gradient(Section):
    """A sky that blends from the horizon up and down."""

    zenith: Color = (0.25, 0.45, 0.9)
    """Straight up."""
    horizon: Color = (0.9, 0.9, 0.9)
    """Level."""
    nadir: Color = (0.2, 0.2, 0.2)
    """Straight down."""


class Environment(Section):
    """The light from beyond everything. Give one of `color`, `gradient`, `image` and `sky`."""

    color: Color = (0, 0, 0)
    """The same radiance from all directions."""
    gradient: Gradient | None = None
    """A blend with height."""
    image: File | None = None
    """A latitude-longitude picture. Its centre looks along -Z, with +X to the right."""
    sky: bool = False
    """The daylight or sunset that the first sun makes in the atmosphere's `haze`."""
    strength: NonNegative = 1
    """Multiplies the radiance."""
    rotate: Number = 0
    """Turns the image about Y, in degrees."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [
            key for key in ("color", "gradient", "image", "sky") if self.given(key) and getattr(self, key)
        ]
        if len(kinds) > 1:
            raise fault(kinds[1], f"{kinds[0]} is given too. Keep one; strength scales any of them.")
        return self
