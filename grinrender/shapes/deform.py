"""Meshes moved by formulas."""

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.formulas.values import formula_values
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.scene.formula import parse_formula
from grinrender.scene.settings import Render
from grinrender.scene.values import LARGEST


def time_of(texts: tuple[str, str, str], render: Render) -> float | None:
    """None if the formulas do not depend on it."""
    return render.time if any("t" in parse_formula(text).variables for text in texts) else None


def deformed(mesh: Mesh, texts: tuple[str, str, str], render: Render) -> Mesh:
    from grinrender.geometry.meshes.measures import volume_and_area

    moves = np.array(
        [formula_values(parse_formula(text), mesh.vertices, render, exact=True) for text in texts]
    )
    for x, y, z in mesh.vertices[~(np.abs(moves) < LARGEST).all(axis=0)][:1]:
        problem = f"this is not a usable number at ({x:.3g}, {y:.3g}, {z:.3g})"
        raise BadKeyError("deform", f"{problem}. Check its roots, logarithms and divisors.")
    moved = mesh.with_vertices(np.ascontiguousarray((mesh.vertices.T + moves).T, np.float32))
    volume, area = volume_and_area(moved.vertices, moved.faces)
    if area == 0:
        raise BadKeyError("deform", "this leaves the mesh no area. Give moves, not new positions.")
    return moved.flipped() if moved.closed and volume < 0 else moved
