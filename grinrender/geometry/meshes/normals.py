"""Smooth normals that stop at creases."""

import numpy as np

from grinrender.geometry.meshes.mesh import Mesh
from grinrender.support.arrays import Array, unit
from grinrender.support.jit import compiled


def corner_normals(mesh: Mesh, crease: float) -> Array:
    """At each corner, the mean normal, weighted by angle, of the faces there within `crease` degrees."""
    edges = unit(np.roll(mesh.corners, -1, axis=1) - mesh.corners)
    angles = np.arccos(np.clip(-np.sum(edges * np.roll(edges, 1, axis=1), axis=2), -1, 1))
    by_vertex = np.argsort(mesh.faces.ravel(), kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(mesh.faces.ravel()))])
    least_cosine = np.cos(np.radians(crease)) - 1e-9
    sums = _sum_around_vertices(unit(mesh.area_vectors), angles.ravel(), by_vertex, starts, least_cosine)
    return unit(sums).reshape(-1, 3, 3)


@compiled("float64[2]", "float64[1]", "int64[1]", "int64[1]", "float64")
def _sum_around_vertices(
    normals: Array, angles: Array, by_vertex: Array, starts: Array, least_cosine: float
) -> Array:
    sums = np.zeros((len(angles), 3))
    for vertex in range(len(starts) - 1):
        around = by_vertex[starts[vertex] : starts[vertex + 1]]
        for corner in around:
            for other in around:
                cosine = 0.0
                for axis in range(3):
                    cosine += normals[corner // 3, axis] * normals[other // 3, axis]
                if cosine >= least_cosine:
                    for axis in range(3):
                        sums[corner, axis] += angles[other] * normals[other // 3, axis]
    return sums
