"""glTF's materials, as ours."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension, skip
from grinrender.errors import InputError
from grinrender.importing.contents import Keys, Look
from grinrender.scene.materials import BareImage
from grinrender.support.arrays import Array
from grinrender.support.folders import temporary_file

_WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_NEAREST = 9728
# Occlusion and thickness stand in for what a ray tracer finds by itself.
HARMLESS = r"materials\.(occlusionTexture|extensions\.KHR_materials_volume\.thickness\w+)"
# An unlit material has these only for programs that do not know it.
_FALLBACKS = "metallicFactor", "roughnessFactor", "metallicRoughnessTexture", "normalTexture"


@dataclass(frozen=True)
class Translation:
    name: str
    look: Look
    uv_set: str
    uv_transform: Json

    def colors(self, attributes: dict[str, Array]) -> Array | None:
        """With their alpha, if the material heeds that. None if they are all white."""
        colors = np.nan_to_num(attributes.get("COLOR_0", np.ones((1, 3))).astype(float), nan=1).clip(0, 1)
        if colors.ndim != 2 or colors.shape[1] not in (3, 4):
            raise InputError("its COLOR_0 does not have 3 or 4 numbers for each vertex. Export it again.")
        has_alpha = colors.shape[1] == 4 and "alpha" in (self.look.thin_material or self.look.material)
        colors = colors if has_alpha else np.column_stack([colors[:, :3], np.ones(len(colors))])
        return colors if colors.min() < 0.99 else None

    def uvs(self, attributes: dict[str, Array]) -> Array | None:
        """With the transform of its textures. glTF's v runs down a picture, and ours runs up."""
        if self.uv_set not in attributes:
            return None
        turn = self.uv_transform.get("rotation", 0)
        rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        scaled = np.nan_to_num(attributes[self.uv_set].astype(float)) * self.uv_transform.get("scale", 1)
        return np.asarray((scaled @ rotation + self.uv_transform.get("offset", 0)) * [1, -1] + [0, 1])


class Translator:
    """Of one material, for a primitive that has these attributes."""

    def __init__(self, document: Document, number: int | None, attributes: Collection[str]) -> None:
        self._document, self._attributes, self._leave_out = document, attributes, document.unread.meet
        self._source: Json = {} if number is None else document.item("materials", number)
        self._name = str(self._source.get("name", f"material{number}"))
        self._mappings: list[tuple[int, Json]] = []

    def translate(self) -> Translation:
        look = replace(self._surface(), is_single_sided=not self._source.get("doubleSided"))
        if any(mapping != self._mappings[0] for mapping in self._mappings):
            self._leave_out("more than one UV map or transform in a material")
        uv_set, transform = self._mappings[0] if self._mappings else (0, {})
        return Translation(self._name, look, f"TEXCOORD_{uv_set}", transform)

    def _extension(self, name: str) -> Json:
        return extension(self._source, f"KHR_materials_{name}")

    def _surface(self) -> Look:
        source, base = self._source, self._source.get("pbrMetallicRoughness", {})
        *factor, opacity = np.clip(base.get("baseColorFactor", [1] * 4), 0, 1).tolist()
        color = self._map(base.get("baseColorTexture"), factor)
        if source.get("extensions", {}).get("KHR_materials_unlit") is not None:
            for item in source, base:
                skip(item, *_FALLBACKS, "emissiveFactor", "emissiveTexture")
            keys = {"color": 0, "specular": 0, "emission": color}
            return Look({"type": "principled", **keys, **self._cutout(base, opacity)})

        both, metallic = base.get("metallicRoughnessTexture"), _fraction(base.get("metallicFactor", 1))
        keys = {"roughness": self._map(both, _fraction(base.get("roughnessFactor", 1)), "g")}
        if isinstance(normal := self._map(source.get("normalTexture"), 1), BareImage):
            keys |= {"normal": normal, "normal_strength": source["normalTexture"].get("scale", 1)}
        index = self._extension("ior").get("ior", 1.5) or 1000
        strength = self._extension("emissive_strength").get("emissiveStrength", 1)
        glow = [strength * part for part in source.get("emissiveFactor", (0, 0, 0))]
        emission, varnish = self._map(source.get("emissiveTexture"), glow), self._varnish(index)
        medium, layers, cutout = (
            self._medium(index),
            self._coat() | self._sheen(),
            self._cutout(base, opacity),
        )
        opaque = {"type": "principled", **keys, "color": color, "metallic": self._map(both, metallic, "b")}
        opaque |= varnish | layers | ({"emission": emission} if any(glow) else {})
        own = self._extension("transmission")
        transmission = self._map(
            own.get("transmissionTexture"), _fraction(own.get("transmissionFactor", 0)), "r"
        )
        if transmission == 0 or opaque["metallic"] == 1:
            return Look(opaque | cutout)

        if layers:
            self._leave_out("clear coat or sheen on glass")
        if not np.allclose([varnish["index"], varnish["specular"]], [max(index, 1), 1]):
            self._leave_out("specular factors on glass")
        blend = opaque | {"transmission": transmission}
        is_all_glass = transmission == 1 and not metallic and not any(glow)
        # Blender renders all glass as solid, but exports a thickness only if it is asked to.
        thickness = self._extension("volume").get("thicknessFactor", self._document.is_blenders)
        return Look(
            {"type": "glass", "tint": color, **keys} if is_all_glass else blend,
            medium,
            blend | cutout | {"thin_walled": True},
            is_thin_walled=not thickness,
        )

    def _coat(self) -> Keys:
        own = self._extension("clearcoat")
        weight = self._map(own.get("clearcoatTexture"), _fraction(own.get("clearcoatFactor", 0)), "r")
        factor = _fraction(own.get("clearcoatRoughnessFactor", 0))
        roughness = self._map(own.get("clearcoatRoughnessTexture"), factor, "g")
        return {"coat": weight, "coat_roughness": roughness} if weight else {}

    def _sheen(self) -> Keys:
        own = self._extension("sheen")
        tint = np.clip(own.get("sheenColorFactor", [0] * 3), 0, 1).tolist()
        color = self._map(own.get("sheenColorTexture"), tint)
        roughness = self._map(
            own.get("sheenRoughnessTexture"), _fraction(own.get("sheenRoughnessFactor", 0)), "a"
        )
        return {"sheen": color, "sheen_roughness": roughness} if any(tint) else {}

    def _cutout(self, base: Json, opacity: float) -> Keys:
        skip(self._source, "alphaCutoff")
        if (mode := self._source.get("alphaMode", "OPAQUE")) == "OPAQUE":
            return {}
        if mode not in ("MASK", "BLEND"):
            self._leave_out(f"the alpha mode {mode}")
        cutoff = {"alpha_cutoff": _fraction(self._source.get("alphaCutoff", 0.5))} if mode == "MASK" else {}
        return {"alpha": self._map(base.get("baseColorTexture"), opacity, "a"), **cutoff}

    def _varnish(self, index: float) -> Keys:
        """A specular colour multiplies the reflectance head-on, which another index stands for."""
        specular = self._extension("specular")
        if np.ptp(specular.get("specularColorFactor", 1)) > 0.01:
            self._leave_out("the hue of specular colours")
        root = min(
            abs(index - 1) / (index + 1) * float(np.mean(specular.get("specularColorFactor", 1))) ** 0.5, 0.99
        )
        return {"index": (1 + root) / (1 - root), "specular": _fraction(specular.get("specularFactor", 1))}

    def _medium(self, index: float) -> Keys:
        medium, volume = Keys(index=index), self._extension("volume")
        color = np.clip(volume.get("attenuationColor", [1] * 3), 0, 1).tolist()
        if 0 < volume.get("attenuationDistance", np.inf) < 1e12:
            medium |= {"color": color, "depth": volume["attenuationDistance"]}
        if dispersion := self._extension("dispersion").get("dispersion", 0):
            medium["dispersion"] = {"abbe": max(20 / dispersion, 1)}
        return medium

    def _map(self, reference: Json | None, factor: float | list[float], channel: str = "rgb") -> object:
        """The factor, or a texture times it."""
        if not reference:
            return factor
        transform = extension(reference, "KHR_texture_transform")
        uv_set = transform.get("texCoord", reference.get("texCoord", 0))
        mapping = {key: transform[key] for key in ("offset", "rotation", "scale") if key in transform}
        skip(reference, "index", "scale")
        if not np.any(factor):
            return factor
        if f"TEXCOORD_{uv_set}" not in self._attributes:
            self._leave_out("textures on meshes that lack their UVs")
            return factor
        texture = self._document.item("textures", reference["index"])
        number = texture.get("source", extension(texture, "EXT_texture_webp").get("source"))
        sampler = (
            self._document.item("samplers", texture["sampler"]) if "sampler" in texture else dict[str, int]()
        )
        if sampler.get("magFilter") == _NEAREST:
            self._leave_out("nearest-neighbour filtering")
        wraps = [sampler.get(key, 10497) for key in ("wrapS", "wrapT")]
        for code in set(wraps) - _WRAPS.keys():
            self._leave_out(f"the wrapping mode {code}")
        if number is None or (file := self._file_of(self._document.item("images", number))) is None:
            self._leave_out("textures that are missing, or are not PNG, JPEG or WebP")
            return factor
        self._mappings.append((uv_set, mapping))
        wrap = [_WRAPS.get(code, "repeat") for code in wraps]
        keys = {"type": "image", "file": file, "tint": factor, "channel": channel, "wrap": wrap}
        return BareImage.model_validate(keys)

    def _file_of(self, image: Json) -> Path | None:
        """One that is inside the glTF file is copied out, so that it is a file like any other."""
        uri = image.get("uri", "")
        if uri and not uri.startswith("data:"):
            try:
                return self._document.file_at(uri).absolute()
            except InputError:
                return None
        return temporary_file(
            self._document.data_at(uri) if uri else bytes(self._document.view(image["bufferView"]))
        )


def _fraction(value: float) -> float:
    return float(np.clip(value, 0, 1))
