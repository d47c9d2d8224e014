"""PIVlab's conventions, and its MATLAB files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.shifts.vectors import PIXEL, Vectors, runs_backwards, without_invalid
from grinrender.assets.unread import report_unknown, warn_of_left_out
from grinrender.errors import InputError
from grinrender.support.arrays import Array

# The rows of a session's `resultslist`, which are in pixels, by their names in an export.
_SESSION = {0: "x", 1: "y", 2: "u", 3: "v", 4: "typevector"}
_SESSION |= {6: "u_filtered", 7: "v_filtered", 8: "typevector_filtered", 9: "u_smoothed", 10: "v_smoothed"}
_KNOWN = (
    "[xy]|([uv]|typevector)(_original|_filt(ered)?)?|cal(xy|uv?|v)|units|information|vorticity|divergence|dcev"
    "|velocity_magnitude|[uv]_component|q_criterion|vortex_locator|(shear|strain)_rate|simple_(shear|strain)"
    "|LIC|vectorangle|correlation_map"
)


def is_measured(types: Array) -> Array:
    """0 is masked, 2 is interpolated, and 3 is from the second highest peak."""
    return np.isin(types, (1, 3))


def as_pivlab(vectors: Vectors, metres: float | None, speed: float | None) -> Vectors:
    """The factors are those that it multiplied places and shifts by."""
    if metres and speed and (metres, abs(speed)) != (1, 1):
        vectors = replace(
            vectors,
            place_unit="m",
            shift_unit="m",
            is_velocity=True,
            scale=(metres, metres),
            dt=metres / abs(speed),
        )
    # It counts pixels from 1, names a window by the pixel after its middle, and warps only the second frame.
    return replace(vectors, x_left=runs_backwards(vectors.places[:, 0]), corner=1, placed="reference")


def read_matlab_vectors(path: Path) -> Vectors:
    """The validated vectors, if it has them."""
    cells = _variables(path)
    if is_session := "resultslist" in cells:
        cells = {
            name: cells["resultslist"][i] for i, name in _SESSION.items() if i < len(cells["resultslist"])
        }
    frames = {name: [one for one in cell.flat if np.size(one)] for name, cell in cells.items()}
    found = {name: arrays[0] for name, arrays in frames.items() if arrays}
    stage = next((one for one in ("_filtered", "_filt", "_original", "") if f"u{one}" in found), "")
    if absent := [name for name in ("x", "y", f"u{stage}", f"v{stage}") if name not in found]:
        raise InputError(f"it has no variable {absent[0]}. In PIVlab, use File > Export > MAT file.")
    report_unknown(path.name, found, _KNOWN)
    if (count := len(frames["x"])) > 1:
        warn_of_left_out(path.name, [f"all but the first of its {count:,} frames"])
    types = found.get(f"typevector{stage}", found.get("typevector", np.ones_like(found["x"])))
    grids = [found["x"], found["y"], found[f"u{stage}"], found[f"v{stage}"], types]
    if len({one.shape for one in grids}) > 1 or not np.isfinite(grids[:2]).all():
        raise InputError("its x, y, u and v are not of one whole grid. Export it again.")
    table = np.column_stack([one.ravel() for one in grids]).astype(float)
    metres, speed = (
        next((float(found[name].item()) for name in names if name in found), None)
        for names in (["calxy"], ["calu", "caluv"])
    )
    unit = PIXEL if is_session or metres else ""
    shifts = without_invalid(table[:, 2:4], is_measured(table[:, 4]))
    return as_pivlab(
        Vectors(table[:, :2], shifts, unit, unit, y_up=runs_backwards(table[:, 1])), metres, speed
    )


def _variables(path: Path) -> dict[str, Array]:
    """Each as an array of cells, even if it is not one."""
    import h5py
    from scipy.io import loadmat

    def as_cells(value: Any) -> Array:
        if isinstance(value, np.ndarray) and value.dtype == object:
            return value
        (cells := np.empty((1, 1), object))[0, 0] = value
        return cells

    def in_hdf5(item: Any) -> Array:
        # An empty array is stored as a list of its sizes.
        if not isinstance(item, h5py.Dataset) or item.ndim < 2:
            return np.zeros(0)
        # MATLAB stores its arrays with their axes in reverse, and a cell as a reference.
        values = np.asarray(item[()]).T
        follow = np.frompyfunc(lambda reference: in_hdf5(item.file[reference]), 1, 1)
        return np.asarray(follow(values)) if h5py.check_ref_dtype(item.dtype) else values

    if not h5py.is_hdf5(path):
        return {name: as_cells(value) for name, value in loadmat(path).items() if name[0] != "_"}
    with h5py.File(path, locking=False) as file:
        names = ["resultslist"] if "resultslist" in file else [name for name in file if name[0] != "#"]
        return {name: as_cells(in_hdf5(file[name])) for name in names}
