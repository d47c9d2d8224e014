"""A picture with its AOVs: as layers of an EXR, or as arrays or false-colour pictures beside it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.integrators.film import SAMPLED_AOVS, Rendering
from grinrender.output.film.cryptomatte import LAYERS, matte_channels, matte_colors
from grinrender.output.film.display import to_srgb, with_glow_covered
from grinrender.output.film.false_color import false_color
from grinrender.output.film.grain import with_grain
from grinrender.output.film.variance import variance_channels
from grinrender.output.writers.exr_header import exr_header
from grinrender.output.writers.images import write_image, write_pixels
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
    "st": (["R", "G"], ""),
    "path_difference": (["Y"], "m"),
    "emission": (["R", "G", "B"], ""),
    "z": (["Z"], "m"),
    "first_normal": (["X", "Y", "Z"], ""),
    "first_id": (["id"], ""),
    "motion": (["X", "Y", "Z", "W"], "pixels"),
}
# These are parts of the picture, and get its exposure and its tone mapping.
_OF_LIGHT = ("caustics", "emission")
SPARE_CHANNEL = "st.B"


def pass_files(picture: Path, output: Output) -> dict[str, Path]:
    suffix = picture.suffix.lower()
    names = () if suffix == ".exr" else output.passes
    return {name: picture.with_suffix(f".{name}{'.npy' if suffix == '.npy' else '.png'}") for name in names}


def write_frame(path: Path, rendering: Rendering, scene: Scene, record: dict[str, Any]) -> None:
    output, data = scene.output, rendering.aovs
    for name, file in pass_files(path, output).items():
        pixels = data[name] if file.suffix == ".npy" else _view(name, data[name], scene)
        write_pixels(file, pixels, output if name in _OF_LIGHT else Output(), record | {"pass": name})
    layers = _channels(rendering, output.passes)
    if output.variance:
        sampled = [name for name in output.passes if name in SAMPLED_AOVS]
        layers |= variance_channels(
            [
                dict(zip("RGBA", np.moveaxis(one.image, 2, 0), strict=False)) | _channels(one, sampled)
                for one in rendering.replicates or [rendering]
            ]
        )
    if "st" in output.passes:
        # Blender swaps the two channels of a layer that has only R and G.
        layers[SPARE_CHANNEL] = np.zeros_like(layers["st.R"])
    image = rendering.image
    if path.suffix.lower() not in (".exr", ".npy"):
        image = with_grain(with_glow_covered(image, output) if scene.has_see_through_glow else image, scene)
    write_image(path, image, output, record, layers, exr_header(scene))


def _channels(rendering: Rendering, passes: Iterable[str]) -> dict[str, Array]:
    channels: dict[str, Array] = {}
    for name in passes:
        values = np.atleast_3d(rendering.aovs[name])
        if name in LAYERS:
            channels |= matte_channels(name, values)
        else:
            channels |= {f"{name}.{channel}": values[..., i] for i, channel in enumerate(PASSES[name][0])}
    return channels


def _view(name: str, values: Array, scene: Scene) -> Array:
    if name in LAYERS:
        return matte_colors(values)
    output, (channels, unit) = scene.output, PASSES[name]
    unit = scene.units if unit == "m" else unit
    if channels == ["R", "G", "B"]:
        return to_srgb(values, output if name in _OF_LIGHT else Output())
    if not output.legend:
        return _plain_view(name, np.atleast_3d(values).astype(float))
    titles = [
        " ".join([name, channel.lower() * (len(channels) > 1)]).strip() + f" ({unit})" * bool(unit)
        for channel in channels
    ]
    return np.hstack([false_color(np.atleast_3d(values)[..., i], title) for i, title in enumerate(titles)])


def _plain_view(name: str, values: Array) -> Array:
    """Grey for one channel, and otherwise red, green and blue. What is infinitely far is white."""
    known = values[np.isfinite(values)]
    largest = float(np.abs(known).max(initial=0)) or 1
    if name.endswith("normal"):
        values = 0.5 + 0.5 * np.nan_to_num(values)
    elif name in ("position", "displacement", "path_difference", "motion"):
        values = 0.5 + 0.5 * np.nan_to_num(values[..., : 2 if name == "motion" else 3]) / largest
    elif name not in ("alpha", "st"):
        values = values / largest
    values = (
        np.dstack([values] * 3)
        if values.shape[2] == 1
        else np.pad(values, [(0, 0), (0, 0), (0, 3 - values.shape[2])])
    )
    return np.asarray(np.rint(255 * np.clip(np.nan_to_num(values), 0, 1)), np.uint8)
