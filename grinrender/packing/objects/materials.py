"""Materials and their textures."""

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.solids import Solid
from grinrender.layout.structs import MATERIAL, SURFACE_MAPS, TEXTURE, TextureKind, Wrap
from grinrender.materials import PACKERS, bsdf_codes
from grinrender.packing.tables import Tables
from grinrender.scene.materials import Checker, Dots, Glow, Image, Material, Noise, Principled, ThinGlass
from grinrender.support.arrays import Array

# The keys that fill a SurfaceMaps. All but the first two hold data, which is not decoded from sRGB.
_MAPS = (
    "emission",
    "sheen",
    "roughness",
    "metallic",
    "alpha",
    "normal",
    "coat",
    "coat_roughness",
    "sheen_roughness",
    "transmission",
)
_PERIOD = 4096


def pack_material(
    material: Material, solid: Solid, tables: Tables, time: float, shift: tuple[float, ...] = (0, 0, 0)
) -> Array:
    """`shift` is that of the ground's local coordinates."""
    code, packer = PACKERS[type(material)]
    data = packer(material, time)
    record = MATERIAL.new(
        bsdf=list(bsdf_codes()).index(code) if code else 0,
        flags=material.flags,
        parameters=0 if data.parameters is None else tables.add(data.parameters),
        is_polished=data.is_polished,
    )
    if isinstance(material, ThinGlass):
        record["thin_eta"] = 1 / material.index
    if data.color is not None:
        record["color"] = _pack_texture(data.color, data.color_key, material, solid, tables, time)
        _shift(record["color"], shift)
    record["is_tinted"] = data.color != (1, 1, 1)
    record["has_normal_map"] = getattr(material, "normal", None) is not None
    has_image = any(isinstance(value, Image) for value in vars(material).values())
    record["has_pictures"] = has_image or record["has_normal_map"]
    if data.albedos is not None or record["has_normal_map"]:
        maps = SURFACE_MAPS.new(normal_strength=getattr(material, "normal_strength", 1))
        for key in _MAPS:
            if (value := getattr(material, key, None)) is not None:
                maps[key] = _pack_texture(value, key, material, solid, tables, time)
                _shift(maps[key], shift)
        if isinstance(material, Principled):
            record["glows"], record["has_cutout"] = material.is_light, material.alpha != 1
            record["is_unlit"] = material.color == (0, 0, 0) and material.specular == 0
            maps["alpha_cutoff"] = -1 if material.alpha_cutoff is None else material.alpha_cutoff
        maps["albedos"] = 0 if data.albedos is None else tables.add_once(data.albedos)
        record["maps"] = tables.add(maps)
    if glass := material.glass:
        record["glass"] = tables.add(pack_material(glass, solid, tables, time, shift))
    return record


def _shift(texture: Array, shift: tuple[float, ...]) -> None:
    """Patterns repeat within this period. Noise does not, but so far away it has never had its detail."""
    if any(shift):
        x, y, z = shift
        is_solid = texture["kind"] in (TextureKind.NOISE, TextureKind.CHECKER)
        moved = np.multiply((x, y, z) if is_solid else (x, -z, 0), _as_written(texture["frequency"][:3]))
        texture["offset"][:3] += np.fmod(moved, _PERIOD)


def _as_written(frequency: Array) -> Array:
    """Rounding it to 32 bits would move a far pattern."""
    return np.array([1 / float(f"{1 / one:.6g}") if one else 0 for one in frequency.tolist()])


def mean_color(material: Material, tables: Tables) -> Array:
    """Of what it emits, if it does."""
    color = material.emission if isinstance(material, Principled) and material.is_light else None
    color = color or PACKERS[type(material)][1](material, 0).color
    if isinstance(color, Image):
        return np.asarray(tables.mean_of(color) * color.tint)
    return np.asarray(np.mean(color.colors, axis=0) if isinstance(color, Checker | Noise | Dots) else color)


def _pack_texture(
    color: Glow | float, key: str, material: Material, solid: Solid, tables: Tables, time: float
) -> Array:
    if isinstance(color, tuple | float | int):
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
    others = [value for value in vars(material).values() if isinstance(value, Image)]
    is_data = key in _MAPS[2:]
    picture, cover = tables.mipmap(
        color,
        f"{key}.file",
        is_data=is_data,
        is_alpha_used=not is_data and any(one.file == color.file and one.channel == "a" for one in others),
        alpha=None if is_data else _cutout_of(color, material),
    )
    return TEXTURE.new(
        kind=TextureKind.IMAGE,
        frequency=frequency,
        picture=picture,
        cover=cover,
        colors=color.tint,
        wraps=[Wrap[name.upper()] for name in color.wrap],
        channel={"r": 1, "g": 2, "b": 3}.get(color.channel, 0),
    )


def _cutout_of(color: Image, material: Material) -> Image | None:
    """The material's alpha, if its texels lie where those of the colour do."""
    if not (isinstance(material, Principled) and isinstance(alpha := material.alpha, Image)):
        return None
    return (
        alpha
        if (alpha.repeat, alpha.wrap) == (color.repeat, color.wrap) and material.alpha_cutoff != 0
        else None
    )
