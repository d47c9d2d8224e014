"""Writing pictures. The format follows the ending of the name."""

from pathlib import Path

import numpy as np

from grinrender.arrays import Array
from grinrender.atomic import replacing
from grinrender.errors import InputError
from grinrender.output.display import to_srgb
from grinrender.scene.settings import Output

FORMATS = (".png", ".jpg", ".jpeg", ".exr")


def require_known_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name with one of {', '.join(FORMATS)}.")


def write_image(path: Path, radiance: Array, output: Output) -> None:
    with replacing(path) as scratch:
        if path.suffix.lower() == ".exr":
            _write_exr(scratch, radiance, output)
            return
        from PIL import Image

        image = Image.fromarray(to_srgb(radiance, output))
        if path.suffix.lower() == ".png":
            image.save(scratch, "PNG")
        else:
            image.save(scratch, "JPEG", quality=output.quality, subsampling=0, optimize=True)


def _write_exr(path: Path, radiance: Array, output: Output) -> None:
    import OpenEXR

    pixels = np.minimum(radiance, np.finfo(np.float16).max).astype(np.float16) if output.half else radiance
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    try:
        OpenEXR.File(header, {"RGB": np.ascontiguousarray(pixels)}).write(str(path))
    except RuntimeError as error:
        raise OSError(str(error)) from error
