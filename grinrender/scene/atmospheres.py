"""The `atmosphere` section: the space outside all objects, whose index depends on the height h."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from grinrender.scene.formula import parse_height_formula
from grinrender.scene.media import Octaves, as_text
from grinrender.scene.values import (
    File,
    Fraction,
    Number,
    Positive,
    Section,
    Seed,
    Size3,
    Vector,
    by_type,
    fault,
    listing,
)

HIGHEST = 1e6
Height = Annotated[Number, Field(ge=-HIGHEST, le=HIGHEST)]
Index = Annotated[Number, Field(ge=0.1, le=10)]
Celsius = Annotated[Number, Field(ge=-200, le=2000)]
Preset = Literal["standard", "hot_road", "warm_sea", "cold_sea", "duct"]


def _readable(text: str) -> str:
    parse_height_formula(text)
    return text


class Shimmer(Section):
    """Moving eddies in a disc of air around the origin. They fade out towards its top and its rim."""

    strength: Annotated[Number, Field(ge=0, le=0.1)] = 2e-6
    """How much they change the index. 1e-6 is about 1 °C."""
    size: Size3 = (2, 0.5, 2)
    """Of the largest eddies, in metres. Eddies that are long along the view render faster."""
    height: Positive = 2
    """Of the disc, in metres."""
    radius: Positive = 500
    """Of the disc, in metres."""
    wind: Vector = (0.5, 0.5, 0)
    """How fast they drift, in metres a second."""
    octaves: Octaves = 1
    """Layers of eddies, each half the size of the last."""
    seed: Seed = 0
    """Chooses the eddies."""


class Haze(Section):
    """Dust and the air itself, which fade what is far into the horizon, and redden the sun."""

    visibility: Annotated[Number, Field(ge=1)] = 50000
    """The distance, in metres, at which contrast falls to 2%. Clean air has 290,000."""
    height: Annotated[Number, Field(ge=10, le=8000)] = 1200
    """The height over which the dust thins by e, in metres."""
    angstrom: Annotated[Number, Field(ge=0, le=4)] = 1
    """Ångström's exponent: 0 for fog, which is grey, up to 2 for smoke, which reddens."""


class BaseAtmosphere(Section):
    planet_radius: Annotated[Number, Field(ge=1)] | None = None
    """In metres: 6371000 for the Earth, whose centre is then at (0, -6371000, 0). Default: flat."""
    shimmer: Shimmer | None = None
    """Turbulence near the ground."""
    haze: Haze | None = None
    """Fading and reddening with distance."""


class Mirage(BaseAtmosphere):
    mu0: Index = 1.000233
    """The lowest index."""
    mu1: Annotated[Number, Field(ge=0, le=3)] = 0.4584
    """The strength. The default is far beyond real air, which has 0.01 at most."""
    beta: Annotated[Number, Field(ge=1e-4, le=1e4)] = 2.303
    """How fast it fades with height, per metre."""


class InferiorMirage(Mirage):
    """n² = mu0² + mu1² (1 - exp(-beta h)): hot ground, which mirrors the sky."""

    type: Literal["inferior_mirage"] = "inferior_mirage"


class SuperiorMirage(Mirage):
    """n² = mu0² + mu1² exp(-beta h): cold ground, which bends rays back down."""

    type: Literal["superior_mirage"] = "superior_mirage"


class Unbounded(BaseAtmosphere):
    top: Annotated[Height, Field(gt=0)] | None = None
    """The index holds above it. Default: 100 km, or where the index has changed by a factor of 4."""


class LinearAtmosphere(Unbounded):
    """n = index + gradient h."""

    type: Literal["linear"] = "linear"
    index: Index = 1
    """At height 0."""
    gradient: Annotated[Number, Field(ge=-1e4, le=1e4)] = 0
    """Its change for each metre of height."""


class Logarithmic(Unbounded):
    """n = index + change ln(1 + h / height), as in the wind over a hot or a cold surface."""

    type: Literal["logarithmic"] = "logarithmic"
    index: Index = 1.00025
    """At height 0."""
    change: Annotated[Number, Field(ge=-1, le=1)] = 2e-6
    """Positive over a hot surface."""
    height: Annotated[Number, Field(ge=1e-5, le=HIGHEST)] = 0.001
    """The roughness of the surface, in metres."""


class FormulaAtmosphere(Unbounded):
    """Any function of height."""

    type: Literal["formula"] = "formula"
    index: Annotated[
        str, BeforeValidator(as_text, json_schema_input_type=str | float), AfterValidator(_readable)
    ] = "1"
    """Text in h, t and wavelength."""


class Air(BaseAtmosphere):
    """Real air, by Ciddor's formula. Give one of `preset`, `temperature` and `file`."""

    type: Literal["air"] = "air"
    preset: Preset = "standard"
    """A ready-made profile."""
    temperature: (
        Annotated[
            tuple[Annotated[tuple[Height, Celsius], BeforeValidator(listing(2))], ...],
            Field(min_length=1, max_length=20000),
        ]
        | None
    ) = None
    """[height, °C] rows, linear in between. The last is the top."""
    file: File | None = None
    """A radiosonde's CSV. Its first row is put at height 0."""
    pressure: Annotated[Number, Field(gt=0, le=20000)] = 1013.25
    """At height 0, in hPa. With a `file`, the default is its own."""
    humidity: Fraction = 0
    """Relative, at every height. With a `file`, the default is its own."""
    dispersion: bool = False
    """Bend each colour by its own index, as the green flash needs."""

    @model_validator(mode="after")
    def _one_rising_profile(self) -> Self:
        given = [key for key in ("preset", "temperature", "file") if self.given(key)]
        if len(given) > 1:
            raise fault(given[1], f"{given[0]} is given too. Keep one.")
        for (below, _), (above, _) in pairwise(self.temperature or ()):
            if above <= below:
                raise fault("temperature", f"{above:g} m comes after {below:g} m. List rising heights.")
        if self.temperature and self.temperature[-1][0] < 0:
            raise fault("temperature", "the last row is the top, and is under the ground. Add a higher one.")
        return self


Atmosphere = Annotated[
    Air | InferiorMirage | SuperiorMirage | LinearAtmosphere | Logarithmic | FormulaAtmosphere,
    Field(discriminator="type"),
    by_type("air"),
]
