"""The public Python interface."""

import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grinrender.analysis.figures import Bundle, LensReport
from grinrender.analysis.request import BundleRequest, analyze_lens
from grinrender.assets.rays import checked_rays
from grinrender.derivatives.prepared import DifferentiableEnds, PreparedScene, RayDerivatives
from grinrender.device.device import Device, on_device
from grinrender.errors import InputError
from grinrender.importing.load import load_clip
from grinrender.integrators.preview import integrator_for
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.output.film.finishing import finished
from grinrender.output.film.variance import variance_of_mean
from grinrender.packing.pack import pack_scene
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.clip import Clip
from grinrender.scene.load import Override
from grinrender.scene.model import Scene
from grinrender.scene.values import Section

__all__ = [
    "Bundle",
    "DifferentiableEnds",
    "LensReport",
    "PreparedScene",
    "RayDerivatives",
    "RayEnds",
    "Scene",
    "analyze",
    "load_scene",
    "prepare",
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
    clip, number = _clip(scene, config, overrides, frame)
    return clip.at(number)


def _clip(
    scene: SceneSource, config: str | Path | None, overrides: Mapping[str, Any] | None, frame: int | None
) -> tuple[Clip, int]:
    _require("scene", scene, isinstance(scene, str | os.PathLike | Mapping), "a file's name or a mapping")
    _require("config", config, isinstance(config, str | os.PathLike | None), "the name of a preset or a file")
    has_keys = isinstance(overrides, Mapping) and all(isinstance(key, str) for key in overrides)
    _require("overrides", overrides, overrides is None or has_keys, "a mapping such as {'render.seed': 1}")
    is_whole = isinstance(frame, Integral) or (isinstance(frame, float) and frame.is_integer())
    _require("frame", frame, frame is None or is_whole, "a whole number")
    changes = [Override(key, value, f"override {key}") for key, value in (overrides or {}).items()]
    clip = load_clip(scene if isinstance(scene, Mapping) else Path(os.fsdecode(scene)), config, changes)
    return clip, clip.frames[0] if frame is None else int(frame)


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
    rays = checked_rays(origins, directions)
    packed = pack_scene(_loaded(scene), measuring=True)
    return on_device(_device_name(device), lambda opened: Prober(opened, packed).trace(*rays))


def trace_paths(
    scene: Scene | SceneSource, origins: ArrayLike, directions: ArrayLike, *, device: str | None = None
) -> list[NDArray[np.float32]]:
    """The points along each of the same rays, as an M x 3 array. One that escapes goes on for a last
    point."""
    rays = checked_rays(origins, directions)
    packed = pack_scene(_loaded(scene), measuring=True)

    def follow(opened: Device) -> list[NDArray[np.float32]]:
        prober = Prober(opened, packed)
        return prober.paths(*rays, prober.trace(*rays))

    return on_device(_device_name(device), follow)


def prepare(
    scene: Scene | SceneSource,
    free: str | Iterable[str],
    *,
    config: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    frame: int | None = None,
    device: str | None = None,
) -> PreparedScene:
    """A scene whose `free` keys can be changed quickly, and whose rays have derivatives by them.

    Each key names a number as `--set` does, or all the voxels of a grid as `objects.0.medium.data`. The other
    arguments are those of `load_scene`.
    """
    keys = list(free) if isinstance(free, Iterable) and not isinstance(free, str) else [free]
    _require(
        "free", free, bool(keys) and all(isinstance(key, str) for key in keys), "one key or a list of keys"
    )
    source = _given_keys(scene) if isinstance(scene, Scene) else scene
    return PreparedScene(*_clip(source, config, overrides, frame), keys, _device_name(device))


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


def _loaded(scene: Scene | SceneSource) -> Scene:
    if not isinstance(scene, Scene):
        return load_scene(scene)
    # Only loading replaces the imports by what they hold.
    if scene.needs_importer:
        return load_scene(scene.model_dump(exclude_unset=True, serialize_as_any=True))
    return scene


def _given_keys(value: Any) -> Any:
    """A scene as the mapping that gives it. Unlike `model_dump`, this keeps its arrays and its types."""
    if isinstance(value, Section):
        given = (value.model_fields_set | {"type"}) - {"moments", "adjacent_frames", "lone_lens"}
        return {key: _given_keys(own) for key, own in value if key in given}
    return [_given_keys(one) for one in value] if isinstance(value, tuple) else value


def _device_name(device: object) -> str | None:
    _require("device", device, isinstance(device, str | Integral | None), "a name or a number")
    return None if device is None else str(device)


def _require(name: str, value: object, is_valid: bool, expected: str) -> None:
    if not is_valid:
        raise InputError(f"{name}: expected {expected}, but found {reprlib.repr(value)}.")
