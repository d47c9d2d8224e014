"""A glTF file as a whole scene."""

import math
import re
from pathlib import Path

import numpy as np

from grinrender.assets.gltf.document import GEOMETRY_EXTENSIONS, Document, Json, extension, skip
from grinrender.assets.gltf.nodes import Pose, instance_count, instances_of, pose_of
from grinrender.assets.gltf.primitives import Primitive, primitives_of, triangle_count
from grinrender.errors import InputError
from grinrender.importing import gltf_materials
from grinrender.importing.contents import Animations, Contents, Keys, Node, Piece
from grinrender.importing.gltf_animation import Channel, animated_nodes, chosen_channels
from grinrender.importing.gltf_materials import Translation, Translator
from grinrender.scene.inline_arrays import InlineArray
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import MOST_OBJECTS, require_room

# Lumens for each watt, by which Blender converts its lights.
_EFFICACY = 683
# Each of these is accounted for where it stands. Any other is named even if it is only listed.
_ACCOUNTED_FOR = (
    rf"{GEOMETRY_EXTENSIONS}|EXT_texture_webp"
    r"|KHR_(lights_punctual|texture_transform|materials_(?!variants)\w+|xmp\w*)"
)


class GltfScene:
    """What does not move is read once, for all frames."""

    def __init__(self, path: Path) -> None:
        self._document = document = Document(path, gltf_materials.HARMLESS)
        self._pieces: dict[int, list[Piece]] = {}
        self._materials: dict[tuple[int | None, frozenset[str]], Translation] = {}
        self._channels: dict[Animations, list[Channel]] = {}
        self._still: Contents | None = None
        for name in document.tree.get("extensionsUsed", ()):
            if not re.fullmatch(_ACCOUNTED_FOR, name):
                document.unread.meet(name)

    def at(self, seconds: float, animation: Animations) -> Contents:
        if animation not in self._channels:
            self._channels[animation] = chosen_channels(self._document, animation)
        if channels := self._channels[animation]:
            return self._posed(channels, seconds)
        self._still = self._still or self._posed([], 0)
        return self._still

    def _posed(self, channels: list[Channel], seconds: float) -> Contents:
        document = self._document
        nodes = animated_nodes(document, channels, seconds)
        pose, names = pose_of(document, nodes), dict[int | None, tuple[str, ...]]()
        contents = Contents(seconds=max((float(channel.times[-1]) for channel in channels), default=0))
        with_meshes = [nodes[number] for number in pose.shown if "mesh" in nodes[number]]
        if sum(instance_count(document, node) for node in with_meshes) > MOST_OBJECTS:
            raise InputError(f"it has more than {MOST_OBJECTS:,} objects. Join some, or export fewer.")
        meshes = {node["mesh"] for node in with_meshes}
        require_room(
            sum(triangle_count(document, mesh) for mesh in meshes), "triangles", "Make the meshes coarser"
        )
        lights = extension(document.tree, "KHR_lights_punctual").get("lights", ())
        for number in pose.shown:
            node, matrix = nodes[number], pose.matrices[number]
            own = names[number] = (
                str(node.get("name", f"node{number}")),
                *names.get(pose.parents[number], ()),
            )
            contents.origins.setdefault(own[0], matrix[:3, 3])
            if "mesh" in node:
                pieces = self._pieces_of(pose, number)
                contents.nodes += [Node(own, one, pieces) for one in instances_of(document, pose, number)]
            if "camera" in node:
                name = f"{own[0]}.{number}" if own[0] in contents.cameras else own[0]
                contents.cameras[name] = _camera(document.item("cameras", node["camera"]), matrix) | {
                    "names": own
                }
            if "light" in (lamp := extension(node, "KHR_lights_punctual")):
                contents.lights.append((own, self._light(lights[lamp["light"]], matrix)))
        contents.left_out = document.left_out()
        return contents

    def _pieces_of(self, pose: Pose, number: int) -> list[Piece]:
        node = pose.nodes[number]
        is_rigid = "skin" not in node and "weights" not in node
        if is_rigid and node["mesh"] in self._pieces:
            return self._pieces[node["mesh"]]
        pieces = [self._piece(one) for one in primitives_of(self._document, pose, number) if len(one.faces)]
        return self._pieces.setdefault(node["mesh"], pieces) if is_rigid else pieces

    def _piece(self, primitive: Primitive) -> Piece:
        attributes = primitive.attributes
        if (key := (primitive.material, frozenset(attributes))) not in self._materials:
            self._materials[key] = Translator(self._document, *key).translate()
        own = self._materials[key]
        arrays = {"vertices": attributes["POSITION"], "faces": primitive.faces, "uvs": own.uvs(attributes)}
        arrays["colors"] = own.colors(attributes)
        if "NORMAL" in attributes:
            arrays["normals"] = np.nan_to_num(attributes["NORMAL"])
            if "TANGENT" in attributes and "normal" in own.look.material:
                arrays["tangents"] = np.nan_to_num(attributes["TANGENT"])
        inline = {name: InlineArray(array) for name, array in arrays.items() if array is not None}
        return Piece(inline, own.name, own.look)

    def _light(self, light: Json, matrix: Array) -> Keys:
        color = (np.multiply(light.get("color", (1, 1, 1)), light.get("intensity", 1)) / _EFFICACY).tolist()
        position, backward = matrix[:3, 3], unit(_with_axes(matrix)[:3, 2])
        if light["type"] == "directional":
            skip(light, "range")
            return {"type": "sun", "direction": backward.tolist(), "irradiance": color}
        if light.get("range") is not None:
            self._document.unread.meet("the range of lights")
        if light["type"] not in ("point", "spot"):
            self._document.unread.meet(f"the shape of {light['type']} lights")
        keys = {"type": "point", "position": position.tolist(), "intensity": color}
        if light["type"] != "spot":
            return keys
        outer = light.get("spot", {}).get("outerConeAngle", math.pi / 4)
        sharp = min(light.get("spot", {}).get("innerConeAngle", 0) / outer, 1)
        if self._document.is_blenders:
            # Blender writes its blend as a part of the angle, but renders it as a part of the solid angle.
            sharp = 2 * math.asin(math.sqrt(sharp) * math.sin(outer / 2)) / outer
        cone = {"angle": float(np.clip(2 * math.degrees(outer), 0.1, 180)), "softness": max(1 - sharp, 0)}
        return keys | {"type": "spot", "look_at": (position - backward).tolist(), **cone}


def _with_axes(matrix: Array) -> Array:
    """A camera or a light keeps its aim under a node that is scaled flat, or to nothing."""
    axes, mended = matrix[:3, :3].T, matrix.copy()
    is_lost = ~axes.any(axis=1)
    if is_lost.sum() > 1:
        mended[:3, :3] = np.eye(3)
    elif is_lost.any():
        lost = int(is_lost.argmax())
        mended[:3, lost] = np.cross(axes[(lost + 1) % 3], axes[(lost + 2) % 3])
    return mended


def _camera(camera: Json, matrix: Array) -> Keys:
    kind = "orthographic" if camera["type"] == "orthographic" else "perspective"
    lens = camera[kind]
    keys = {"type": kind, "matrix": _with_axes(matrix), "near": lens.get("znear", 0), "far": lens.get("zfar")}
    if kind == "orthographic":
        width, height = (2 * abs(lens[key]) for key in ("xmag", "ymag"))
        return keys | {"width": width, "aspect": width / height}
    return keys | {"yfov": float(lens["yfov"]), "aspect": lens.get("aspectRatio")}
