"""A picture with its AOVs: as layers of an EXR, or as arrays or false-colour pictures beside it."""

from pathlib import Path
from typing import Any

import numpy as np

from grinrender.output.display import to_srgb
from grinrender.output.false_color import false_color
from grinrender.output.images import write_image, write_pixels
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array

# The names of each pass's channels, and its unit.
PASSES = {
    "alpha": (["A"], ""),
    "depth": (["Z"], "m"),
    "position": (["X", "Y", "Z"], "m"),
    "normal": (["X", "Y", "Z"], ""),
    "albedo": (["R", "G", "B"], ""),
    "object_id": (["id"], ""),
    "caustics": (["R", "G", "B"], ""),
    "optical_length": (["Y"], "m"),
    "deflection": (["Y"], "degrees"),
    "displacement": (["X", "Y"], "pixels"),
}


def pass_files(picture: Path, output: Output) -> dict[str, Path]:
    suffix = picture.suffix.lower()
    names = () if suffix == ".exr" else output.passes
    return {name: picture.with_suffix(f".{name}{'.npy' if suffix == '.npy' else '.png'}") for name in names}


def write_frame(
    path: Path, radiance: Array, data: dict[str, Array], output: Output, record: dict[str, Any]
) -> None:
    for name, file in pass_files(path, output).items():
        write_pixels(
            file, data[name] if file.suffix == ".npy" else _view(name, data[name], output), output, record
        )
    layers = {
        f"{name}.{channel}": np.atleast_3d(data[name])[..., i]
        for name in output.passes
        for i, channel in enumerate(PASSES[name][0])
    }
    write_image(path, radiance, output, record, layers)


def _view(name: str, values: Array, output: Output) -> Array:
    channels, unit = PASSES[name]
    if channels == ["R", "G", "B"]:
        return to_srgb(values, output if name == "caustics" else Output())
    titles = [
        " ".join([name, channel.lower() * (len(channels) > 1)]).strip() + f" ({unit})" * bool(unit)
        for channel in channels
    ]
    return np.hstack([false_color(np.atleast_3d(values)[..., i], title) for i, title in enumerate(titles)])
