"""Blender's surface shaders, as glTF's materials."""

from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import quote

import numpy as np

from .folder import Folder, Keys
from .gltf import Gltf
from .pictures import is_readable, packed_file
from .shaders import Input, Shader, source
from .volumes import medium_of_shader

_PRINCIPLED = {
    "Base Color": 0.8,
    "Metallic": 0,
    "Roughness": 0.5,
    "IOR": 1.5,
    "Alpha": 1,
    "Specular IOR Level": 0.5,
    "Specular Tint": 1,
    "Transmission Weight": 0,
    "Coat Weight": 0,
    "Coat Roughness": 0.03,
    "Sheen Weight": 0,
    "Sheen Roughness": 0.5,
    "Sheen Tint": 1,
    "Emission Color": 1,
    "Emission Strength": 0,
}
_MATTE = {"Specular IOR Level": 0, "Roughness": 1}
# Each shader as a Principled BSDF: the inputs that it fixes, and the socket that gives each of the others.
_SHADERS: dict[str, tuple[dict[str, Any], dict[str, str]]] = {
    "BSDF_PRINCIPLED": ({}, {name: name for name in _PRINCIPLED}),
    "BSDF_DIFFUSE": (_MATTE, {"Base Color": "Color"}),
    "BSDF_GLOSSY": ({"Metallic": 1}, {"Base Color": "Color", "Roughness": "Roughness"}),
    "BSDF_METALLIC": ({"Metallic": 1}, {"Base Color": "Base Color", "Roughness": "Roughness"}),
    "BSDF_GLASS": (
        {"Transmission Weight": 1},
        {"Base Color": "Color", "Roughness": "Roughness", "IOR": "IOR"},
    ),
    "EMISSION": (_MATTE | {"Base Color": 0}, {"Emission Color": "Color", "Emission Strength": "Strength"}),
    "BSDF_TRANSPARENT": ({"Alpha": 0}, {}),
}
# The inputs of each shader that do nothing here, with the values at which they do nothing in Blender.
_IGNORED: dict[str, dict[str, float]] = {
    "BSDF_PRINCIPLED": {
        **dict.fromkeys(("Diffuse Roughness", "Subsurface Weight", "Anisotropic", "Thin Film Thickness"), 0),
        **{"Coat IOR": 1.5, "Coat Tint": 1, "Coat Normal": 0},
    },
    "BSDF_DIFFUSE": {"Roughness": 0},
    "BSDF_GLOSSY": {"Anisotropy": 0},
    "BSDF_METALLIC": {"Anisotropy": 0, "Thin Film Thickness": 0},
    "BSDF_GLASS": {"Thin Film Thickness": 0},
    "BSDF_TRANSPARENT": {"Color": 1},
}
_WRAPS = {"REPEAT": 10497, "EXTEND": 33071, "CLIP": 33071, "MIRROR": 33648}


@dataclass
class Material:
    number: int = 0
    """In the glTF file."""
    placing: tuple[str, Any] | None = None
    """The UV map of its pictures, and the matrix that moves them."""
    attribute: str | None = None
    """The colour attribute that multiplies its colour."""
    transmits: bool = False
    medium: Keys = field(default_factory=dict)
    """From its volume shader."""
    has_surface: bool = True


def default_material(gltf: Gltf) -> Material:
    plain = {"baseColorFactor": [0.8, 0.8, 0.8, 1], "metallicFactor": 0, "roughnessFactor": 0.5}
    return Material(gltf.add("materials", {"name": "", "pbrMetallicRoughness": plain, "doubleSided": True}))


class Translator:
    def __init__(self, material: Any, gltf: Gltf, folder: Folder) -> None:
        self._shader, self._gltf, self._folder = Shader(material, folder), gltf, folder
        self._made = Material()

    def translate(self) -> Material:
        shader, made = self._shader, self._made
        if shader.output("Displacement"):
            shader.leave_out("the displacement of a material")
        surface, volume = shader.output("Surface"), shader.output("Volume")
        inputs, normal = self._inputs(surface)
        made.medium = medium_of_shader(shader, volume) if volume else {}
        made.has_surface = not volume or (bool(surface) and surface.type != "BSDF_TRANSPARENT")
        keys = self._keys(inputs) | self._normal_map(normal)
        if made.medium and made.has_surface and not made.transmits:
            shader.leave_out("the volume inside an opaque surface")
            made.medium = {}
        elif made.medium:
            made.medium["index"] = inputs["IOR"].number if made.has_surface else 1
        # Cycles shows both sides of every face.
        made.number = self._gltf.add("materials", {"name": shader.owner.name, "doubleSided": True, **keys})
        return made

    def _inputs(self, node: Any) -> tuple[dict[str, Input], Any]:
        """As a Principled BSDF would have them, and the node that gives the normal."""
        shader = self._shader
        if node and node.type in ("MIX_SHADER", "ADD_SHADER"):
            return self._mixed(node)
        if not (node and node.type in _SHADERS):
            shader.leave_out_node(node)
            plain = _PRINCIPLED | _MATTE | {"Base Color": 0.8 if node else 0}
            return {name: Input.of(value) for name, value in plain.items()}, None
        fixed, sockets = _SHADERS[node.type]
        inputs = {name: Input.of(value) for name, value in (_PRINCIPLED | fixed).items()}
        inputs |= {name: shader.read(node, socket) for name, socket in sockets.items()}
        for name, neutral in _IGNORED.get(node.type, {}).items():
            if node.inputs[name].is_linked or np.any(
                Input.of(node.inputs[name].default_value).factor != neutral
            ):
                shader.leave_out(f"the input {name} of the {node.bl_label} node")
        if node.type == "BSDF_GLASS":
            # Its colour is that of one crossing, and ours is that of two.
            inputs["Base Color"] = replace(inputs["Base Color"], factor=inputs["Base Color"].factor ** 2)
        return inputs, source(node.inputs["Normal"]) if "Normal" in node.inputs else None

    def _mixed(self, node: Any) -> tuple[dict[str, Input], Any]:
        first, second = (source(socket) for socket in node.inputs[-2:])
        share = self._shader.read(node, 0) if node.type == "MIX_SHADER" else Input.of(0)
        if node.type == "MIX_SHADER" and first and second:
            if second.type == "BSDF_TRANSPARENT" and not share.texture and share.attribute is None:
                first, second, share = second, first, Input.of(1 - share.number)
            if first.type == "BSDF_TRANSPARENT":
                inputs, normal = self._inputs(second)
                if alpha := inputs["Alpha"].times(share):
                    return inputs | {"Alpha": alpha}, normal
        self._shader.leave_out(f"one of the two shaders of the {node.bl_label} node")
        return self._inputs(second if not first or (share.number > 0.5 and not share.texture) else first)

    def _keys(self, inputs: dict[str, Input]) -> Keys:
        def amount(name: str) -> float:
            return min(max(inputs[name].number, 0), 1)

        def maps(key: str, is_color: bool = False, **channels: str) -> Keys:
            return self._texture(key, {at: inputs[name] for at, name in channels.items()}, is_color)

        self._keep_what_may_vary(inputs)
        is_opaque = not inputs["Alpha"].texture and inputs["Alpha"].attribute is None and amount("Alpha") == 1
        base = {
            "baseColorFactor": [*inputs["Base Color"].factor.clip(0, 1), amount("Alpha")],
            "metallicFactor": amount("Metallic"),
            "roughnessFactor": amount("Roughness"),
            **maps("baseColorTexture", True, rgb="Base Color", **{} if is_opaque else {"a": "Alpha"}),
            **maps("metallicRoughnessTexture", g="Roughness", b="Metallic"),
        }
        keys: Keys = {"pbrMetallicRoughness": base, "alphaMode": "OPAQUE" if is_opaque else "BLEND"}
        extensions: Keys = {"ior": {"ior": max(inputs["IOR"].number, 1e-3)}}
        level = 2 * inputs["Specular IOR Level"].number * inputs["Specular Tint"].factor
        if np.any(level != 1):
            extensions["specular"] = {"specularFactor": int(level.any()), "specularColorFactor": list(level)}
        if weight := amount("Transmission Weight"):
            self._made.transmits = True
            own = maps("transmissionTexture", r="Transmission Weight")
            extensions["transmission"] = {"transmissionFactor": weight, **own}
            # Cycles' glass is solid, and glTF's is a thin wall unless it has a thickness.
            extensions["volume"] = {"thicknessFactor": 1}
        if weight := amount("Coat Weight"):
            extensions["clearcoat"] = {
                "clearcoatFactor": weight,
                "clearcoatRoughnessFactor": amount("Coat Roughness"),
                **maps("clearcoatTexture", r="Coat Weight"),
                **maps("clearcoatRoughnessTexture", g="Coat Roughness"),
            }
        if weight := amount("Sheen Weight"):
            extensions["sheen"] = {
                "sheenColorFactor": list(weight * inputs["Sheen Tint"].factor),
                "sheenRoughnessFactor": amount("Sheen Roughness"),
                **maps("sheenColorTexture", True, rgb="Sheen Tint"),
                **maps("sheenRoughnessTexture", a="Sheen Roughness"),
            }
        if (glow := (inputs["Emission Color"].factor * inputs["Emission Strength"].number).clip(0)).any():
            keys |= {
                "emissiveFactor": list(glow / glow.max()),
                **maps("emissiveTexture", True, rgb="Emission Color"),
            }
            extensions["emissive_strength"] = {"emissiveStrength": glow.max()}
        return keys | {"extensions": {f"KHR_materials_{name}": own for name, own in extensions.items()}}

    def _keep_what_may_vary(self, inputs: dict[str, Input]) -> None:
        """glTF has no map for some inputs, and colour attributes for the colour and the alpha alone."""
        is_lamp = not (inputs["Base Color"].factor.any() or inputs["Specular IOR Level"].number)
        tinted = "Emission Color" if is_lamp else "Base Color"
        self._made.attribute = inputs[tinted].attribute
        for name, one in inputs.items():
            if one.attribute is not None and (
                name not in (tinted, "Alpha") or one.attribute != self._made.attribute
            ):
                self._shader.leave_out(f"the colour attribute that feeds {name}")
            if one.texture and name.startswith(("IOR", "Specular", "Sheen Weight", "Emission Strength")):
                self._shader.leave_out(f"the picture that feeds {name}")
                inputs[name] = Input.of(np.multiply(one.factor, _PRINCIPLED[name] or 1))

    def _normal_map(self, node: Any) -> Keys:
        if not (node and node.type == "NORMAL_MAP" and node.space == "TANGENT"):
            self._shader.leave_out_node(node)
            return {}
        keys = self._texture("normalTexture", {"rgb": self._shader.read(node, "Color")}, False)
        return {key: own | {"scale": self._shader.constant(node, "Strength")[0]} for key, own in keys.items()}

    def _texture(self, key: str, parts: dict[str, Input], is_color: bool) -> Keys:
        is_mapped = {at: one.texture and is_readable(one.texture, self._folder) for at, one in parts.items()}
        # A channel that is read without a map of its own must hold 1.
        blank = [at for at, one in parts.items() if not is_mapped[at] and one.number]
        if not (parts := {at: one for at, one in parts.items() if is_mapped[at]}):
            return {}
        for node in (one.texture for one in parts.values()):
            placing = self._shader.placing(node)
            self._made.placing = self._made.placing or placing
            lost = {
                "all but the first UV map or Mapping node": placing != self._made.placing,
                "a picture's Closest interpolation": node.interpolation == "Closest",
                "a picture's Clip extension": node.extension == "CLIP",
            }
            self._folder.leave_out_any(self._shader.owner, lost)
        file = packed_file(parts, is_color, self._folder, may_reuse=not blank)
        image = self._gltf.add("images", {"uri": quote(file)})
        sampler = self._gltf.add("samplers", dict.fromkeys(("wrapS", "wrapT"), _WRAPS[node.extension]))
        return {key: {"index": self._gltf.add("textures", {"source": image, "sampler": sampler})}}
