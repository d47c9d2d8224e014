"""An evaluated mesh, as one of glTF."""

from typing import Any

import numpy as np

from .folder import Folder, Keys
from .gltf import Gltf
from .materials import Material


def _read(items: Any, name: str, width: int, kind: str = "f") -> Any:
    items.foreach_get(name, values := np.empty(len(items) * width, kind))
    return values.reshape(-1, width)


def _y_up(vectors: Any) -> Any:
    return vectors[:, [0, 2, 1]] * np.array([1, 1, -1], "f")


def positions_of(mesh: Any) -> Any:
    return _y_up(_read(mesh.attributes["position"].data, "vector", 3)) if mesh.vertices else np.zeros((0, 3))


def add_mesh(owner: Any, materials: list[Material], targets: list[Any], gltf: Gltf, folder: Folder) -> int:
    """`targets` are the positions of its vertices at other times."""
    mesh = owner.data
    positions, vertices = positions_of(mesh), _read(mesh.loops, "vertex_index", 1, "i").ravel()
    triangles = _read(mesh.loop_triangles, "loops", 3, "i")
    slots = _read(mesh.loop_triangles, "material_index", 1, "i").ravel().clip(0, len(materials) - 1)
    is_flat = mesh.normals_domain == "FACE"
    normals = {} if is_flat else {"NORMAL": _y_up(_read(mesh.corner_normals, "vector", 3))}
    primitives = []
    for slot in np.unique(slots):
        material = materials[slot]
        by_corner = normals | _uvs(owner, material, folder) | _colors(owner, material, vertices, folder)
        corners, faces = _shared_corners(triangles[slots == slot].ravel(), vertices, list(by_corner.values()))
        own = vertices[corners]
        arrays = {"POSITION": positions[own]} | {name: values[corners] for name, values in by_corner.items()}
        moves = [(target - positions)[own] for target in targets]
        indices, *numbers = gltf.accessors([faces, *arrays.values(), *moves])
        attributes = dict(zip(arrays, numbers, strict=False))
        primitive = {"attributes": attributes, "indices": indices, "material": material.number}
        primitives.append(
            primitive | ({"targets": [{"POSITION": i} for i in numbers[len(arrays) :]]} if moves else {})
        )
    return gltf.add("meshes", {"primitives": primitives})


def _shared_corners(corners: Any, vertices: Any, attributes: list[Any]) -> tuple[Any, Any]:
    """The corners to keep, and the triangles' indices into them. A corner that is like one other at its
    vertex gives way to that one, which finds nearly all repeats without sorting.
    """
    chosen = np.zeros(vertices.max() + 1, int)
    chosen[vertices[corners]] = corners
    others, is_alike = chosen[vertices[corners]], np.ones(len(corners), bool)
    for values in attributes:
        is_alike &= (values[corners] == values[others]).all(axis=1)
    corners, is_kept = np.where(is_alike, others, corners), np.zeros(len(vertices), bool)
    is_kept[corners] = True
    return np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1)[corners]


def _uvs(owner: Any, material: Material, folder: Folder) -> Keys:
    if not material.placing:
        return {}
    (name, matrix), layers = material.placing, owner.data.uv_layers
    layer = layers.get(name) if name else next((one for one in layers if one.active_render), None)
    if not layer:
        folder.leave_out(owner, "pictures, for lack of their UV map")
    uvs = _read(layer.uv, "vector", 2) if layer else np.zeros((len(owner.data.loops), 2))
    rows = np.array(matrix)[:2]
    # glTF's v runs down the picture.
    return {"TEXCOORD_0": (uvs @ rows[:, :2].T + rows[:, 3]) * [1, -1] + [0, 1]}


def _colors(owner: Any, material: Material, vertices: Any, folder: Folder) -> Keys:
    if material.attribute is None:
        return {}
    layers = owner.data.color_attributes
    if not (layer := layers.get(material.attribute or layers.default_color_name)):
        folder.leave_out(
            owner, f"the attribute '{material.attribute}', which is not one of its colour attributes"
        )
        return {}
    colors = _read(layer.data, "color", 4)
    return {"COLOR_0": colors[vertices] if layer.domain == "POINT" else colors}
