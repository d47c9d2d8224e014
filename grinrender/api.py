"""The public Python interface."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grinrender.device.device import on_device
from grinrender.errors import InputError
from grinrender.integrators.preview import integrator_for
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.output.denoise import finished
from grinrender.packing.pack import pack_scene
from grinrender.packing.preview import pack_frame
from grinrender.scene.load import Override, load
from grinrender.scene.model import Scene

__all__ = ["RayEnds", "Scene", "load_scene", "render", "render_passes", "trace"]


def load_scene(
    scene: str | os.PathLike[str] | Mapping[str, Any],
    *,
    config: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    frame: int = 0,
) -> Scene:
    """Read and validate a YAML file, or a mapping with the same keys, as it is in one frame.

    `config` is a preset's name or a file. `overrides` maps dotted keys, as `--set` takes them, to values.
    """
    changes = [Override(key, value, f"override {key}") for key, value in (overrides or {}).items()]
    return load(scene if isinstance(scene, Mapping) else Path(scene), config, changes).at(frame)


def render(scene: Scene, *, device: str | None = None) -> NDArray[np.float32]:
    """Linear radiance, indexed [row from the top, column, channel]."""
    return render_passes(scene, device=device)["radiance"]


def render_passes(scene: Scene, *, device: str | None = None) -> dict[str, NDArray[Any]]:
    """The picture as `radiance`, and each of the scene's `output.passes` by name."""
    packed = pack_frame(scene)
    integrator = integrator_for(packed)
    rendering = on_device(device, lambda opened: integrator(opened, packed).render(scene.render.samples))
    passes: dict[str, Any] = {name: rendering.aovs[name].copy() for name in scene.output.passes}
    return {"radiance": finished(rendering.image, rendering.aovs, scene), **passes}


def trace(scene: Scene, origins: ArrayLike, directions: ArrayLike, *, device: str | None = None) -> RayEnds:
    """Follow rays to their ends. Give an N x 3 array for each, or one origin or direction for all."""
    try:
        starts, headings = np.broadcast_arrays(*(np.array(a, float, ndmin=2) for a in (origins, directions)))
    except (TypeError, ValueError) as error:
        raise InputError("origins and directions must be N x 3 arrays of numbers.") from error
    if starts.shape[1:] != (3,):
        raise InputError(f"origins and directions must be N x 3 arrays, not {starts.shape}.")
    usable = (np.abs(np.hstack([starts, headings])) <= 1e12).all(axis=1) & headings.any(axis=1)
    if not usable.all():
        raise InputError(f"ray {np.argmin(usable)} needs a finite origin, and a direction that is not zero.")
    packed = pack_scene(scene, measuring=True)
    return on_device(device, lambda opened: Prober(opened, packed).trace(starts, headings))
