"""The lens of a camera: where its film lies, and the legs that rays take from there to the scene.

Everything is in millimetres, in the lens's own coordinates. integrators/lens_table.py traces the rays.
"""

import math
from dataclasses import dataclass

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.prescriptions.legs import Leg, legs_from_image
from grinrender.prescriptions.system import System
from grinrender.scene.cameras import Perspective
from grinrender.scene.media import Formula, Linear, Rod
from grinrender.scene.model import Scene
from grinrender.scene.prescriptions import APERTURE_KEYS, LensMedium, Prescription
from grinrender.scene.settings import Render
from grinrender.scene.shapes import Transform
from grinrender.support.arrays import Array

MILLIMETRE = 1e-3
FILM_RADII = 49
# In pixels: how far beyond the picture its filter reaches.
_FILTER_REACH = 3


@dataclass(frozen=True, eq=False)
class CameraLens:
    key: tuple[object, ...]
    """All that the rest depends on."""
    legs: list[Leg]
    clear_legs: list[Leg]
    """Without central obscurations."""
    render: Render
    film: Array
    """Points at even steps from its centre to beyond its corner. Their rays leave the lens towards +X."""
    way: float
    """The sign of the direction along Y in which rays leave the film."""
    pupil: Array
    """The centre of the entrance pupil, where the camera stands."""
    width: float
    reach: float
    """The last point's distance from the centre, in focal lengths."""
    units: float
    """Of the scene, in a millimetre."""
    wavelengths: tuple[float, ...]
    """Of each band, or the only one if the lens treats all alike."""

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CameraLens) and self.key == other.key


def camera_system(lens: Prescription, render: Render) -> System:
    """Raises BadKeyError for a lens that a camera cannot have."""
    system = System(lens, render, MILLIMETRE)
    for key in filter(lens.given, ("transform", "object_medium")):
        raise BadKeyError(key, "a camera's lens cannot have this. Remove it.")
    for station in system.stations:
        medium = station.after.medium
        is_lopsided = isinstance(medium, Linear) and any(medium.gradient[::2])
        if is_lopsided or np.abs(station.frame.origin[::2]).max() > 1e-9 or abs(station.axis[1]) < 1 - 1e-12:
            raise BadKeyError(station.key, "a camera's lens must be symmetric about its axis. Unfold it.")
    if not math.isfinite(system.paraxial.focal_length):
        raise BadKeyError("surfaces", "this lens is afocal, and makes no image on a film. Add an objective.")
    return system


def _disperses(medium: LensMedium | None) -> bool:
    is_listed = isinstance(medium, Rod) and isinstance(medium.sqrt_a, tuple)
    is_in_formula = isinstance(medium, Formula) and "wavelength" in medium.index
    return bool(medium and (medium.glass or medium.dispersion or is_listed or is_in_formula))


def camera_lens(scene: Scene, wavelengths: Array) -> CameraLens | None:
    camera, (width, height) = scene.camera, scene.render.size
    if not (isinstance(camera, Perspective) and isinstance(lens := camera.lens, Prescription)):
        return None
    render = Render(wavelength=scene.render.wavelength, time=scene.render.time)
    corner = np.abs(camera.shift) + np.array([0.5, 0.5 * height / width]) + _FILTER_REACH / width
    reach = float(np.linalg.norm(corner)) * camera.sensor / camera.millimetres
    try:
        focal_length = camera_system(lens, render).paraxial.focal_length
        changes = dict.fromkeys(APERTURE_KEYS) | {"f_number": camera.f_number} if camera.f_number else {}
        lens = lens.model_copy(update=changes | {"apertures": True})
        if not np.any(lens.fields):
            # They set the diameters that are not given.
            edge = (reach * abs(focal_length), 0)
            lens = lens.model_copy(update={"fields": (edge,), "field_type": "image_height"})
        own = System(lens, render, MILLIMETRE).scale
        scale = Transform(scale=(camera.millimetres / abs(focal_length) / own,) * 3)
        system = System(lens.model_copy(update={"transform": scale}), render, MILLIMETRE)
    except BadKeyError as error:
        raise scene.source.error(("camera", "lens"), f"{error.key}: {error}") from error
    pupil = system.paraxial.pupil_position if math.isfinite(system.paraxial.pupil_position) else 0.0
    distance = (
        (camera.focus_distance or math.dist(camera.position, camera.look_at)) * scene.metres / MILLIMETRE
    )
    last, radii = system.stations[-1], np.linspace(0, reach * abs(focal_length), FILM_RADII)
    sense = -last.sense if last.surface.mirror else last.sense
    heights = last.frame.origin[1] + sense * _film_shift(scene, system, distance / system.scale - pupil)
    heights = heights + last.is_image * last.surface.sag(np.minimum(radii, last.surface.widest / 2))
    film = system.scale * np.column_stack([-np.sign(focal_length) * radii, heights, 0 * radii])
    has_colors = any(_disperses(one.after.medium) for one in system.stations)
    bands = tuple(wavelengths.tolist()) if has_colors else (float(render.wavelength),)
    has_time = any(isinstance(one.after.medium, Formula) for one in system.stations)
    return CameraLens(
        key=(system.lens, film.tobytes(), bands, render.wavelength, has_time * render.time, scene.metres),
        legs=legs_from_image(system, "stop", "aperture", "obscuration"),
        clear_legs=legs_from_image(system, "stop", "aperture"),
        render=render,
        film=film,
        way=-sense,
        pupil=np.array([0, system.scale * pupil, 0]),
        width=system.scale * system.width,
        reach=reach,
        units=MILLIMETRE / scene.metres,
        wavelengths=bands,
    )


def _film_shift(scene: Scene, system: System, distance: float) -> float:
    """From the last station, to focus on what is that far before the first vertex.

    An image surface stays as far from the paraxial image as its designer has put it.
    """
    paraxial, stations = system.paraxial, system.stations
    shift = paraxial.defocus(distance)
    if stations[-1].is_image:
        shift -= paraxial.defocus(system.lens.object_distance)
    last = max((i for i, one in enumerate(stations) if one.acts), default=0)
    room = sum(one.distance for one in stations[last + 1 :])
    if not (distance > 0 and -1e-6 * system.width <= shift + room < math.inf):
        raise scene.source.error(
            ("camera", "focus_distance"), "the lens makes no real image of what is this far away. Raise it."
        )
    return shift
