"""How much of a distant peak the horizon and the nearer land hide."""

from dataclasses import dataclass

import numpy as np

from grinrender.errors import InputError
from grinrender.geometry.earth.fan import elevations
from grinrender.geometry.earth.globe import along_ground
from grinrender.geometry.earth.planet import heights_of, onto_planet, upward
from grinrender.integrators.probes import Prober
from grinrender.scene.model import Object, Scene
from grinrender.scene.shapes import Rectangle, Transform
from grinrender.support.arrays import Array, unit

# Land within this fraction of the distance from the peak is the mountain's own.
_FOOT = 0.1
# In radians: how far the air may bend a ray. The fan is then narrowed around what it has found.
_MOST_BEND, _RAYS, _ROUNDS = 0.04, 2048, 3
_SCREEN = "the screen at the peak"


@dataclass(frozen=True)
class Sighting:
    """In metres and degrees."""

    distance: float
    height: float
    hidden: float
    """The height below which nothing is seen. It is above the peak's if that is hidden too."""
    apparent_elevation: float
    """Of the summit, or NaN."""
    true_elevation: float


def peak_position(scene: Scene, numbers: list[float]) -> Array:
    """From a latitude, a longitude and a height; or without an observer, from x, y and z along the ground."""
    if len(numbers) != 3 or not np.abs(numbers).max() < 2e7 or (scene.observer and abs(numbers[0]) > 90):
        raise InputError(
            "--peak: expected LATITUDE,LONGITUDE,HEIGHT, or X,HEIGHT,Z in a scene with no observer."
        )
    place = np.array(numbers)
    if scene.observer:
        x, z = along_ground((scene.observer.latitude, scene.observer.longitude), numbers[0], numbers[1])
        place = np.array([x, numbers[2], z])
    if np.hypot(*(place - scene.camera.position)[::2]) < 1:
        raise InputError("--peak: this is where the camera is. Give a place farther away.")
    return place


def curved_toward(scene: Scene, place: Array) -> Scene:
    """With the radius that the Earth has in the direction of a place, and not in that of the camera."""
    if not (scene.observer and scene.atmosphere):
        return scene
    radius = scene.observer.earth_radius(*(place - scene.camera.position)[::2])
    return scene.model_copy(
        update={"atmosphere": scene.atmosphere.model_copy(update={"planet_radius": radius})}
    )


def with_screen(scene: Scene, place: Array) -> Scene:
    """An upright screen through the peak catches the rays that pass over it."""
    x, _, z = place - scene.camera.position
    turn = float(np.degrees(np.arctan2(x, z)))
    transform = Transform(rotate=(90, turn, 0), translate=tuple(place.tolist()), on_planet=True)
    shape = Rectangle(size=(0.1 * float(np.hypot(x, z)), float(np.hypot(x, z) + 2 * abs(place[1]))))
    return scene.model_copy(
        update={"objects": (*scene.objects, Object(name=_SCREEN, shape=shape, transform=transform))}
    )


def sight_peak(scene: Scene, prober: Prober, place: Array) -> Sighting:
    curvature, eye = scene.curvature, np.array(scene.camera.position, float)
    summit, foot = onto_planet(curvature, np.array([place, place * [1, 0, 1]]))
    up, distance = upward(curvature, eye), float(np.linalg.norm(summit - eye))
    ahead = unit(summit - eye - up * ((summit - eye) @ up))
    lowest, highest = np.radians(elevations(curvature, np.array([eye, eye]), np.array([foot, summit]) - eye))

    def seen_heights(angles: Array) -> Array:
        """Infinite for a ray that does not get there."""
        directions = np.outer(np.cos(angles), ahead) + np.outer(np.sin(angles), up)
        ends = prober.trace(np.tile(eye, (len(angles), 1)), directions, is_search=True)
        arrives = (ends.status == "hit") & (
            (ends.position - eye) @ ahead > (1 - _FOOT) * (foot - eye) @ ahead
        )
        return np.where(arrives, heights_of(curvature, ends.position), np.inf)

    def nearest_to(height: float) -> tuple[float, float]:
        low, high = lowest - _MOST_BEND, max(highest, 0) + 4 * _MOST_BEND
        for _ in range(_ROUNDS):
            angles, spacing = np.linspace(low, high, _RAYS + 1, retstep=True)
            heights = seen_heights(angles)
            best = np.abs(heights - height).argmin()
            low, high = angles[best] - spacing, angles[best] + spacing
        return float(np.degrees(angles[best])), float(heights[best])

    hidden = nearest_to(min(place[1], 0))[1]
    apparent = nearest_to(place[1])[0] if hidden <= place[1] else np.nan
    return Sighting(distance, float(place[1]), hidden, apparent, float(np.degrees(highest)))


def describe_sighting(peak: Sighting) -> str:
    lines = [
        f"distance            {peak.distance / 1000:.2f} km",
        f"true elevation      {peak.true_elevation:.4f} deg",
    ]
    if peak.hidden <= peak.height:
        lines += [f"apparent elevation  {peak.apparent_elevation:.4f} deg"]
    lines += [
        f"hidden below        {peak.hidden:.1f} m"
        if peak.hidden < np.inf
        else "hidden below        any height"
    ]
    return "\n".join(
        [*lines, f"visible             {max(peak.height - peak.hidden, 0):.1f} m of {peak.height:g} m"]
    )
