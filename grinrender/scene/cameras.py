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
    """The position of the light, in metres."""
    look_at: Vector = (0, 0, 0)
    """The point that the camera or light is aimed at, in world coordinates."""

    @model_validator(mode="after")
    def _faces_somewhere(self) -> Self:
        if math.dist(self.position, self.look_at) < SMALLEST:
            key = "look_at" if self.given("look_at") else "position"
            raise fault(key, "position and look_at are the same point. Move one of them.")
        return self


class _Camera(Aimed):
    position: Vector = (0, 1, 4)
    """The position of the camera, in metres."""
    up: Direction = (0, 1, 0)
    """The direction that is up in the picture. If the camera looks straight along it, -Z is at the top."""


class Perspective(_Camera):
    """A pinhole or thin-lens camera."""

    type: Literal["perspective"] = "perspective"
    fov: Annotated[Number, Field(gt=0, lt=180)] = 45
    """The horizontal field of view, in degrees."""
    focal_length: Positive | None = None
    """The focal length in millimetres, for film 36 mm wide. Give either this or `fov`."""
    aperture: NonNegative = 0
    """The diameter of the lens, in metres, which sets the depth of field. 0 keeps everything sharp."""
    focus_distance: Positive | None = None
    """The distance to the plane that is in focus, in metres. The default is the distance to `look_at`."""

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
    """A camera whose rays are parallel, so that there is no perspective."""

    type: Literal["orthographic"] = "orthographic"


class Schlieren(Parallel):
    """A schlieren camera, which shows the deflection of parallel rays as brightness or colour. It supplies
    its own background light."""

    type: Literal["schlieren"] = "schlieren"
    filter: Literal["knife", "color"] = "knife"
    """The schlieren filter. A knife edge shows deflection in one direction as brightness. A colour wheel
    shows its direction as hue and its size as brightness."""
    angle: Number = 0
    """The direction of deflection that appears brighter (or red, with the colour wheel), in degrees
    anticlockwise from the right of the picture."""
    cutoff: Fraction = 0.5
    """The fraction of undeflected light that the knife edge blocks."""
    range: Annotated[Number, Field(ge=1e-6, le=90)] = 0.05
    """The deflection, in degrees, that takes a ray from dark to fully bright. It is the angular size of the
    light source."""


class Shadowgraph(Parallel):
    """A shadowgraph: a screen at `position`, lit only by parallel light that comes from beyond `look_at`."""

    type: Literal["shadowgraph"] = "shadowgraph"


class Panorama(_Camera):
    """A camera that sees every direction, as a latitude-longitude picture with `look_at` in the centre."""

    type: Literal["panorama"] = "panorama"


Camera = Annotated[
    Perspective | Orthographic | Panorama | Schlieren | Shadowgraph,
    Field(discriminator="type"),
    by_type("perspective"),
]
