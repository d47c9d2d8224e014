"""From what a film holds to the picture and the passes that were asked for."""

from dataclasses import replace

import numpy as np

from grinrender.integrators.film import Rendering
from grinrender.output.film.denoise import denoised
from grinrender.output.film.glare import with_glare
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def finished(rendering: Rendering, scene: Scene) -> Rendering:
    """If it is transparent, its image gets a fourth channel."""
    rendering = replace(rendering, image=denoised(rendering.image, rendering.aovs, scene))
    if scene.output.glare:
        replicates = tuple(_with_glare(one, scene) for one in rendering.replicates)
        rendering = replace(_with_glare(rendering, scene), replicates=replicates)
    if "st" in scene.output.passes:
        rendering = replace(
            rendering, aovs=rendering.aovs | {"st": _st_map(rendering.aovs["displacement"], scene)}
        )
    if not scene.output.transparent:
        return rendering
    return replace(_with_alpha(rendering), replicates=tuple(map(_with_alpha, rendering.replicates)))


def _with_glare(rendering: Rendering, scene: Scene) -> Rendering:
    return replace(rendering, image=with_glare(rendering.image, scene.output.glare, scene.render.size[0]))


def _with_alpha(rendering: Rendering) -> Rendering:
    """Where a shadow catcher is brightened its alpha is negative, and that is added as white light."""
    alpha = rendering.aovs["alpha"][..., None]
    image = np.dstack([rendering.image + np.maximum(-alpha, 0), np.clip(alpha, 0, 1)])
    return replace(rendering, image=image, aovs=rendering.aovs | {"alpha": image[..., 3]})


def _st_map(displacement: Array, scene: Scene) -> Array:
    """Where each pixel comes from, with (0, 0) at the bottom left.

    One with no displacement stays in place.
    """
    centres = (
        np.moveaxis(np.indices(displacement.shape[:2])[::-1], 0, -1)
        + 0.5
        + (scene.render.region or (0, 0))[:2]
    )
    places = (centres - np.nan_to_num(displacement, posinf=0, neginf=0)) / scene.render.size
    return np.asarray(places * [1, -1] + [0, 1], np.float32)
