"""Surface meshes."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.gltf.primitives import read_gltf_mesh
from grinrender.assets.ply import ply_header, read_ply
from grinrender.assets.polygon_files import read_obj, read_off
from grinrender.assets.stl import binary_stl_count, read_stl
from grinrender.assets.unread import COLORS, MATERIALS, Unread
from grinrender.errors import InputError
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.scene.model import Scene
from grinrender.scene.shapes import MeshFile
from grinrender.support.text import decode_text

_READERS: dict[str, tuple[str, Callable[[Path, Unread], Mesh]]] = {
    ".obj": ("an OBJ file", lambda path, unread: read_obj(decode_text(path.read_bytes())[0], unread)),
    ".ply": ("a PLY file", read_ply),
    ".stl": ("an STL file", read_stl),
    ".off": ("an OFF file", lambda path, unread: read_off(decode_text(path.read_bytes())[0], unread)),
    **dict.fromkeys((".glb", ".gltf"), ("a glTF file", read_gltf_mesh)),
}
_HEADER_READERS: dict[str, Callable[[Path], object]] = {".stl": binary_stl_count, ".ply": ply_header}


def require_sound_headers(scene: Scene) -> None:
    """Refuses what it can before any mesh's file is read whole, which may take minutes."""
    shapes = enumerate(item.shape for item in scene.objects)
    files = {shape.file: i for i, shape in shapes if isinstance(shape, MeshFile) and shape.file}
    for file, number in files.items():
        try:
            _require_sound_header(file)
        except InputError as error:
            raise scene.source.error(("objects", number, "shape", "file"), f"{file.name}: {error}") from error


def _require_sound_header(path: Path) -> None:
    if (suffix := path.suffix.lower()) not in _READERS:
        raise InputError(f"this is not a mesh format that can be read. Use one of {', '.join(_READERS)}.")
    if suffix in _HEADER_READERS:
        with reading(_READERS[suffix][0]):
            _HEADER_READERS[suffix](path)


def read_mesh(path: Path, has_material: bool = False) -> Mesh:
    """All of a file's triangles as one mesh, with its nodes' transforms applied.

    If the scene `has_material` for it, then it has chosen to replace the file's own colours.
    """
    unread = Unread("|".join(map(re.escape, (COLORS, MATERIALS))) * has_material)
    _require_sound_header(path)
    kind, read = _READERS[path.suffix.lower()]
    with reading(kind):
        mesh = read(path, unread)
    if len(mesh.faces) == 0:
        raise InputError("the file holds no triangles. Export it as a surface.")
    for vertex in mesh.faces[~np.asarray((np.abs(mesh.vertices) < 1e12).all(axis=1))[mesh.faces]][:1]:
        raise InputError(f"vertex {vertex + 1} is not finite, or is beyond 1e12. Export it again.")
    unread.report(path.name)
    return mesh
