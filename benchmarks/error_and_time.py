"""A plot of error against time, for every method on one field."""

from matplotlib.figure import Figure

from benchmarks.measure import OUT
from benchmarks.methods import TARGET, error, ray_ends, scene, seconds
from benchmarks.stepping import WAVY, grid, stepped, tetrahedra

FORMULA = {"type": "formula", "index": WAVY}
CELLS = (5000, 50_000, 500_000)
METHODS = {
    "formula": [scene(FORMULA, accuracy=accuracy) for accuracy in (1e-2, 1e-4, 1e-5)],
    "grid, smooth": [scene(grid(size)) for size in (8, 16, 32, 64)],
    "grid, cells": [scene(grid(size, interpolation="cells")) for size in (16, 32, 64, 128)],
    "tetrahedra, squared": [scene(tetrahedra(cells)) for cells in CELLS],
    "tetrahedra, linear": [scene(tetrahedra(cells, interpolation="linear")) for cells in CELLS],
    "verlet": [stepped(FORMULA, "verlet", step) for step in (0.3, 0.1, 0.03, 0.01)],
    "march": [stepped(FORMULA, "march", step) for step in (0.3, 0.1, 0.03, 0.01, 0.003)],
    "voxel_snell": [stepped(FORMULA, "voxel_snell", step) for step in (0.1, 0.03, 0.01, 0.003)],
}


def run():
    reference = ray_ends(scene(FORMULA, accuracy=1e-6))
    figure = Figure(figsize=(8, 5.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, scenes in METHODS.items():
        times = list(seconds(dict(enumerate(scenes)), rounds=1).values())
        errors = [error(described, reference) for described in scenes]
        axes.loglog(
            times, errors, "o-" if "," in name or name == "formula" else "s--", label=name, markersize=4
        )
        print(
            f"{name:20}",
            *(f"{t:.2f} s: {e:.2g} px  " for t, e in zip(times, errors, strict=True)),
            flush=True,
        )
    axes.axhline(TARGET, color="grey", linewidth=0.8)
    axes.set(xlabel="seconds for one 640 x 480 pass", ylabel="mean error, pixels")
    axes.legend()
    figure.savefig(OUT / "error_and_time.png")
