"""The time of derivatives, over that of tracing the same rays."""

import numpy as np

import grinrender
from benchmarks.measure import median_seconds, report

RAYS = 400**2
_X, _Y, _Z = np.meshgrid(*[np.linspace(-1, 1, 64)] * 3, indexing="ij")
_GAS = 1.2 + 0.1 * np.sin(13 * _X + 9 * _Y * _Z) * np.cos(12 * _Z)
MEDIA = {
    "a constant index": ({"index": 1.5}, "index"),
    "a rod": ({"type": "rod"}, "sqrt_a"),
    "a radial profile": ({"type": "radial", "coefficients": [1.6, -0.1, 0]}, "coefficients.2"),
    "a plume's strength": ({"type": "heat_plume", "drop": 2e-4}, "drop"),
    "the size of a plume's eddies": ({"type": "heat_plume", "drop": 2e-4, "size": 0.5}, "size"),
    "64^3 voxels of smooth glass": (
        {"type": "grid", "data": 1.4 + 0.05 * np.sin(3 * _X + _Y) * np.cos(2 * _Z)},
        "data",
    ),
    "64^3 voxels of a gas": ({"type": "grid", "data": _GAS, "values": "density"}, "data"),
}


def compare(name, medium, key):
    across = np.meshgrid(*[np.linspace(-0.6, 0.6, round(RAYS**0.5))] * 2)
    origins, direction = np.column_stack([*map(np.ravel, across), np.full(RAYS, -3)]), [0.05, 0.1, 1]
    objects = [{"shape": {"type": "sphere"}, "medium": medium}, {"shape": {"type": "sphere", "radius": 4}}]
    prepared = grinrender.prepare({"version": 1, "objects": objects}, f"objects.0.medium.{key}")
    ends = prepared.trace(origins, direction)
    seconds = median_seconds(
        {
            "trace": lambda: prepared.trace(origins, direction),
            "adjoint": lambda: ends.gradient(direction=[1, 0.5, 0]),
        },
        rounds=3,
    )
    report(f"gradient over trace, by {name}", seconds["adjoint"] / seconds["trace"], at_most=4)


def run():
    for name, (medium, key) in MEDIA.items():
        compare(name, medium, key)
