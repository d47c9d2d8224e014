"""Pictures, read as linear RGB in float32 with the top row first.

Pillow reads those of 8 bits. OpenImageIO reads the deeper ones, which Pillow would cut to 8.
"""

import math
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.color_spaces import SRGB
from grinrender.assets.exr import color_part, every_pixel, is_deep, open_exr
from grinrender.assets.failures import reading, require_held, silenced
from grinrender.assets.image_headers import (
    EXR,
    PNG,
    RADIANCE,
    TIFF_MARKS,
    Header,
    opened,
    radiance_lines,
    read_header,
)
from grinrender.assets.tiffs import open_tiff, require_decodable
from grinrender.errors import InputError, warn
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# The largest finite 16-bit float.
_LARGEST_HALF = 65504
# No format but WebP packs more pixels than this into a byte.
_MOST_PACKING = 20000
_WHITE_IS_ZERO = 0
_KIND = "a PNG, JPEG, TIFF, WebP, BMP, HDR or EXR picture"
# A colour is noticeably outside Rec. 709 if a channel is below minus this part of its largest. Noise puts
# the second fraction of a photograph's pixels there.
_OUT_OF_GAMUT, _FEW_PIXELS = 0.02, 0.01

Channels = tuple[Array, Array | None]
"""The colours, and perhaps the alpha."""


@dataclass(frozen=True)
class Stored:
    """A picture's values as they are in its file, with white as 1."""

    pixels: Array
    alpha: Array | None
    header: Header

    @property
    def is_partly_transparent(self) -> bool:
        return self.alpha is not None and bool(np.any(self.alpha < 0.998))

    def straight(self) -> "Stored":
        """With colours that are not multiplied by the alpha."""
        if self.alpha is None or not self.header.is_premultiplied:
            return self
        pixels = self.pixels / np.where(self.alpha > 0, self.alpha, 1)[..., None]
        return Stored(pixels, self.alpha, replace(self.header, is_premultiplied=False))

    def report_left_out(self, name: str) -> None:
        if self.header.frames > 1:
            self.header.unread.meet(f"all but the first of its {self.header.frames:,} frames")
        self.header.unread.report(name)


def read_image(
    path: Path,
    *,
    is_data: bool = False,
    is_alpha_used: bool = False,
    is_cut_out: bool = False,
    is_bare: bool = False,
) -> Array:
    """Data is neither decoded nor kept from being negative. `is_bare` is as for `read_stored`.

    The colours of a picture that `is_cut_out` by its own alpha are not multiplied by that.
    """
    stored = read_stored(path, is_bare=is_bare)
    if stored.is_partly_transparent and not (is_data or is_alpha_used or is_bare):
        stored.header.unread.meet("its transparency (only a material's texture with `channel: a` reads that)")
    stored.report_left_out(path.name)
    pixels = (stored.straight() if is_cut_out else stored).pixels
    if not np.isfinite(pixels).all():
        for y, x, _ in np.argwhere(np.isnan(pixels))[:1]:
            raise InputError(f"{path.name} has a NaN at pixel ({x}, {y}). Paint it out.")
        # A sun often overflows 16-bit floats.
        warn(f"{path.name} has infinite values, which are read as {_LARGEST_HALF:,}.")
        pixels = np.nan_to_num(pixels, posinf=_LARGEST_HALF, neginf=-_LARGEST_HALF)
    if not is_data:
        pixels = stored.header.space.to_linear(pixels)
        if stored.header.space.matrix is not None:
            _question_gamut(pixels, path)
        pixels = np.maximum(pixels, 0)
    return np.ascontiguousarray(pixels, np.float32)


def _question_gamut(pixels: Array, path: Path) -> None:
    outside = np.mean(pixels.min(axis=2) < -_OUT_OF_GAMUT * np.maximum(pixels.max(axis=2), 0.1))
    if outside > _FEW_PIXELS:
        warn(f"{path.name}: {outside:.0%} of its colours are outside Rec. 709, and are clipped to it.")


def read_alpha(path: Path, *, is_bare: bool = False) -> Array:
    """As a grey picture, which is white if the file has no alpha."""
    alpha = read_stored(path, is_bare=is_bare).alpha
    return np.dstack([np.ones((1, 1)) if alpha is None else np.nan_to_num(alpha)] * 3).astype(np.float32)


def read_stored(path: Path, *, is_bare: bool = False, frame: int = 0) -> Stored:
    """If it `is_bare`, whatever it declares of its colours and its orientation is ignored, as glTF
    demands."""
    try:
        with reading(_KIND):
            pixels, alpha = _channels(path, frame)
            header = Header(SRGB) if is_bare else read_header(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    turn = header.orientation
    return Stored(_upright(pixels, turn), None if alpha is None else _upright(alpha, turn), header)


def _upright(values: Array, turn: int) -> Array:
    """EXIF's orientations 5 to 8 are transposed, and the others are flips."""
    values = values[:: -1 if turn in (3, 4, 6, 7) else 1, :: -1 if turn in (2, 3, 7, 8) else 1]
    return values.swapaxes(0, 1) if turn in (5, 6, 7, 8) else values


def _channels(path: Path, frame: int) -> Channels:
    with path.open("rb") as file:
        head = file.read(2**16)
    if head.startswith(EXR):
        return _read_exr(path)
    if head.startswith(RADIANCE):
        return _read_radiance(path, head)
    if head.startswith(PNG) and head[24] == 16 and frame == 0:
        _require_room((image := opened(path.read_bytes())).width, image.height, path)
        return _read_precise(path)
    if head.startswith(TIFF_MARKS):
        page, is_precise = _tiff_page(path, frame)
        return _read_precise(path, page) if is_precise else _read_plain(path, page)
    return _read_plain(path, frame)


def _require_room(width: int, height: int, path: Path, *, is_webp: bool = False) -> None:
    if not is_webp:
        require_held(width * height, _MOST_PACKING * path.stat().st_size, f"pixels ({width} x {height})")
    require_room(width * height, "pixels", "Make it smaller", device_bytes=12)


def _read_plain(path: Path, frame: int) -> Channels:
    image = opened(path.read_bytes())
    image.seek(frame)
    _require_room(image.width, image.height, path, is_webp=image.format == "WEBP")
    if image.format == "TIFF":
        # Pillow would turn this one format by itself.
        image.tag_v2.pop(0x0112, None)
        image.getexif().pop(0x0112, None)
        image._size = image.tag_v2[256], image.tag_v2[257]
    values = np.asarray(image.convert("RGBA"), np.float32) / 255
    return values[..., :3], values[..., 3] if image.has_transparency_data else None


def _tiff_page(path: Path, frame: int) -> tuple[int, bool]:
    """The number of the frame's page, and whether its samples are more than unsigned bytes."""
    with open_tiff(path) as tiff:
        pages = (i for i, one in enumerate(tiff.pages) if i == 0 or not (one.is_reduced or one.is_mask))
        page = tiff.pages[number := next(islice(pages, frame, None))]
        _require_room(page.imagewidth, page.imagelength, path)
        return number, page.dtype.kind not in "ub" or page.dtype.itemsize > 1


@silenced()
def _decoded(path: Path, page: int = 0) -> tuple[Array, Any]:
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
        if not source.seek_subimage(page, 0):
            raise ValueError
        spec = oiio.ImageSpec(source.spec())
        _require_room(spec.width * max(spec.nchannels // 4, 1), spec.height, path)
        if spec.deep:
            values = _flattened(oiio.ImageBuf(str(path), page, 0))
        else:
            values = source.read_image(page, 0, 0, spec.nchannels, "float")
        return values.reshape(spec.height, spec.width, spec.nchannels), spec
    finally:
        source.geterror()
        source.close()


def _flattened(deep: Any) -> Array:
    """The samples of each pixel, laid over each other from the nearest."""
    from OpenImageIO import ImageBuf, ImageBufAlgo, ImageSpec

    (spec := ImageSpec(deep.spec())).deep = False
    spec.set_format("float")
    # Merging sorts the samples, but only of a pixel that gets one more. This one is transparent.
    ImageBufAlgo.fill(
        veil := ImageBuf(spec), [1e-30 * (name in ("Z", "ZBack")) for name in spec.channelnames]
    )
    flat = ImageBufAlgo.flatten(ImageBufAlgo.deep_merge(deep, ImageBufAlgo.deepen(veil)))
    if deep.geterror() or flat.geterror():
        raise ValueError
    return np.asarray(flat.get_pixels("float"))


def _read_precise(path: Path, page: int = 0) -> Channels:
    values, spec = _decoded(path, page)
    if spec.tile_width and spec.format == "double":
        # OpenImageIO returns other values for such tiles, and no error.
        with open_tiff(path) as tiff:
            require_decodable(own := tiff.pages[page], path)
            values = (
                np.moveaxis(own.asarray(squeeze=False)[:, 0], 0, -2).reshape(values.shape).astype(np.float32)
            )
    if spec.get_int_attribute("tiff:PhotometricInterpretation", 1) == _WHITE_IS_ZERO:
        values[..., 0] = 1 - values[..., 0]
    # GDAL calls three colours a grey with two extra channels.
    is_grey = spec.nchannels < 3 or spec.alpha_channel == 1
    alpha = spec.alpha_channel if spec.alpha_channel > 0 else -1 if spec.nchannels in (2, 4) else None
    return values[..., [0, 0, 0] if is_grey else [0, 1, 2]], None if alpha is None else values[..., alpha]


def _read_radiance(path: Path, head: bytes) -> Channels:
    """Its values have been multiplied by every EXPOSURE and COLORCORR line, and are divided by them again."""
    lines = radiance_lines(head)
    if any("32-bit_rle_xyze" in value for _, value in lines):
        raise InputError("it holds XYZ, not RGB. Convert it with: ra_xyze -r")
    factors = (np.array(value.split(), float) for name, value in lines if name in ("EXPOSURE", "COLORCORR"))
    factor = math.prod(factors, start=np.ones(3))
    if not np.all((factor > 1e-30) & (factor < 1e30)):
        raise InputError("its EXPOSURE is not a positive number. Correct that line of its header.")
    values, spec = _decoded(path)
    return _upright(values / factor.astype(np.float32), spec.get_int_attribute("Orientation", 1)), None


def flat_channels(path: Path, part: int) -> dict[str, Array]:
    """Of a part of an EXR that is deep, or that holds luminance and chroma."""
    values, spec = _decoded(path, part)
    return dict(zip(spec.channelnames, np.moveaxis(values, -1, 0), strict=True))


def _read_exr(path: Path) -> Channels:
    """The display window of its first part with colours, at its finest level."""
    data = path.read_bytes()
    parts = open_exr(data, header_only=True).parts
    for part in parts:
        width, height = np.diff(np.array(part.header["dataWindow"], np.int64), axis=0)[0].tolist()
        _require_room((width + 1) * max(len(part.header["channels"]) // 4, 1), height + 1, path)
    header = parts[number := color_part(parts)].header
    if "CUBE" in str(header.get("envmap")):
        raise InputError("it is a cube map. Convert it to latitude and longitude with: exrenvmap -l")
    if {"Y", "RY", "BY"} <= {channel.name for channel in header["channels"]} or any(map(is_deep, parts)):
        channels = flat_channels(path, number)
    else:
        stored = open_exr(data, separate_channels=True).channels(number)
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
    return pixels, None if alpha is None else in_display_window(alpha, header)


def in_display_window(values: Array, header: dict[str, Any]) -> Array:
    """An EXR's data may cover a part of its frame, which is black elsewhere, or reach beyond it."""
    (low, high), (first, _) = (
        np.array(header[name], np.int64)[:, ::-1] for name in ("displayWindow", "dataWindow")
    )
    shape = (high - low + 1).tolist()
    require_room(math.prod(shape), "pixels", "Make it smaller", device_bytes=12)
    shown = np.zeros((*shape, *values.shape[2:]), float if values.dtype == np.uint32 else np.float32)
    start, end = np.maximum(low, first), np.minimum(high + 1, first + values.shape[:2])
    if np.all(end > start):
        shown[tuple(map(slice, start - low, end - low))] = values[
            tuple(map(slice, start - first, end - first))
        ]
    return shown
