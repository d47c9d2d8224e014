"""Writing what a fit has found: the scene, and the voxels of its grids."""

import io
import os
from pathlib import Path
from typing import Any

import nrrd
import numpy as np
from ruamel.yaml import YAML

from grinrender.derivatives.states import SceneState
from grinrender.scene.imports import as_imports
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.overrides import value_at
from grinrender.scene.values import FILE_KEYS
from grinrender.support.atomic import write_bytes, write_text

_SAMPLE_UNITS = {"index": "1", "density": "kg/m^3", "temperature": "degC", "kelvin": "K"}


def voxel_files(output: Path, state: SceneState) -> dict[str, Path]:
    """For each free grid."""
    names = {key: f"_{state.keys.paths[key][1]}" * (len(state.grids) > 1) for key in state.grids}
    # A # in a scene stands for a digit.
    return {
        key: output.with_name(f"{output.stem.replace('#', '_')}{name}.nrrd") for key, name in names.items()
    }


def write_fitted_scene(output: Path, state: SceneState) -> None:
    """Its grids first, so that a scene which is there can be rendered."""
    data = state.keys.document({key: one for key, one in state.values.items() if key not in state.grids}).data
    if "imports" in data:
        data["imports"] = as_imports(data["imports"])
    data = _plain(
        data, state.keys.folder, output.parent, skipped=[state.keys.paths[key] for key in state.grids]
    )
    for key, file in voxel_files(output, state).items():
        _write_voxels(file, state, key)
        medium = value_at(data, state.keys.paths[key][:-1])
        del medium["data"]
        medium["file"] = file.name
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.default_flow_style, writer.width, writer.sort_base_mapping_type_on_output = None, 110, False  # type: ignore[assignment]
    writer.dump(data, text)
    write_text(output, text.getvalue())


def _plain(value: Any, old: Path, new: Path, skipped: list[Any], path: tuple[Any, ...] = ()) -> Any:
    """As YAML can hold it, with its files found from the new folder."""
    if path in skipped:
        return None
    if isinstance(value, dict):
        return {key: _plain(one, old, new, skipped, (*path, key)) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one, old, new, skipped, (*path, i)) for i, one in enumerate(value)]
    if isinstance(value, Path) or (
        isinstance(value, str) and path[-1] in FILE_KEYS and value[:1] not in "~\\"
    ):
        file = (old / str(value).replace("\\", "/")).absolute()
        is_near = not Path(value).is_absolute() and file.drive == new.absolute().drive
        return Path(
            os.path.relpath(file.parent.resolve() / file.name, new.resolve()) if is_near else file
        ).as_posix()
    return (
        value.values.tolist()
        if isinstance(value, InlineArray)
        else value.item()
        if isinstance(value, np.generic)
        else value
    )


def _write_voxels(file: Path, state: SceneState, key: str) -> None:
    lattice, grid = state.voxels(key)[0], state.medium(key)
    header = {
        "space dimension": 3,
        "space directions": lattice.edges,
        "space origin": lattice.to_points(np.full(3, 0.5)),
        "sample units": _SAMPLE_UNITS[grid.values],
        "encoding": "raw",
    }
    written = io.BytesIO()
    nrrd.write(written, state.values[key], header)
    # Its comments hold the time of day.
    top, _, values = written.getvalue().partition(b"\n\n")
    write_bytes(file, b"\n".join(line for line in top.split(b"\n") if line[:1] != b"#") + b"\n\n" + values)
