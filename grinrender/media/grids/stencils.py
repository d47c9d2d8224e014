"""From the values of a grid to what its interpolations store."""

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.jit import compiled


@compiled("float64[3]", "float64")
def central_differences(values: Array, base: float) -> Array:
    """For each voxel, the gradient in voxels and the value less `base`. One-sided at the edges."""
    nx, ny, nz = values.shape
    voxels = np.empty((nx, ny, nz, 4), np.float32)
    for x in range(nx):
        x0, x1 = max(x - 1, 0), min(x + 1, nx - 1)
        for y in range(ny):
            y0, y1 = max(y - 1, 0), min(y + 1, ny - 1)
            for z in range(nz):
                z0, z1 = max(z - 1, 0), min(z + 1, nz - 1)
                voxels[x, y, z, 0] = (values[x1, y, z] - values[x0, y, z]) / max(x1 - x0, 1)
                voxels[x, y, z, 1] = (values[x, y1, z] - values[x, y0, z]) / max(y1 - y0, 1)
                voxels[x, y, z, 2] = (values[x, y, z1] - values[x, y, z0]) / max(z1 - z0, 1)
                voxels[x, y, z, 3] = values[x, y, z] - base
    return voxels


def spline_coefficients(values: Array, padding: int) -> Array:
    """Of the cubic B-spline that passes through the values, padded on every side."""
    for _ in range(3):
        rows = _solve_along_rows(np.ascontiguousarray(values).reshape(len(values), -1), padding)
        values = rows.reshape(-1, *values.shape[1:]).transpose(1, 2, 0)
    return np.ascontiguousarray(values)


def coefficient_matrix(count: int, padding: int, *, is_monotone: bool) -> Array:
    """What takes a change of the values along one axis to that of the padded coefficients.

    A monotone spline's ends are taken to keep their slopes.
    """
    identity = np.eye(count, dtype=np.float32)
    return (
        np.pad(identity, [(padding, padding), (0, 0)], "edge")
        if is_monotone
        else _solve_along_rows(identity, padding)
    )


def monotone_coefficients(values: Array, padding: int) -> Array:
    """The values themselves, padded. A B-spline never rises or falls more often than its coefficients.

    The ends run on with the lesser of their last two slopes, so a jump there does not overshoot either.
    """
    for axis in range(3):
        rows, ends = np.moveaxis(values, axis, 0), []
        for outward in (rows[2::-1], rows[-3:]):
            slopes = np.diff(outward, axis=0) if len(rows) > 1 else np.zeros_like(outward)
            slope = np.median([slopes[0], slopes[-1], 0 * slopes[0]], axis=0)
            ends.append(outward[-1] + np.multiply.outer(np.arange(1, padding + 1, dtype=np.float32), slope))
        values = np.moveaxis(np.concatenate([ends[0][::-1], rows, ends[1]]), 0, axis)
    return np.ascontiguousarray(values)


@compiled("float32[2]", "int64")
def _solve_along_rows(values: Array, padding: int) -> Array:
    """Solves c[i - 1] + 4 c[i] + c[i + 1] = 6 values[i]. The ends run on straight, which tames noisy data."""
    count, width = values.shape
    padded = np.empty((count + 2 * padding, width), np.float32)
    c, factors = padded[padding:-padding], np.zeros(count)
    # numba takes seconds to compile an assignment of arrays, and none for a loop.
    for j in range(width):
        c[0, j], c[-1, j] = values[0, j], values[-1, j]
    for i in range(1, count - 1):
        factors[i] = 1 / (4 - factors[i - 1])
        for j in range(width):
            c[i, j] = (6 * values[i, j] - c[i - 1, j]) * factors[i]
    for i in range(count - 2, 0, -1):
        for j in range(width):
            c[i, j] -= factors[i] * c[i + 1, j]
    for i in range(1, padding + 1):
        for j in range(width):
            padded[padding - i, j] = c[0, j] + i * (c[0, j] - c[min(1, count - 1), j])
            padded[padding + count - 1 + i, j] = c[-1, j] + i * (c[-1, j] - c[max(count - 2, 0), j])
    return padded
