"""OpenEXR, kept from printing its complaints."""

import io
from typing import Any

from grinrender.assets.failures import silenced


def open_exr(data: bytes, **options: bool) -> Any:
    import OpenEXR

    with silenced():
        file = OpenEXR.File(io.BytesIO(data), **options)
    if not file.parts:
        raise ValueError("it is damaged")
    return file


def every_pixel(channel: Any) -> Any:
    """A subsampled channel holds one value for each block of pixels."""
    if channel.xSampling == channel.ySampling == 1:
        return channel.pixels
    return channel.pixels.repeat(channel.ySampling, axis=0).repeat(channel.xSampling, axis=1)


def is_deep(part: Any) -> bool:
    return "deep" in str(part.header.get("type")).lower()


def has_colors(part: Any) -> bool:
    return any(channel.name.upper().rpartition(".")[2] == "R" for channel in part.header["channels"])


def color_part(parts: list[Any]) -> int:
    """The number of the first that has colours, or else 0."""
    return next((number for number, part in enumerate(parts) if has_colors(part)), 0)
