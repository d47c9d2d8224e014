"""Writing pictures, each with a record of how it was made. The format follows the ending of the name."""

import io
import json
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.arrays import Array
from grinrender.atomic import write_bytes
from grinrender.output.display import to_srgb
from grinrender.scene.settings import Output

FORMATS = (".png", ".jpg", ".jpeg", ".exr")
_KEY = "grinrender"


def write_image(path: Path, radiance: Array, output: Output, record: dict[str, Any] | None = None) -> None:
    """The record gets a checksum of the pixels."""
    suffix = path.suffix.lower()
    if suffix != ".exr":
        pixels = to_srgb(radiance, output)
    else:
        pixels = (
            np.minimum(radiance, np.finfo(np.float16).max).astype(np.float16) if output.half else radiance
        )
    is_lossy = suffix in (".jpg", ".jpeg")
    stored = _decode(_encode(pixels, suffix, output, ""), suffix)[0] if is_lossy else pixels
    text = json.dumps({**(record or {}), "pixels": _checksum(stored)})
    write_bytes(path, _encode(pixels, suffix, output, text))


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


def _checksum(pixels: Array) -> str:
    return sha256(np.ascontiguousarray(pixels).data).hexdigest()[:16]


def _encode(pixels: Array, suffix: str, output: Output, text: str) -> bytes:
    data = io.BytesIO()
    if suffix == ".exr":
        import OpenEXR

        header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage, _KEY: text}
        OpenEXR.File(header, {"RGB": np.ascontiguousarray(pixels)}).write(data)
        return data.getvalue()
    from PIL import Image, PngImagePlugin

    if suffix == ".png":
        notes = PngImagePlugin.PngInfo()
        notes.add_text(_KEY, text)
        Image.fromarray(pixels).save(data, "PNG", pnginfo=notes)
    else:
        Image.fromarray(pixels).save(
            data, "JPEG", quality=output.quality, subsampling=0, optimize=True, comment=text
        )
    return data.getvalue()


def _decode(data: bytes, suffix: str) -> tuple[Array, str | bytes]:
    if suffix == ".exr":
        from grinrender.assets.exr import open_exr

        file = open_exr(data)
        return file.channels()["RGB"].pixels, file.header()[_KEY]
    from PIL import Image

    if not data.endswith((b"IEND\xaeB`\x82", b"\xff\xd9")):
        raise ValueError("its end is missing")
    Image.open(io.BytesIO(data)).verify()
    image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
    return np.asarray(image), image.info.get(_KEY) or image.info.get("comment", "")
