"""A glTF file as a whole scene."""

import math
from pathlib import Path

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension
from grinrender.assets.gltf.nodes import Pose, instance_count, instances_of, pose_of
from grinrender.assets.gltf.primitives import Primitive, primitives_of, triangle_count
from grinrender.errors import InputError
from grinrender.importing.contents import Contents, Keys, Node, Piece
from grinrender.importing.gltf_animation import animated_nodes
from grinrender.importing.gltf_materials import Translation, Translator
from grinrender.scene.inline_arrays import InlineArray
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import MOST_OBJECTS, require_room

# Lumens for each watt, by which Blender converts its lights.
_EFFICACY = 683
_READ = (
    *(
        "KHR_draco_mesh_compression",
        "KHR_mesh_quantization",
        "KHR_node_visibility",
        "EXT_mesh_gpu_instancing",
    ),
    *("KHR_lights_punctual", "KHR_texture_transform", "EXT_texture_webp"),
)


class GltfScene:
    """What does not move is read once, for all frames."""

    def __init__(self, path: Path) -> None:
        self._document = document = Document(path)
        self._pieces: dict[str, list[Piece]] = {}
        self._materials: dict[tuple[int | None, bool], Translation] = {}
        used = document.tree.get("extensionsUsed", ())
        self._left_out = dict.fromkeys(
            n for n in used if n not in _READ and not n.startswith("KHR_materials_")
        )
        self._left_out |= dict.fromkeys(["KHR_materials_variants"] * ("KHR_materials_variants" in used))

    def at(self, seconds: float, animation: str | None) -> Contents:
        document = self._document
        nodes, end = animated_nodes(document, animation, seconds)
        pose, contents = pose_of(document, nodes), Contents(seconds=end, left_out=self._left_out)
        with_meshes = [nodes[number] for number in pose.shown if "mesh" in nodes[number]]
        if sum(instance_count(document, node) for node in with_meshes) > MOST_OBJECTS:
            raise InputError(f"it has more than {MOST_OBJECTS:,} objects. Join some, or export fewer.")
        meshes = {node["mesh"] for node in with_meshes}
        require_room(
            sum(triangle_count(document, mesh) for mesh in meshes), "triangles", "Make the meshes coarser"
        )
        for number in pose.shown:
            node, names, matrix = nodes[number], _names(pose, number), pose.matrices[number]
            if "mesh" in node:
                pieces = self._pieces_of(pose, number)
                contents.nodes += [Node(names, one, pieces) for one in instances_of(document, pose, number)]
            if "camera" in node:
                contents.cameras.setdefault(
                    names[0], _camera(document.item("cameras", node["camera"]), matrix)
                )
            if "light" in (own := extension(node, "KHR_lights_punctual")):
                light = extension(document.tree, "KHR_lights_punctual")["lights"][own["light"]]
                contents.lights.append((names, self._light(light, matrix)))
        return contents

    def _pieces_of(self, pose: Pose, number: int) -> list[Piece]:
        node = pose.nodes[number]
        if (key := repr(node["mesh"])) in self._pieces and not node.keys() & {"skin", "weights"}:
            return self._pieces[key]
        primitives = primitives_of(self._document, pose, number)
        if len(primitives) < len(self._document.item("meshes", node["mesh"])["primitives"]):
            self._left_out["points and lines"] = None
        pieces = [self._piece(primitive) for primitive in primitives if len(primitive.faces)]
        return pieces if node.keys() & {"skin", "weights"} else self._pieces.setdefault(key, pieces)

    def _piece(self, primitive: Primitive) -> Piece:
        attributes = primitive.attributes
        if (key := (primitive.material, "TEXCOORD_0" in attributes)) not in self._materials:
            self._materials[key] = Translator(self._document, *key, self._left_out).translate()
        own = self._materials[key]
        if np.any(attributes.get("COLOR_0", np.ones(1)) < 0.99):
            self._left_out["vertex colours"] = None
        arrays = {"vertices": attributes["POSITION"], "faces": primitive.faces, "uvs": own.uvs(attributes)}
        arrays["normals"] = np.nan_to_num(attributes["NORMAL"]) if "NORMAL" in attributes else None
        inline = {name: InlineArray(array) for name, array in arrays.items() if array is not None}
        return Piece(inline, own.name, own.material, own.medium)

    def _light(self, light: Json, matrix: Array) -> Keys:
        color = (np.multiply(light.get("color", (1, 1, 1)), light.get("intensity", 1)) / _EFFICACY).tolist()
        position, backward = matrix[:3, 3], unit(matrix[:3, 2])
        if light["type"] == "directional":
            return {"type": "sun", "direction": backward.tolist(), "irradiance": color}
        if "range" in light:
            self._left_out["the range of lights"] = None
        keys = {"type": "point", "position": position.tolist(), "intensity": color}
        if light["type"] != "spot":
            return keys
        outer = light.get("spot", {}).get("outerConeAngle", math.pi / 4)
        sharp = min(light.get("spot", {}).get("innerConeAngle", 0) / outer, 1)
        if "Blender" in self._document.tree["asset"].get("generator", ""):
            # Blender writes its blend as a part of the angle, but renders it as a part of the solid angle.
            sharp = 2 * math.asin(math.sqrt(sharp) * math.sin(outer / 2)) / outer
        cone = {"angle": float(np.clip(2 * math.degrees(outer), 0.1, 180)), "softness": max(1 - sharp, 0)}
        return keys | {"type": "spot", "look_at": (position - backward).tolist(), **cone}


def _names(pose: Pose, number: int) -> tuple[str, ...]:
    above: list[int] = [number]
    while (parent := pose.parents[above[-1]]) is not None:
        above.append(parent)
    return tuple(str(pose.nodes[one].get("name", f"node{one}")) for one in above)


def _camera(camera: Json, matrix: Array) -> Keys:
    if camera["type"] == "orthographic":
        width, height = (2 * abs(camera["orthographic"][key]) for key in ("xmag", "ymag"))
        return {"type": "orthographic", "matrix": matrix, "width": width, "aspect": width / height}
    lens = camera["perspective"]
    return {
        "type": "perspective",
        "matrix": matrix,
        "yfov": float(lens["yfov"]),
        "aspect": lens.get("aspectRatio"),
    }
