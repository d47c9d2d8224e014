"""Pictures, read as linear RGB in float32 with the top row first."""

import io
from pathlib import Path

import numpy as np

from grinrender.arrays import Array
from grinrender.assets.exr import open_exr
from grinrender.assets.radiance import decode_radiance
from grinrender.errors import InputError


def read_image(path: Path, *, is_data: bool = False) -> Array:
    """Data is neither decoded from sRGB nor kept from being negative."""
    pixels, is_srgb = read_stored(path)
    if not np.isfinite(pixels).all():
        y, x = np.argwhere(~np.isfinite(pixels))[0, :2]
        raise InputError(f"{path.name} has a NaN or infinite value at pixel ({x}, {y}). Paint it out.")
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
    except Exception as error:  # the decoders fail in every way on damaged files
        cause = "unknown format" if "BytesIO" in str(error) else error
        raise InputError(
            f"{path.name} cannot be read as a picture ({cause}). Save it as PNG, JPEG, HDR or EXR."
        ) from error


def _decode_exr(data: bytes) -> Array:
    channels = open_exr(data, separate_channels=True).channels()
    names = "RGB" if "R" in channels else "YYY"
    if not set(names) <= set(channels):
        raise ValueError("it has no R, G and B channels")
    return np.stack([channels[name].pixels for name in names], axis=-1).astype(np.float32)


def _decode(data: bytes) -> tuple[Array, bool]:
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(
        Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF", "WEBP", "BMP"))
    )
    if image.mode == "F":
        return np.stack([np.asarray(image)] * 3, axis=-1), False
    if image.mode.startswith("I"):
        return np.stack([np.asarray(image, np.float32) / 65535] * 3, axis=-1), True
    return np.asarray(image.convert("RGBA"), np.float32)[..., :3] / 255, True
