"""The `render` and `output` sections."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from grinrender.scene.values import File, Integer, Number, Positive, Section, Seed, fault, listing

Pixels = Annotated[Integer, Field(ge=1, le=16384)]
ToneMap = Literal["clip", "reinhard", "filmic", "agx"]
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
    "st",
    "path_difference",
    "emission",
    "z",
    "first_normal",
    "first_id",
    "motion",
    "crypto_object",
    "crypto_material",
]
FIRST_SURFACE_PASSES = get_args(Pass)[get_args(Pass).index("z") :]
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
    # `all` is part of the hash of a scene that has it, so it cannot grow.
    return (
        get_args(Pass)[:10] if value.lower() == "all" else [name.strip().lower() for name in value.split(",")]
    )


class Preview(Section):
    """The settings of the `image_space` integrator, which is the fast preview."""

    method: Literal["search", "one_interface", "wyman"] = "search"
    """The way to find where a ray leaves glass: `search` searches a depth map of the back faces,
    `one_interface` refracts only on entry, and `wyman` estimates the exit from the thickness at each
    vertex."""
    steps: Annotated[Integer, Field(ge=1, le=24)] = 5
    """The number of steps in the binary search for the point where a ray leaves glass."""
    total_reflection: bool = False
    """Whether the search follows rays through total internal reflections."""


class Render(Section):
    """These settings control how the picture is computed."""

    size: Annotated[tuple[Pixels, Pixels], BeforeValidator(listing(2))] = (640, 480)
    """The width and height of the picture, in pixels."""
    region: (
        Annotated[
            tuple[Annotated[Integer, Field(ge=0)], Annotated[Integer, Field(ge=0)], Pixels, Pixels],
            BeforeValidator(listing(4)),
        ]
        | None
    ) = None
    """The part of the picture to render, in pixels: [left, top, width, height]. By default it is all."""
    samples: Annotated[Integer, Field(ge=1, le=2**24)] = 64
    """The number of samples (paths) per pixel. Powers of two give the least noise for their cost."""
    noise: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The noise threshold for adaptive sampling. Each 8x8 tile stops when its RMS error falls to this
    fraction of its brightness, and `samples` becomes the maximum. By default every pixel takes all the
    samples."""
    seed: Seed = 0
    """The random seed, which chooses the noise pattern."""
    max_bounces: Annotated[Integer, Field(ge=0, le=60_000)] = 64
    """The largest number of times that a path may scatter. 1 gives direct lighting only."""
    max_steps: Annotated[Integer, Field(ge=1, le=10**9)] | None = None
    """The largest number of steps that a ray may take between two surfaces, and of `clear` or hidden surfaces
    that it may cross in a row. The defaults are far more than a ray needs unless it is trapped."""
    filter: Literal["gaussian", "tent", "box"] = "gaussian"
    """The pixel reconstruction filter."""
    splats: bool = True
    """Whether each sample is added to the pixels around it too. That about halves the variance, and takes
    more memory. The picture converges to the same either way."""
    clamp: Positive | None = None
    """The most radiance that light after a diffuse or glossy bounce may add to one sample. Clamping removes
    fireflies, but darkens caustics. By default there is no limit."""
    integrator: Literal["path", "image_space"] = "path"
    """The rendering algorithm: the path tracer, or the fast image-space preview."""
    preview: Preview = Preview()
    """The settings of the `image_space` integrator."""
    tracer: Literal["analytic", "march", "verlet", "voxel_snell"] = "analytic"
    """The way that rays cross gradient-index media. `analytic` follows their true curves. The others are for
    comparison: ray marching of first or second order, and Snell's law between voxels."""
    step: Positive | None = None
    """The length of a step or voxel, in metres, for tracers other than `analytic`. The default is 1/256 of
    each object's diagonal."""
    accuracy: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-4
    """The error allowed in a curved ray, as a fraction of the size of the object that it crosses. For
    `trace`, the default is 1e-5."""
    photons: Annotated[
        Literal["auto"] | int, PlainValidator(_photon_total, json_schema_input_type=_TOTAL)
    ] = "auto"
    """The total number of photons for photon mapping, or `auto`.

    0 gives plain path tracing, which is left to find the caustics and splits no path at a surface.
    """
    dispersion: bool = True
    """Whether dispersion is rendered. If false, dispersive media are rendered at `wavelength` alone."""
    spectrum: Literal["clipped", "smooth"] = "clipped"
    """The colours of dispersed light. `clipped` is the most saturated, and shows wide bands of red, green and
    blue. `smooth` blends them through orange, yellow and cyan."""
    wavelength: Annotated[Number, Field(ge=200, le=20000)] = 550
    """The wavelength, in nanometres, for `trace` and for renders without dispersion."""
    time: Number = 0
    """The time `t` of the first frame, in seconds, for formulas, plumes, waves, shimmer and imported
    animations. If it has keyframes, they give the time of every frame.
    """

    @model_validator(mode="after")
    def _region_is_inside(self) -> Self:
        if self.region and any(self.region[i] + self.region[2 + i] > self.size[i] for i in (0, 1)):
            raise fault(
                "region", f"this reaches outside the {self.size[0]}x{self.size[1]} pixels. Shrink it."
            )
        return self


class Ocio(Section):
    """A view of an OpenColorIO config."""

    file: File | None = None
    """The config. The default is OpenColorIO's own, for ACES."""
    display: str | None = None
    """The name of the display. The default is the config's."""
    view: str | None = None
    """The name of the view. The default is the display's."""
    source: str | None = None
    """The config's name for linear Rec. 709, if it is not one of the usual ones."""


class Output(Section):
    """These settings control how the picture is written. Exposure and tone mapping do not affect EXR
    files."""

    exposure: Annotated[Number, Field(ge=-64, le=64)] = 0
    """The exposure adjustment of PNG and JPEG pictures, in stops. Each stop doubles the brightness."""
    tone_map: ToneMap = "clip"
    """The tone mapping operator, which decides how PNG and JPEG pictures show radiance above 1."""
    glare: Annotated[Number, Field(ge=0, le=1)] = 0
    """The fraction of the light that the lens spreads into a halo around bright things, in every kind of
    file. A good lens has about 0.02."""
    grain: Annotated[Number, Field(ge=0, le=1)] = 0
    """The grain of a camera's sensor in PNG and JPEG pictures and movies: its standard deviation at middle
    grey, as a fraction. A camera in daylight has about 0.02."""
    quality: Annotated[Integer, Field(ge=1, le=100)] = 92
    """The compression quality of JPEG, MP4 and WebP files, from 1 to 100."""
    half: bool = False
    """Whether the colours of an EXR file are written as 16-bit floats instead of 32-bit ones."""
    passes: Annotated[
        tuple[Pass, ...], BeforeValidator(_pass_names, json_schema_input_type=str | list[Pass])
    ] = ()
    """The AOVs (render passes) to write with the picture, as a list of names, or `all` for those from `alpha`
    to `displacement`."""
    legend: bool = True
    """Whether passes beside a PNG or JPEG picture are in false colour with a legend. If not, they are plain
    pictures of the same size."""
    transparent: bool = False
    """Whether to leave out the background and write alpha: premultiplied in EXR and NumPy files, and straight
    in PNG files.
    """
    ocio: Ocio | None = None
    """A view of an OpenColorIO config, which takes the place of `tone_map` and of the sRGB curve."""
    variance: bool = False
    """Whether to record the variance of each pixel in an EXR file, for `compare --statistical`. The samples
    are then shared among eight independent renders.
    """
    denoise: Annotated[bool | Literal["auto"], PlainValidator(_switch, json_schema_input_type=_SWITCH)] = (
        False
    )
    """Whether to denoise with Open Image Denoise. `auto` does so only if that is installed and works."""
