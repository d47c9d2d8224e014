"""The `medium` of an object, in the object's own coordinates."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from grinrender.limits import MOST_CELLS, MOST_VOXELS
from grinrender.scene.dispersion import Dispersion
from grinrender.scene.formula import MAX_OCTAVES, parse_formula
from grinrender.scene.values import (
    Color,
    File,
    Integer,
    NonNegative,
    Number,
    Positive,
    Reflectance,
    Section,
    Seed,
    Vector,
    by_type,
    fault,
    listing,
)


def as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


def _readable(text: str) -> str:
    parse_formula(text)
    return text


FormulaText = Annotated[
    str, BeforeValidator(as_text, json_schema_input_type=str | float), AfterValidator(_readable)
]
Coefficients = Annotated[tuple[Number, ...], Field(min_length=1, max_length=24)]
Octaves = Annotated[Integer, Field(ge=1, le=MAX_OCTAVES)]


class Scattering(Section):
    """Fog, smoke or milk in a medium."""

    coefficient: NonNegative = 1
    """How often a ray meets a particle, for each metre of its curved length."""
    color: Reflectance = (1, 1, 1)
    """The share of light that a particle scatters. It absorbs the rest."""
    anisotropy: Annotated[Number, Field(ge=-0.99, le=0.99)] = 0
    """Henyey and Greenstein's g: 0 scatters evenly, and more than 0 forward."""


class BaseMedium(Section):
    absorption: Color = (0, 0, 0)
    """Absorption for each metre of the ray's curved length."""
    color: Reflectance = (1, 1, 1)
    """The colour of white light after `depth`: an easier way to give absorption. The two add."""
    depth: Positive = 1
    """The distance, in metres, at which `color` is reached."""
    dispersion: Dispersion | None = None
    """How the index changes with wavelength."""
    scattering: Scattering | None = None
    """Fog, smoke or milk in it."""


class Constant(BaseMedium):
    """One index throughout."""

    type: Literal["constant"] = "constant"
    index: Positive = 1.5
    """The refractive index. With `cauchy` or `sellmeier`, the default is the material's own."""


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


class Fisheye(BaseMedium):
    """Maxwell's: n = 2 / (1 + (r / radius)²). It images each point of its rim on the opposite one."""

    type: Literal["fisheye"] = "fisheye"
    radius: Positive | None = None
    """Where the index is 1. Default: the farthest point of the shape."""


class Eaton(BaseMedium):
    """n² = 2 radius / r - 1: sends light back where it came from."""

    type: Literal["eaton"] = "eaton"
    radius: Positive | None = None
    """Where the index is 1. Default: the farthest point of the shape."""


class Axial(BaseMedium):
    """n = c0 + c1 u + c2 u² + ..., with u = (y + offset) / length."""

    type: Literal["axial"] = "axial"
    coefficients: Coefficients = (1.5,)
    """c0, c1 and so on."""
    length: Positive = 1
    """The unit of u, in metres: 0.001 for coefficients in millimetres, or the thickness of the blank."""
    offset: Number = 0
    """How far the object's origin lies above the profile's, in metres."""


class Radial(BaseMedium):
    """n = c0 + c1 u² + c2 u⁴ + ..., with u the distance from the Y axis over `radius`."""

    type: Literal["radial"] = "radial"
    coefficients: Coefficients = (1.5,)
    """c0, c1 and so on."""
    radius: Positive = 1
    """The unit of u, in metres: 0.001 for coefficients in millimetres."""


class SolidTexture(BaseMedium):
    """A solid pattern that moves between two indices."""

    type: Literal["texture"] = "texture"
    pattern: Literal["noise", "marble", "wood", "gyroid"] = "noise"
    """Which one."""
    index: Annotated[tuple[Positive, Positive], BeforeValidator(listing(2))] = (1.45, 1.55)
    """The index in its dark and in its light parts."""
    size: Positive = 0.5
    """The size of its largest features, in metres."""
    octaves: Octaves = 2
    """Layers of noise, each half the size of the last."""
    speed: Number = 0
    """How fast it rises through the object, in metres a second."""
    seed: Seed = 0
    """Chooses the pattern."""


class HeatPlume(BaseMedium):
    """Turbulent hot air rising along Y. In a box or a cylinder, it fades to the surrounding index."""

    type: Literal["heat_plume"] = "heat_plume"
    index: Positive = 1
    """The surrounding index. In an atmosphere, the default is the air's at the plume's centre."""
    drop: Number = 0.002
    """How much lower the index is in the hottest parts. The default is ten times that over a real fire."""
    turbulence: NonNegative = 1
    """The strength of the eddies. 0 is a smooth column."""
    size: Positive | None = None
    """The size of the largest eddies, in metres. Default: a quarter of the shape's width."""
    speed: Number = 1
    """How fast they rise, in metres a second."""
    octaves: Octaves = 2
    """Layers of eddies, each half the size of the last."""
    seed: Seed = 0
    """Chooses the eddies."""


class Formula(BaseMedium):
    """Any smooth function of position and time."""

    type: Literal["formula"] = "formula"
    index: FormulaText = "1.5"
    """Text in x, y, z, r, t and wavelength."""


Smooth = Formula | Fisheye | Eaton | Axial | Radial | SolidTexture | HeatPlume
IndexSource = Annotated[
    Annotated[FormulaText, Tag("<text>")]
    | Annotated[Annotated[Smooth, Field(discriminator="type"), by_type("formula")], Tag("<medium>")],
    Discriminator(lambda value: "<medium>" if isinstance(value, dict | Section) else "<text>"),
]


class Sampled(BaseMedium):
    """What media made of cells have in common."""

    index: IndexSource | None = None
    """What to sample: a formula, or a medium such as {type: texture}."""
    field: str | None = None
    """The name of the values in the file. Default: its only ones."""
    values: Literal["index", "density", "temperature"] = "index"
    """What the file holds, after `scale` and `offset`: an index, a gas's kg/m³, or the air's °C."""
    scale: Number = 1
    """Multiplies the file's values."""
    offset: Number = 0
    """Is then added to them."""
    missing: Number | None = None
    """Stands for each NaN in the file, before `scale`. Default: a NaN is an error."""
    gladstone_dale: Positive = 2.26e-4
    """n - 1 for each kg/m³. The default is that of air."""
    pressure: Positive = 1013.25
    """In hPa, for `values: temperature`."""
    gradient_tolerance: NonNegative | None = None
    """ε: voxels merge where gradients differ by less, per metre. Default: from `render.accuracy`."""
    index_tolerance: NonNegative | None = None
    """δ: voxels also merge where indices differ by less. Default: from `render.accuracy`."""

    @model_validator(mode="after")
    def _file_keys_have_values_to_apply_to(self) -> Self:
        for key in BaseMedium.model_fields:
            if isinstance(self.index, BaseMedium) and self.index.given(key):
                raise fault(f"index.{key}", "only the index is sampled. Move this key out, beside index.")
        for key in ("field", "values", "scale", "offset", "missing", "gladstone_dale", "pressure"):
            if self.given(key) and self.index is not None:
                raise fault(
                    key, "this is for values from a file, and index gives the index itself. Keep one."
                )
        return self

    def _needs_one_of(self, first: str, second: str) -> None:
        if self.given(first) and self.given(second):
            raise fault(second, f"{first} is given too. Keep one.")


class Tetrahedra(Sampled):
    """Values at the vertices of tetrahedra, read from a file or made to fill the shape."""

    type: Literal["tetrahedra"] = "tetrahedra"
    file: File | None = None
    """A .vtk, .vtu, .msh, .node or .ele file. Without a `shape`, its outside is the object's surface."""
    cells: Annotated[Integer, Field(ge=1, le=MOST_CELLS)] = 5000
    """About how many to mesh the shape into."""
    max_error: Annotated[Number, Field(ge=1e-7)] | None = None
    """Cells are split until their index is this close to that of `index`."""
    interpolation: Literal["squared", "linear"] = "squared"
    """Whether n² or n is linear in each cell."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        self._needs_one_of("file", "cells")
        if self.index is None and (self.file is None or self.max_error):
            raise fault("index", "a formula is needed here, to mesh a shape or to refine cells. Add one.")
        return self


class Grid(Sampled):
    """Values at the centres of voxels, read from a file or sampled."""

    type: Literal["grid"] = "grid"
    file: File | None = None
    """A .npy array indexed [x, y, z], an NRRD file, or a VTK image (.vtk, .vti)."""
    resolution: Annotated[
        tuple[Annotated[Integer, Field(ge=1, le=4096)], ...],
        BeforeValidator(listing(3, one_for_all=True), json_schema_input_type=int | tuple[int, int, int]),
    ] = (64, 64, 64)
    """Voxels along X, Y and Z, for `index`."""
    bounds: Annotated[tuple[Vector, Vector], BeforeValidator(listing(2))] | None = None
    """The low and high corner of the voxels. Default: the file's own, or else the shape's."""
    interpolation: Literal["smooth", "cells"] = "smooth"
    """A cubic spline through the values, or one gradient for each voxel."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        self._needs_one_of("file", "index")
        self._needs_one_of("file", "resolution")
        if self.index is None and self.file is None:
            raise fault("index", "a grid needs values. Give a file, or a formula here.")
        if self.resolution[0] * self.resolution[1] * self.resolution[2] > MOST_VOXELS:
            raise fault("resolution", "this is more than 512³ voxels. Lower it.")
        if self.bounds and not all(high - low > 1e-12 for low, high in zip(*self.bounds, strict=True)):
            raise fault(
                "bounds", "the second corner must be above the first on every axis. Swap or move them."
            )
        return self


Medium = Annotated[
    Constant | Linear | Luneburg | Rod | Smooth | Tetrahedra | Grid,
    Field(discriminator="type"),
    by_type("constant"),
]
