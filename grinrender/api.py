"""The public Python interface."""

import os
import reprlib
from collections.abc import Callable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grinrender.analysis.figures import Bundle, LensReport
from grinrender.analysis.request import BundleRequest, analyze_lens
from grinrender.device.device import Device, on_device
from grinrender.errors import InputError
from grinrender.importing.load import load_clip
from grinrender.integrators.preview import integrator_for
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.output.film.finishing import finished
from grinrender.output.film.variance import variance_of_mean
from grinrender.packing.pack import pack_scene
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.load import Override
from grinrender.scene.model import Scene

__all__ = [
    "Bundle",
    "LensReport",
    "RayEnds",
    "Scene",
    "analyze",
    "load_scene",
    "render",
    "render_passes",
    "trace",
    "trace_paths",
]

SceneSource = str | os.PathLike[str] | Mapping[str, Any]
Progress = Callable[[float], object]


def load_scene(
    scene: SceneSource,
    *,
    config: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    frame: int | None = None,
) -> Scene:
    """Read and validate a YAML, glTF, OBJ or lens file, or a mapping with the keys of a scene, as it is in
    one frame.

    `config` is a preset's name or a file. `overrides` maps dotted keys, as `--set` takes them, to values. The
    default frame is the first.
    """
    _require("scene", scene, isinstance(scene, str | os.PathLike | Mapping), "a file's name or a mapping")
    _require("config", config, isinstance(config, str | os.PathLike | None), "the name of a preset or a file")
    has_keys = isinstance(overrides, Mapping) and all(isinstance(key, str) for key in overrides)
    _require("overrides", overrides, overrides is None or has_keys, "a mapping such as {'render.seed': 1}")
    is_whole = isinstance(frame, Integral) or (isinstance(frame, float) and frame.is_integer())
    _require("frame", frame, frame is None or is_whole, "a whole number")
    changes = [Override(key, value, f"override {key}") for key, value in (overrides or {}).items()]
    clip = load_clip(scene if isinstance(scene, Mapping) else Path(os.fsdecode(scene)), config, changes)
    return clip.at(clip.frames[0] if frame is None else int(frame))


def render(
    scene: Scene | SceneSource, *, device: str | None = None, progress: Progress | None = None
) -> NDArray[np.float32]:
    """Linear radiance, indexed [row from the top, column, channel]. A transparent picture has alpha too.

    `progress` is called with the fraction that is done, up to 1. An exception that it raises stops the
    render.
    """
    return render_passes(scene, device=device, progress=progress)["radiance"]


def render_passes(
    scene: Scene | SceneSource, *, device: str | None = None, progress: Progress | None = None
) -> dict[str, NDArray[Any]]:
    """The picture as `radiance`, each of the scene's `output.passes` by name, and `variance` if it is asked
    for.
    """
    _require("progress", progress, progress is None or callable(progress), "a function of one number")
    loaded, device = _loaded(scene), _device_name(device)
    packed = pack_frame(loaded)
    integrator = integrator_for(packed)
    rendering = on_device(
        device, lambda opened: integrator(opened, packed).render(loaded.render.samples, progress=progress)
    )
    rendering = finished(rendering, loaded)
    passes: dict[str, Any] = {name: rendering.aovs[name].copy() for name in loaded.output.passes}
    if loaded.output.variance:
        passes["variance"] = variance_of_mean(
            [one.image[..., :3] for one in rendering.replicates or [rendering]]
        )
    return {"radiance": rendering.image, **passes}


def trace(
    scene: Scene | SceneSource, origins: ArrayLike, directions: ArrayLike, *, device: str | None = None
) -> RayEnds:
    """Follow rays to their ends. Give an N x 3 array for each, or one origin or direction for all."""
    rays = _checked_rays(origins, directions)
    packed = pack_scene(_loaded(scene), measuring=True)
    return on_device(_device_name(device), lambda opened: Prober(opened, packed).trace(*rays))


def trace_paths(
    scene: Scene | SceneSource, origins: ArrayLike, directions: ArrayLike, *, device: str | None = None
) -> list[NDArray[np.float32]]:
    """The points along each of the same rays, as an M x 3 array. One that escapes goes on for a last
    point."""
    rays = _checked_rays(origins, directions)
    packed = pack_scene(_loaded(scene), measuring=True)

    def follow(opened: Device) -> list[NDArray[np.float32]]:
        prober = Prober(opened, packed)
        return prober.paths(*rays, prober.trace(*rays))

    return on_device(_device_name(device), follow)


def analyze(
    scene: Scene | SceneSource,
    *,
    fields: ArrayLike = (),
    sources: ArrayLike = (),
    pupil: float | None = None,
    axis: ArrayLike | None = None,
    count: int | None = None,
    afocal: bool | None = None,
    device: str | None = None,
) -> LensReport:
    """The focal length, spots, fans and MTF of the scene's lens, as `trace --report` finds them.

    `fields` are the angles of collimated beams, in degrees, and `sources` are points. The default is a
    prescription's own fields, or else one beam along the axis. `pupil` is their diameter at the lens, `axis`
    their direction, and `count` their rays. `afocal` says whether to judge the lens in angles.
    """
    request = BundleRequest.checked(fields, sources, pupil, axis, count, afocal)
    return analyze_lens(_loaded(scene), request, _device_name(device))[0]


def _checked_rays(origins: ArrayLike, directions: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    try:
        if np.iscomplexobj(origins) or np.iscomplexobj(directions):
            raise TypeError
        starts, headings = np.broadcast_arrays(*(np.array(a, float, ndmin=2) for a in (origins, directions)))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("origins and directions must be N x 3 arrays of numbers.") from error
    if starts.shape[1:] != (3,):
        raise InputError(f"origins and directions must be N x 3 arrays, not {starts.shape}.")
    usable = (np.abs(np.hstack([starts, headings])) <= 1e12).all(axis=1) & headings.any(axis=1)
    if not usable.all():
        raise InputError(f"ray {np.argmin(usable)} needs a finite origin, and a direction that is not zero.")
    return starts, headings


def _loaded(scene: Scene | SceneSource) -> Scene:
    if not isinstance(scene, Scene):
        return load_scene(scene)
    # Only loading replaces the imports by what they hold.
    if scene.needs_importer:
        return load_scene(scene.model_dump(exclude_unset=True, serialize_as_any=True))
    return scene


def _device_name(device: object) -> str | None:
    _require("device", device, isinstance(device, str | Integral | None), "a name or a number")
    return None if device is None else str(device)


def _require(name: str, value: object, is_valid: bool, expected: str) -> None:
    if not is_valid:
        raise InputError(f"{name}: expected {expected}, but found {reprlib.repr(value)}.")
