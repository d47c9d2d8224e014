"""Writing pictures, each with a record of how it was made. The format follows the ending of the name."""

import io
import json
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.output.film.color_management import SRGB_CODES, UNSPECIFIED, display_codes
from grinrender.output.film.display import to_srgb
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array
from grinrender.support.atomic import write_bytes

FORMATS = (".png", ".jpg", ".jpeg", ".exr", ".npy")
_KEY = "grinrender"
Pixels = Array | dict[str, Array]


def write_image(
    path: Path,
    radiance: Array,
    output: Output,
    record: dict[str, Any] | None = None,
    layers: dict[str, Array] | None = None,
    header: dict[str, Any] | None = None,
) -> None:
    """Only an EXR holds the `layers`, which are channels by name, and the attributes in `header`."""
    suffix = path.suffix.lower()
    if suffix == ".exr":
        colors = (
            np.minimum(radiance, np.finfo(np.float16).max).astype(np.float16) if output.half else radiance
        )
        write_pixels(
            path,
            dict(zip("RGBA", np.moveaxis(colors, 2, 0), strict=False)) | (layers or {}),
            output,
            record,
            header,
        )
    else:
        # A JPEG has no alpha, and shows the picture over black.
        shown = radiance if suffix == ".png" else radiance[..., :3]
        write_pixels(path, radiance if suffix == ".npy" else to_srgb(shown, output), output, record)


def write_pixels(
    path: Path,
    pixels: Pixels,
    output: Output,
    record: dict[str, Any] | None,
    header: dict[str, Any] | None = None,
) -> None:
    """As they are. The record gets their checksum."""
    suffix = path.suffix.lower()
    is_lossy = suffix in (".jpg", ".jpeg")
    stored = _decode(_encode(pixels, suffix, output, ""), suffix)[0] if is_lossy else pixels
    text = json.dumps({**(record or {}), "pixels": _checksum(stored)})
    write_bytes(path, _encode(pixels, suffix, output, text, header))


def read_record(path: Path) -> dict[str, Any]:
    """Empty if the picture is missing, damaged or not ours."""
    try:
        pixels, text = (
            _decode(path.read_bytes(), path.suffix.lower()) if path.is_file() else (np.zeros(0), "")
        )
        record = dict(json.loads(text))
    except Exception:  # the decoders fail in every way on damaged files
        return {}
    return record if record.get("pixels") == _checksum(pixels) else {}


def _checksum(pixels: Pixels) -> str:
    digest = sha256()
    for array in [pixels[name] for name in sorted(pixels)] if isinstance(pixels, dict) else [pixels]:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]


def _encode(
    pixels: Pixels, suffix: str, output: Output, text: str, header: dict[str, Any] | None = None
) -> bytes:
    data = io.BytesIO()
    if isinstance(pixels, dict):
        import OpenEXR

        header = {
            "compression": OpenEXR.ZIP_COMPRESSION,
            "type": OpenEXR.scanlineimage,
            _KEY: text,
            **(header or {}),
        }
        OpenEXR.File(header, {name: np.ascontiguousarray(one) for name, one in pixels.items()}).write(data)
        return data.getvalue()
    if suffix == ".npy":
        # Readers stop at the end of the array.
        np.save(data, np.ascontiguousarray(pixels))
        return data.getvalue() + text.encode()
    from PIL import Image, PngImagePlugin

    if suffix == ".png":
        notes = PngImagePlugin.PngInfo()
        notes.add_text(_KEY, text)
        if (codes := display_codes(output)) != SRGB_CODES and UNSPECIFIED not in codes:
            notes.add(b"cICP", bytes([*codes, 0, 1]))
        Image.fromarray(pixels).save(data, "PNG", pnginfo=notes)
    else:
        Image.fromarray(pixels).save(
            data, "JPEG", quality=output.quality, subsampling=0, optimize=True, comment=text
        )
    return data.getvalue()


def _decode(data: bytes, suffix: str) -> tuple[Pixels, str | bytes]:
    if suffix == ".exr":
        from grinrender.assets.exr import open_exr

        file = open_exr(data, separate_channels=True)
        return {name: channel.pixels for name, channel in file.channels().items()}, file.header()[_KEY]
    if suffix == ".npy":
        return np.load(stream := io.BytesIO(data), allow_pickle=False), stream.read()
    from PIL import Image

    if not data.endswith((b"IEND\xaeB`\x82", b"\xff\xd9")):
        raise ValueError("its end is missing")
    Image.open(io.BytesIO(data)).verify()
    image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
    return np.asarray(image), image.info.get(_KEY) or image.info.get("comment", "")
