"""The `medium` of an object, in the object's own coordinates."""

from typing import Annotated, Literal

from pydantic import Field

from grinrender.scene.values import (
    Color,
    NonNegative,
    Number,
    Positive,
    Reflectance,
    Section,
    Vector,
    by_type,
)


class BaseMedium(Section):
    absorption: Color = (0, 0, 0)
    """Absorption for each metre of the ray's curved length."""
    color: Reflectance = (1, 1, 1)
    """The colour of white light after `depth`: an easier way to give absorption. The two add."""
    depth: Positive = 1
    """The distance, in metres, at which `color` is reached."""


class Constant(BaseMedium):
    """One index throughout."""

    type: Literal["constant"] = "constant"
    index: Positive = 1.5
    """The refractive index."""


class Linear(BaseMedium):
    """n = index + gradient · position."""

    type: Literal["linear"] = "linear"
    index: Number = 1.5
    """The index at the origin."""
    gradient: Vector = (0, 0, 0)
    """Its change for each metre along X, Y and Z."""


class Luneburg(BaseMedium):
    """n² = 2 - (r / radius)²: brings parallel light to a point on its far side."""

    type: Literal["luneburg"] = "luneburg"
    radius: Positive | None = None
    """Where the index is 1. Default: the farthest point of the shape."""


class Rod(BaseMedium):
    """n² = index² (1 - sqrt_a² (x² + z²)): a rod lens or graded fibre along Y."""

    type: Literal["rod"] = "rod"
    index: Positive = 1.6
    """The index on the axis."""
    sqrt_a: NonNegative = 0.5
    """The gradient constant, per metre. Near the axis, rays repeat every 2π / sqrt_a."""


Medium = Annotated[Constant | Linear | Luneburg | Rod, Field(discriminator="type"), by_type("constant")]
