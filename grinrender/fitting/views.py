"""What each camera measured: where the background appears through the flow, and where without it."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grinrender.assets.calibrations import Calibration, read_calibration
from grinrender.assets.shifts.formats import read_vectors
from grinrender.assets.shifts.vectors import Vectors
from grinrender.assets.units import metres_in
from grinrender.errors import BadKeyError, InputError, blaming, tell, warn
from grinrender.fitting.photographs import measure_shifts, read_mask, require_files, require_libraries
from grinrender.fitting.shift_units import in_pixels, question_size
from grinrender.fitting.view_cameras import POSE_KEYS, ViewCamera, calibrated_camera, scene_camera
from grinrender.fitting.view_keys import ViewKeys, load_view_keys
from grinrender.scene.cameras import Orthographic, Perspective
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


@dataclass(frozen=True)
class View:
    """Places are in pixels, right and down from the top left corner, so a pixel's centre is at +0.5."""

    name: str
    size: tuple[int, int]
    pixels: Array
    """N x 2 places in the disturbed picture."""
    sources: Array
    """Where the same points of the background are in the reference picture."""
    spacing: float
    """The pixels between neighbouring vectors."""
    window: float
    """The width of the square over which a vector is an average, or 0 if that is not known."""
    camera: ViewCamera

    @property
    def has_aperture(self) -> bool:
        return self.camera.lens_radius > 0

    def rays(self, pixels: ArrayLike, lens: ArrayLike = (0.0, 0.0)) -> tuple[Array, Array]:
        """Origins and unit directions in the world. `lens` is a point of the unit disc, right and up on the
        aperture, or one for each ray."""
        return self.camera.rays(pixels, lens)


def read_views(path: Path, scene: Scene) -> list[View]:
    listed, document = load_view_keys(path, scene)
    views: list[View] = []
    for i, (keys, written) in enumerate(zip(listed, document.data["views"], strict=True)):
        with document.source.section("views", i):
            name = keys.name or _file_of(keys).stem
            if any(name == view.name for view in views):
                if keys.name:
                    raise BadKeyError("name", f"'{name}' is taken. Choose another name.")
                name = f"{name}_{i}"
            views.append(_view(scene, keys, name, written.get("camera") or ()))
    return views


def one_view(
    scene: Scene,
    *,
    pair: tuple[Path, Path] | None = None,
    shifts: Path | None = None,
    mask: Path | None = None,
    calibration: Path | None = None,
) -> View:
    """From the scene's own camera. The `pair` is the reference, and then the disturbed picture."""
    if bool(pair) == bool(shifts):
        raise InputError("a view needs a pair of photographs, or else a file of shifts. Give one of them.")
    reference, picture = pair or (None, None)
    files = {
        "reference": reference,
        "picture": picture,
        "shifts": shifts,
        "mask": mask,
        "calibration": calibration,
    }
    require_files(*files.values())
    keys = ViewKeys.model_validate(files)
    return _view(scene, keys, _file_of(keys).stem, ())


def _file_of(keys: ViewKeys) -> Path:
    file = keys.shifts or keys.picture
    assert file
    return file


def _view(scene: Scene, keys: ViewKeys, name: str, camera_keys: Collection[str]) -> View:
    require_libraries("reading a view")
    scene, file_name = scene.model_copy(update={"camera": keys.camera or scene.camera}), _file_of(keys).name
    with blaming("calibration"):
        calibration = read_calibration(keys.calibration) if keys.calibration else None
    _check_camera(scene, calibration, camera_keys, name)
    vectors = _vectors(keys)
    stated = keys.size or vectors.size or (calibration.size if calibration else None)
    size = stated or scene.render.size
    pixels, sources, spacing = in_pixels(vectors, keys, size, file_name)
    window = vectors.window if keys.window is None else keys.window
    is_kept = np.isfinite(pixels.sum(axis=1))
    if not stated:
        question_size(pixels[is_kept], size, file_name)
    if keys.mask and keys.shifts:
        is_kept[is_kept] = _unmasked(pixels[is_kept], read_mask(keys.mask, size), window or spacing)
    if not is_kept.all():
        tell(f"{name}:", f"{np.sum(~is_kept):,} of {len(pixels):,} vectors are masked or invalid.")
    pixels, sources = pixels[is_kept], sources[is_kept]
    with blaming("calibration"):
        camera = _calibrated(scene, keys, size, calibration) if calibration else scene_camera(scene, size)
        camera.require_invertible(np.vstack([pixels, sources]))
    return View(name, size, pixels, sources, spacing, float(window), camera)


def _vectors(keys: ViewKeys) -> Vectors:
    if keys.reference and keys.picture:
        return measure_shifts(keys.reference, keys.picture, keys.mask, keys.spacing)
    with blaming("shifts"):
        return read_vectors(_file_of(keys))


def _check_camera(scene: Scene, calibration: Calibration | None, written: Collection[str], name: str) -> None:
    if not isinstance(scene.camera, Perspective if calibration else Perspective | Orthographic):
        kinds = "perspective" if calibration else "perspective or orthographic"
        raise BadKeyError("camera", f"the camera's type is {scene.camera.type}. Make it {kinds}.")
    if getattr(scene.camera, "lens", None):
        raise BadKeyError(
            "camera", "a fit cannot look through camera.lens. Give a calibration or a fov instead."
        )
    if calibration:
        replaced = {"fov", "shift"} | (POSE_KEYS - {"look_at"} if calibration.pose is not None else set())
        if unused := sorted(replaced.intersection(written)):
            warn(f"{name}: the calibration takes the place of the camera's {', '.join(unused)}.")


def _calibrated(scene: Scene, keys: ViewKeys, size: tuple[int, int], calibration: Calibration) -> ViewCamera:
    if calibration.size and calibration.size != size:
        raise InputError(
            f"the calibration is for {calibration.size[0]}x{calibration.size[1]} pixels, and "
            f"{_file_of(keys).name} has {size[0]}x{size[1]}. Calibrate at that size."
        )
    metres = metres_in(keys.calibration_units or "") or scene.metres
    return calibrated_camera(scene, size, calibration, metres / scene.metres)


def _unmasked(pixels: Array, mask: Array, window: float) -> Array:
    """A vector goes if any of its window is masked."""
    from scipy.ndimage import minimum_filter

    columns, rows = np.clip(pixels, 0, np.subtract(mask.shape[::-1], 1)).astype(int).T
    is_kept: Array = minimum_filter(mask, int(np.clip(window, 1, max(mask.shape))))[rows, columns]
    if not is_kept.any():
        raise BadKeyError("mask", "the mask leaves no vectors. Paint what is to be kept white.")
    return is_kept
