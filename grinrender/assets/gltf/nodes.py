"""Where the nodes of a glTF scene are."""

from dataclasses import dataclass

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension
from grinrender.errors import InputError
from grinrender.support.arrays import Array, unit


@dataclass(frozen=True)
class Pose:
    """Each list has an entry for every node in the file."""

    nodes: list[Json]
    parents: list[int | None]
    matrices: list[Array]
    """From the node's coordinates to the scene's."""
    shown: list[int]
    """The nodes of the file's own scene that are visible, each before its children."""


def pose_of(document: Document, nodes: list[Json] | None = None) -> Pose:
    """`nodes` replace the file's own, as an animation moves them."""
    tree = document.tree
    nodes = tree.get("nodes", []) if nodes is None else nodes
    parents: list[int | None] = [None] * len(nodes)
    for number, node in enumerate(nodes):
        for child in node.get("children", ()):
            if document.item("nodes", child) is not None and parents[child] is not None:
                raise InputError(f"node {child} has two parents. Export it again.")
            parents[child] = number
    roots = [number for number, parent in enumerate(parents) if parent is None]
    if len(order := _descendants(nodes, roots, hidden_too=True)) < len(nodes):
        raise InputError("a node lies inside itself. Export it again.")
    matrices = list(map(_own_matrix, nodes))
    for number in order:
        if (parent := parents[number]) is not None:
            matrices[number] = matrices[parent] @ matrices[number]
    if tree.get("scenes"):
        roots = document.item("scenes", tree.get("scene", 0)).get("nodes", [])
    return Pose(nodes, parents, matrices, list(dict.fromkeys(_descendants(nodes, roots, hidden_too=False))))


def _descendants(nodes: list[Json], roots: list[int], *, hidden_too: bool) -> list[int]:
    found, waiting = [], roots[::-1]
    while waiting:
        node = nodes[number := waiting.pop()]
        if hidden_too or extension(node, "KHR_node_visibility").get("visible", True):
            found.append(number)
            waiting += node.get("children", [])[::-1]
    return found


def _own_matrix(node: Json) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    parts = (
        node.get("translation", (0, 0, 0)),
        node.get("rotation", (0, 0, 0, 1)),
        node.get("scale", (1, 1, 1)),
    )
    return np.asarray(composed(*(np.array([part], float) for part in parts))[0])


def composed(translations: Array, rotations: Array, scales: Array) -> Array:
    """One matrix for each row. A rotation is a quaternion, with its real part last."""
    quaternions = unit(rotations)
    crosses = np.cross(np.eye(3), quaternions[:, None, :3])
    turns = np.eye(3) + 2 * quaternions[:, 3, None, None] * crosses + 2 * crosses @ crosses
    matrices = np.tile(np.eye(4), (len(translations), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = turns * scales[:, None, :], translations
    return matrices


def instance_count(document: Document, node: Json) -> int:
    attributes = extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})
    return max((document.item("accessors", number)["count"] for number in attributes.values()), default=1)


def instances_of(document: Document, pose: Pose, number: int) -> Array:
    """A matrix for each copy of a node's mesh. A skin's joints place its vertices in the scene themselves."""
    node = pose.nodes[number]
    if "skin" in node:
        return np.eye(4)[None]
    attributes = extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})
    defaults = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
    parts = (
        document.array(attributes[name])
        if name in attributes
        else np.tile(default, (instance_count(document, node), 1))
        for name, default in defaults.items()
    )
    return np.asarray(pose.matrices[number] @ composed(*parts))
