"""Materials and their textures."""

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.solids import Solid
from grinrender.layout.structs import MATERIAL, TEXTURE, TextureKind
from grinrender.materials import PACKERS, bsdf_codes
from grinrender.packing.tables import Tables
from grinrender.scene.materials import (
    Checker,
    Dots,
    Glow,
    Image,
    Material,
    Noise,
)
from grinrender.support.arrays import Array


def pack_material(material: Material, solid: Solid, tables: Tables, time: float) -> Array:
    code, packer = PACKERS[type(material)]
    data = packer(material, time)
    record = MATERIAL.new(
        bsdf=list(bsdf_codes()).index(code) if code else 0,
        flags=material.flags,
        parameters=0 if data.parameters is None else tables.add(data.parameters),
        is_polished=data.is_polished,
    )
    if data.color is not None:
        record["color"] = _pack_texture(data.color, data.color_key, solid, tables, time)
    return record


def mean_color(material: Material, tables: Tables) -> Array:
    color = PACKERS[type(material)][1](material, 0).color
    if isinstance(color, Image):
        return np.asarray(tables.picture(color.file, "file")[1].mean(axis=(0, 1), dtype=np.float64))
    return np.asarray(np.mean(color.colors, axis=0) if isinstance(color, Checker | Noise | Dots) else color)


def _pack_texture(color: Glow, key: str, solid: Solid, tables: Tables, time: float) -> Array:
    if isinstance(color, tuple):
        return TEXTURE.new(kind=TextureKind.PLAIN, colors=color)
    if isinstance(color, Noise):
        return TEXTURE.new(
            kind=TextureKind.NOISE,
            colors=color.colors,
            frequency=solid.texture_scale / color.size,
            offset=0.5 - np.multiply(color.drift, time) / color.size,
            octaves=color.octaves,
            seed=color.seed,
            contrast=color.contrast,
        )
    if isinstance(color, Checker) and color.repeat is None:
        return TEXTURE.new(
            kind=TextureKind.CHECKER, colors=color.colors, frequency=solid.texture_scale / color.size
        )

    if not solid.has_uvs:
        raise BadKeyError(
            key, "the mesh has no UV coordinates. Export them, or use noise or a checker by size."
        )
    frequency = (*(color.repeat or ()), 0)
    if isinstance(color, Checker):
        return TEXTURE.new(kind=TextureKind.UV_CHECKER, colors=color.colors, frequency=frequency)
    if isinstance(color, Dots):
        keys = {"frequency": frequency, "seed": color.seed, "contrast": color.radius}
        return TEXTURE.new(kind=TextureKind.DOTS, colors=color.colors, **keys)
    picture, _ = tables.picture(color.file, f"{key}.file")
    return TEXTURE.new(kind=TextureKind.IMAGE, frequency=frequency, picture=picture)
