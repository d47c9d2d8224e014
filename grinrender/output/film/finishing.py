"""From what a film holds to the picture and the passes that were asked for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from grinrender.integrators.film import Rendering
from grinrender.output.film.cryptomatte import LAYERS, ranked_mattes
from grinrender.output.film.denoise import denoised
from grinrender.output.film.glare import with_glare
from grinrender.output.film.motion import motion_vectors
from grinrender.packing.camera.plate import read_plate
from grinrender.packing.tables import enlarged
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def finished(rendering: Rendering, scene: Scene) -> Rendering:
    """If it is transparent, its image gets a fourth channel."""
    rendering = denoised(rendering, scene)
    if scene.output.glare:
        rendering = _each(rendering, lambda one: _with_glare(one, scene))
    if "st" in scene.output.passes:
        rendering = replace(
            rendering, aovs=rendering.aovs | {"st": _st_map(rendering.aovs["displacement"], scene)}
        )
    if "first_surface" in rendering.aovs:
        others = {name: values for name, values in rendering.aovs.items() if name != "first_surface"}
        rendering = replace(rendering, aovs=others | _of_first_surface(rendering, scene))
    if not scene.output.transparent:
        return rendering
    plate = _plate_behind(scene) if scene.catches_on_transparency and scene.camera.plate else None
    return _each(rendering, lambda one: _with_alpha(one, plate))


def _each(rendering: Rendering, change: Callable[[Rendering], Rendering]) -> Rendering:
    return replace(change(rendering), replicates=tuple(map(change, rendering.replicates)))


def _window(scene: Scene) -> tuple[slice, slice]:
    left, top, width, height = scene.render.region or (0, 0, *scene.render.size)
    return np.s_[top : top + height, left : left + width]


def _with_glare(rendering: Rendering, scene: Scene) -> Rendering:
    """Of the whole picture, which is then cut to its region."""
    window, image = _window(scene), with_glare(rendering.image, scene.output.glare)
    return Rendering(image[window], {name: values[window] for name, values in rendering.aovs.items()})


def _plate_behind(scene: Scene) -> Array:
    """At the centre of each pixel."""
    return enlarged(read_plate(scene), *scene.render.size)[_window(scene)]


def _with_alpha(rendering: Rendering, plate: Array | None) -> Rendering:
    """One alpha cannot brighten the background, or tint it, as a shadow catcher may. That light is added.

    Without a plate it is the light that white would get, and a shadow stays grey.
    """
    alpha = rendering.aovs["alpha"][..., None]
    shown = np.maximum(rendering.aovs.get("backdrop", 1 - alpha), 0)
    if plate is None:
        added = np.maximum(shown - 1, 0)
    else:
        alpha = np.clip(1 - shown.min(axis=2, keepdims=True), 0, 1)
        added = (shown - (1 - alpha)) * plate
    image = np.dstack([rendering.image + np.maximum(added, 0), np.clip(alpha, 0, 1)])
    return replace(rendering, image=image, aovs=rendering.aovs | {"alpha": image[..., 3]})


def _of_first_surface(rendering: Rendering, scene: Scene) -> dict[str, Array]:
    replicates = [one.aovs["first_surface"] for one in rendering.replicates or [rendering]]
    first = replicates[0]
    passes = {"z": first["depth"], "first_normal": first["normal"], "first_id": first["number"]}
    wanted = scene.output.passes
    if "motion" in wanted:
        passes["motion"] = motion_vectors(first, _centres(first, scene), scene)
    return passes | {name: ranked_mattes(replicates, scene, name) for name in LAYERS if name in wanted}


def _centres(pixels: Array, scene: Scene) -> Array:
    """From the top left of the whole picture."""
    corner = (scene.render.region or (0, 0))[:2]
    return np.asarray(np.moveaxis(np.indices(pixels.shape[:2])[::-1], 0, -1) + 0.5 + corner)


def _st_map(displacement: Array, scene: Scene) -> Array:
    """Where each pixel comes from, with (0, 0) at the bottom left.

    One with no displacement stays in place.
    """
    places = (
        _centres(displacement, scene) - np.nan_to_num(displacement, posinf=0, neginf=0)
    ) / scene.render.size
    return np.asarray(places * [1, -1] + [0, 1], np.float32)
