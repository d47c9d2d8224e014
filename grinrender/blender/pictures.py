"""Blender's images as files. A file is used as it is where that gives the same colours."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
import OpenImageIO

from .folder import Folder, RenderError, digest
from .shaders import ALPHA, Input, grey

_LINEAR = ("Linear Rec.709", "Non-Color")
_ENDINGS = {"PNG": ".png", "JPEG": ".jpg", "OPEN_EXR": ".exr", "HDR": ".hdr"}


def is_readable(node: Any, folder: Folder) -> bool:
    image = node.image.original
    if image.source in ("TILED", "MOVIE", "VIEWER"):
        folder.leave_out(image, "a picture that is a movie or has UDIM tiles")
        return False
    if not (image.source == "GENERATED" or image.packed_file or image.is_dirty or _path_of(node).is_file()):
        raise RenderError(f"{image.name}: there is no file {_path_of(node)}. Check its path.")
    return True


def _path_of(node: Any) -> Path:
    image = node.image.original
    name = image.filepath_from_user(image_user=node.image_user)
    return Path(bpy.path.abspath(name, library=image.library))


def own_file(node: Any, is_color: bool, folder: Folder) -> str | None:
    """None unless the renderer, which decodes the colours of PNG and JPEG files, reads it as Blender does."""
    image, path = node.image.original, _path_of(node)
    ending = path.suffix.lower().replace(".jpeg", ".jpg")
    if image.packed_file and image.size[0]:
        ending = _ENDINGS.get(image.file_format, "")
    spaces = ("sRGB",) if is_color and ending in (".png", ".jpg") else _LINEAR
    if image.source == "GENERATED" or image.is_dirty or ending not in _ENDINGS.values():
        return None
    if image.colorspace_settings.name not in spaces or _is_darkened(node) or image.alpha_mode == "NONE":
        return None
    return folder.store(image.packed_file.data, ending) if image.packed_file else folder.include(image, path)


def _is_darkened(node: Any) -> bool:
    """Cycles multiplies a colour by its alpha, unless the node's Alpha is used."""
    image = node.image.original
    if image.alpha_mode != "STRAIGHT" or image.colorspace_settings.is_data or node.type != "TEX_IMAGE":
        return False
    return (
        not node.outputs["Alpha"].is_linked
        and image.depth in (16, 32, 128)
        and _pixels(image)[..., ALPHA].min() < 1
    )


def _pixels(image: Any) -> Any:
    width, height = image.size
    if not width:
        raise RenderError(f"{image.name}: Blender cannot read this picture. Replace it.")
    image.pixels.foreach_get(values := np.empty(width * height * image.channels, "f"))
    pixels = values.reshape(height, width, -1)[::-1]
    if image.channels < 4:
        return np.dstack([np.broadcast_to(pixels, (height, width, 3)), np.ones((height, width), "f")])
    return pixels


def linear_pixels(node: Any, folder: Folder) -> Any:
    """With alpha, and the top row first."""
    image = node.image.original
    pixels, space = _pixels(image), image.colorspace_settings.name
    is_darkened = _is_darkened(node)
    if is_darkened and not image.is_float:
        pixels[..., :ALPHA] *= pixels[..., ALPHA:]
    elif image.is_float and image.alpha_mode == "STRAIGHT" and not (is_darkened or space == "Non-Color"):
        pixels[..., :ALPHA] /= np.where(pixels[..., ALPHA:] > 0, pixels[..., ALPHA:], 1)
    # Blender has already decoded a picture that it keeps as floats.
    if space == "sRGB" and not image.is_float:
        encoded = pixels[..., :3]
        pixels[..., :3] = np.where(encoded < 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
    folder.leave_out_any(
        image,
        {
            f"the colour space {space}": space not in ("sRGB", *_LINEAR) and not image.is_float,
            "the later frames of a sequence that has to be converted": image.source == "SEQUENCE",
        },
    )
    return pixels


def packed_file(parts: dict[str, Input], is_color: bool, folder: Folder, *, may_reuse: bool = True) -> str:
    """A picture with each input in its channels, which are `rgb`, `r`, `g`, `b` or `a`, as glTF wants."""
    first = next(iter(parts.values())).texture
    is_in_place = all(
        part.texture.image == first.image and part.channel == (None if at == "rgb" else "rgba".index(at))
        for at, part in parts.items()
    )
    if may_reuse and is_in_place and (file := own_file(first, is_color, folder)):
        return file
    sources = {at: linear_pixels(part.texture, folder) for at, part in parts.items()}
    height, width = np.max([one.shape[:2] for one in sources.values()], axis=0)
    packed = np.ones((height, width, 4 if "a" in parts else 3), "f")
    for at, own in sources.items():
        if own.shape[:2] != (height, width):
            own = own[np.arange(height) * len(own) // height][:, np.arange(width) * own.shape[1] // width]
        channel = parts[at].channel
        if at == "rgb":
            packed[..., :ALPHA] = own[..., :ALPHA] if channel is None else own[..., channel, None]
        else:
            packed[..., "rgba".index(at)] = grey(own) if channel is None else own[..., channel]
    return _written(packed, is_color, folder)


def _written(pixels: Any, is_color: bool, folder: Folder) -> str:
    """A PNG's alpha is straight, but only an EXR holds values above 1."""
    is_bright = pixels.max() > 1.001
    if not is_bright:
        pixels = pixels.clip(0, 1)
        if is_color:
            linear = pixels[..., :3]
            pixels[..., :3] = np.where(
                linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055
            )
        pixels = np.rint(65535 * pixels).astype(np.uint16)
    file = folder.asset(
        digest(pixels.tobytes() + repr(pixels.shape).encode()) + (".exr" if is_bright else ".png")
    )
    if not file.exists():
        picture = OpenImageIO.ImageBuf(pixels)
        picture.specmod().attribute("oiio:UnassociatedAlpha", 1)
        picture.specmod().attribute("png:compressionLevel", 1)
        if not picture.write(str(file)):
            raise RenderError(f"cannot write {file}: {picture.geterror()}")
    return folder.name_of(file)
