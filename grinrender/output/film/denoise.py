"""Denoising, by Open Image Denoise, as far as the noise of a picture calls for it.

The denoiser alone softens detail however many samples there are. So around each pixel, only as much of its
change is kept as the noise there can explain, which is James and Stein's shrinkage. The result then converges
with the raw picture.
"""

from dataclasses import replace

import numpy as np

from grinrender.errors import GrinrenderError, require_extra, warn
from grinrender.integrators.film import Rendering, Unfiltered
from grinrender.packing.camera.film import will_be_denoised
from grinrender.scene.model import Scene
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array

# The weight of each neighbour in the filter that stands in for the splats, along one axis.
_LIKE_SPLATS = 0.07
# The variance of a change is this many times its estimate. That of the detail within a pixel, which is what
# the denoiser gets wrong, is this many times the contrast of the denoised picture. All three gave the least
# error on a range of scenes.
_OF_CHANGE, _OF_CONTRAST = 1.3, 10
# Of the picture's median: it is added to each radiance that another is divided by.
_DARK = 0.1
# Stands for a relative error that is not known, so that the denoiser is trusted.
_UNKNOWN = 1e3
# In standard deviations: the most by which alpha is changed.
_MOST_DEVIATIONS = 4


def require_denoiser(output: Output) -> None:
    if output.denoise is True:
        require_extra("pyoidn", "denoise", "denoising")


def denoised(rendering: Rendering, scene: Scene) -> Rendering:
    """Denoised, if the scene asks for that."""
    require_denoiser(scene.output)
    if not (will_be_denoised(scene) and (own := rendering.unfiltered)):
        return rendering
    if scene.rendered_region:
        warn("a region is denoised by itself, so it differs a little from that part of the whole picture.")
    try:
        image = _blended(rendering.image, own.radiance, own.errors[..., :3], own)
        aovs = _background(rendering, image, own) if scene.output.transparent else {}
    except (OSError, RuntimeError, ImportError) as error:
        if scene.output.denoise is True:
            raise GrinrenderError(f"Open Image Denoise failed: {error}. Render without denoise.") from error
        warn(f"Open Image Denoise does not work here ({error}), so the picture keeps its noise.")
        return rendering
    return replace(rendering, image=image, aovs=rendering.aovs | aovs)


def _background(rendering: Rendering, image: Array, own: Unfiltered) -> dict[str, Array]:
    """The picture is denoised once more over white, so that its alpha fits its colours."""
    raw = rendering.aovs.get("backdrop", 1 - rendering.aovs["alpha"][..., None])
    errors = own.errors[..., :3] + own.errors[..., 3:]
    over_white = _blended(rendering.image + raw, own.radiance + own.background, errors, own)
    most = _MOST_DEVIATIONS * np.sqrt(_local_mean(np.nan_to_num(own.errors[..., 3:], nan=1) ** 2))
    shown = raw + np.clip(over_white - image - raw, -most, most)
    return {"alpha": 1 - shown.mean(axis=2)} | ({"backdrop": shown} if "backdrop" in rendering.aovs else {})


def _blended(raw: Array, unfiltered: Array, errors: Array, own: Unfiltered) -> Array:
    """Changes are ratios, so that a bright pixel's does not spill into a dark one beside it."""
    import pyoidn

    unfiltered = np.maximum(unfiltered, 0, dtype=np.float32)
    smooth = np.asarray(pyoidn.denoise(unfiltered, albedo=own.albedo, normal=own.normal, hdr=True))
    side, dark = _LIKE_SPLATS * own.is_splatted, _DARK * float(np.median(raw[::4, ::4]) or raw.mean()) + 1e-12
    before, after, raw = (
        _spread(unfiltered, side) + dark,
        _spread(smooth, side) + dark,
        np.maximum(raw, 0) + dark,
    )
    variance = _local_mean(
        np.nan_to_num(_spread(errors, side) / before, nan=_UNKNOWN).clip(-_UNKNOWN, _UNKNOWN) ** 2
    )

    change = _local_mean(((after - before) / np.maximum(after, before)) ** 2)
    detail = _OF_CONTRAST * _local_mean(np.log((_spread(smooth, _LIKE_SPLATS) + dark) / (smooth + dark)) ** 2)
    kept = np.minimum(_OF_CHANGE * variance / (change + detail + 1e-20), 1)
    result = raw * (1 + kept * (after / before - 1))
    if own.is_splatted:
        # Where in its pixel each sample fell is detail at an edge, and noise elsewhere.
        result *= (before / raw) ** (kept * variance / (variance + detail + 1e-20))
    return np.asarray(np.maximum(result - dark, 0), np.float32)


def _spread(values: Array, side: float) -> Array:
    """Each pixel gives that part of itself to either neighbour, along each axis."""
    for _ in range(2 if side else 0):
        padded = np.concatenate([values[:1], values, values[-1:]])
        values = (values * (1 - 2 * side) + side * (padded[:-2] + padded[2:])).swapaxes(0, 1)
    return values


def _local_mean(values: Array) -> Array:
    """Over the colours, and a bell with a standard deviation of 1.4 pixels."""
    values = values.mean(axis=2, keepdims=True)
    for _ in range(3):
        values = _spread(values, 1 / 3)
    return values
