"""The `prescription` of a lens: its table of surfaces, with its aperture, fields and wavelengths."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from grinrender.scene.dispersion import Dispersion
from grinrender.scene.glasses import GlassName, code_as_text
from grinrender.scene.lenses import Face
from grinrender.scene.media import Axial, Constant, Formula, Linear, Radial, Rod
from grinrender.scene.shapes import Transform
from grinrender.scene.values import ByType, NonNegative, Number, Positive, Section, fault, listing

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254}
APERTURE_KEYS = ("pupil", "f_number", "working_f_number", "numerical_aperture")
MOST_SURFACES, MOST_FIELDS = 500, 32
_COLUMNS = ("radius", "thickness", "glass", "diameter")

LensMedium = Annotated[Constant | Linear | Rod | Radial | Axial | Formula, ByType("constant")]


def named_columns(row: Any) -> Any:
    """A row that is written as a list, as keys."""
    if not isinstance(row, list | tuple):
        return row
    if not 1 <= len(row) <= len(_COLUMNS):
        raise ValueError(f"expected a row [{', '.join(_COLUMNS)}]")
    return dict(zip(_COLUMNS, row, strict=False))


class Surface(Face):
    """A row of the table: a face, and what lies between it and the next. It may be written as the list
    [radius, thickness, glass, diameter]."""

    name: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """The name by which `--set` and messages refer to the row."""
    thickness: Number | None = None
    """The distance to the next surface along the axis. It is negative while a mirror has turned the light
    back. That of the last row leads to the image surface, and without it there is none."""
    glass: GlassName | None = None
    """The glass behind the surface, as for a medium. It may also be an index, `air` or `mirror`. The default
    is air."""
    index: Positive | None = None
    """In place of `glass`: the refractive index behind the surface, at 587.56 nm."""
    abbe: Annotated[Number, Field(ge=1)] | None = None
    """With `index`: the Abbe number. By default there is no dispersion."""
    medium: LensMedium | None = None
    """In place of `glass`: a medium, which may be graded. Its origin is the vertex of this surface."""
    mirror: bool = False
    """Whether the surface reflects. The light stays in the glass or the air that it was in."""
    diameter: Positive | None = None
    """The clear diameter, beyond which rays are stopped. The default is wide enough for the aperture and the
    fields."""
    obscuration: Positive | None = None
    """The diameter of a central disc that stops rays. In a mirror it is a hole."""
    stop: bool = False
    """Whether this is the aperture stop. The default is the first row with air on both sides and a
    `diameter`, or else the first row."""
    transform: Transform = Transform()
    """A coordinate break: it turns and moves the axis, for this surface and all that follow."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_row(cls, data: Any) -> Any:
        if not isinstance(data := named_columns(data), dict):
            return data
        glass, rest = code_as_text(data.get("glass")), {key: data[key] for key in data if key != "glass"}
        if isinstance(glass, float) or data.get("glass") in (1, 2, 3, 4):
            return {"index": data["glass"]} | rest
        word = str(glass).strip().lower()
        return rest | {"mirror": True} if word == "mirror" else rest if word in ("air", "") else data

    @model_validator(mode="after")
    def _one_filling(self) -> Self:
        given = [key for key in ("mirror", "glass", "index", "medium") if getattr(self, key)]
        if len(given) > 1:
            raise fault(given[1], f"{given[0]} is given too. Keep one.")
        if self.abbe and not self.index:
            raise fault("abbe", "an Abbe number goes with an index. Give one, or remove this key.")
        if self.transform.scale != (1, 1, 1) or self.transform.on_planet:
            raise fault("transform", "a coordinate break only turns and moves. Keep rotate and translate.")
        if self.obscuration and self.diameter and self.obscuration >= self.diameter:
            raise fault("obscuration", "this covers the whole diameter. Lower it.")
        return self

    @property
    def filling(self) -> LensMedium | None:
        """None for air."""
        if self.glass:
            return Constant(glass=self.glass)
        if self.index and self.index != 1:
            return Constant(index=self.index, dispersion=Dispersion(abbe=self.abbe) if self.abbe else None)
        return self.medium


def _as_pair(value: Any) -> Any:
    return (value, 0) if isinstance(value, int | float) else listing(2)(value)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


FieldPoint = Annotated[
    tuple[Number, Number], BeforeValidator(_as_pair, json_schema_input_type=float | tuple[float, float])
]
Row = Annotated[Surface, BeforeValidator(lambda row: row, json_schema_input_type=Surface | list[Any])]


class Prescription(Section):
    """A sequential lens, as a table of its surfaces. It lies along +Y, from its first surface at the origin,
    and becomes objects when the scene is loaded."""

    surfaces: Annotated[tuple[Row, ...], Field(min_length=1, max_length=MOST_SURFACES)]
    """The rows of the table, in the order in which light meets them."""
    image: Face = Face()
    """The shape and the diameter of the image surface. By default it is flat."""
    units: Literal["m", "cm", "mm", "um", "in"] | None = None
    """The unit of its lengths. The default is the scene's, and for a camera's lens `mm`."""
    pupil: Positive | None = None
    """The aperture, as the diameter of the entrance pupil. With no aperture, the stop's diameter sets it."""
    f_number: Positive | None = None
    """The aperture, as the focal length over the diameter of the entrance pupil."""
    working_f_number: Positive | None = None
    """The aperture, as the paraxial f-number of the cone at the image."""
    numerical_aperture: Positive | None = None
    """The aperture, as n sin θ of the cone from an object that has an `object_distance`."""
    object_distance: NonNegative | None = None
    """The distance from the object to the first surface. The default is infinity."""
    object_medium: Constant | None = None
    """The medium between the object and the first surface, such as `{glass: water}`. The default is air."""
    fields: Annotated[tuple[FieldPoint, ...], BeforeValidator(_as_list), Field(max_length=MOST_FIELDS)] = ()
    """The points of the field that `trace` reports. Each is a number along X, or a pair along X and Z. The
    default is the axis alone."""
    field_type: Literal["angle", "object_height", "image_height", "real_image_height"] = "angle"
    """What the fields give: an angle in degrees, a height on the object, or the height of the paraxial or of
    the real chief ray on the image."""
    wavelengths: Annotated[
        tuple[Annotated[Number, Field(ge=200, le=20000)], ...], BeforeValidator(_as_list)
    ] = ()
    """In nanometres. The first is the default of `render.wavelength`, and the colour shift is from the
    shortest to the longest."""
    ray_aiming: bool = False
    """Whether `trace` aims its rays at the stop itself, and not at the paraxial entrance pupil. A wide-angle
    lens needs it."""
    telecentric: bool = False
    """Whether the chief rays leave the object parallel to the axis, wherever the stop is."""
    afocal: bool | None = None
    """Whether the lens is reported in angles. By default it is if its rays leave nearly parallel."""
    apertures: bool = True
    """Whether the stop, the other apertures and the obscurations become objects."""
    transform: Transform = Transform()
    """The scale, rotation and position of the whole lens."""

    @model_validator(mode="after")
    def _is_one_lens(self) -> Self:
        if len(given := [key for key in APERTURE_KEYS if self.given(key)]) > 1:
            raise fault(given[1], f"{given[0]} is given too. Keep one.")
        if sum(row.stop for row in self.surfaces) > 1:
            raise fault("surfaces", "two of them are the stop. Keep one.")
        needs = {"numerical_aperture": self.numerical_aperture, "object_medium": self.object_medium}
        needs_too = {"telecentric": self.telecentric, "field_type": self.field_type == "object_height"}
        for key, is_used in (*needs.items(), *needs_too.items()):
            if is_used and self.object_distance is None:
                raise fault(key, "this needs an object that is not at infinity. Give object_distance.")
        if self.field_type == "angle" and any(abs(angle) >= 89 for pair in self.fields for angle in pair):
            raise fault("fields", "expected angles between -89 and 89 degrees. Check field_type.")
        if len(set(self.transform.scale)) > 1 or self.transform.scale[0] < 0 or self.transform.on_planet:
            raise fault("transform", "a lens is only moved, turned, and scaled by one positive number.")
        return self
