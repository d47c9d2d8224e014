"""The `camera` section."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from grinrender.scene.values import (
    SMALLEST,
    Direction,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
    by_type,
    fault,
)


class Aimed(Section):
    """Something that stands at one point and faces another."""

    position: Vector = (0, 4, 0)
    """Where it stands."""
    look_at: Vector = (0, 0, 0)
    """The point that it faces."""

    @model_validator(mode="after")
    def _faces_somewhere(self) -> Self:
        if math.dist(self.position, self.look_at) < SMALLEST:
            key = "look_at" if self.given("look_at") else "position"
            raise fault(key, "position and look_at are the same point. Move one of them.")
        return self


class _Camera(Aimed):
    position: Vector = (0, 1, 4)
    """Where it stands."""
    up: Direction = (0, 1, 0)
    """The direction that is up in the picture. Looking straight along it puts -Z at the top."""


class Perspective(_Camera):
    """A pinhole or thin-lens camera."""

    type: Literal["perspective"] = "perspective"
    fov: Annotated[Number, Field(gt=0, lt=180)] = 45
    """The horizontal field of view, in degrees."""
    focal_length: Positive | None = None
    """In millimetres, on film 36 mm wide: another way to give `fov`."""
    aperture: NonNegative = 0
    """The diameter of the lens, in metres. 0 keeps everything sharp."""
    focus_distance: Positive | None = None
    """The distance to the sharp plane. Default: that of `look_at`."""

    @model_validator(mode="after")
    def _one_field_of_view(self) -> Self:
        if self.given("fov") and self.given("focal_length"):
            raise fault("focal_length", "fov is given too. Keep one.")
        return self

    @property
    def half_angle(self) -> float:
        """In radians."""
        return math.atan(18 / self.focal_length) if self.focal_length else math.radians(self.fov) / 2


class Parallel(_Camera):
    width: Positive = 4
    """The width of the view, in metres."""


class Orthographic(Parallel):
    """A camera whose rays are parallel."""

    type: Literal["orthographic"] = "orthographic"


class Schlieren(Parallel):
    """Parallel rays, as bright or as coloured as they have been turned. Its own light is the background."""

    type: Literal["schlieren"] = "schlieren"
    filter: Literal["knife", "color"] = "knife"
    """A knife edge; or a wheel whose hue shows the direction of a turn, and whose brightness its size."""
    angle: Number = 0
    """Where a turn brightens, or is red: degrees anticlockwise from the right of the picture."""
    cutoff: Fraction = 0.5
    """The share of the light that the knife stops when nothing turns it."""
    range: Annotated[Number, Field(ge=1e-6, le=90)] = 0.05
    """The turn, in degrees, that takes a ray from dark to fully bright: the angle across the source."""


class Shadowgraph(Parallel):
    """A screen at `position`, lit by parallel light from beyond `look_at` and by nothing else."""

    type: Literal["shadowgraph"] = "shadowgraph"


class Panorama(_Camera):
    """Every direction, as a latitude-longitude picture with `look_at` in the centre."""

    type: Literal["panorama"] = "panorama"


Camera = Annotated[
    Perspective | Orthographic | Panorama | Schlieren | Shadowgraph,
    Field(discriminator="type"),
    by_type("perspective"),
]
