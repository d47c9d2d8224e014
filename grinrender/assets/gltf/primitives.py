"""The triangles of a glTF mesh, morphed and skinned."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension, normalised
from grinrender.assets.gltf.nodes import Pose, instance_count, instances_of, pose_of
from grinrender.assets.isolation import isolated
from grinrender.errors import InputError, require_extra
from grinrender.geometry.meshes.mesh import Mesh, joined
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_WIDTHS = {"POSITION": 3, "NORMAL": 3, "TEXCOORD": 2}


@dataclass(frozen=True)
class Primitive:
    faces: Array
    attributes: dict[str, Array]
    """One row for each vertex, by glTF's names, such as POSITION."""
    material: int | None

    def mesh(self) -> Mesh:
        """glTF's v runs down a picture, and ours runs up."""
        uvs = self.attributes.get("TEXCOORD_0")
        corners = None if uvs is None else np.nan_to_num(uvs * [1.0, -1] + [0, 1])[self.faces]
        return Mesh(self.attributes["POSITION"], self.faces, corners)


def read_gltf_mesh(path: Path) -> Mesh:
    """Everything in the file's scene, as one mesh."""
    document = Document(path)
    meshes = range(len(document.tree.get("meshes", ())))
    pose = pose_of(document, document.tree.get("nodes") or [{"mesh": number} for number in meshes])
    shown = [number for number in pose.shown if "mesh" in pose.nodes[number]]
    counts = (
        instance_count(document, node) * triangle_count(document, node["mesh"])
        for node in (pose.nodes[number] for number in shown)
    )
    require_room(sum(counts), "triangles", "Make the mesh coarser")
    parts, known = list[Mesh](), dict[str, Mesh]()
    for number in shown:
        node = pose.nodes[number]
        if (key := repr([node.get(name) for name in ("mesh", "skin", "weights")])) not in known:
            known[key] = joined([primitive.mesh() for primitive in primitives_of(document, pose, number)])
        parts += map(known[key].transformed, instances_of(document, pose, number))
    return joined(parts)


def _surfaces(document: Document, mesh: int) -> list[Json]:
    """Points and lines are left out."""
    parts = document.item("meshes", mesh)["primitives"]
    return [
        part
        for part in parts
        if part.get("mode", _TRIANGLES) >= _TRIANGLES and "POSITION" in part["attributes"]
    ]


def triangle_count(document: Document, mesh: int) -> int:
    return sum(
        int(document.item("accessors", part.get("indices", part["attributes"]["POSITION"]))["count"])
        // (3 if part.get("mode", _TRIANGLES) == _TRIANGLES else 1)
        for part in _surfaces(document, mesh)
    )


def primitives_of(document: Document, pose: Pose, number: int) -> list[Primitive]:
    node, found = pose.nodes[number], []
    weights = node.get("weights") or document.item("meshes", node["mesh"]).get("weights", ())
    for part in _surfaces(document, node["mesh"]):
        faces, attributes = _stored(document, part)
        if len(faces) and not 0 <= faces.min() <= faces.max() < len(attributes["POSITION"]):
            raise InputError("a face names a vertex that is not there. Export it again.")
        for weight, target in zip(weights, part.get("targets", ()), strict=False):
            for name in target.keys() & {"POSITION", "NORMAL"} & attributes.keys() if weight else ():
                attributes[name] = attributes[name] + weight * document.array(target[name]).astype(float)
        if "skin" in node:
            _skin(attributes, _joint_matrices(document, pose, node["skin"]), pose.matrices[number])
        found.append(Primitive(faces, attributes, part.get("material")))
    return found


def _stored(document: Document, part: Json) -> tuple[Array, dict[str, Array]]:
    attributes: dict[str, Array] = {}
    faces, packed = None, extension(part, "KHR_draco_mesh_compression")
    # A file may hold plain arrays too, for readers without Draco.
    if packed and "bufferView" not in document.item("accessors", part["attributes"]["POSITION"]):
        require_extra("DracoPy", "draco", "its compression")
        data = bytes(document.view(packed["bufferView"]))
        faces, unpacked = isolated(
            "packed by Draco", _unpack_draco, document.path, data, packed["attributes"]
        )
        for name in unpacked.keys() & part["attributes"].keys():
            attributes[name] = normalised(
                unpacked[name], document.item("accessors", part["attributes"][name])
            )
    for name, accessor in part["attributes"].items():
        if name not in attributes and not name.startswith("_"):
            attributes[name] = document.array(accessor)
    for name, values in attributes.items():
        width = _WIDTHS.get(name.partition("_")[0])
        if width and values.shape != (len(attributes["POSITION"]), width):
            raise InputError(f"its {name} does not have {width} numbers for each vertex. Export it again.")
    attributes["POSITION"] = attributes["POSITION"].astype(float)
    if faces is None:
        corners = (
            document.array(part["indices"]).ravel()
            if "indices" in part
            else np.arange(len(attributes["POSITION"]))
        )
        faces = _triangles(corners, part.get("mode", _TRIANGLES))
    return faces.astype(np.int64), attributes


def _unpack_draco(_: Path, data: bytes, numbers: dict[str, int]) -> tuple[Array, dict[str, Any]]:
    import DracoPy

    mesh = DracoPy.decode(data)
    return np.reshape(mesh.faces, (-1, 3)), {
        name: np.asarray(mesh.get_attribute_by_unique_id(number)["data"]) for name, number in numbers.items()
    }


def _triangles(corners: Array, mode: int) -> Array:
    if mode == _TRIANGLES:
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    i = np.arange(len(corners) - 2)
    return np.asarray(
        corners[
            np.column_stack([i, i + 1 + i % 2, i + 2 - i % 2] if mode == _STRIP else [i + 1, i + 2, 0 * i])
        ]
    )


def _joint_matrices(document: Document, pose: Pose, number: int) -> Array:
    skin = document.item("skins", number)
    joints = np.array([pose.matrices[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" not in skin:
        return joints
    inverses = document.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
    return np.asarray(joints @ inverses[: len(joints)])


def _skin(attributes: dict[str, Array], joints: Array, unskinned: Array) -> None:
    """A vertex that no joint holds stays with its node."""
    count = len(attributes["POSITION"])
    blended, totals = np.zeros((count, 4, 4)), np.zeros(count)
    for name in (name for name in attributes if name.startswith("JOINTS_")):
        for numbers, weights in zip(
            attributes[name].T, attributes[name.replace("JOINTS", "WEIGHTS")].T, strict=True
        ):
            blended += weights[:, None, None] * joints[np.where(weights > 0, numbers, 0).astype(int)]
            totals += weights
    blended = np.where(totals[:, None, None] > 0, blended / totals[:, None, None], unskinned)
    attributes["POSITION"] = (
        np.einsum("vij,vj->vi", blended[:, :3, :3], attributes["POSITION"]) + blended[:, :3, 3]
    )
    if "NORMAL" in attributes:
        attributes["NORMAL"] = np.einsum("vij,vj->vi", blended[:, :3, :3], attributes["NORMAL"])
