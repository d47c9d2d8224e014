"""Arrays that a scene holds itself, as Python gives them, in place of a file."""

from hashlib import sha256
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from grinrender.support.arrays import Array

# Their values are kept as arrays. Under any other key, an array is a list.
KEYS = ("data", "vertices", "faces", "uvs", "normals", "tangents")


class InlineArray:
    """A copy that cannot change. Its digest stands for it in a scene's hash."""

    def __init__(self, values: Any) -> None:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        self.values: Array = np.array(values, order="C")
        if self.values.dtype.kind not in "biuf" or self.values.size == 0:
            raise ValueError
        self.values.flags.writeable = False
        self.digest = (
            f"{self.values.dtype.str} {self.values.shape} {sha256(self.values.data).hexdigest()[:32]}"
        )

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InlineArray) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"an array of shape {self.values.shape}"


def _as_array(value: Any) -> InlineArray:
    try:
        return value if isinstance(value, InlineArray) else InlineArray(value)
    except (ValueError, TypeError):
        raise ValueError("expected an array of real numbers") from None


Inline = Annotated[
    InlineArray,
    PlainValidator(_as_array),
    PlainSerializer(lambda array: array.digest),
    WithJsonSchema({"type": "array"}),
]
