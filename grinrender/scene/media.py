"""The `medium` of an object, in the object's own coordinates."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    SerializeAsAny,
    Tag,
    ValidationInfo,
    model_validator,
)

from grinrender.scene.dispersion import Dispersion
from grinrender.scene.fields import (
    Axes,
    Axis,
    Blackbody,
    Bounds,
    EmissionOrColor,
    Resolution,
    ScalarField,
    as_text,
    following_the_frames,
)
from grinrender.scene.formula import MAX_OCTAVES, parse_index_formula
from grinrender.scene.glasses import GlassName, code_as_text, find_glass
from grinrender.scene.inline_arrays import Inline
from grinrender.scene.values import (
    ByType,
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
    fault,
    listing,
    lower_case,
)
from grinrender.support.limits import MOST_CELLS


def _readable_index(text: str) -> str:
    parse_index_formula(text)
    return text


IndexText = Annotated[
    str, BeforeValidator(as_text, json_schema_input_type=str | float), AfterValidator(_readable_index)
]
Coefficients = Annotated[tuple[Number, ...], Field(min_length=1, max_length=24)]
GradientConstant = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[Annotated[tuple[Number, ...], Field(min_length=1, max_length=6)], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<number>"),
]
Octaves = Annotated[Integer, Field(ge=1, le=MAX_OCTAVES)]


class Scattering(Section):
    """Homogeneous scattering makes a medium a participating one, such as fog, smoke or milk."""

    coefficient: NonNegative = 1
    """The mean number of particles that a ray meets per metre of its curved path."""
    color: Reflectance = (1, 1, 1)
    """The single-scattering albedo: the fraction of light that a particle scatters. It absorbs the rest."""
    anisotropy: Annotated[Number, Field(ge=-0.99, le=0.99)] = 0
    """The parameter g of the Henyey-Greenstein phase function. 0 scatters equally in all directions, and
    positive values scatter forward."""


class BaseMedium(Section):
    absorption: Color = (0, 0, 0)
    """The absorption coefficient, per metre of the ray's curved path, as a colour."""
    color: Reflectance = (1, 1, 1)
    """The colour that white light has after travelling the distance `depth`. This is an easier way to give
    absorption, and it adds to `absorption`."""
    depth: Positive = 1
    """The distance, in metres, after which white light has become `color`."""
    dispersion: Dispersion | None = None
    """The change of the refractive index with wavelength. By default there is none."""
    glass: GlassName | None = None
    """A glass that gives the dispersion, and the index unless the medium has its own: a name such as `N-BK7`
    or `hoya:F2`, or a model glass such as `1.5168/64.2` or `517642`. It also stands for a first coefficient
    of 0."""
    scattering: Scattering | None = None
    """Scattering by particles in the medium, as in fog, smoke or milk. By default there is none."""
    density: ScalarField = 1
    """A factor for the absorption and the scattering, from place to place: a number, a formula in `x`, `y`,
    `z`, `r` and `t`, or a grid."""
    emission: EmissionOrColor = None
    """The light that each metre of the ray's curved path adds: a colour, or a `color` with a `strength` that
    varies. By default there is none."""
    blackbody: Blackbody | None = None
    """Makes whatever absorbs in the medium glow by its temperature. By default it does not."""

    @model_validator(mode="before")
    @classmethod
    def _index_of_glass(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("glass") is None:
            return data
        if data.get("dispersion") is not None:
            raise fault("dispersion", "a glass has its own. Keep one.")
        try:
            index = find_glass(str(code_as_text(data["glass"]))).index
        except ValueError:
            # The key's own check explains it.
            return data
        if "coefficients" in cls.model_fields:
            given = data.get("coefficients") or [0]
            is_open = isinstance(given, list | tuple) and given[0] == 0
            return data | {"coefficients": [index, *given[1:]]} if is_open else data
        has_index = "index" in cls.model_fields and isinstance(cls.model_fields["index"].default, float | str)
        return {"index": index} | data if has_index else data

    @model_validator(mode="after")
    def _glow_has_a_temperature(self) -> Self:
        if self.blackbody and self.blackbody.kelvin is None and not self.burns:
            raise fault("blackbody.kelvin", "a glow needs a temperature. Give one, such as 1500.")
        return self

    @property
    def burns(self) -> bool:
        """It has a temperature of its own."""
        return False

    @property
    def has_smoke(self) -> bool:
        """It has a density of its own."""
        return self.burns

    @property
    def is_volume(self) -> bool:
        """Its density varies, or it glows."""
        return bool(self.has_smoke or self.emission or self.blackbody) or isinstance(
            self.density, str | Section
        )

    @property
    def is_gas(self) -> bool:
        """It is a part of the air around it, so that its edge is no surface."""
        return False

    @property
    def particles(self) -> Scattering | None:
        """Its `scattering`. A fire or a smoke has its own defaults for the keys of that."""
        if not self.has_smoke:
            return self.scattering
        given = self.scattering.model_dump(exclude_unset=True) if self.scattering else {}
        return Scattering(**{"coefficient": 5, "color": (0.5, 0.5, 0.5)} | given)


class Constant(BaseMedium):
    """A homogeneous medium, with the same refractive index throughout."""

    type: Literal["constant"] = "constant"
    index: Positive = 1.5
    """The refractive index. With `cauchy` or `sellmeier` dispersion, the default is the index that the law
    gives."""

    @model_validator(mode="before")
    @classmethod
    def _text_is_for_formulas(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and isinstance(text := data.get("index"), str)
            and not re.fullmatch(r"[\d.,\s]*", text)
        ):
            raise fault("index", "a constant's index is one number. For a formula, add type: formula.")
        return data

    @property
    def is_gas(self) -> bool:
        return self.is_volume and self.index == 1 and not self.dispersion


class Linear(BaseMedium):
    """A gradient-index (GRIN) medium with a constant gradient: n = index + gradient · position."""

    type: Literal["linear"] = "linear"
    index: Number = 1.5
    """The refractive index at the object's origin."""
    gradient: Vector = (0, 0, 0)
    """The change in refractive index per metre along X, Y and Z."""


class Luneburg(BaseMedium):
    """A Luneburg lens, n² = 2 - (r / radius)², which focuses parallel light to a point on its far side."""

    type: Literal["luneburg"] = "luneburg"
    radius: Positive | None = None
    """The radius at which the index is 1, in metres. The default reaches the shape's farthest point."""


class Rod(BaseMedium):
    """A GRIN rod lens or graded-index fibre along Y: n² = index² (1 - sqrt_a² (x² + z²))."""

    type: Literal["rod"] = "rod"
    index: Positive = 1.6
    """The refractive index on the axis."""
    sqrt_a: GradientConstant = 0.5
    """The gradient constant √A, per metre. Near the axis, rays oscillate with a period of 2π / sqrt_a. A list
    [K0, K1, K2] stands for K0 + K1 / λ² + K2 / λ⁴ with λ in micrometres, as in catalogues. The `dispersion`
    is then that on the axis, and a `cauchy` or `sellmeier` law is the default of the index."""
    pitch: NonNegative | None = None
    """In place of `sqrt_a`: the number of those periods along the shape, as catalogues give it. A rod of
    pitch 0.25 focuses parallel light on its far end."""

    @model_validator(mode="after")
    def _one_gradient(self) -> Self:
        if self.given("sqrt_a") and self.given("pitch"):
            raise fault("pitch", "sqrt_a is given too. Keep one.")
        return self


class Fisheye(BaseMedium):
    """Maxwell's fisheye, n = 2 / (1 + (r / radius)²), which images each point of its rim on the opposite
    one."""

    type: Literal["fisheye"] = "fisheye"
    radius: Positive | None = None
    """The radius at which the index is 1, in metres. The default reaches the shape's farthest point."""


class Eaton(BaseMedium):
    """An Eaton lens, n² = 2 radius / r - 1, which sends light back in the direction that it came from."""

    type: Literal["eaton"] = "eaton"
    radius: Positive | None = None
    """The radius at which the index is 1, in metres. The default reaches the shape's farthest point."""


class Axial(BaseMedium):
    """An axial GRIN profile along Y: n = c0 + c1 u + c2 u² + ..., with u = (y + offset) / length."""

    type: Literal["axial"] = "axial"
    coefficients: Coefficients = (1.5,)
    """The coefficients [c0, c1, ...] of the polynomial."""
    length: Positive = 1
    """The length, in metres, that is one unit of u: 0.001 for coefficients in millimetres, or the thickness
    of the blank for normalised ones."""
    offset: Number = 0
    """The height of the object's origin above the origin of the profile, in metres."""


class Radial(BaseMedium):
    """A radial GRIN profile: n = c0 + c1 u² + c2 u⁴ + ..., where u is the distance from the Y axis divided by
    `radius`."""

    type: Literal["radial"] = "radial"
    coefficients: Coefficients = (1.5,)
    """The coefficients [c0, c1, ...] of the polynomial."""
    radius: Positive = 1
    """The length, in metres, that is one unit of u: 0.001 for coefficients in millimetres."""


class SolidTexture(BaseMedium):
    """A medium whose refractive index varies between two values in a solid procedural pattern."""

    type: Literal["texture"] = "texture"
    pattern: Literal["noise", "marble", "wood", "gyroid"] = "noise"
    """The name of the pattern."""
    index: Annotated[tuple[Positive, Positive], BeforeValidator(listing(2))] = (1.45, 1.55)
    """The refractive index in the dark parts of the pattern, then that in the light parts."""
    size: Positive = 0.5
    """The size of the pattern's largest features, in metres."""
    octaves: Octaves = 2
    """The number of layers of noise. Each layer is half the size of the one before."""
    speed: Number = 0
    """The speed at which the pattern rises through the object, in metres per second."""
    seed: Seed = 0
    """The random seed that chooses the pattern."""


class HeatPlume(BaseMedium):
    """Turbulent hot air that rises along Y. In a box or a cylinder, it fades to the surrounding index."""

    type: Literal["heat_plume"] = "heat_plume"
    index: Positive = 1
    """The refractive index around the plume. In an atmosphere, the default is that of the air at the plume's
    centre."""
    drop: Number = 0.002
    """The amount by which the index is lower in the hottest parts. The default is ten times that over a real
    fire."""
    turbulence: NonNegative = 1
    """The strength of the eddies. 0 gives a smooth column."""
    laminar: Annotated[Number, Field(ge=0, le=0.9)] = 0
    """The fraction of its height over which it is a thin, smooth stream, before it wavers and breaks up."""
    size: Positive | None = None
    """The size of the largest eddies, in metres. The default is a quarter of the shape's width."""
    speed: Number = 1
    """The speed at which the eddies rise, in metres per second."""
    octaves: Octaves = 2
    """The number of layers of eddies. Each layer is half the size of the one before."""
    seed: Seed = 0
    """The random seed that chooses the pattern of eddies."""
    flame: Annotated[Number, Field(ge=0, le=1)] = 0
    """The fraction of its height that burns. With `laminar`, the flame is a candle's."""
    smoke: NonNegative = 0
    """The thickness of its smoke, roughly as the optical depth across it. 0.3 is a haze, and 3 hides what is
    behind it."""
    kelvin: Annotated[Number, Field(ge=800, le=4000)] = 1500
    """The temperature of the hottest soot in its flame. A wood fire has about 1,400, and a candle 1,800."""

    @model_validator(mode="after")
    def _heat_has_a_flame(self) -> Self:
        if self.given("kelvin") and not self.given("flame"):
            raise fault("kelvin", "this is the temperature of a flame. Give flame too, such as 0.5.")
        return self

    @property
    def burns(self) -> bool:
        return self.flame > 0

    @property
    def has_smoke(self) -> bool:
        return self.burns or self.smoke > 0

    @property
    def is_gas(self) -> bool:
        return not self.given("index")


class FireGrids(Section):
    """The names of the grids in a cache, if they are not the usual ones. `none` leaves a grid out."""

    density: str | None = None
    """The smoke. The default is `density`, `smoke` or `soot`."""
    flame: str | None = None
    """The flame. The default is `flame`, `flames` or `heat`."""
    temperature: str | None = None
    """The temperature. The default is `temperature` or `temp`."""
    velocity: str | None = None
    """The velocity. The default is `velocity`, `vel` or `v`."""


class Fire(BaseMedium):
    """Fire and smoke from a simulation's cache, with the hot air that bends light. It needs no `shape`."""

    type: Literal["fire"] = "fire"
    file: File
    """The cache: an OpenVDB file, or another file of named grids. Each `#` is a digit of the frame number."""
    grids: FireGrids = FireGrids()
    """The names of its grids, if they are not the usual ones."""
    bending: Annotated[Number, Field(ge=0, le=100)] = 1
    """A factor that exaggerates the bending of light by the hot air. With 1 it is real, with 10 it looks as
    films show it, and with 0 light goes straight."""
    soot: NonNegative = 1
    """The density of glowing soot that a flame of 1 adds to the smoke."""
    up: Annotated[Literal["y", "z"], BeforeValidator(lower_case)] | None = None
    """The axis of the file that points up. The default is Y for a file from Houdini, or one that is not
    OpenVDB, and otherwise Z, as in Blender."""
    kelvin: Annotated[tuple[NonNegative, Positive], BeforeValidator(listing(2))] | None = None
    """The temperatures, in kelvin, that the values 0 and 1 stand for. The default is [0, 1000] for Blender,
    [300, 3000] for Houdini, and [0, 1] for a grid that reaches above 100. Without a temperature they are
    those of the flame's values, and [0, 1800]."""
    velocity_scale: Number = 1
    """A factor for the velocity, which blurs the fire while the camera's `shutter` is open."""

    @property
    def burns(self) -> bool:
        return True

    @property
    def is_gas(self) -> bool:
        return True


class Formula(BaseMedium):
    """A medium whose refractive index is any smooth function of position and time."""

    type: Literal["formula"] = "formula"
    index: IndexText = "1.5"
    """The refractive index, as a formula in `x`, `y`, `z`, `r`, `t` and `wavelength`."""


Smooth = Formula | Fisheye | Eaton | Axial | Radial | SolidTexture | HeatPlume
IndexSource = Annotated[
    Annotated[IndexText, Tag("<text>")] | Annotated[Annotated[Smooth, ByType("formula")], Tag("<medium>")],
    Discriminator(lambda value: "<medium>" if isinstance(value, dict | Section) else "<text>"),
    SerializeAsAny(),
]


class Sampled(BaseMedium):
    """What media made of cells have in common."""

    file: File | None = None
    index: IndexSource | None = None
    """The refractive index to sample into the cells: a formula, or a medium such as `{type: texture}`."""
    field: str | None = None
    """The name of the array to read from the file. It may be left out if the file has only one."""
    step: Annotated[Integer, Field(ge=0)] | None = None
    """The time step to read from a file that has several, counted from 0. For a .pvd or .series file, or with
    `t` in `axes`, it follows the frames, from `animation.first_file`."""
    extrude: Positive | None = None
    """The thickness, in metres, of a two-dimensional field that has no `shape` to fill."""
    revolve: Axis | None = None
    """The axis about which a two-dimensional field is revolved. Its other coordinate is the radius."""
    values: Literal["index", "density", "temperature", "kelvin"] = "index"
    """The quantity that the file holds, after `scale` and `offset`: a refractive index, a gas density in
    kg/m³, or an air temperature in °C (`temperature`) or in kelvin."""
    scale: Number = 1
    """A factor that multiplies the file's values."""
    offset: Number = 0
    """A number that is added to the file's values, after `scale`."""
    missing: Number | None = None
    """The value that replaces each NaN in the file, before `scale`. By default a NaN is an error."""
    gladstone_dale: Positive = 2.26e-4
    """The Gladstone-Dale constant, in m³/kg, which converts density to n - 1. The default is that of air."""
    pressure: Positive = 1013.25
    """The air pressure, in hPa, that is used with a temperature."""
    gradient_tolerance: NonNegative | None = None
    """The octree merges voxels whose index gradients differ by less than this (ε, per metre). The default
    follows from `render.accuracy`."""
    index_tolerance: NonNegative | None = None
    """The octree also merges voxels whose indices differ by less than this (δ). The default follows from
    `render.accuracy`."""

    @model_validator(mode="after")
    def _file_keys_have_values_to_apply_to(self) -> Self:
        for key in BaseMedium.model_fields:
            if isinstance(self.index, BaseMedium) and self.index.given(key):
                raise fault(f"index.{key}", "only the index is sampled. Move this key out, beside index.")
        if isinstance(self.index, BaseMedium) and self.index.has_smoke:
            raise fault("index", "only the index is sampled. For a flame or smoke, use the plume by itself.")
        for key in ("field", "values", "scale", "offset", "missing", "gladstone_dale", "pressure"):
            if self.given(key) and self.index is not None:
                raise fault(
                    key, "this is for values from a file, and index gives the index itself. Keep one."
                )
        for key in ("step", "extrude", "revolve"):
            if self.given(key) and not self.has_source:
                raise fault(key, "this is for a field from a file. Give one, or remove this key.")
        self._needs_one_of("extrude", "revolve")
        return self

    @model_validator(mode="before")
    @classmethod
    def _series_follow_the_frames(cls, data: Any, info: ValidationInfo) -> Any:
        return following_the_frames(data, info)

    @property
    def is_gas(self) -> bool:
        return self.values != "index"

    @property
    def has_source(self) -> bool:
        return self.file is not None

    @property
    def source_name(self) -> str:
        """What a message calls the place that the values come from."""
        return self.file.name if self.file else "data"

    def _needs_one_of(self, first: str, second: str) -> None:
        if self.given(first) and self.given(second):
            raise fault(second, f"{first} is given too. Keep one.")


class Tetrahedra(Sampled):
    """A medium with values at the vertices of a tetrahedral mesh, which is read from a file or generated to
    fill the shape."""

    type: Literal["tetrahedra"] = "tetrahedra"
    file: File | None = None
    """A mesh of cells in a file of VTK, Gmsh or TetGen. Without a `shape`, its boundary is the object's
    surface."""
    cells: Annotated[Integer, Field(ge=1, le=MOST_CELLS)] = 5000
    """The approximate number of tetrahedra to mesh the shape into."""
    max_error: Annotated[Number, Field(ge=1e-7)] | None = None
    """The largest error allowed in the sampled index. Cells are split until they match `index` this
    closely."""
    interpolation: Literal["squared", "linear"] = "squared"
    """The quantity that varies linearly in each cell: n² (`squared`) or n (`linear`)."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        self._needs_one_of("file", "cells")
        if self.index is None and (self.file is None or self.max_error):
            raise fault("index", "a formula is needed here, to mesh a shape or to refine cells. Add one.")
        return self


class Grid(Sampled):
    """A medium with values at the centres of a grid of voxels, read from a file or sampled from `index`."""

    type: Literal["grid"] = "grid"
    file: File | None = None
    """The file with the values: NumPy, HDF5, NetCDF, MATLAB, TIFF, NRRD, OpenVDB, or a grid of VTK."""
    data: Inline | None = None
    """The values themselves, in place of `file`: from Python, an array indexed as a .npy file is."""
    axes: Axes | None = None
    """The axes of the file's array, from its first to its last, such as `zyx`, `xz` or `tzyx`, where `t` is
    time. The default is `xyz`, or what the file says."""
    resolution: Resolution = (64, 64, 64)
    """The number of voxels along X, Y and Z at which `index` is sampled. A file that is unevenly spaced or
    revolved is resampled to it too, and the default then follows its finest cells."""
    bounds: Bounds | None = None
    """The low and high corners of the box that the voxels fill, in metres. The default comes from the file if
    it has one, and otherwise from the shape."""
    interpolation: Literal["smooth", "monotone", "cells"] = "smooth"
    """The interpolation of the values: a cubic spline through them (`smooth`), one that does not overshoot at
    a jump such as a shock (`monotone`), or one gradient per voxel (`cells`)."""

    @property
    def has_source(self) -> bool:
        return self.file is not None or self.data is not None

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        self._needs_one_of("file", "index")
        self._needs_one_of("file", "data")
        self._needs_one_of("index", "data")
        self._needs_one_of("data", "field")
        self._needs_one_of("index", "axes")
        self._needs_one_of("bounds", "extrude")
        if self.index is None and not self.has_source:
            raise fault("index", "a grid needs values. Give a file or data, or a formula here.")
        return self


Medium = Annotated[
    Constant | Linear | Luneburg | Rod | Smooth | Tetrahedra | Grid | Fire,
    ByType("constant"),
]
