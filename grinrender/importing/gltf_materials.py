"""glTF's materials, as ours."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension
from grinrender.errors import InputError
from grinrender.importing.contents import Keys
from grinrender.support.arrays import Array
from grinrender.support.atomic import write_bytes
from grinrender.support.folders import cache_folder

_WRAPS = {33071: "clamp", 33648: "mirror"}
_NEAREST = 9728
_READ = ("transmission", "volume", "ior", "dispersion", "emissive_strength", "specular", "unlit")


@dataclass(frozen=True)
class Translation:
    name: str
    material: Keys
    medium: Keys | None
    uv_set: str
    uv_transform: Json

    def uvs(self, attributes: dict[str, Array]) -> Array | None:
        """With the transform of its textures. glTF's v runs down a picture, and ours runs up."""
        if self.uv_set not in attributes:
            return None
        turn = self.uv_transform.get("rotation", 0)
        rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        scaled = np.nan_to_num(attributes[self.uv_set].astype(float)) * self.uv_transform.get("scale", 1)
        return np.asarray((scaled @ rotation + self.uv_transform.get("offset", 0)) * [1, -1] + [0, 1])


class Translator:
    """Of one material. A primitive without UVs gets it without its textures."""

    def __init__(
        self, document: Document, number: int | None, has_uvs: bool, left_out: dict[str, None]
    ) -> None:
        self._document, self._has_uvs, self._left_out = document, has_uvs, left_out
        self._source = {} if number is None else document.item("materials", number)
        self._name = str(self._source.get("name", f"material{number}"))
        self._mappings: list[tuple[int, Json]] = []

    def translate(self) -> Translation:
        for name in self._source.get("extensions", ()):
            if name.removeprefix("KHR_materials_") not in _READ:
                self._left_out[name] = None
        material, medium = self._surface()
        if any(mapping != self._mappings[0] for mapping in self._mappings):
            self._left_out["more than one UV map or transform in a material"] = None
        uv_set, transform = self._mappings[0] if self._mappings else (0, {})
        return Translation(self._name, material, medium, f"TEXCOORD_{uv_set}", transform)

    def _extension(self, name: str) -> Json:
        return extension(self._source, f"KHR_materials_{name}")

    def _surface(self) -> tuple[Keys, Keys | None]:
        source, base = self._source, self._source.get("pbrMetallicRoughness", {})
        *factor, opacity = np.clip(base.get("baseColorFactor", [1] * 4), 0, 1).tolist()
        color = self._map(base.get("baseColorTexture"), factor)
        if "KHR_materials_unlit" in source.get("extensions", ()):
            keys = {"color": 0, "specular": 0, "emission": color}
            return {"type": "principled", **keys, **self._cutout(base, opacity)}, None

        both, metallic = base.get("metallicRoughnessTexture"), _fraction(base.get("metallicFactor", 1))
        keys = {"roughness": self._map(both, _fraction(base.get("roughnessFactor", 1)), "g")}
        if isinstance(normal := self._map(source.get("normalTexture"), 1), dict):
            keys |= {"normal": normal, "normal_strength": source["normalTexture"].get("scale", 1)}
        index = self._extension("ior").get("ior", 1.5) or 1000
        strength = self._extension("emissive_strength").get("emissiveStrength", 1)
        glow = [strength * part for part in source.get("emissiveFactor", (0, 0, 0))]
        transmission = self._extension("transmission").get("transmissionFactor", 0) * (
            1 - metallic * (not both)
        )
        if 0.02 < transmission < 0.98 or "transmissionTexture" in self._extension("transmission"):
            self._left_out["partial transmission (rounded to glass or to opaque)"] = None
        if transmission >= 0.5:
            if any(glow) or source.get("alphaMode") == "MASK":
                self._left_out["glow and cutouts on glass"] = None
            return {"type": "glass", "tint": color, **keys}, self._medium(index)

        keys |= {"color": color, "metallic": self._map(both, metallic, "b"), **self._varnish(index)}
        keys |= {"emission": self._map(source.get("emissiveTexture"), glow)} if any(glow) else {}
        return {"type": "principled", **keys, **self._cutout(base, opacity)}, None

    def _cutout(self, base: Json, opacity: float) -> Keys:
        if (mode := self._source.get("alphaMode", "OPAQUE")) == "OPAQUE":
            return {}
        cutoff = {"alpha_cutoff": _fraction(self._source.get("alphaCutoff", 0.5))} if mode == "MASK" else {}
        return {"alpha": self._map(base.get("baseColorTexture"), opacity, "a"), **cutoff}

    def _varnish(self, index: float) -> Keys:
        """A specular colour multiplies the reflectance head-on, which another index stands for."""
        specular = self._extension("specular")
        if specular.keys() & {"specularTexture", "specularColorTexture"}:
            self._left_out["specular maps"] = None
        root = min(
            abs(index - 1) / (index + 1) * float(np.mean(specular.get("specularColorFactor", 1))) ** 0.5, 0.99
        )
        return {"index": (1 + root) / (1 - root), "specular": _fraction(specular.get("specularFactor", 1))}

    def _medium(self, index: float) -> Keys:
        medium, volume = Keys(index=index), self._extension("volume")
        if 0 < volume.get("attenuationDistance", np.inf) < 1e12:
            color = np.clip(volume.get("attenuationColor", [1] * 3), 0, 1).tolist()
            medium |= {"color": color, "depth": volume["attenuationDistance"]}
        if dispersion := self._extension("dispersion").get("dispersion", 0):
            medium["dispersion"] = {"abbe": max(20 / dispersion, 1)}
        return medium

    def _map(self, reference: Json | None, factor: float | list[float], channel: str = "rgb") -> object:
        """The factor, or a texture times it."""
        if not (reference and self._has_uvs and np.any(factor)):
            return factor
        texture = self._document.item("textures", reference["index"])
        number = texture.get("source", extension(texture, "EXT_texture_webp").get("source"))
        if number is None or (file := self._file_of(self._document.item("images", number))) is None:
            self._left_out["textures that are missing, or are not PNG, JPEG or WebP"] = None
            return factor
        sampler = self._document.item("samplers", texture["sampler"]) if "sampler" in texture else {}
        if sampler.get("magFilter") == _NEAREST:
            self._left_out["nearest-neighbour filtering"] = None
        transform = extension(reference, "KHR_texture_transform")
        self._mappings.append((transform.pop("texCoord", reference.get("texCoord", 0)), transform))
        wrap = [_WRAPS.get(sampler.get(key, 0), "repeat") for key in ("wrapS", "wrapT")]
        return {"file": file, "tint": factor, "channel": channel, "wrap": wrap}

    def _file_of(self, image: Json) -> Path | None:
        """One that is inside the glTF file is copied to the cache, so that it is a file like any other."""
        uri = image.get("uri", "")
        if uri and not uri.startswith("data:"):
            try:
                return self._document.file_at(uri).absolute()
            except InputError:
                return None
        data = self._document.data_at(uri) if uri else bytes(self._document.view(image["bufferView"]))
        file = cache_folder("textures") / sha256(data).hexdigest()[:32]
        if not file.is_file() or file.stat().st_size != len(data):
            write_bytes(file, data)
        return file


def _fraction(value: float) -> float:
    return float(np.clip(value, 0, 1))
