"""The base of every section of a scene, and the kinds of value that keys take."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from grinrender.errors import suggest
from grinrender.numbering import numbered

# Squares and cubes of these still fit in the kernels' 32-bit floats.
LARGEST = 1e12
SMALLEST = 1e-12


def fault(key: str, problem: str) -> PydanticCustomError:
    """An error that a section's validator lays at one of its keys."""
    return PydanticCustomError("bad_key", "{problem}", {"key": key, "problem": problem})


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise fault(str(key), f"unknown key. {suggest(str(key), cls.model_fields)}")
        return data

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


def _not_zero(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if max(map(abs, vector)) < SMALLEST:
        raise ValueError("a direction cannot be zero. Give one such as [0, 1, 0]")
    return vector


def as_color(value: Any) -> Any:
    if not isinstance(value, str) and value is not None:
        return listing(3, one_for_all=True)(value)
    if value is None or not re.fullmatch(r"#[0-9a-fA-F]{6}", value):
        raise ValueError("expected a colour: one number, [r, g, b], or '#rrggbb' in quotes")
    encoded = [byte / 255 for byte in bytes.fromhex(value[1:])]
    return tuple(c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in encoded)


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    try:
        found: Path = context.get("folder", Path()) / path.expanduser()
        if not found.is_file():
            found = found.with_name(numbered(found.name, context.get("file_number", 0)))
        if found.is_file():
            return found.absolute()
    except (OSError, RuntimeError, ValueError) as error:
        raise ValueError(f"cannot look for this file ({error}). Check the path") from error
    raise ValueError(f"there is no file {found}. Paths are relative to the scene file")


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


def by_type(default: str) -> BeforeValidator:
    """Lets a section leave out `type`, or write it in any letter case."""

    def fill(value: Any) -> Any:
        if isinstance(value, dict):
            return {**value, "type": str(value.get("type", default)).lower()}
        if isinstance(value, Section):
            return value
        example = value if isinstance(value, str) else default
        raise ValueError(f"expected keys and values, such as {{type: {example}}}")

    return BeforeValidator(fill)
