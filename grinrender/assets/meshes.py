"""Surface meshes, through trimesh."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.arrays import Array
from grinrender.errors import InputError
from grinrender.geometry.mesh import Mesh

FORMATS = (".obj", ".ply", ".stl", ".off", ".glb", ".gltf")


def read_mesh(path: Path) -> Mesh:
    """All of a file's triangles as one mesh, with its nodes' transforms applied."""
    import trimesh

    if path.suffix.lower() not in FORMATS:
        raise InputError(f"this is not a mesh format that can be read. Use one of {', '.join(FORMATS)}.")
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        with np.errstate(all="ignore"):
            scene = trimesh.load_scene(path, process=False, skip_materials=path.suffix.lower() == ".obj")
        placed = (scene.graph[node] for node in sorted(scene.graph.nodes_geometry))
        parts = [_placed(scene.geometry[name], matrix) for matrix, name in placed]
    except Exception as error:  # trimesh's parsers fail in every way on damaged files
        raise InputError(f"cannot be read as a mesh ({error}). Export it again.") from error
    return _joined([part for part in parts if part is not None])


def _placed(geometry: Any, matrix: Array) -> Mesh | None:
    faces = np.asarray(getattr(geometry, "faces", ()))
    if len(faces) == 0:
        return None
    vertices = np.asarray(geometry.vertices) @ matrix[:3, :3].T + matrix[:3, 3]
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise ValueError("a face names a vertex that is not there")
    uv = getattr(geometry.visual, "uv", None)
    mesh = Mesh(vertices, faces, None if uv is None else np.nan_to_num(np.asarray(uv)[faces][..., :2]))
    return mesh.flipped() if np.linalg.det(matrix[:3, :3]) < 0 else mesh


def _joined(parts: list[Mesh]) -> Mesh:
    if not parts:
        raise InputError("the file holds no triangles. Export it as a surface.")
    starts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    uvs = None
    if any(part.uvs is not None for part in parts):
        uvs = np.concatenate([np.zeros((len(p.faces), 3, 2)) if p.uvs is None else p.uvs for p in parts])
    faces = np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=True)])
    return Mesh(np.concatenate([part.vertices for part in parts]), faces, uvs)
