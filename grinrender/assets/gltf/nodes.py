"""Where the nodes of a glTF scene are."""

from dataclasses import dataclass

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension
from grinrender.errors import InputError
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import MOST_NODE_DEPTH

_AT_REST = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}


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
    nodes = nodes_of(document) if nodes is None else nodes
    parents: list[int | None] = [None] * len(nodes)
    for number, node in enumerate(nodes):
        for child in node.get("children", ()):
            if document.item("nodes", child) is not None and parents[child] is not None:
                raise InputError(f"node {child} has two parents. Export it again.")
            parents[child] = number
    roots = [number for number, parent in enumerate(parents) if parent is None]
    if len(order := _descendants(nodes, roots, hidden_too=True)) < len(nodes):
        raise InputError("a node lies inside itself. Export it again.")
    matrices, depths = _own_matrices(nodes), [1] * len(nodes)
    for number in order:
        if (parent := parents[number]) is not None:
            matrices[number], depths[number] = matrices[parent] @ matrices[number], depths[parent] + 1
    if max(depths, default=0) > MOST_NODE_DEPTH:
        raise InputError(
            f"its nodes nest more than {MOST_NODE_DEPTH:,} deep. Flatten them, and export it again."
        )
    if tree.get("scenes"):
        if len(tree["scenes"]) > 1 and "scene" not in tree:
            document.unread.meet("all scenes but the first")
        roots = document.item("scenes", tree.get("scene", 0)).get("nodes", [])
    shown = dict.fromkeys(_descendants(nodes, roots, hidden_too=False))
    for number in range(len(tree.get("nodes", ()))):
        if number not in shown:
            (node := document.item("nodes", number)).skip(*node)
            if extensions := node.get("extensions"):
                extensions.skip(*extensions)
    return Pose(nodes, parents, matrices, list(shown))


def nodes_of(document: Document) -> list[Json]:
    return [document.item("nodes", number) for number in range(len(document.tree.get("nodes", ())))]


def _descendants(nodes: list[Json], roots: list[int], *, hidden_too: bool) -> list[int]:
    found, waiting = [], roots[::-1]
    while waiting:
        node = nodes[number := waiting.pop()]
        if hidden_too or extension(node, "KHR_node_visibility").get("visible", True):
            found.append(number)
            waiting += node.get("children", [])[::-1]
    return found


def own_pose(node: Json, path: str) -> Array:
    """Its translation, rotation or scale."""
    return np.array(node.get(path, _AT_REST[path.upper()]), float)


def _own_matrices(nodes: list[Json]) -> list[Array]:
    plain = [{} if "matrix" in node else node for node in nodes]
    parts = (
        np.reshape([own_pose(node, name.lower()) for node in plain], (len(nodes), len(rest)))
        for name, rest in _AT_REST.items()
    )
    return [
        np.array(node["matrix"], float).reshape(4, 4).T if "matrix" in node else matrix
        for node, matrix in zip(nodes, composed(*parts), strict=True)
    ]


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
    return max((document.count(attributes[name]) for name in _AT_REST if name in attributes), default=1)


def instances_of(document: Document, pose: Pose, number: int) -> Array:
    """A matrix for each copy of a node's mesh. A skin's joints place its vertices in the scene themselves."""
    node = pose.nodes[number]
    if "skin" in node:
        return np.eye(4)[None]
    attributes = extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})
    if not attributes:
        return pose.matrices[number][None]
    parts = (
        document.array(attributes[name])
        if name in attributes
        else np.tile(default, (instance_count(document, node), 1))
        for name, default in _AT_REST.items()
    )
    return np.asarray(pose.matrices[number] @ composed(*parts))
