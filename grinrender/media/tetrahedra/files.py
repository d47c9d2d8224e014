"""From the cells in a file to tetrahedra. A field in two dimensions is extruded or revolved."""

import numpy as np

from grinrender.assets.tetrahedra import Simplices, read_simplices
from grinrender.errors import BadKeyError, blaming
from grinrender.geometry.cells.sweeps import extruded, meridian_section, plane_normal, revolved
from grinrender.geometry.cells.tetrahedra import TetMesh
from grinrender.geometry.solids import Solid
from grinrender.media.sampled import request_of
from grinrender.scene.media import Tetrahedra
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

# A revolved field has as many segments as this many cells allow, within these bounds.
_CELLS_TO_REVOLVE, _SEGMENTS = 1_000_000, (24, 128)


def tetrahedra_in_file(medium: Tetrahedra, shape: Solid | None) -> tuple[TetMesh, Array]:
    """With the file's value at each vertex. A flat field is extruded through the `shape`, if there is one."""
    assert medium.file
    source = read_simplices(medium.file, request_of(medium), medium.missing)
    if medium.revolve:
        mesh, originals = _revolved(medium, source, "xyz".index(medium.revolve))
    elif source.cells.shape[1] == 3:
        mesh, originals = _extruded(medium, source, shape)
    elif medium.extrude:
        raise BadKeyError(
            "extrude", f"the cells of {medium.source_name} have a thickness. Scale the object instead."
        )
    else:
        mesh, originals = TetMesh(source.vertices, source.cells), np.arange(len(source.vertices))
    if mesh.is_flat.all():
        raise BadKeyError("file", f"{medium.source_name}: its cells have no volume. Export it again.")
    return mesh.right_handed(), source.values[originals]


def _extruded(medium: Tetrahedra, source: Simplices, shape: Solid | None) -> tuple[TetMesh, Array]:
    if (normal := plane_normal(source.vertices)) is None:
        raise BadKeyError(
            "file",
            f"{medium.source_name} holds a curved surface, with no cells inside it. Export the volume.",
        )
    with blaming("file"):
        require_room(3 * len(source.cells), "cells", "Make the mesh coarser")
    if shape and not medium.extrude:
        low, high = -shape.support(-normal), shape.support(normal)
        return extruded(
            source.vertices, source.cells, normal, *(low, high) + 1e-3 * (high - low) * np.array([-1, 1])
        )
    middle = float(np.mean(source.vertices @ normal))
    thickness = medium.extrude or float(np.sort(np.ptp(source.vertices, axis=0))[1])
    return extruded(source.vertices, source.cells, normal, middle - thickness / 2, middle + thickness / 2)


def _revolved(medium: Tetrahedra, source: Simplices, axis: int) -> tuple[TetMesh, Array]:
    if (triangles := meridian_section(source.vertices, source.cells, axis)) is None:
        raise BadKeyError(
            "revolve",
            f"{medium.source_name} is neither a plane through the {medium.revolve} axis nor a wedge. "
            "Choose another axis, or export a slice.",
        )
    segments = int(np.clip(_CELLS_TO_REVOLVE / (3 * len(triangles)), *_SEGMENTS)) // 4 * 4
    with blaming("revolve"):
        require_room(3 * len(triangles) * segments, "cells", "Resample the field to an image, and use a grid")
    return revolved(source.vertices, triangles, axis, segments)
