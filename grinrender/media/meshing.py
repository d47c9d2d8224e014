"""Filling a shape with tetrahedra.

The object's surface always stays its own. A box or a coarse mesh is filled exactly. A round shape, or a
mesh with too many triangles for the cells asked for, is covered: the cells fill the voxels that it touches.
"""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.geometry.lattice import Lattice, surface_voxels
from grinrender.geometry.mesh import Mesh, voxel_hull
from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import Body, Solid
from grinrender.geometry.tetrahedra import TetMesh
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array
from grinrender.support.disk_cache import cached_on_disk

# Several times what TetGen needs for a sound surface.
BASE_SECONDS, SECONDS_PER_CELL = 60, 5e-4
# A surface is meshed exactly only if the cells that were asked for can cover its triangles.
_CELLS_PER_TRIANGLE = 3
# About how many TetGen makes in each voxel of a covering mesh.
_CELLS_PER_VOXEL = 24
_CHILD = Path(__file__).with_name("tetgen_child.py")


def fits_exactly(solid: Solid, count: int) -> bool:
    if solid.mesh:
        return _CELLS_PER_TRIANGLE * len(solid.mesh.faces) <= count
    return solid.polyhedron() is not None


def fill(solid: Solid, count: int) -> TetMesh:
    exact = solid.polyhedron() if fits_exactly(solid, count) else None
    surface = Mesh(exact.vertices.astype(float), exact.faces) if exact else _cover(solid, count)
    return cached((surface.vertices, surface.faces, count), lambda: _run_tetgen(surface, count, solid.name))


def cached(inputs: tuple[Array | float | str, ...], make: Callable[[], TetMesh]) -> TetMesh:
    def build() -> dict[str, Array]:
        mesh = make()
        return {"vertices": mesh.vertices, "cells": mesh.cells}

    return TetMesh(**cached_on_disk("Making tetrahedra", ("tetrahedra", *inputs), build))


def _cover(solid: Solid, count: int) -> Mesh:
    body, voxels = (
        Body(solid, Placement(np.eye(3), np.ones(3), np.zeros(3))),
        max(count / _CELLS_PER_VOXEL, 1),
    )
    size = np.ptp(body.bounds, axis=0)
    edge = max((solid.volume / voxels) ** (1 / 3), size.max() / 200)
    while True:
        counts = np.ceil(size / edge).astype(int).tolist()
        lattice = Lattice.filling(body.bounds + 1e-3 * size * [[-1], [1]], counts)
        filled = surface_voxels(lattice, [body]) | solid.contains(lattice.centres()).reshape(counts)
        if filled.sum() <= 1.2 * voxels:
            hull = voxel_hull(filled)
            return Mesh(lattice.to_points(hull.vertices), hull.faces)
        edge *= 1.1


def _run_tetgen(surface: Mesh, count: int, name: str) -> TetMesh:
    seconds = BASE_SECONDS + SECONDS_PER_CELL * count
    # TetGen's tolerances suit a shape of about unit size.
    centre, size = surface.vertices.mean(axis=0), np.ptp(surface.vertices, axis=0).max()
    unit = Mesh((surface.vertices - centre) / size, surface.faces.astype(np.int32))
    with tempfile.TemporaryDirectory() as scratch:
        np.savez(
            Path(scratch, "surface.npz"),
            vertices=unit.vertices,
            faces=unit.faces,
            volume=unit.volume,
            count=count,
        )
        try:
            child = subprocess.run(
                [sys.executable, "-P", _CHILD],
                cwd=scratch,
                capture_output=True,
                errors="replace",
                timeout=seconds,
            )
        except subprocess.TimeoutExpired as error:
            raise _failure(name, f"it gave no answer in {seconds:.0f} s") from error
        if child.returncode:
            raise _failure(name, _cause(child, skipped_faces=any(Path(scratch).glob("*skipped*"))))
        with np.load(Path(scratch, "cells.npz")) as arrays:
            mesh = TetMesh(arrays["vertices"], arrays["cells"])

    # TetGen fills cavities too.
    kept = TetMesh(mesh.vertices, mesh.cells[MeshSolid(unit, None).contains(mesh.corners.mean(axis=1))])
    if not np.isclose(np.abs(kept.volumes).sum(), unit.volume, rtol=1e-4):
        raise _failure(name, "its surface intersects itself, or one body lies inside another")
    return TetMesh(kept.vertices * size + centre, kept.cells)


def _cause(child: subprocess.CompletedProcess[str], *, skipped_faces: bool) -> str:
    if skipped_faces or "intersect" in child.stdout + child.stderr:
        return "its surface intersects itself"
    if child.returncode < 0:
        name = signal.Signals(-child.returncode).name
        return f"it crashed with {name}, as it does when a surface intersects itself"
    return (child.stderr.strip().splitlines() or ["it gave no reason"])[-1][:200]


def _failure(name: str, cause: str) -> BadKeyError:
    return BadKeyError("cells", f"TetGen cannot fill {name}: {cause}. Repair the mesh, or use a grid.")
