"""Materials and their textures."""

import math

import numpy as np

from grinrender.arrays import Array
from grinrender.atmosphere.air import GRAVITY
from grinrender.errors import BadKeyError
from grinrender.geometry.solids import MeshSolid, Solid
from grinrender.layout.structs import MATERIAL, TEXTURE, MaterialKind, TextureKind
from grinrender.packing.tables import Tables
from grinrender.scene.materials import (
    Checker,
    Clear,
    Dots,
    Emitter,
    Glass,
    Glossy,
    Glow,
    Image,
    Material,
    Noise,
    Sea,
)

# Below this the GGX lobe is narrower than 32-bit directions can resolve.
_LEAST_ALPHA = 5e-4
_VARNISH, _WATER = 0.04, 0.02
# GGX has longer tails than a Gaussian; and the RMS slope of three octaves of noise.
_GGX_PER_SLOPE, _NOISE_SLOPE = 0.7, 1.05


def pack_material(material: Material, solid: Solid, tables: Tables, time: float) -> Array:
    record = (
        _pack_sea(material, time)
        if isinstance(material, Sea)
        else MATERIAL.new(kind=MaterialKind[material.type.upper()], varnish=_VARNISH)
    )
    if isinstance(material, Emitter):
        record["color"] = _pack_texture(material.radiance, "radiance", solid, tables, time)
    elif not isinstance(material, Glass | Clear):
        record["color"] = _pack_texture(material.color, "color", solid, tables, time)
    if isinstance(material, Glossy):
        record["alpha"] = max(material.roughness**2, _LEAST_ALPHA)
        record["metallic"] = material.metallic
    return record


def _pack_sea(sea: Sea, time: float) -> Array:
    """Cox and Munk's mean square slope is shared between the waves that are seen and the roughness."""
    slope = math.sqrt((0.003 + 0.00512 * sea.wind) / 2)
    periods = time * math.sqrt(GRAVITY / (2 * math.pi * sea.wave_size))
    return MATERIAL.new(
        kind=MaterialKind.GLOSSY,
        alpha=_GGX_PER_SLOPE * slope,
        varnish=_WATER,
        wave_slope=slope / _NOISE_SLOPE,
        wave_frequency=2 / sea.wave_size,
        wave_offset=(-2 * periods, 0.3 + periods, 0),
    )


def mean_color(color: Glow, tables: Tables) -> Array:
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
            frequency=solid.extent / color.size,
            offset=0.5 - np.multiply(color.drift, time) / color.size,
            octaves=color.octaves,
            seed=color.seed,
            contrast=color.contrast,
        )
    if isinstance(color, Checker) and color.repeat is None:
        return TEXTURE.new(kind=TextureKind.CHECKER, colors=color.colors, frequency=solid.extent / color.size)

    if isinstance(solid, MeshSolid) and solid.mesh.uvs is None:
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
