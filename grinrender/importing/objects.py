"""The nodes of an imported file as objects, with the changes that the scene asks for."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from grinrender.errors import BadKeyError, suggest
from grinrender.geometry.meshes.mesh import Mesh, cleaned
from grinrender.importing.contents import Contents, Keys, Look, Node, Piece
from grinrender.scene.imports import Import, NodeChanges
from grinrender.scene.inline_arrays import InlineArray
from grinrender.support.arrays import Array
from grinrender.support.rotations import euler_angles

_NOTHING = 1e-9
# For each face: edges along which two faces run the same way. A few occur where walls meet.
_MOST_CLASHES = 0.05
_FACES_LOOKED_AT = 50_000


def require_known_names(wanted: Import, contents: Contents) -> None:
    nodes = (
        {name for node in contents.nodes for name in node.names}
        | {n for own, _ in contents.lights for n in own}
        | contents.origins.keys()
    )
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


def objects_of(node: Node, wanted: Import) -> tuple[list[Keys], list[str]]:
    """And what they leave out, in words."""
    changes, linear = changes_to(node.names, wanted), node.matrix[:3, :3]
    lengths = np.linalg.norm(linear, axis=0)
    # An animation hides a node by scaling it to nothing.
    if changes.hidden or not lengths.max() > _NOTHING:
        return [], []
    scale = lengths * [np.sign(np.linalg.det(linear)), 1, 1]
    turn = linear / scale if np.abs(scale).min() > _NOTHING else 0 * linear
    is_baked = np.abs(turn.T @ turn - np.eye(3)).max() > 1e-4
    transform = {} if is_baked else {"scale": scale.tolist(), "rotate": euler_angles(turn)}
    shared = {
        key: getattr(changes, key)
        for key in ("priority", "holdout", "shadow_catcher", "visible_to_camera")
        if changes.given(key)
    }
    objects, left_out = [], list[str]()
    for whole in _merged(node.pieces, is_one=bool(changes.medium or changes.material)):
        piece = replace(whole, arrays=_baked(whole.arrays, linear)) if is_baked else whole
        if _has_area(piece.arrays["vertices"], piece.arrays["faces"]):
            is_replaced = changes.material or piece.material_name in wanted.materials
            arrays = {key: own for key, own in piece.arrays.items() if key != "colors" or not is_replaced}
            is_flat = abs(np.linalg.det(turn)) < _NOTHING
            objects.append(
                {
                    "name": node.names[0],
                    "matte_name": node.names[0],
                    "material_name": whole.material_name,
                    "shape": {**arrays, "smooth": "normals" in piece.arrays, "close_holes": "all"},
                    "transform": transform | {"translate": node.matrix[:3, 3].tolist()},
                    **_surface(whole, changes, wanted, is_flat, left_out),
                    **shared,
                }
            )
    return objects, left_out


def _surface(piece: Piece, changes: NodeChanges, wanted: Import, is_flat: bool, left_out: list[str]) -> Keys:
    """Only a face with no medium behind it can be single-sided."""
    look = _in_model(piece.look, wanted.material_model)
    culling = {"backface_culling": look.is_single_sided and wanted.backface_culling}
    if culling["backface_culling"] and _is_wound_at_random(piece.arrays["faces"]):
        culling["backface_culling"] = False
        left_out += ["single-sidedness where faces are wound both ways"] * (not look.medium)
    if material := changes.material or wanted.materials.get(piece.material_name):
        medium = changes.medium or (look.medium if material.transmits else None)
        return {"material": material, "medium": medium} | ({} if material.transmits else culling)
    if changes.medium:
        return {"material": look.material if look.medium else None, "medium": changes.medium}
    if not look.thin_material:
        return {"material": look.material, "medium": None, **culling}
    if changes.holdout or changes.shadow_catcher:
        return {"material": look.thin_material | {"transmission": 0}, **culling}
    is_thin = look.is_thin_walled if wanted.glass == "auto" else wanted.glass == "thin_walled"
    if not (changes.visible_to_camera or is_thin):
        is_thin = True
        left_out.append("the refraction of glass that is hidden from the camera")
    if not is_thin and not is_flat and _is_solid(piece.arrays["vertices"], piece.arrays["faces"]):
        left_out += ["alpha on glass that is solid"] * (look.thin_material.get("alpha", 1) != 1)
        return {"material": look.material, "medium": look.medium}
    has_inside = not (look.medium or {}).keys() <= {"index"}
    left_out += ["the absorption and dispersion of glass that has no thickness"] * has_inside
    return {"material": look.thin_material, **culling}


def _in_model(look: Look, model: str) -> Look:
    """The default is left unsaid, which keeps the hashes of scenes from before there was a choice."""
    if model == "gltf":
        return look
    own = {"model": model}
    material = look.material | own if look.material["type"] == "principled" else look.material
    return replace(look, material=material, thin_material=look.thin_material and look.thin_material | own)


def _merged(pieces: list[Piece], *, is_one: bool) -> list[Piece]:
    """A medium needs a closed surface, which a file may have cut into pieces."""
    if len(pieces) == 1:
        return pieces
    groups: dict[object, list[Piece]] = {}
    for piece in pieces:
        key = None if is_one else (piece.material_name, repr(piece.look))
        groups.setdefault(key, []).append(piece)
    return [group[0] if len(group) == 1 else _joined(group) for group in groups.values()]


def _joined(pieces: list[Piece]) -> Piece:
    """A piece without normals gets zeros, which leave it flat. One without colours is white."""
    counts = [len(piece.arrays["vertices"].values) for piece in pieces]
    widths = {name: array.values.shape[1] for piece in pieces for name, array in piece.arrays.items()}
    arrays = {
        name: InlineArray(
            np.concatenate(
                [
                    one.arrays[name].values + start * (name == "faces")
                    if name in one.arrays
                    else np.full((count, width), float(name == "colors"))
                    for one, start, count in zip(pieces, np.cumsum([0, *counts]), counts, strict=False)
                ]
            )
        )
        for name, width in widths.items()
    }
    return replace(pieces[0], arrays=arrays)


def _baked(arrays: dict[str, InlineArray], linear: Array) -> dict[str, InlineArray]:
    """A transform of ours can neither shear nor flatten, so the vertices are moved."""
    determinant = np.linalg.det(linear)
    sign = -1 if determinant < 0 else 1
    changed = {"vertices": arrays["vertices"].values @ linear.T, "faces": arrays["faces"].values[:, ::sign]}
    if "normals" in arrays:
        cofactors = np.cross(linear.T[[1, 2, 0]], linear.T[[2, 0, 1]])
        has_inverse = abs(determinant) > _NOTHING * np.abs(linear).max() ** 3
        changed["normals"] = arrays["normals"].values @ (
            np.linalg.inv(linear) if has_inverse else sign * cofactors
        )
    if "tangents" in arrays:
        tangents = arrays["tangents"].values
        changed["tangents"] = np.hstack([tangents[:, :3] @ linear.T, sign * tangents[:, 3:]])
    return arrays | {name: InlineArray(values) for name, values in changed.items()}


def _near_origin(vertices: InlineArray) -> Array:
    return np.asarray(vertices.values - vertices.values[0])


@lru_cache(64)
def _has_area(vertices: InlineArray, faces: InlineArray) -> bool:
    return bool(Mesh(_near_origin(vertices).astype(np.float32), faces.values).area_vectors.any())


@lru_cache(64)
def _is_wound_at_random(faces: InlineArray) -> bool:
    """Such a mesh was not made for culling, which would fill it with holes."""
    some = faces.values[:_FACES_LOOKED_AT]
    edges = Mesh(np.empty((int(some.max()) + 1, 0)), some).open_edges
    return bool((edges[1:] == edges[:-1]).all(axis=1).sum() > _MOST_CLASHES * len(some))


@lru_cache(64)
def _is_solid(vertices: InlineArray, faces: InlineArray) -> bool:
    from grinrender.geometry.meshes.repair import find_holes, repaired

    mesh = repaired(cleaned(Mesh(_near_origin(vertices), faces.values)))
    return mesh.closed or find_holes(mesh).are_small
