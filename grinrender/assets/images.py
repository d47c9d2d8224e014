"""Pictures, read as linear RGB in float32 with the top row first."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.exr import open_exr
from grinrender.assets.radiance import decode_radiance
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# The largest finite 16-bit float.
_LARGEST_HALF = 65504
# No format but WebP packs more pixels than this into a byte.
_MOST_PACKING = 20000


def read_image(path: Path, *, is_data: bool = False) -> Array:
    """Data is neither decoded from sRGB nor kept from being negative."""
    pixels, is_srgb = read_stored(path)
    if not np.isfinite(pixels).all():
        for y, x, _ in np.argwhere(np.isnan(pixels))[:1]:
            raise InputError(f"{path.name} has a NaN at pixel ({x}, {y}). Paint it out.")
        # A sun often overflows 16-bit floats.
        warn(f"{path.name} has infinite values, which are read as {_LARGEST_HALF:,}.")
        pixels = np.nan_to_num(pixels, posinf=_LARGEST_HALF, neginf=-_LARGEST_HALF)
    if not is_data:
        pixels = from_srgb(pixels) if is_srgb else np.maximum(pixels, 0)
    return np.ascontiguousarray(pixels, np.float32)


def from_srgb(encoded: Array) -> Array:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def read_stored(path: Path) -> tuple[Array, bool]:
    """The values as they are in the file, with white as 1, and whether they are sRGB."""
    try:
        data = path.read_bytes()
        if data.startswith(b"#?"):
            return decode_radiance(data), False
        return (_decode_exr(data), False) if data.startswith(b"\x76\x2f\x31\x01") else _decode(data)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    except Exception as error:  # the decoders fail in every way on damaged files
        cause = "unknown format" if "BytesIO" in str(error) else error
        raise InputError(
            f"{path.name} cannot be read as a picture ({cause}). Save it as PNG, JPEG, HDR or EXR."
        ) from error


def _require_room(width: int, height: int, data: bytes) -> None:
    if width * height > _MOST_PACKING * len(data) and not data.startswith(b"RIFF"):
        raise ValueError(f"its header claims {width} x {height} pixels, which is more than it holds")
    require_room(width * height, "pixels", "Make it smaller", device_bytes=12)


def _decode_exr(data: bytes) -> Array:
    """Its first part, at its finest level."""
    parts = open_exr(data, header_only=True).parts
    for part in parts:
        low, high = np.array(part.header["dataWindow"], np.int64)
        width, height = (high - low + 1).tolist()
        _require_room(width * max(len(part.header["channels"]) // 4, 1), height, data)
    header = parts[0].header
    if "CUBE" in str(header.get("envmap")):
        raise ValueError("it is a cube map, not one of latitude and longitude")
    channels = open_exr(data, separate_channels=True).channels()
    by_name = {name.upper(): channel.pixels for name, channel in channels.items()}
    layers = [name[:-1] for name in by_name if name == "R" or name.endswith(".R")]
    layers = [""] if "" in layers else [name for name in layers if name.endswith("COMBINED.")] or layers
    greys = list(by_name.keys() - {"A"})
    names = greys * 3 if len(greys) == 1 else [layer + one for layer in layers for one in "RGB"]
    if len(names) != 3 or not set(names) <= set(by_name):
        raise ValueError(f"it is not plain RGB or grey, but has the channels {', '.join(channels)[:80]}")
    return np.stack([by_name[name] for name in names], axis=-1).astype(np.float32)


def _decode(data: bytes) -> tuple[Array, bool]:
    from PIL import Image, ImageOps

    def opened() -> Any:
        # Its own limit is lower than ours.
        theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF", "WEBP", "BMP"))
        finally:
            Image.MAX_IMAGE_PIXELS = theirs

    def upright(image: Any, mode: str) -> Array:
        return np.asarray(ImageOps.exif_transpose(image).convert(mode), np.float32)

    image = opened()
    _require_room(image.width, image.height, data)
    is_srgb = image.mode != "F" and not (image.info.get("gamma") == 1 and "srgb" not in image.info)
    if image.mode[0] in "IF":
        return np.stack([upright(image, "F") / (1 if image.mode == "F" else 65535)] * 3, axis=-1), is_srgb
    if image.format == "PNG" and (packing := image.tile[0].args) in ("RGB;16B", "RGBA;16B"):
        # Pillow keeps the high bytes alone. Told the other byte order, it keeps the low ones.
        low = opened()
        low.tile = [low.tile[0]._replace(args=packing.replace("16B", "16L"))]
        return (256 * upright(image, "RGB") + upright(low, "RGB")) / 65535, is_srgb
    return upright(image, "RGBA")[..., :3] / 255, is_srgb
