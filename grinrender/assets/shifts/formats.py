"""Choosing the reader for a file of shifts, and checking what it finds."""

from pathlib import Path

import numpy as np

from grinrender.assets.isolation import isolated
from grinrender.assets.shifts.pivlab import read_matlab_vectors
from grinrender.assets.shifts.text import read_text_vectors
from grinrender.assets.shifts.vectors import Vectors, grid_steps
from grinrender.errors import InputError, require_extra, warn


def read_vectors(path: Path) -> Vectors:
    suffix = path.suffix.lower()
    if suffix in (".vc7", ".vec7", ".ivc", ".set"):
        raise InputError(f"{path.name} is in DaVis's own format. Export it as text.")
    vectors = _read_matlab(path) if suffix == ".mat" else read_text_vectors(path)
    if not np.isfinite(vectors.shifts).all(axis=1).any():
        raise InputError(f"{path.name}: every vector is masked or invalid. Check its flags and its mask.")
    _question_grid(path, vectors)
    return vectors


def _read_matlab(path: Path) -> Vectors:
    for package in ("h5py", "scipy"):
        require_extra(package, "arrays", f"reading {path.name}")
    try:
        return isolated("a MATLAB file of PIVlab's", read_matlab_vectors, path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _question_grid(path: Path, vectors: Vectors) -> None:
    distinct, counts = np.unique(vectors.places, axis=0, return_counts=True)
    for x, y in distinct[counts > 1][:1]:
        raise InputError(f"{path.name} has several vectors at x = {x:g}, y = {y:g}. Export one frame.")
    axes = [np.unique(axis) for axis in distinct.T]
    # Scattered vectors, as from tracking each dot, have no grid.
    if 2 * len(distinct) > len(axes[0]) * len(axes[1]) and (steps := grid_steps(distinct)).all():
        # Each step is rounded, because the places may have few digits.
        columns, rows = (int(np.rint(np.diff(axes[i]) / steps[i]).sum()) + 1 for i in (0, 1))
        if (missing := columns * rows - len(distinct)) > 0:
            warn(
                f"{path.name} has gaps: it lacks {missing:,} of its grid of {columns} x {rows} vectors. "
                "If it is whole, write nan for their shifts."
            )
