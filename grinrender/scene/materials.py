"""The `material` of an object, and the textures that can stand for its colour."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from grinrender.scene.values import (
    Color,
    File,
    Fraction,
    Integer,
    Number,
    Positive,
    Reflectance,
    Section,
    Seed,
    Size2,
    Size3,
    Vector,
    by_type,
    listing,
)

TwoColors = Annotated[tuple[Color, Color], BeforeValidator(listing(2))]


class Checker(Section):
    """Two colours in alternate cells."""

    type: Literal["checker"] = "checker"
    colors: TwoColors = ((0.8, 0.8, 0.8), (0.1, 0.1, 0.1))
    """The two colours."""
    size: Size3 = (1, 1, 1)
    """The edges of a cell, in the object's own metres. A long edge makes stripes."""
    repeat: Size2 | None = None
    """Cells across U and V. Lays the pattern on the surface, in place of `size`."""


class Image(Section):
    """A picture laid on the surface by its UV coordinates."""

    type: Literal["image"] = "image"
    file: File
    """PNG or JPEG (sRGB), or HDR or EXR (linear)."""
    repeat: Size2 = (1, 1)
    """Copies across U and V."""


class Noise(Section):
    """Two colours mixed by solid fractal noise."""

    type: Literal["noise"] = "noise"
    colors: TwoColors = ((0.8, 0.8, 0.8), (0.1, 0.1, 0.1))
    """The two colours."""
    size: Size3 = (1, 1, 1)
    """The size of the largest features, in the object's own metres."""
    octaves: Annotated[Integer, Field(ge=1, le=12)] = 4
    """Layers of detail, each half the size of the last."""
    contrast: Positive = 1
    """Above 1, the colours part into patches."""
    drift: Vector = (0, 0, 0)
    """How fast it moves through the object, in metres a second."""
    seed: Seed = 0
    """Chooses the pattern."""


class Dots(Section):
    """Dots at random places on the surface's UV: a background for measuring displacements."""

    type: Literal["dots"] = "dots"
    colors: TwoColors = ((0.9, 0.9, 0.9), (0.02, 0.02, 0.02))
    """The ground and the dots."""
    repeat: Size2 = (100, 100)
    """Cells across U and V. Each has one dot, anywhere in it."""
    radius: Annotated[Number, Field(gt=0, le=0.8)] = 0.35
    """Of a dot, in cells."""
    seed: Seed = 0
    """Chooses the places."""


Texture = Annotated[Checker | Image | Noise | Dots, Field(discriminator="type"), by_type("image")]


def _plain_or_textured(value: Any) -> str:
    return "<texture>" if isinstance(value, dict | Section) else "<plain>"


Pigment = Annotated[
    Annotated[Reflectance, Tag("<plain>")] | Annotated[Texture, Tag("<texture>")],
    Discriminator(_plain_or_textured),
]
Glow = Annotated[
    Annotated[Color, Tag("<plain>")] | Annotated[Texture, Tag("<texture>")],
    Discriminator(_plain_or_textured),
]


class Diffuse(Section):
    """Matte, on both sides."""

    type: Literal["diffuse"] = "diffuse"
    color: Pigment = (0.5, 0.5, 0.5)
    """The share of light reflected: a colour or a texture."""


class Glossy(Section):
    """A rough (GGX) varnish over a matte colour, or a rough metal."""

    type: Literal["glossy"] = "glossy"
    color: Pigment = (0.5, 0.5, 0.5)
    """A colour or a texture."""
    roughness: Fraction = 0.3
    """From polished to matte. Its square is the GGX alpha."""
    metallic: Fraction = 0
    """0 is varnished paint, 1 is metal."""


class Sea(Section):
    """Deep water, whose waves glitter. It is meant for level surfaces."""

    type: Literal["sea"] = "sea"
    color: Pigment = (0.004, 0.02, 0.035)
    """What comes back from below the surface."""
    wind: Annotated[Number, Field(ge=0, le=40)] = 4
    """In metres a second. It sets the slopes, by Cox and Munk's law."""
    wave_size: Positive = 3
    """Of the largest waves, in metres. They move with `render.time`."""


class Mirror(Section):
    """A perfect mirror, on both sides."""

    type: Literal["mirror"] = "mirror"
    color: Pigment = (1, 1, 1)
    """The share of light reflected: a colour or a texture."""


class Glass(Section):
    """The boundary of a medium, by Snell and Fresnel. Without a `medium` the index is 1.5."""

    type: Literal["glass"] = "glass"


class Clear(Section):
    """The edge of a gas: Snell with no partial reflection, and no bounce. The default index is 1."""

    type: Literal["clear"] = "clear"


class Emitter(Section):
    """Glows from its front, and reflects nothing."""

    type: Literal["emitter"] = "emitter"
    radiance: Glow = (1, 1, 1)
    """A colour or a texture."""


Material = Annotated[
    Diffuse | Glossy | Sea | Mirror | Glass | Clear | Emitter, Field(discriminator="type"), by_type("diffuse")
]
