"""Denoising, by Open Image Denoise."""

import numpy as np

from grinrender.errors import GrinrenderError, require_extra, warn
from grinrender.packing.camera.record import will_be_denoised
from grinrender.scene.model import Scene
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array


def require_denoiser(output: Output) -> None:
    if output.denoise is True:
        require_extra("pyoidn", "denoise", "denoising")


def denoised(radiance: Array, data: dict[str, Array], scene: Scene) -> Array:
    """Denoised, if the scene asks for that."""
    require_denoiser(scene.output)
    if not will_be_denoised(scene):
        return radiance
    if scene.rendered_region:
        warn("a region is denoised by itself, so it differs a little from that part of the whole picture.")
    try:
        import pyoidn

        return np.asarray(
            pyoidn.denoise(radiance, albedo=data["albedo"], normal=data["mean_normal"], hdr=True)
        )
    except (OSError, RuntimeError, ImportError) as error:
        if scene.output.denoise is True:
            raise GrinrenderError(f"Open Image Denoise failed: {error}. Render without denoise.") from error
        warn(f"Open Image Denoise does not work here ({error}), so the picture keeps its noise.")
        return radiance
