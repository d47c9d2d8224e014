"""Pictures, read as linear RGB in float32 with the top row first.

Pillow reads those of 8 bits. OpenImageIO reads the deeper ones, which Pillow would cut to 8.
"""

import io
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.exr import every_pixel, open_exr
from grinrender.assets.failures import reading, require_held, silenced
from grinrender.assets.tiffs import open_tiff
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# The largest finite 16-bit float.
_LARGEST_HALF = 65504
# No format but WebP packs more pixels than this into a byte.
_MOST_PACKING = 20000
_EXR, _PNG, _RADIANCE = b"\x76\x2f\x31\x01", b"\x89PNG", b"#?"
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WHITE_IS_ZERO = 0
_KIND = "a PNG, JPEG, TIFF, WebP, BMP, HDR or EXR picture"


@dataclass(frozen=True)
class Stored:
    """A picture's values as they are in its file, with white as 1."""

    pixels: Array
    is_srgb: bool
    alpha: Array | None = None


def read_image(path: Path, *, is_data: bool = False) -> Array:
    """Data is neither decoded from sRGB nor kept from being negative."""
    stored = read_stored(path)
    pixels = stored.pixels
    if not np.isfinite(pixels).all():
        for y, x, _ in np.argwhere(np.isnan(pixels))[:1]:
            raise InputError(f"{path.name} has a NaN at pixel ({x}, {y}). Paint it out.")
        # A sun often overflows 16-bit floats.
        warn(f"{path.name} has infinite values, which are read as {_LARGEST_HALF:,}.")
        pixels = np.nan_to_num(pixels, posinf=_LARGEST_HALF, neginf=-_LARGEST_HALF)
    if not is_data:
        pixels = from_srgb(np.maximum(pixels, 0)) if stored.is_srgb else np.maximum(pixels, 0)
    return np.ascontiguousarray(pixels, np.float32)


def read_alpha(path: Path) -> Array:
    """As a grey picture, which is white if the file has no alpha."""
    alpha = read_stored(path).alpha
    return np.dstack([np.ones((1, 1)) if alpha is None else np.nan_to_num(alpha)] * 3).astype(np.float32)


def from_srgb(encoded: Array) -> Array:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def read_stored(path: Path) -> Stored:
    try:
        with reading(_KIND):
            with path.open("rb") as file:
                head = file.read(2**16)
            if head.startswith(_EXR):
                return _read_exr(path)
            if head.startswith(_RADIANCE):
                return _read_radiance(path, head)
            if head.startswith(_PNG) and head[24] == 16:
                _require_room((image := _opened(path)).width, image.height, path)
                return _read_deep(path, _is_srgb(image))
            if head.startswith(TIFF_MARKS) and (number_kind := _deep_tiff_kind(path)):
                return _read_deep(path, number_kind != "f")
            return _read_plain(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _require_room(width: int, height: int, path: Path, *, is_webp: bool = False) -> None:
    if not is_webp:
        require_held(width * height, _MOST_PACKING * path.stat().st_size, f"pixels ({width} x {height})")
    require_room(width * height, "pixels", "Make it smaller", device_bytes=12)


def _opened(path: Path) -> Any:
    from PIL import Image

    # Its own limit is lower than ours.
    theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        return Image.open(io.BytesIO(path.read_bytes()), formats=("PNG", "JPEG", "TIFF", "WEBP", "BMP"))
    finally:
        Image.MAX_IMAGE_PIXELS = theirs


def _is_srgb(image: Any) -> bool:
    return not (image.info.get("gamma") == 1 and "srgb" not in image.info)


def _read_plain(path: Path) -> Stored:
    from PIL import ImageOps

    image = _opened(path)
    _require_room(image.width, image.height, path, is_webp=image.format == "WEBP")
    values = np.asarray(ImageOps.exif_transpose(image).convert("RGBA"), np.float32) / 255
    return Stored(values[..., :3], _is_srgb(image), values[..., 3] if image.has_transparency_data else None)


def _deep_tiff_kind(path: Path) -> str:
    """NumPy's letter for its samples, or nothing if they are unsigned and of 8 bits or fewer."""
    with open_tiff(path) as tiff:
        page = tiff.pages.first
        _require_room(page.imagewidth, page.imagelength, path)
        return "" if page.dtype.kind in "ub" and page.dtype.itemsize == 1 else str(page.dtype.kind)


@silenced()
def _decoded(path: Path) -> tuple[Array, Any]:
    """Every channel, and OpenImageIO's description of them."""
    import OpenImageIO as oiio

    wishes = oiio.ImageSpec()
    wishes.attribute("oiio:UnassociatedAlpha", 1)
    # Only its reader that is built on OpenEXR's C++ library knows luminance and chroma.
    theirs = oiio.get_int_attribute("openexr:core")
    oiio.attribute("openexr:core", 0)
    source: Any = oiio.ImageInput.open(str(path), wishes)
    oiio.attribute("openexr:core", theirs)
    # It prints any error that nobody has asked for.
    if oiio.geterror() and not source:
        raise ValueError
    try:
        spec = oiio.ImageSpec(source.spec())
        _require_room(spec.width * max(spec.nchannels // 4, 1), spec.height, path)
        return source.read_image("float").reshape(spec.height, spec.width, spec.nchannels), spec
    finally:
        source.geterror()
        source.close()


def _read_deep(path: Path, is_srgb: bool) -> Stored:
    values, spec = _decoded(path)
    # EXIF's orientations 5 to 8 are transposed, and the others are flips.
    turn = spec.get_int_attribute("Orientation", 1)
    values = values[:: -1 if turn in (3, 4, 6, 7) else 1, :: -1 if turn in (2, 3, 7, 8) else 1]
    values = values.swapaxes(0, 1) if 5 <= turn <= 8 else values
    if spec.get_int_attribute("tiff:PhotometricInterpretation", 1) == _WHITE_IS_ZERO:
        values[..., 0] = 1 - values[..., 0]
    is_grey, has_alpha = spec.nchannels < 3, spec.nchannels in (2, 4)
    return Stored(
        values[..., [0, 0, 0] if is_grey else [0, 1, 2]], is_srgb, values[..., -1] if has_alpha else None
    )


def _read_radiance(path: Path, head: bytes) -> Stored:
    """Its values have been multiplied by every EXPOSURE and COLORCORR line, and are divided by them again."""
    header = re.split(rb"\r?\n\r?\n", head, maxsplit=1)[0]
    if b"32-bit_rle_xyze" in header:
        raise InputError("it holds XYZ, not RGB. Convert it with: ra_xyze -r")
    lines = re.findall(rb"(?m)^(?:EXPOSURE|COLORCORR)=(.*)", header)
    factor = math.prod((np.array(line.split(), float) for line in lines), start=np.ones(3))
    if not np.all((factor > 1e-30) & (factor < 1e30)):
        raise InputError("its EXPOSURE is not a positive number. Correct that line of its header.")
    return Stored(_read_deep(path, False).pixels / factor.astype(np.float32), False)


def _read_exr(path: Path) -> Stored:
    """The display window of its first part, at its finest level."""
    data = path.read_bytes()
    parts = open_exr(data, header_only=True).parts
    for part in parts:
        width, height = np.diff(np.array(part.header["dataWindow"], np.int64), axis=0)[0].tolist()
        _require_room((width + 1) * max(len(part.header["channels"]) // 4, 1), height + 1, path)
    header = parts[0].header
    if "CUBE" in str(header.get("envmap")):
        raise InputError("it is a cube map. Convert it to latitude and longitude with: exrenvmap -l")
    if {"Y", "RY", "BY"} <= {channel.name for channel in header["channels"]}:
        values, spec = _decoded(path)
        channels = dict(zip(spec.channelnames, np.moveaxis(values, -1, 0), strict=True))
    else:
        stored = open_exr(data, separate_channels=True).channels()
        channels = {name: every_pixel(one) for name, one in stored.items()}
    by_name = {name.upper(): pixels for name, pixels in channels.items()}
    layers = [name[:-1] for name in by_name if name == "R" or name.endswith(".R")]
    layers = [""] if "" in layers else [name for name in layers if name.endswith("COMBINED.")] or layers
    greys = ["Y"] if "Y" in by_name and not layers else list(by_name.keys() - {"A"})
    names = greys * 3 if len(greys) == 1 else [layer + one for layer in layers for one in "RGB"]
    if len(names) != 3 or not set(names) <= set(by_name):
        raise InputError(f"it has the channels {', '.join(channels)[:80]}. Save it as plain RGB or grey.")
    alpha = by_name.get(f"{layers[0]}A" if layers else "A")
    pixels = in_display_window(np.stack([by_name[name] for name in names], axis=-1), header)
    return Stored(pixels, False, None if alpha is None else in_display_window(alpha, header))


def in_display_window(values: Array, header: dict[str, Any]) -> Array:
    """An EXR's data may cover a part of its frame, which is black elsewhere, or reach beyond it."""
    (low, high), (first, _) = (
        np.array(header[name], np.int64)[:, ::-1] for name in ("displayWindow", "dataWindow")
    )
    shape = (high - low + 1).tolist()
    require_room(math.prod(shape), "pixels", "Make it smaller", device_bytes=12)
    shown = np.zeros((*shape, *values.shape[2:]), np.float32)
    start, end = np.maximum(low, first), np.minimum(high + 1, first + values.shape[:2])
    if np.all(end > start):
        shown[tuple(map(slice, start - low, end - low))] = values[
            tuple(map(slice, start - first, end - first))
        ]
    return shown
