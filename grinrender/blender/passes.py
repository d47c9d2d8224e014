"""Our passes as Blender's."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import OpenImageIO

from .folder import Folder, RenderError


class Pass(NamedTuple):
    switch: str
    """The view layer's property that asks for it."""
    ours: str
    channels: str
    """In our file."""
    kind: str
    """Blender's names for the channels."""


def _cryptomatte(subject: str) -> dict[str, Pass]:
    names = [f"Crypto{subject.title()}{level:02}" for level in range(3)]
    switch = f"use_pass_cryptomatte_{subject}"
    return {
        name: Pass(switch, f"crypto_{subject}", " ".join(f"{name}.{one}" for one in "rgba"), "rgba")
        for name in names
    }


def _layer(switch: str, ours: str, channels: str, kind: str) -> Pass:
    return Pass(switch, ours, " ".join(f"{ours}.{one}" for one in channels.split()), kind)


PASSES = {
    "Depth": _layer("use_pass_z", "z", "Z", "Z"),
    "Position": _layer("use_pass_position", "position", "X Y Z", "XYZ"),
    "Normal": _layer("use_pass_normal", "first_normal", "X Y Z", "XYZ"),
    "Vector": _layer("use_pass_vector", "motion", "X Y Z W", "XYZW"),
    "Object Index": _layer("use_pass_object_index", "first_id", "id", "X"),
    "Emission": _layer("use_pass_emit", "emission", "R G B", "RGB"),
    **_cryptomatte("object"),
    **_cryptomatte("material"),
    "Albedo": _layer("grinrender.albedo", "albedo", "R G B", "RGB"),
    "Caustics": _layer("grinrender.caustics", "caustics", "R G B", "RGB"),
    "Ray Length": _layer("grinrender.depth", "depth", "Z", "X"),
    "Optical Length": _layer("grinrender.optical_length", "optical_length", "Y", "X"),
    "Path Difference": _layer("grinrender.path_difference", "path_difference", "Y", "X"),
    "Deflection": _layer("grinrender.deflection", "deflection", "Y", "X"),
    "Displacement": _layer("grinrender.displacement", "displacement", "X Y", "RGB"),
    "ST": _layer("grinrender.st", "st", "R G", "RGB"),
}
SOCKETS = {"X": "VALUE", "Z": "VALUE", "XYZ": "VECTOR", "XYZW": "VECTOR", "RGB": "COLOR", "rgba": "COLOR"}
# These are on by default, and are not passes of their own.
_NOT_PASSES = ("use_pass_combined", "use_pass_cryptomatte_accurate")
# What Cycles writes as the depth of the background.
_FAR = 1e10


def wanted(layer: Any) -> dict[str, Pass]:
    return {name: one for name, one in PASSES.items() if layer.path_resolve(one.switch)}


def name_the_missing(layer: Any, folder: Folder) -> None:
    known = {one.switch for one in PASSES.values()} | set(_NOT_PASSES)
    for one in layer.bl_rna.properties:
        if (
            one.identifier.startswith("use_pass_")
            and one.identifier not in known
            and getattr(layer, one.identifier)
        ):
            folder.leave_out(layer, f"the pass {one.name}")
    folder.leave_out_any(layer, {"shader AOVs": layer.aovs, "light groups": layer.lightgroups})


def fill(result: Any, file: Path, indices: list[int]) -> dict[str, str]:
    """With the passes that the file has. `indices` are the pass indices of its objects.

    Returns the Cryptomatte metadata.
    """
    picture = OpenImageIO.ImageBuf(str(file))
    if not picture.read(force=True):
        raise RenderError(f"cannot read the picture that grinrender wrote: {picture.geterror()}")
    # Blender's rows run upwards.
    pixels, specification = np.asarray(picture.get_pixels(OpenImageIO.FLOAT))[::-1], picture.spec()
    channels = {name: pixels[..., i].ravel() for i, name in enumerate(specification.channelnames)}
    for i, name in enumerate(specification.channelnames):
        if specification.channelformat(i) == OpenImageIO.UINT:
            # OpenImageIO has scaled its whole numbers to fractions.
            channels[name] = np.rint(channels[name] * 2.0**32)
    channels.setdefault("A", np.ones_like(channels["R"]))
    for target in result.layers[0].passes:
        names = PASSES[target.name].channels.split() if target.name in PASSES else list("RGBA")
        if (target.name in PASSES or target.name == "Combined") and names[0] in channels:
            values = _converted(target.name, np.stack([channels[name] for name in names], 1), indices)
            values = np.pad(values, [(0, 0), (0, target.channels - len(names))])
            target.rect.foreach_set(np.ascontiguousarray(values, "f").ravel())
    keys = [one.name for one in specification.extra_attribs if one.name.startswith("cryptomatte/")]
    return dict(_stamp(result.layers[0].name, key, specification) for key in keys)


def _converted(name: str, values: Any, indices: list[int]) -> Any:
    if name in ("Position", "Normal"):
        return np.nan_to_num(values[:, [0, 2, 1]] * [1, -1, 1])
    if name == "Object Index":
        return np.array([0, *indices])[values.astype(int)]
    return np.minimum(values, _FAR) if name in ("Depth", "Ray Length", "Optical Length") else values


def _stamp(layer: str, key: str, specification: Any) -> tuple[str, str]:
    """Blender's Cryptomatte node looks for a layer that is named after the view layer."""
    _, own, field = key.split("/")
    name = f"{layer}.{specification.getattribute(f'cryptomatte/{own}/name')}"
    value = name if field == "name" else specification.getattribute(key)
    return f"cryptomatte/{_murmur3(name.encode()) >> 4:07x}/{field}", value


def _murmur3(data: bytes) -> int:
    """Cryptomatte's hash, whose first seven digits are a layer's key."""

    def turned(value: int, bits: int) -> int:
        value %= 2**32
        return (value << bits | value >> 32 - bits) % 2**32

    state = 0
    for start in range(0, len(data), 4):
        block = data[start : start + 4]
        state ^= turned(int.from_bytes(block, "little") * 0xCC9E2D51, 15) * 0x1B873593 % 2**32
        if len(block) == 4:
            state = (turned(state, 13) * 5 + 0xE6546B64) % 2**32
    state ^= len(data)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        state = (state ^ state >> shift) * factor % 2**32
    return state ^ state >> 16
