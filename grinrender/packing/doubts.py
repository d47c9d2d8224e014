"""Warnings of scenes that are valid, but seldom what was meant."""

import math

from grinrender.errors import warn
from grinrender.packing.parts import Part
from grinrender.scene.cameras import Perspective
from grinrender.scene.lights import Sun
from grinrender.scene.model import Scene
from grinrender.scene.source import KeyPath, dotted
from grinrender.shapes.rectangle import RectangleSolid
from grinrender.support.arrays import unit

# In degrees: how far the air may lift a sun over the horizon, unless it is a duct.
_LIFT = 3
# No lens is this wide in metres, unless it is a small part of the distance that it is focused at.
_WIDE_LENS, _PART_OF_DISTANCE = 0.9, 0.01


def question_scene(scene: Scene, parts: list[Part]) -> None:
    def say(key: KeyPath, doubt: str) -> None:
        warn(f"{scene.source.place(key)}: {dotted(key)}: {doubt}")

    for i, light in enumerate(scene.lights):
        if isinstance(light, Sun) and _is_below_horizon(scene, light) and _stands_on_a_floor(scene, parts):
            say(
                ("lights", i, "direction"),
                "this sun is below the ground, and lights nothing. Give the direction towards it, with Y up.",
            )
    if isinstance(camera := scene.camera, Perspective):
        distance = camera.focus_distance or math.dist(camera.position, camera.look_at)
        if camera.aperture > max(_WIDE_LENS, _PART_OF_DISTANCE * distance):
            say(
                ("camera", "aperture"),
                f"this is the lens's diameter in metres, not an f-number. "
                f"Give f_number: {camera.aperture:g} instead.",
            )


def _is_below_horizon(scene: Scene, sun: Sun) -> bool:
    """Under a sky it makes the twilight."""
    dip = math.degrees(math.acos(1 / (1 + max(scene.camera.position[1], 0) * scene.curvature)))
    highest = math.degrees(math.asin(unit(sun.direction)[1])) + sun.angle / 2
    return not scene.environment.sky and highest < -dip - _LIFT * bool(scene.atmosphere)


def _stands_on_a_floor(scene: Scene, parts: list[Part]) -> bool:
    """The camera is over the opaque ground, or over a level rectangle that is under all else."""
    bounded = [part.body.bounds for part in parts if not part.is_unbounded]
    for part in (part for part in parts if not part.material.transmits):
        if part.is_unbounded:
            return scene.camera.position[1] > 0
        if isinstance(part.body.solid, RectangleSolid):
            (low, high), slack = part.body.bounds, 1e-3 * part.body.diagonal
            if high[1] - low[1] < slack < scene.camera.position[1] - high[1] and all(
                (one[0] >= low - slack).all() and (one[1] <= high + slack)[::2].all() for one in bounded
            ):
                return True
    return False
