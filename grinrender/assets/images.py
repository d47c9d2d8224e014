"""Pictures, read as linear RGB in float32 with the top row first."""

import io
from pathlib import Path

import numpy as np

from grinrender.arrays import Array
from grinrender.assets.radiance import decode_radiance
from grinrender.errors import InputError


def read_image(path: Path, *, is_data: bool = False) -> Array:
    """Data is neither decoded from sRGB nor kept from being negative."""
    try:
        data = path.read_bytes()
        if data.startswith(b"#?"):
            pixels = decode_radiance(data)
        elif data.startswith(b"\x76\x2f\x31\x01"):
            pixels = _read_exr(path)
        else:
            pixels = _decode(data, is_data)
    except Exception as error:  # the decoders fail in every way on damaged files
        cause = "unknown format" if "BytesIO" in str(error) else error
        raise InputError(
            f"{path.name} cannot be read as a picture ({cause}). Save it as PNG, JPEG, HDR or EXR."
        ) from error
    if not np.isfinite(pixels).all():
        y, x = np.argwhere(~np.isfinite(pixels))[0, :2]
        raise InputError(f"{path.name} has a NaN or infinite value at pixel ({x}, {y}). Paint it out.")
    return np.ascontiguousarray(pixels if is_data else np.maximum(pixels, 0), np.float32)


def _read_exr(path: Path) -> Array:
    import OpenEXR

    with OpenEXR.File(str(path), separate_channels=True) as file:
        channels = file.channels()
        names = "RGB" if "R" in channels else "YYY"
        if not set(names) <= set(channels):
            raise ValueError("it has no R, G and B channels")
        return np.stack([channels[name].pixels for name in names], axis=-1).astype(np.float32)


def _decode(data: bytes, is_data: bool) -> Array:
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(
        Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF", "WEBP", "BMP"))
    )
    if image.mode == "F":
        return np.stack([np.asarray(image)] * 3, axis=-1)
    if image.mode.startswith("I"):
        encoded = np.stack([np.asarray(image, np.float32) / 65535] * 3, axis=-1)
    else:
        encoded = np.asarray(image.convert("RGBA"), np.float32)[..., :3] / 255
    if is_data:
        return encoded
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
