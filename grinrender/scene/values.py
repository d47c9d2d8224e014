"""The base of every section of a scene, and the kinds of value that keys take."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationInfo,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from grinrender.scene.foreign_words import advice_for_key, is_file_name
from grinrender.support.numbering import numbered
from grinrender.support.reads import note_read

# Squares and cubes of these still fit in the kernels' 32-bit floats.
LARGEST = 1e12
SMALLEST = 1e-12


def fault(key: str, problem: str) -> PydanticCustomError:
    """An error that a section's validator lays at one of its keys."""
    return PydanticCustomError("bad_key", "{problem}", {"key": key, "problem": problem})


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                own_type = cls.model_fields["type"].default if "type" in cls.model_fields else None
                raise fault(str(key), f"unknown key. {advice_for_key(str(key), cls.model_fields, own_type)}")
        return (
            {key: cls._in_any_case(key, value) for key, value in data.items()}
            if isinstance(data, dict)
            else data
        )

    @classmethod
    def _in_any_case(cls, key: str, value: Any) -> Any:
        is_choice = isinstance(value, str) and get_origin(cls.model_fields[key].annotation) is Literal
        return value.lower() if is_choice else value

    def given(self, key: str) -> bool:
        """Whether the scene sets this key, rather than leaving it at its default."""
        return key in self.model_fields_set and getattr(self, key) is not None


def _not_tiny(value: float) -> float:
    if value < SMALLEST:
        raise ValueError(f"{value:g} is too small to compute with. Use at least {SMALLEST:g}")
    return value


Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST), AfterValidator(_not_tiny)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Integer = Annotated[int, Field(strict=True)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**32)]


def listing(count: int, *, one_for_all: bool = False) -> Callable[[Any], Any]:
    """Check the length of a list first, so that the message speaks of the list, not of a missing item."""

    def check(value: Any) -> Any:
        if one_for_all and isinstance(value, int | float):
            return (value,) * count
        if not isinstance(value, list | tuple) or len(value) != count:
            raise ValueError(f"expected {'one number or ' * one_for_all}a list of {count} values")
        return value

    return check


def lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _not_zero(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if max(map(abs, vector)) < SMALLEST:
        raise ValueError("a direction cannot be zero. Give one such as [0, 1, 0]")
    return vector


def as_color(value: Any) -> Any:
    if not isinstance(value, str) and value is not None:
        return listing(3, one_for_all=True)(value)
    if value and is_file_name(value):
        raise ValueError(
            f"a picture is given as {{file: {value}}} on a material, and as `image` in an environment"
        )
    if value is None or not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", value):
        raise ValueError("expected a colour: one number, [r, g, b], or '#rrggbb' in quotes")
    encoded = [byte / 255 for byte in bytes.fromhex(re.sub(".", r"\g<0>" * (6 // len(value[1:])), value[1:]))]
    return tuple(c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in encoded)


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    return find_file(path, context.get("folder", Path()), context.get("file_number", 0)).absolute()


def find_file(path: Path, folder: Path, number: int = 0) -> Path:
    """Raises ValueError, with the remedy, if it is not there."""
    text = str(path)
    portable = text.replace("\\", "/")
    if portable.startswith("//"):
        raise ValueError("this is a path on a network. Copy the file, or mount its folder")
    try:
        # macOS and Windows keep accents in different forms.
        for spelling in (text, portable, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))):
            found = folder / Path(spelling).expanduser()
            for file in (
                found,
                found := found.with_name(numbered(found.name, number)),
            ):
                note_read(file)
                if file.is_file():
                    return file
        wanted = unicodedata.normalize("NFC", found.name).lower()
        others = [
            file.name for file in found.parent.glob("*") if file.name.lower() == wanted and file.is_file()
        ]
    except (OSError, RuntimeError, ValueError) as error:
        raise ValueError(
            "this cannot be the name of a file, or its folder may not be read. Check the path"
        ) from error
    remedy = f"Did you mean '{others[0]}'?" if others else "Paths are relative to the scene file"
    if not text.isprintable():
        raise ValueError("a backslash in double quotes begins an escape. Use / or single quotes")
    raise ValueError(f"there is no file {unicodedata.normalize('NFC', str(found))}. {remedy}")


Triple = tuple[float, float, float]
Vector = Annotated[tuple[Number, Number, Number], BeforeValidator(listing(3))]
Direction = Annotated[Vector, AfterValidator(_not_zero)]
Scale = Annotated[
    tuple[Number, Number, Number],
    BeforeValidator(listing(3, one_for_all=True), json_schema_input_type=float | Triple),
]
Size3 = Annotated[
    tuple[Positive, Positive, Positive],
    BeforeValidator(listing(3, one_for_all=True), json_schema_input_type=float | Triple),
]
Size2 = Annotated[
    tuple[Positive, Positive],
    BeforeValidator(listing(2, one_for_all=True), json_schema_input_type=float | tuple[float, float]),
]
Color = Annotated[
    tuple[NonNegative, NonNegative, NonNegative],
    BeforeValidator(as_color, json_schema_input_type=float | Triple | str),
]
Reflectance = Annotated[
    tuple[Fraction, Fraction, Fraction],
    BeforeValidator(as_color, json_schema_input_type=float | Triple | str),
]
File = Annotated[Path, AfterValidator(_existing_file)]
# Every key of that type.
FILE_KEYS = ("file", "image", "plate", "lens")


class ByType:
    """Annotates a union of sections, of which `type` picks one. It may be left out, or be in any letter case.

    A section's validator is built only when a scene has that type. Building them all would slow every draft.
    """

    def __init__(self, default: str) -> None:
        self._default = default

    def __get_pydantic_core_schema__(self, union: Any, _: Any) -> CoreSchema:
        choices = {one.model_fields["type"].default: _deferred(one) for one in get_args(union)}
        return core_schema.no_info_before_validator_function(
            self._typed,
            core_schema.tagged_union_schema(choices, "type", from_attributes=True),
            serialization=core_schema.simple_ser_schema("any"),
        )

    def _typed(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {**value, "type": str(value.get("type", self._default)).lower()}
        if isinstance(value, Section):
            return value
        # No type is empty, so pydantic lists those that there are, and `explain` chooses an example from
        # them.
        return {"type": "", "instead": value, "default": self._default}


def _deferred(section: type[Section]) -> CoreSchema:
    def described(_: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        section.model_rebuild()
        # So that it is listed once under its name, and referred to.
        named = core_schema.chain_schema([section.__pydantic_core_schema__], ref=f"{section.__name__}:0")
        return handler(core_schema.chain_schema([named]))

    return core_schema.with_info_plain_validator_function(
        lambda value, info: section.model_validate(value, context=info.context),
        metadata={"pydantic_js_functions": [described]},
    )
