"""The triangles of a glTF mesh, morphed and skinned."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.gltf.document import OF_APPEARANCE, Document, Json, extension, normalised, skip
from grinrender.assets.gltf.nodes import Pose, instance_count, instances_of, nodes_of, pose_of
from grinrender.assets.isolation import isolated
from grinrender.assets.unread import MATERIALS, Unread
from grinrender.errors import InputError, require_extra
from grinrender.geometry.meshes.mesh import Mesh, joined
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_WIDTHS = {"POSITION": 3, "NORMAL": 3, "TANGENT": 4, "TEXCOORD": 2}
_ATTRIBUTES = re.compile(r"POSITION|NORMAL|TANGENT|(TEXCOORD|COLOR|JOINTS|WEIGHTS)_\d+")
# A shape has the scene's own material, camera and lights, and does not move.
_BESIDE_GEOMETRY = rf"(.*\.)?({OF_APPEARANCE}|material|camera)|extensions"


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


def read_gltf_mesh(path: Path, unread: Unread) -> Mesh:
    """Everything in the file's scene, as one mesh."""
    document = Document(path, _BESIDE_GEOMETRY)
    if document.tree.get("materials"):
        unread.meet(MATERIALS)
    if document.tree.get("animations"):
        unread.meet("its animation (list it under `imports`)")
    meshes = range(len(document.tree.get("meshes", ())))
    pose = pose_of(document, nodes_of(document) or [{"mesh": number} for number in meshes])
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
    for name in document.left_out():
        unread.meet(name)
    return joined(parts)


def _surfaces(document: Document, mesh: int) -> list[Json]:
    surfaces = []
    for part in document.item("meshes", mesh)["primitives"]:
        if part.get("mode", _TRIANGLES) >= _TRIANGLES and "POSITION" in part["attributes"]:
            surfaces.append(part)
        else:
            document.unread.meet("points and lines")
            part.skip(*part)
    return surfaces


def triangle_count(document: Document, mesh: int) -> int:
    return sum(
        document.count(part.get("indices", part["attributes"]["POSITION"]))
        // (3 if part.get("mode", _TRIANGLES) == _TRIANGLES else 1)
        for part in _surfaces(document, mesh)
    )


def primitives_of(document: Document, pose: Pose, number: int) -> list[Primitive]:
    node, found = pose.nodes[number], []
    usual = document.item("meshes", node["mesh"]).get("weights", ())
    weights = node.get("weights") or usual
    for part in _surfaces(document, node["mesh"]):
        faces, attributes = _stored(document, part)
        if len(faces) and not 0 <= faces.min() <= faces.max() < len(attributes["POSITION"]):
            raise InputError("a face names a vertex that is not there. Export it again.")
        targets = part.get("targets", ())
        for i in np.flatnonzero(weights[: len(targets)]).tolist():
            _morph(document, attributes, targets[i], weights[i])
        if "skin" in node:
            _skin(attributes, _joint_matrices(document, pose, node["skin"]), pose.matrices[number])
        found.append(Primitive(faces, attributes, part.get("material")))
    return found


def _morph(document: Document, attributes: dict[str, Array], target: Json, weight: float) -> None:
    """A tangent's last number, its handedness, has no change."""
    for name in filter(_ATTRIBUTES.fullmatch, target):
        change = weight * document.array(target[name]).astype(float)
        if name in attributes:
            spare = attributes[name].shape[1] - change.shape[1]
            attributes[name] = attributes[name] + np.pad(change, [(0, 0), (0, spare)])


def _stored(document: Document, part: Json) -> tuple[Array, dict[str, Array]]:
    attributes: dict[str, Array] = {}
    faces, packed = None, extension(part, "KHR_draco_mesh_compression")
    # A file may hold plain arrays too, for readers without Draco.
    if packed and "bufferView" in document.item("accessors", part["attributes"]["POSITION"]):
        skip(packed, *packed)
    elif packed:
        require_extra("DracoPy", "draco", "its compression")
        data = bytes(document.view(packed["bufferView"]))
        faces, unpacked = isolated(
            "packed by Draco", _unpack_draco, document.path, data, dict(packed["attributes"])
        )
        for name in unpacked.keys() & part["attributes"].keys():
            accessor = document.item("accessors", part["attributes"][name])
            attributes[name] = normalised(unpacked[name], accessor)
        # The packed data says the rest itself.
        for number in (*(part["attributes"][name] for name in attributes), part.get("indices")):
            if number is not None:
                document.item("accessors", number).skip("componentType", "type", "count", "byteOffset")
    for name in filter(_ATTRIBUTES.fullmatch, part["attributes"]):
        if name not in attributes:
            attributes[name] = document.array(part["attributes"][name])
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
    for name in attributes.keys() & {"NORMAL", "TANGENT"}:
        turned = np.einsum("vij,vj->vi", blended[:, :3, :3], attributes[name][:, :3])
        if name == "NORMAL":
            turned = _across_surface(blended[:, :3, :3], attributes[name], turned)
        attributes[name] = np.hstack([turned, attributes[name][:, 3:]])


def _across_surface(linear: Array, normals: Array, turned: Array) -> Array:
    """Under an uneven scale, a normal turns by the cofactors. Otherwise it stays as it was `turned`."""
    columns = linear.swapaxes(1, 2)
    across = np.einsum("vji,vj->vi", np.cross(columns[:, [1, 2, 0]], columns[:, [2, 0, 1]]), normals)
    across *= np.sign(np.linalg.det(linear))[:, None]
    lengths = np.linalg.norm(across, axis=1) * np.linalg.norm(turned, axis=1)
    return np.where(
        (np.linalg.norm(np.cross(across, turned), axis=1) > 1e-4 * lengths)[:, None], across, turned
    )
