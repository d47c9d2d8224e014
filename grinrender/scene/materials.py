"""The `material` of an object, and the textures that can stand for its colour."""

from enum import IntFlag, auto
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, SerializeAsAny, Tag, model_validator

from grinrender.scene.values import (
    ByType,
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
    fault,
    listing,
)

TwoColors = Annotated[tuple[Color, Color], BeforeValidator(listing(2))]
Wrap = Literal["repeat", "clamp", "mirror"]
PrincipledModel = Literal["gltf", "cycles"]


def _for_u_and_v(value: Any) -> Any:
    return (value.lower(),) * 2 if isinstance(value, str) else listing(2)(value)


class Checker(Section):
    """A chequerboard texture, with two colours in alternate cells."""

    type: Literal["checker"] = "checker"
    colors: TwoColors = ((0.8, 0.8, 0.8), (0.1, 0.1, 0.1))
    """The two colours of the cells."""
    size: Size3 = (1, 1, 1)
    """The size of a cell along X, Y and Z, in metres in the object's coordinates. Long cells make stripes."""
    repeat: Size2 | None = None
    """The number of cells across U and V. If it is given, the pattern follows the surface's UV coordinates
    and `size` is not used."""


class Image(Section):
    """An image texture, mapped onto the surface by its UV coordinates."""

    # Whatever its file declares of its colours and its orientation is ignored.
    is_bare: ClassVar[bool] = False

    type: Literal["image"] = "image"
    file: File
    """The image file: PNG or JPEG (sRGB), or HDR or EXR (linear), unless it declares another colour space. A
    map of roughness, metal, alpha or normals is never decoded."""
    repeat: Size2 = (1, 1)
    """The number of copies of the image across U and V."""
    wrap: Annotated[
        tuple[Wrap, Wrap], BeforeValidator(_for_u_and_v, json_schema_input_type=Wrap | tuple[Wrap, Wrap])
    ] = ("repeat", "repeat")
    """What lies beyond the image's edges: one choice, or one each for U and V."""
    channel: Literal["rgb", "r", "g", "b", "a"] = "rgb"
    """The channel to use, as a grey value. For a key that takes one number, `rgb` gives their mean."""
    tint: Color = (1, 1, 1)
    """A colour or number that multiplies the image."""


class BareImage(Image):
    """What a texture of a glTF file is to the renderer."""

    is_bare = True


class Noise(Section):
    """A solid texture that mixes two colours by fractal noise."""

    type: Literal["noise"] = "noise"
    colors: TwoColors = ((0.8, 0.8, 0.8), (0.1, 0.1, 0.1))
    """The two colours that the noise mixes."""
    size: Size3 = (1, 1, 1)
    """The size of the largest features along X, Y and Z, in metres in the object's coordinates."""
    octaves: Annotated[Integer, Field(ge=1, le=12)] = 4
    """The number of layers of noise. Each layer is half the size of the one before."""
    contrast: Positive = 1
    """The contrast of the noise. Above 1, the two colours separate into patches."""
    drift: Vector = (0, 0, 0)
    """The velocity at which the pattern moves through the object, in metres per second."""
    seed: Seed = 0
    """The random seed that chooses the pattern."""


class Dots(Section):
    """Random dots in the surface's UV coordinates, as a target for background-oriented schlieren."""

    type: Literal["dots"] = "dots"
    colors: TwoColors = ((0.9, 0.9, 0.9), (0.02, 0.02, 0.02))
    """The colour of the background, then the colour of the dots."""
    repeat: Size2 = (100, 100)
    """The number of cells across U and V. Each cell has one dot at a random place."""
    radius: Annotated[Number, Field(gt=0, le=0.8)] = 0.35
    """The radius of a dot, as a fraction of a cell's width."""
    seed: Seed = 0
    """The random seed that chooses the positions of the dots."""


Texture = Annotated[Checker | Image | Noise | Dots, ByType("image")]


def _plain_or_textured(value: Any) -> str:
    return "<texture>" if isinstance(value, dict | Section) else "<plain>"


Pigment = Annotated[
    Annotated[Reflectance, Tag("<plain>")] | Annotated[Texture, Tag("<texture>")],
    Discriminator(_plain_or_textured),
    SerializeAsAny(),
]
Glow = Annotated[
    Annotated[Color, Tag("<plain>")] | Annotated[Texture, Tag("<texture>")],
    Discriminator(_plain_or_textured),
    SerializeAsAny(),
]
Amount = Annotated[
    Annotated[Fraction, Tag("<plain>")] | Annotated[Texture, Tag("<texture>")],
    Discriminator(_plain_or_textured),
    SerializeAsAny(),
]


class BsdfFlag(IntFlag):
    """All that the rest of the renderer knows of a material. With no flag, it is a rough reflector."""

    SPECULAR = auto()
    """It scatters into single directions, so it makes caustics and takes no shadow rays."""
    TRANSMITS = auto()
    """It lets light into the medium of its object."""
    NULL = auto()
    """It is no real surface, and crossing it costs no bounce."""
    EMITS = auto()
    """It is a light, and scatters nothing."""
    THIN = auto()
    """It is a whole wall, so the light that it transmits stays in the same medium."""


class BaseMaterial(Section):
    flags: ClassVar[BsdfFlag]
    # Inside an object that transmits and has no `medium`.
    default_index: ClassVar[float] = 1.0
    # It is rough but not diffuse, which is how the preview draws it.
    has_gloss: ClassVar[bool] = False

    @property
    def transmits(self) -> bool:
        """Into a medium."""
        return BsdfFlag.TRANSMITS in self.flags and BsdfFlag.THIN not in self.flags

    @property
    def glass(self) -> "Glass | None":
        """What it is to a part of the rays, if it is only partly opaque."""
        return None

    @property
    def redirects_photons(self) -> bool:
        return self.is_specular or self.glass is not None

    @property
    def is_specular(self) -> bool:
        return BsdfFlag.SPECULAR in self.flags

    @property
    def is_frosted(self) -> bool:
        return BsdfFlag.TRANSMITS in self.flags and not self.is_specular

    @property
    def is_null(self) -> bool:
        return BsdfFlag.NULL in self.flags

    @property
    def emits(self) -> bool:
        return BsdfFlag.EMITS in self.flags

    @property
    def is_light(self) -> bool:
        return self.emits

    @property
    def is_rough(self) -> bool:
        return not (self.is_specular or self.emits)


class NormalMapped(BaseMaterial):
    normal: Image | None = None
    """A normal map in tangent space, with green along V, as OpenGL and glTF have it."""
    normal_strength: Number = 1
    """A factor for the slopes of the normal map."""


class Diffuse(BaseMaterial):
    """A matte surface with a Lambertian BSDF, on both sides."""

    flags = BsdfFlag(0)

    type: Literal["diffuse"] = "diffuse"
    color: Pigment = (0.5, 0.5, 0.5)
    """The fraction of light that is reflected (the albedo), as a colour or a texture."""


class Glossy(BaseMaterial):
    """A surface with a GGX microfacet BSDF: a rough varnish over a matte colour, or a rough metal."""

    flags = BsdfFlag(0)
    has_gloss = True

    type: Literal["glossy"] = "glossy"
    color: Pigment = (0.5, 0.5, 0.5)
    """The base colour of the paint or metal, as a colour or a texture."""
    roughness: Fraction = 0.3
    """The roughness, from 0 (polished) to 1 (matte). Its square is the GGX alpha."""
    metallic: Fraction = 0
    """The blend from varnished paint (0) to metal (1)."""


class Principled(NormalMapped):
    """The metallic-roughness material of glTF and Blender, which can also glow and be cut out."""

    flags = BsdfFlag(0)
    has_gloss = True

    type: Literal["principled"] = "principled"
    color: Pigment = (0.5, 0.5, 0.5)
    """The base colour, as a colour or a texture."""
    roughness: Amount = 0.5
    """The roughness, from 0 to 1, as a number or a texture. Its square is the GGX alpha."""
    metallic: Amount = 0.0
    """The blend from varnished paint (0) to metal (1), as a number or a texture."""
    index: Annotated[Number, Field(ge=1, le=1000)] = 1.5
    """The refractive index of the varnish, and of the inside if it has `transmission` and no `medium`."""
    specular: Fraction = 1
    """A factor for the varnish's reflection. 0 leaves a matte surface."""
    coat: Amount = 0.0
    """The weight of a clear coat of index 1.5 over all else, as on car paint: a number or a texture."""
    coat_roughness: Amount = 0.0
    """The roughness of the clear coat, from 0 to 1, as a number or a texture."""
    sheen: Pigment = (0, 0, 0)
    """The colour of the sheen that fibres give to velvet and other cloth, as a colour or a texture."""
    sheen_roughness: Amount = 0.5
    """From 0, for a sheen at the rim alone, to 1, as a number or a texture."""
    transmission: Amount = 0.0
    """The part of the paint that is glass instead, tinted by `color`, as a number or a texture. That part has
    no clear coat and no sheen."""
    thin_walled: bool = False
    """Whether that glass is a wall with no thickness, such as a window or a bubble, which does not refract.
    Otherwise it is the surface of a solid."""
    emission: Glow = (0, 0, 0)
    """The radiance that both sides emit, as a colour or a texture."""
    alpha: Amount = 1.0
    """The opacity, as a number or a texture. Rays go straight through the rest."""
    alpha_cutoff: Fraction | None = None
    """If given, the surface is opaque where `alpha` reaches this, and absent elsewhere."""
    model: PrincipledModel = "gltf"
    """How much it reflects. `gltf` has Schlick's approximation for the varnish. `cycles` has Fresnel's
    equations, and rough metals that are darker and more saturated, as Blender's Cycles does."""

    @property
    def is_light(self) -> bool:
        return self.emission != (0, 0, 0)

    @property
    def transmits(self) -> bool:
        return self.transmission != 0 and not self.thin_walled

    @property
    def glass(self) -> "Glass | None":
        if self.transmission == 0:
            return None
        keys: dict[str, Any] = {key: getattr(self, key) for key in ("roughness", "normal", "normal_strength")}
        if self.thin_walled:
            kind = ThinFrostedGlass if self.roughness != 0 else ThinGlass
            return kind.model_construct(tint=self.color, index=self.index, **keys)
        return (FrostedGlass if self.roughness != 0 else Glass).model_construct(tint=self.color, **keys)

    @model_validator(mode="after")
    def _solids_have_no_holes(self) -> Self:
        if self.transmits and self.alpha != 1:
            raise fault("alpha", "a solid with transmission can have no holes. Set thin_walled to true.")
        return self


class Sea(BaseMaterial):
    """Deep water with glittering waves. It is meant for level surfaces."""

    flags = BsdfFlag(0)
    has_gloss = True

    type: Literal["sea"] = "sea"
    color: Pigment = (0.004, 0.02, 0.035)
    """The fraction of light that comes back from below the surface, as a colour or a texture."""
    wind: Annotated[Number, Field(ge=0, le=40)] = 4
    """The wind speed, in metres per second. It sets the slopes of the waves by Cox and Munk's law."""
    wave_size: Positive = 3
    """The size of the largest waves, in metres. The waves move with `render.time`."""


class Mirror(BaseMaterial):
    """A perfect mirror, on both sides."""

    flags = BsdfFlag.SPECULAR

    type: Literal["mirror"] = "mirror"
    color: Pigment = (1, 1, 1)
    """The fraction of light that is reflected, as a colour or a texture."""


class Glass(NormalMapped):
    """A dielectric surface, which refracts by Snell's law and reflects by Fresnel's equations. Without
    a `medium`, the index inside is 1.5."""

    flags = BsdfFlag.SPECULAR | BsdfFlag.TRANSMITS
    default_index = 1.5

    type: Literal["glass"] = "glass"
    roughness: Amount = 0.0
    """The roughness of frosted glass, from 0 to 1, as a number or a texture. Its square is the GGX alpha."""
    tint: Pigment = (1, 1, 1)
    """The colour of light that has gone in and out again, however thick the glass is. The medium's `color`
    depends on the thickness, as in real glass."""


class FrostedGlass(Glass):
    """What glass with a roughness is to the renderer."""

    flags = BsdfFlag.TRANSMITS


class ThinGlass(Glass):
    """What the glass of a thin-walled material is to the renderer."""

    flags = Glass.flags | BsdfFlag.THIN

    index: Number = 1.5


class ThinFrostedGlass(ThinGlass):
    """The same with a roughness."""

    flags = FrostedGlass.flags | BsdfFlag.THIN


class Clear(BaseMaterial):
    """The boundary of a volume of gas. It refracts by Snell's law, has no partial reflection, and does not
    count as a bounce. Without a `medium`, the index inside is 1."""

    flags = BsdfFlag.SPECULAR | BsdfFlag.TRANSMITS | BsdfFlag.NULL

    type: Literal["clear"] = "clear"


class Emitter(BaseMaterial):
    """A surface that emits light from its front and reflects nothing."""

    flags = BsdfFlag.EMITS

    type: Literal["emitter"] = "emitter"
    radiance: Glow = (1, 1, 1)
    """The emitted radiance, as a colour or a texture."""
    opaque: bool = True
    """Whether it blocks other light. If not, rays go on through it, as through a lamp in Blender."""

    @property
    def glass(self) -> Glass | None:
        return None if self.opaque else ThinGlass(index=1)

    @property
    def redirects_photons(self) -> bool:
        return False


Material = Annotated[
    Diffuse | Glossy | Principled | Sea | Mirror | Glass | Clear | Emitter,
    ByType("diffuse"),
]
