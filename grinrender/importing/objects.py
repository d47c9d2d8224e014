"""The nodes of an imported file as objects, with the changes that the scene asks for."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from grinrender.errors import BadKeyError, suggest
from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.importing.contents import Contents, Keys, Node, Piece
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.model import Import, NodeChanges
from grinrender.support.arrays import Array
from grinrender.support.rotations import euler_angles

# Of the light that meets a pane of glass head-on, its two faces reflect this much.
_PANE = {"type": "principled", "color": 1, "metallic": 1, "roughness": 0, "alpha": 0.077}


def require_known_names(wanted: Import, contents: Contents) -> None:
    nodes = {name for node in contents.nodes for name in node.names} | {
        n for own, _ in contents.lights for n in own
    }
    materials = {piece.material_name for node in contents.nodes for piece in node.pieces}
    for key, names, known in (("nodes", wanted.nodes, nodes), ("materials", wanted.materials, materials)):
        for name in (name for name in names if name not in known):
            problem = f"{wanted.file.name} has no {key[:-1]} '{name}'"
            raise BadKeyError(
                key if "." in name else f"{key}.{name}", f"{problem}. {suggest(name, sorted(known))}"
            )


def changes_to(names: tuple[str, ...], wanted: Import) -> NodeChanges:
    """Those of a node win over those of the nodes above it."""
    changes = NodeChanges()
    for own in (wanted.nodes[name] for name in reversed(names) if name in wanted.nodes):
        changes = changes.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    return changes


def objects_of(node: Node, wanted: Import, left_out: dict[str, None]) -> Iterator[Keys]:
    changes, linear = changes_to(node.names, wanted), node.matrix[:3, :3]
    scale = np.linalg.norm(linear, axis=0) * [np.sign(np.linalg.det(linear)), 1, 1]
    # An animation hides a node by scaling it to nothing.
    if changes.hidden or not np.abs(scale).min() > 1e-9:
        return
    is_sheared = not np.allclose((linear / scale).T @ (linear / scale), np.eye(3), atol=1e-4)
    transform = {} if is_sheared else {"scale": scale.tolist(), "rotate": euler_angles(linear / scale)}
    shared = {
        key: getattr(changes, key) for key in ("priority", "holdout", "shadow_catcher") if changes.given(key)
    }
    for piece in _merged(node.pieces, is_one=bool(changes.medium or changes.material)):
        if not _has_area(piece.arrays["vertices"], piece.arrays["faces"]):
            continue
        arrays = _sheared(piece.arrays, linear) if is_sheared else piece.arrays
        yield {
            "name": node.names[0],
            "shape": {**arrays, "smooth": "normals" in arrays, "close_holes": "all"},
            "transform": transform | {"translate": node.matrix[:3, 3].tolist()},
            **_surface(piece, changes, wanted, left_out),
            **shared,
        }


def _surface(piece: Piece, changes: NodeChanges, wanted: Import, left_out: dict[str, None]) -> Keys:
    if material := changes.material or wanted.materials.get(piece.material_name):
        return {
            "material": material,
            "medium": changes.medium or (piece.medium if material.transmits else None),
        }
    if changes.medium:
        return {"material": piece.material if piece.medium else None, "medium": changes.medium}
    if piece.medium and not _is_solid(piece.arrays["vertices"], piece.arrays["faces"]):
        left_out["refraction and tint in glass that has no thickness"] = None
        return {"material": _PANE}
    return {"material": piece.material, "medium": piece.medium}


def _merged(pieces: list[Piece], *, is_one: bool) -> list[Piece]:
    """A medium needs a closed surface, which a file may have cut into pieces."""
    groups: dict[object, list[Piece]] = {}
    for piece in pieces:
        groups.setdefault(None if is_one else (piece.material_name, repr(piece.material)), []).append(piece)
    return [group[0] if len(group) == 1 else _joined(group) for group in groups.values()]


def _joined(pieces: list[Piece]) -> Piece:
    starts = np.cumsum([0, *(len(piece.arrays["vertices"].values) for piece in pieces)])
    arrays = {
        name: InlineArray(
            np.concatenate(
                [
                    one.arrays[name].values + start * (name == "faces")
                    for one, start in zip(pieces, starts, strict=False)
                ]
            )
        )
        for name in pieces[0].arrays
        if all(name in piece.arrays for piece in pieces)
    }
    return Piece(arrays, pieces[0].material_name, pieces[0].material, pieces[0].medium)


def _sheared(arrays: dict[str, InlineArray], linear: Array) -> dict[str, InlineArray]:
    """A transform of ours cannot shear, so the vertices are moved."""
    changed = {"vertices": arrays["vertices"].values @ linear.T}
    changed["faces"] = arrays["faces"].values[:, :: int(np.sign(np.linalg.det(linear)))]
    if "normals" in arrays:
        changed["normals"] = arrays["normals"].values @ np.linalg.inv(linear)
    return arrays | {name: InlineArray(values) for name, values in changed.items()}


@lru_cache(64)
def _has_area(vertices: InlineArray, faces: InlineArray) -> bool:
    return bool(Mesh(vertices.values.astype(np.float32), faces.values).area_vectors.any())


@lru_cache(64)
def _is_solid(vertices: InlineArray, faces: InlineArray) -> bool:
    from grinrender.geometry.meshes.repair import find_holes, repaired

    mesh = repaired(cleaned(Mesh(vertices.values, faces.values)))
    return mesh.closed or find_holes(mesh).are_small
