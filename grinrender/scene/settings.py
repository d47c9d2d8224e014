"""The `render` and `output` sections."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError

from grinrender.scene.values import Integer, Number, Positive, Section, Seed, listing

Pixels = Annotated[Integer, Field(ge=1, le=16384)]
ToneMap = Literal["clip", "reinhard", "filmic"]
Pass = Literal[
    "alpha",
    "depth",
    "position",
    "normal",
    "albedo",
    "object_id",
    "caustics",
    "optical_length",
    "deflection",
    "displacement",
]
_TOTAL = Literal["auto"] | Annotated[int, Field(ge=0, le=10**12)]
_SWITCH = bool | Literal["auto"]


def _photon_total(value: Any) -> Any:
    if str(value).lower() == "auto":
        return "auto"
    if type(value) not in (int, float) or not 0 <= value <= 1e12 or value % 1:
        raise ValueError("expected auto, or a whole number from 0 to 1e12")
    return int(value)


def _switch(value: Any) -> Any:
    if str(value).lower() == "auto":
        return "auto"
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError("expected true, false or auto") from None


def _pass_names(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return get_args(Pass) if value.lower() == "all" else [name.strip().lower() for name in value.split(",")]


class Preview(Section):
    """How `image_space` finds where a ray leaves glass."""

    method: Literal["search", "one_interface", "wyman"] = "search"
    """By a search of the back faces; not at all; or by an estimate from the thickness at each vertex."""
    steps: Annotated[Integer, Field(ge=1, le=24)] = 5
    """Of the search."""
    total_reflection: bool = False
    """Let the search follow rays that are totally reflected inside."""


class Render(Section):
    """How the picture is computed."""

    size: Annotated[tuple[Pixels, Pixels], BeforeValidator(listing(2))] = (640, 480)
    """Width and height in pixels."""
    samples: Annotated[Integer, Field(ge=1, le=2**24)] = 64
    """Paths for each pixel. Powers of two give the least noise for their cost."""
    noise: Annotated[Number, Field(gt=0, le=1)] | None = None
    """Stop each 8x8 tile when its RMS error is this share of its light. `samples` is then the most."""
    seed: Seed = 0
    """Chooses the noise pattern."""
    max_bounces: Annotated[Integer, Field(ge=0, le=4096)] = 64
    """Surface scatterings on a path. 1 is direct light only."""
    filter: Literal["gaussian", "tent", "box"] = "gaussian"
    """The pixel filter."""
    clamp: Positive | None = None
    """The most that light after a diffuse or glossy bounce may add to one sample. Darkens caustics."""
    integrator: Literal["path", "image_space"] = "path"
    """The path tracer, or the fast preview."""
    preview: Preview = Preview()
    """How `image_space` finds where a ray leaves glass."""
    tracer: Literal["analytic", "march", "verlet", "voxel_snell"] = "analytic"
    """How rays cross graded media: on true curves, in steps of first or second order, or by voxels."""
    step: Positive | None = None
    """The length of a step or voxel, in metres. Default: 1/256 of each object's diagonal."""
    accuracy: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-4
    """The error allowed in a curved ray, as a share of the size of its object. `trace`: 1e-5."""
    photons: Annotated[
        Literal["auto"] | int, PlainValidator(_photon_total, json_schema_input_type=_TOTAL)
    ] = "auto"
    """Photons for the whole picture, or `auto`. 0 leaves caustics to the path tracer."""
    dispersion: bool = True
    """False renders dispersive media at `wavelength` alone."""
    wavelength: Annotated[Number, Field(ge=200, le=20000)] = 550
    """In nanometres, for `trace` and for renders without dispersion."""
    time: Number = 0
    """The `t` of formulas, plumes, waves and shimmer in frame 0, in seconds. With keys, in every frame."""


class Output(Section):
    """How radiance becomes a file. EXR holds it unchanged."""

    exposure: Annotated[Number, Field(ge=-64, le=64)] = 0
    """Brightens PNG and JPEG, in stops."""
    tone_map: ToneMap = "clip"
    """How PNG and JPEG show radiance above 1."""
    quality: Annotated[Integer, Field(ge=1, le=100)] = 92
    """JPEG quality."""
    half: bool = False
    """Write an EXR's colours in 16-bit floats."""
    passes: Annotated[
        tuple[Pass, ...], BeforeValidator(_pass_names, json_schema_input_type=str | list[Pass])
    ] = ()
    """Data to write with the picture: a list of names, or `all`."""
    denoise: Annotated[bool | Literal["auto"], PlainValidator(_switch, json_schema_input_type=_SWITCH)] = (
        False
    )
    """Smooth the noise with Open Image Denoise. `auto` does so only if that is installed and works here."""
