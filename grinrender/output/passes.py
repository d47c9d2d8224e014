"""A picture with its AOVs: as layers of an EXR, or as arrays or false-colour pictures beside it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.integrators.film import SAMPLED_AOVS, Rendering
from grinrender.output.display import to_srgb
from grinrender.output.false_color import false_color
from grinrender.output.images import write_image, write_pixels
from grinrender.output.variance import variance_channels
from grinrender.scene.model import Scene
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


def write_frame(path: Path, rendering: Rendering, scene: Scene, record: dict[str, Any]) -> None:
    output, data = scene.output, rendering.aovs
    for name, file in pass_files(path, output).items():
        pixels = data[name] if file.suffix == ".npy" else _view(name, data[name], output)
        write_pixels(file, pixels, output, record | {"pass": name})
    layers = _channels(rendering, output.passes)
    if output.variance:
        sampled = [name for name in output.passes if name in SAMPLED_AOVS]
        layers |= variance_channels(
            [
                dict(zip("RGB", np.moveaxis(one.image, 2, 0), strict=True)) | _channels(one, sampled)
                for one in rendering.replicates or [rendering]
            ]
        )
    write_image(path, rendering.image, output, record, layers, _windows(scene))


def _channels(rendering: Rendering, passes: Iterable[str]) -> dict[str, Array]:
    return {
        f"{name}.{channel}": np.atleast_3d(rendering.aovs[name])[..., i]
        for name in passes
        for i, channel in enumerate(PASSES[name][0])
    }


def _windows(scene: Scene) -> dict[str, Any]:
    """With these in its header, a compositor puts a region in its place."""
    if not scene.render.region:
        return {}
    corner, size = np.reshape(scene.render.region, (2, 2))
    windows = {
        "dataWindow": (corner, corner + size - 1),
        "displayWindow": (0 * corner, np.subtract(scene.render.size, 1)),
    }
    return {name: tuple(point.astype(np.int32) for point in box) for name, box in windows.items()}


def _view(name: str, values: Array, output: Output) -> Array:
    channels, unit = PASSES[name]
    if channels == ["R", "G", "B"]:
        return to_srgb(values, output if name == "caustics" else Output())
    titles = [
        " ".join([name, channel.lower() * (len(channels) > 1)]).strip() + f" ({unit})" * bool(unit)
        for channel in channels
    ]
    return np.hstack([false_color(np.atleast_3d(values)[..., i], title) for i, title in enumerate(titles)])
