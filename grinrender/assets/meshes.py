"""Surface meshes."""

import codecs
import contextlib
import io
import logging
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from grinrender.assets.mesh_headers import checked_gltf, checked_stl, ply_face_count
from grinrender.assets.polygon_files import mesh_of_polygons, read_obj, read_off
from grinrender.errors import InputError
from grinrender.geometry.mesh import Mesh
from grinrender.support.arrays import Array
from grinrender.support.text import decode_text

FORMATS = (".obj", ".ply", ".stl", ".off", ".glb", ".gltf")


def read_mesh(path: Path) -> Mesh:
    """All of a file's triangles as one mesh, with its nodes' transforms applied."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"this is not a mesh format that can be read. Use one of {', '.join(FORMATS)}.")
    try:
        with np.errstate(all="ignore"):
            mesh = _read(path, path.suffix.lower())
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parsers fail in every way on damaged files
        raise InputError(f"cannot be read as a mesh ({str(error)[:200]}). Export it again.") from error
    if len(mesh.faces) == 0:
        raise InputError("the file holds no triangles. Export it as a surface.")
    for vertex in mesh.faces[~np.asarray((np.abs(mesh.vertices) < 1e12).all(axis=1))[mesh.faces]][:1]:
        raise InputError(f"vertex {vertex + 1} is not finite, or is beyond 1e12. Export it again.")
    return mesh


def _read(path: Path, suffix: str) -> Mesh:
    if suffix in (".obj", ".off"):
        return (read_obj if suffix == ".obj" else read_off)(decode_text(path.read_bytes())[0])
    data = path.read_bytes()
    if suffix == ".stl":
        return _through_trimesh(checked_stl(data), path)
    data = data.removeprefix(codecs.BOM_UTF8)
    if suffix != ".ply":
        return _through_trimesh(checked_gltf(data), path)
    count = ply_face_count(data)
    with contextlib.suppress(ValueError, IndexError, KeyError, TypeError):
        if len((mesh := _through_trimesh(data, path)).faces) == count:
            return mesh
    return _ply_of_polygons(data)


def _through_trimesh(data: bytes, path: Path) -> Mesh:
    import trimesh

    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    kind, beside = path.suffix.lower()[1:], _Beside(path.parent)
    scene = trimesh.load_scene(io.BytesIO(data), kind, beside, process=False, skip_materials=kind == "ply")
    placed = (scene.graph[node] for node in sorted(scene.graph.nodes_geometry))
    parts = [_placed(scene.geometry[name], matrix) for matrix, name in placed]
    return _joined([part for part in parts if part is not None])


class _Beside:
    """Gives trimesh the files that a glTF names: plain ones only, and never from a network."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def __getitem__(self, name: str) -> bytes:
        if not (file := self._folder / unquote(name)).is_file():
            raise ValueError(f"there is no file {file}")
        return file.read_bytes()

    get = __getitem__


def _ply_of_polygons(data: bytes) -> Mesh:
    """trimesh reads only faces of one size, and splits them into fans."""
    import meshio

    with contextlib.redirect_stderr(io.StringIO()):
        source = meshio.ply.read(io.BytesIO(data))
    corners = np.concatenate([block.data.ravel() for block in source.cells]).astype(np.int64)
    sizes = np.concatenate([np.full(len(block.data), block.data.shape[1]) for block in source.cells])
    pairs = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))
    found = [
        np.column_stack([source.point_data[u], source.point_data[v]])
        for u, v in pairs
        if u in source.point_data
    ]
    return mesh_of_polygons(source.points.astype(float), corners, sizes, found[0][corners] if found else None)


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
        return Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64))
    starts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    uvs = None
    if any(part.uvs is not None for part in parts):
        uvs = np.concatenate([np.zeros((len(p.faces), 3, 2)) if p.uvs is None else p.uvs for p in parts])
    faces = np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=True)])
    return Mesh(np.concatenate([part.vertices for part in parts]), faces, uvs)
