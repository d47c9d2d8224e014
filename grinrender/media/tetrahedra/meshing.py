"""Filling a shape with tetrahedra.

The object's surface always stays its own. A box or a coarse mesh is filled exactly. A round shape, a mesh
with too many triangles for the cells asked for, and one that TetGen cannot fill are covered: the cells fill
the voxels that it touches.
"""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from grinrender.errors import warn
from grinrender.geometry.cells.lattice import Lattice, surface_voxels
from grinrender.geometry.cells.polyhedra import split_cells
from grinrender.geometry.cells.tetrahedra import TetMesh
from grinrender.geometry.meshes.mesh import Mesh, distinct_rows, voxel_hull
from grinrender.geometry.placement import Placement
from grinrender.geometry.solids import Body, Solid
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array
from grinrender.support.disk_cache import cached_on_disk

# Of the processor's time: several times what TetGen needs for a sound surface.
BASE_SECONDS, SECONDS_PER_CELL = 6, 5e-4
# The clock may run this many times as long, on a busy machine.
_PATIENCE = 10
_CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
# A surface is meshed exactly only if the cells that were asked for can cover its triangles.
_CELLS_PER_TRIANGLE = 3
# About how many TetGen makes in each voxel of a covering mesh.
_CELLS_PER_VOXEL = 24
_CHILD = Path(__file__).with_name("tetgen_child.py")


def fits_exactly(solid: Solid, mesh: TetMesh) -> bool:
    """A covering mesh reaches beyond its shape on every side."""
    beyond = np.array([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)]) - solid.bounds()
    return bool(np.abs(beyond).max() < 1e-5 * np.ptp(solid.bounds(), axis=0).max())


def fill(solid: Solid, count: int) -> TetMesh:
    exact = solid.polyhedron()
    if exact and not (solid.mesh and _CELLS_PER_TRIANGLE * len(exact.faces) > count):
        surface = Mesh(exact.vertices.astype(float), exact.faces)
        return cached(
            (surface.vertices, surface.faces, count),
            lambda: (
                _run_tetgen(surface, count, solid.name, may_have_slivers=len(surface.faces) > 12)
                or _covering_cells(*_voxels_around(solid, count), count, solid.name)
            ),
        )
    lattice, filled = _voxels_around(solid, count)
    inputs = lattice.corner, lattice.edges, np.argwhere(filled), count
    return cached(inputs, lambda: _covering_cells(lattice, filled, count, solid.name))


def cached(inputs: tuple[Array | float | str, ...], make: Callable[[], TetMesh]) -> TetMesh:
    def build() -> dict[str, Array]:
        mesh = make()
        return {"vertices": mesh.vertices, "cells": mesh.cells}

    return TetMesh(**cached_on_disk("Making tetrahedra", ("tetrahedra", *inputs), build))


def _voxels_around(solid: Solid, count: int) -> tuple[Lattice, Array]:
    body, voxels = (
        Body(solid, Placement(np.eye(3), np.ones(3), np.zeros(3))),
        max(count / _CELLS_PER_VOXEL, 1),
    )
    size = np.ptp(body.bounds, axis=0)
    edge = max((abs(solid.volume) / voxels) ** (1 / 3), size.max() / 200)
    while True:
        counts = np.ceil(size / edge).astype(int).tolist()
        lattice = Lattice.filling(body.bounds + 1e-3 * size * [[-1], [1]], counts)
        filled = surface_voxels(lattice, [body]) | solid.contains(lattice.centres()).reshape(counts)
        if filled.sum() <= 1.2 * voxels:
            return lattice, filled
        edge *= 1.1


def _covering_cells(lattice: Lattice, filled: Array, count: int, name: str) -> TetMesh:
    hull = voxel_hull(filled)
    if mesh := _run_tetgen(Mesh(lattice.to_points(hull.vertices), hull.faces), count, name):
        return mesh
    warn(f"TetGen could not fill the voxels around {name}, so each is split into six cells.")
    places, corners = distinct_rows((np.argwhere(filled)[:, None] + _CUBE).reshape(-1, 3))
    return TetMesh(lattice.to_points(places), split_cells("hexahedron", corners.reshape(-1, 8))[0])


def _run_tetgen(surface: Mesh, count: int, name: str, *, may_have_slivers: bool = False) -> TetMesh | None:
    """None if the surface crosses itself, or needs far more cells than were asked for."""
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
            seconds=seconds,
            may_have_slivers=may_have_slivers,
        )
        command, clock = (
            [sys.executable, "-P", str(_CHILD)],
            seconds * (_PATIENCE if os.name == "posix" else 2),
        )
        try:
            status = subprocess.run(command, cwd=scratch, capture_output=True, timeout=clock).returncode
        except subprocess.TimeoutExpired:
            status = None
        if status is None or -status == getattr(signal, "SIGPROF", None):
            warn(
                f"TetGen gave no answer for {name} in {seconds:.0f} s. A faster machine may make other cells."
            )
        if status != 0 or not Path(scratch, "cells.npz").exists():
            return None
        with np.load(Path(scratch, "cells.npz")) as arrays:
            mesh = TetMesh(arrays["vertices"], arrays["cells"])

    # TetGen fills cavities too.
    kept = TetMesh(mesh.vertices, mesh.cells[MeshSolid(unit, None).contains(mesh.corners.mean(axis=1))])
    is_whole = len(kept.cells) > 0 and np.isclose(np.abs(kept.volumes).sum(), unit.volume, rtol=1e-4)
    return TetMesh(kept.vertices * size + centre, kept.cells) if is_whole else None
