"""Moving the origin to a scene that lies far from it, as at survey coordinates, before it is rounded to 32
bits.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from grinrender.atmosphere.ranges import changes_with_range
from grinrender.errors import warn
from grinrender.geometry.solids import Body
from grinrender.packing.objects.parts import Part
from grinrender.scene.materials import Sea
from grinrender.scene.model import Scene
from grinrender.scene.values import Section
from grinrender.support.arrays import Array, unit

# In sizes of the scene: the distance from which moving is worth it, and that from which rounding shows.
_FAR, _TOO_FAR = 64, 2000
Placed = TypeVar("Placed", bound=Section)


def centred(scene: Scene, parts: list[Part], *, measuring: bool = False) -> tuple[Scene, list[Part], Array]:
    """Both with their places counted from a new origin, and that origin. For most scenes it stays at 0."""
    origin = _origin_of(scene, parts, measuring)
    if not origin.any():
        return scene, parts, origin
    camera = _moved(scene.camera, origin)
    if (camera.rotate or camera.matrix) and not getattr(camera, "focus_distance", None):
        # Such a camera looks about as far as the origin is.
        reach = max(float(np.linalg.norm(camera.position)), 1)
        ahead = camera.position + reach * unit(np.subtract(camera.look_at, camera.position))
        camera = camera.model_copy(update={"look_at": tuple(ahead.tolist())})
    lights = tuple(_moved(light, origin) for light in scene.lights)
    moved = [
        replace(part, texture_shift=tuple(origin))
        if part.is_unbounded
        else replace(
            part,
            body=Body(
                part.body.solid, replace(part.body.placement, origin=part.body.placement.origin - origin)
            ),
        )
        for part in parts
    ]
    return scene.model_copy(update={"camera": camera, "lights": lights}), moved, origin


def _origin_of(scene: Scene, parts: list[Part], measuring: bool) -> Array:
    air, staying = scene.atmosphere, np.zeros(3)
    bounds = np.array([part.body.bounds for part in parts if not part.is_unbounded])
    if not len(bounds):
        return staying
    # The air and the ground have their own heights.
    is_level = air is not None or len(bounds) < len(parts)
    centres, sizes = bounds.mean(axis=1), np.linalg.norm(bounds[:, 1] - bounds[:, 0], axis=1)
    # Not np.median, whose first call imports a module that takes longer than a small scene's packing.
    middle = np.sort(centres, axis=0)[len(centres) // 2] * [1, not is_level, 1]
    spread = np.sort(np.linalg.norm((centres - middle) * [1, not is_level, 1], axis=1) + sizes)[
        len(centres) // 2
    ]
    distance, eye = np.linalg.norm(middle) / spread, np.array(scene.camera.position)
    if distance < _FAR or not (measuring or np.linalg.norm(eye - middle) < np.linalg.norm(eye)):
        return staying
    if air and (scene.curvature or air.shimmer or changes_with_range(air)):
        if distance > _TOO_FAR and np.linalg.norm((eye - middle)[::2]) < np.linalg.norm(middle) / _FAR:
            warn(
                f"the scene is {np.linalg.norm(middle):.3g} from the origin, where 32 bits lose its detail. "
                "Its atmosphere is laid out around the origin, so move the scene there."
            )
        return staying
    # Waves get another pattern.
    if distance < _TOO_FAR and (scene.waves or any(isinstance(part.material, Sea) for part in parts)):
        return staying
    # A round number, which stays the same while things move a little.
    step = 2 ** np.ceil(np.log2(spread))
    return np.asarray(np.rint(middle / step) * step)


def _moved(section: Placed, origin: Array) -> Placed:
    keys = [key for key in ("position", "look_at") if hasattr(section, key)]
    return section.model_copy(update={key: tuple((getattr(section, key) - origin).tolist()) for key in keys})
