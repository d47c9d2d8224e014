"""The values of a formula on the host, for checking it and for sampling it into cells."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from grinrender.scene.formula import Node
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array

if TYPE_CHECKING:
    from grinrender.geometry.cells.lattice import Lattice

# Points at a time, so that the intermediate arrays stay in the processor's cache.
_CHUNK = 16384
# More would only wait for each other between the operations.
_MOST_THREADS = 4


def _noise(x: Array, y: Array, z: Array, octaves: float) -> Array:
    from grinrender.formulas.noise import fractal_noise

    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    return fractal_noise(points.reshape(-1, 3), int(octaves)).reshape(points.shape[:-1])


_EXACT: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name[1:]) for name in ("_add", "_subtract", "_multiply", "_divide")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "abs")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh", "exp", "log", "sqrt", "pow")},
    "_negate": np.negative,
    "_inverse": np.reciprocal,
    "_below": lambda a, b: np.less(a, b) * 1.0,
    "_ease": lambda a: np.polyval([-2, 3, 0, 0], np.clip(a, 0, 1)),
    "_arch": lambda a: np.maximum(a * (1 - a), 0),
    "_ease_room": lambda a: np.maximum(np.minimum(abs(a), abs(a - 1)), 0.2),
    "_pace": lambda a, b, c: np.fmax(np.divide(a, b * b), c),
    "_noise": _noise,
    "_value": np.asarray,
    "erf": np.vectorize(math.erf, [float]),
    "min": np.minimum,
    "max": np.maximum,
}
# As kernels/media/formula_functions.cl has them: defined everywhere, and safe in 32 bits.
_GUARDED: dict[str, Callable[..., Any]] = {
    **_EXACT,
    "sqrt": lambda a: np.sqrt(np.maximum(a, 0)),
    "_inverse": lambda a: np.nan_to_num(np.divide(1, a), posinf=0, neginf=0),
    "min": lambda a, b: np.where(a < b, a, b),
    "max": lambda a, b: np.where(a > b, a, b),
    "log": lambda a: np.log(np.maximum(a, 1e-30)),
    "pow": lambda a, b: np.nan_to_num(np.pow(a, b), posinf=0, neginf=0),
    "exp": lambda a: np.exp(np.clip(a, -80, 40)),
    "sinh": lambda a: np.sinh(np.clip(a, -20, 20)),
    "cosh": lambda a: np.cosh(np.clip(a, -20, 20)),
    "asin": lambda a: np.asin(np.clip(a, -1, 1)),
    "acos": lambda a: np.acos(np.clip(a, -1, 1)),
}


def formula_values(formula: Node, points: Array, render: Render, *, exact: bool = False) -> Array:
    """At N x 3 points. `exact` gives NaN where the formula is undefined; otherwise as in the kernels."""
    values = np.empty(len(points))
    with np.errstate(all="ignore"):
        for start in range(0, len(points), _CHUNK):
            x, y, z = points[start : start + _CHUNK].T.astype(float, order="C")
            variables = {"x": x, "y": y, "z": z, "t": render.time, "wavelength": render.wavelength}
            values[start : start + _CHUNK] = _evaluate(formula, variables, _EXACT if exact else _GUARDED, {})
    return values


def values_on(lattice: "Lattice", formula: Node, render: Render) -> Array:
    """At the centres of its voxels, in 32 bits."""
    values = np.empty(lattice.counts, np.float32)

    def fill(x: int) -> None:
        values[x].flat = np.clip(formula_values(formula, lattice.centres(x), render), -1e30, 1e30)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        list(threads.map(fill, range(len(values))))
    return values


def values_by_band(formula: Node, wavelengths: Array, render: Render) -> Array:
    """Of a formula that does not depend on the position."""
    with np.errstate(all="ignore"):
        values = _evaluate(formula, {"t": render.time, "wavelength": wavelengths}, _GUARDED, {})
    return np.broadcast_to(values, wavelengths.shape)


def _evaluate(
    node: Node, variables: dict[str, Any], functions: dict[str, Callable[..., Any]], known: dict[Node, Any]
) -> Any:
    if not node.arguments:
        return variables.get(node.operation, node.number)
    if node not in known:
        arguments = [_evaluate(argument, variables, functions, known) for argument in node.arguments]
        known[node] = functions[node.operation](*arguments)
    return known[node]


def constants_by_band(constants: Sequence[Node], wavelengths: Array, render: Render) -> Array:
    """As a kernel reads them: a row for each wavelength, in 32 bits."""
    variables, known = {"t": render.time, "wavelength": wavelengths}, dict[Node, Any]()
    rows = np.empty((len(wavelengths), len(constants)))
    with np.errstate(all="ignore"):
        for i, constant in enumerate(constants):
            rows[:, i] = _evaluate(constant, variables, _GUARDED, known)
    return rows.clip(-3e38, 3e38).astype(np.float32)
