"""The `camera` section."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from grinrender.scene.prescriptions import Prescription
from grinrender.scene.values import (
    SMALLEST,
    ByType,
    Color,
    Direction,
    File,
    Fraction,
    Integer,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
    fault,
    listing,
)
from grinrender.support.arrays import unit
from grinrender.support.rotations import euler_rotation


class Aimed(Section):
    """Something that stands at one point and faces another."""

    position: Vector = (0, 4, 0)
    """The position of the light, in metres."""
    look_at: Vector = (0, 0, 0)
    """The point that the camera or light is aimed at, in world coordinates."""

    @model_validator(mode="after")
    def _faces_somewhere(self) -> Self:
        if math.dist(self.position, self.look_at) < SMALLEST:
            key = "look_at" if self.given("look_at") else "position"
            raise fault(key, "position and look_at are the same point. Move one of them.")
        return self


Row = Annotated[tuple[Number, Number, Number, Number], BeforeValidator(listing(4))]


def _rows(value: Any) -> Any:
    is_flat = isinstance(value, list | tuple) and len(value) == 16
    rows = listing(4)([value[i : i + 4] for i in range(0, 16, 4)] if is_flat else value)
    if not (isinstance(rows[3], list | tuple) and list(rows[3]) == [0, 0, 0, 1]):
        raise ValueError("its last row must be [0, 0, 0, 1]. If that is its last column, transpose it")
    return rows


class _Camera(Aimed):
    position: Vector = (0, 1, 4)
    """The position of the camera, in metres."""
    up: Direction = (0, 1, 0)
    """The direction that is up in the picture. If the camera looks straight along it, -Z is at the top."""
    rotate: Vector | None = None
    """In place of `look_at` and `up`: the angles, in degrees, by which a camera that looks along -Z is turned
    about X, Y and Z, in that order.
    """
    matrix: Annotated[tuple[Row, ...], BeforeValidator(_rows)] | None = None
    """In place of `position` too: the rows of the 4 x 4 matrix from the camera to the world. The camera looks
    along its -Z, with its Y up.
    """
    shift: Annotated[tuple[Number, Number], BeforeValidator(listing(2))] = (0, 0)
    """The lens shift, which moves the frame to the right and up, in widths of the picture."""
    near: NonNegative = 0
    """The near clipping plane: the camera does not see what is less than this far ahead of it, in metres."""
    far: Positive | None = None
    """The far clipping plane: the camera sees the background in place of what is farther ahead, in metres."""
    plate: File | None = None
    """A photograph that fills the frame behind everything, and is seen through the media."""
    plate_distance: Positive | None = None
    """The distance of the plate, in metres.

    The default is infinity, or that of `look_at` for parallel rays.
    """
    shutter: Annotated[Number, Field(ge=0, le=16)] = 0
    """The fraction of a frame's time that the shutter is open, centred on the frame, for motion blur.

    Film has 0.5.
    """
    shutter_steps: Annotated[Integer, Field(ge=2, le=256)] = 16
    """The number of moments that motion blur is the mean of. Raise it if a fast object shows as several."""

    @model_validator(mode="before")
    @classmethod
    def _aimed_by_rotation(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not (
            keys := [key for key in ("matrix", "rotate") if data.get(key) is not None]
        ):
            return data
        for other in ("look_at", "up", *["position", "rotate"] * (keys[0] == "matrix")):
            if data.get(other) is not None:
                raise fault(keys[0], f"{other} is given too. Keep one.")
        try:
            if keys[0] == "matrix":
                rows = np.array(_rows(data["matrix"]), float)[:3]
                axes, position = rows[:, :3], rows[:, 3]
            else:
                axes, position = (
                    euler_rotation(data["rotate"]),
                    np.array(data.get("position", (0, 1, 4)), float),
                )
            # The place that is looked at guides the photons, so it is put about where the origin is.
            distance = float(data.get("focus_distance") or max(float(np.linalg.norm(position)), 1))
            aim = {"position": position, "look_at": position - distance * unit(axes[:, 2]), "up": axes[:, 1]}
        except (ValueError, TypeError, IndexError):
            # The key's own check explains it.
            return data
        if not abs(np.linalg.det(axes)) > 0:
            raise fault(
                "matrix", "this flattens the camera. Give its rows, with the position in the last column."
            )
        return data | {key: vector.tolist() for key, vector in aim.items()}

    @model_validator(mode="after")
    def _has_a_flat_frame(self) -> Self:
        for key in (
            ("plate", "shift", "near", "far")
            if getattr(self, "type", "") in ("panorama", "schlieren", "shadowgraph", "interferogram")
            else ()
        ):
            if self.given(key):
                raise fault(key, "this needs a perspective or orthographic camera. Remove it.")
        if self.far is not None and self.far <= self.near:
            raise fault("far", "this is not beyond near, so nothing would be seen. Raise it.")
        return self


FileOrPrescription = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Prescription, Tag("<table>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict | Section) else "<file>"),
]


class Perspective(_Camera):
    """A camera with a pinhole, a thin lens or a real `lens`."""

    type: Literal["perspective"] = "perspective"
    fov: Annotated[Number, Field(gt=0, lt=180)] = 45
    """The horizontal field of view, in degrees."""
    focal_length: Positive | None = None
    """The focal length in millimetres. Give either this or `fov`."""
    sensor: Positive = 36
    """The width of the sensor or film, in millimetres."""
    f_number: Positive | None = None
    """The focal length over the diameter of the lens, such as 2.8. Give either this or `aperture`."""
    aperture: NonNegative = 0
    """The diameter of the lens, in metres, which sets the depth of field. 0 keeps everything sharp."""
    focus_distance: Positive | None = None
    """The distance to the plane that is in focus, in metres. The default is the distance to `look_at`."""
    lens: FileOrPrescription | None = None
    """A .zmx or .csv file, or a prescription, to see the scene through. `focal_length` then scales it, and
    `f_number` sets its stop. The default `sensor` then spans its fields."""

    @model_validator(mode="after")
    def _real_lens_decides(self) -> Self:
        for key, remedy in (("fov", "Give sensor"), ("aperture", "Give f_number"), ("plate", "Remove it")):
            if self.lens and self.given(key):
                raise fault(key, f"this does not go with a real lens. {remedy}.")
        return self

    @model_validator(mode="after")
    def _one_field_of_view(self) -> Self:
        if self.given("fov") and self.given("focal_length"):
            raise fault("focal_length", "fov is given too. Keep one.")
        if self.given("aperture") and self.given("f_number"):
            raise fault("f_number", "aperture is given too. Keep one.")
        return self

    @property
    def half_angle(self) -> float:
        """In radians."""
        return (
            math.atan(self.sensor / 2 / self.focal_length)
            if self.focal_length
            else math.radians(self.fov) / 2
        )

    @property
    def millimetres(self) -> float:
        """The focal length, given or implied."""
        return self.sensor / 2 / math.tan(self.half_angle)

    @property
    def lens_diameter(self) -> float:
        return self.millimetres / 1000 / self.f_number if self.f_number else self.aperture


class Parallel(_Camera):
    width: Positive = 4
    """The width of the view, in metres."""


class Orthographic(Parallel):
    """A camera whose rays are parallel, so that there is no perspective."""

    type: Literal["orthographic"] = "orthographic"


class Schlieren(Parallel):
    """A schlieren camera, which shows the deflection of parallel rays as brightness or colour. It supplies
    its own background light."""

    type: Literal["schlieren"] = "schlieren"
    filter: Literal["knife", "color"] = "knife"
    """The schlieren filter. A knife edge shows deflection in one direction as brightness. A colour wheel
    shows its direction as hue and its size as brightness."""
    angle: Number = 0
    """The direction of deflection that appears brighter (or red, with the colour wheel), in degrees
    anticlockwise from the right of the picture."""
    cutoff: Fraction = 0.5
    """The fraction of undeflected light that the knife edge blocks."""
    range: Annotated[Number, Field(ge=1e-6, le=90)] = 0.05
    """The deflection, in degrees, that takes a ray from dark to fully bright. It is the angular size of the
    light source."""


class Shadowgraph(Parallel):
    """A shadowgraph: a screen at `position`, lit only by parallel light that comes from beyond `look_at`."""

    type: Literal["shadowgraph"] = "shadowgraph"


class Interferogram(Parallel):
    """A Mach-Zehnder interferometer, which shows the path difference of parallel rays as fringes. It supplies
    its own light."""

    type: Literal["interferogram"] = "interferogram"
    wavelength: Annotated[Number, Field(ge=1, le=1e9)] | None = None
    """The wavelength of the laser, in nanometres. The default is `render.wavelength`."""
    fringes: Annotated[Number, Field(ge=-1e5, le=1e5)] = 0
    """The number of carrier fringes across the width of the picture, from tilting the reference beam."""
    angle: Number = 0
    """The direction in which the carrier's phase grows, in degrees anticlockwise from the right of the
    picture."""
    phase: Number = 0
    """A shift of the phase, in degrees, as for phase stepping."""
    contrast: Fraction = 1
    """The visibility of the fringes."""
    color: Color = (1, 1, 1)
    """The radiance of a bright fringe."""


class Panorama(_Camera):
    """A camera that sees every direction, as a latitude-longitude picture with `look_at` in the centre."""

    type: Literal["panorama"] = "panorama"


Camera = Annotated[
    Perspective | Orthographic | Panorama | Schlieren | Shadowgraph | Interferogram,
    ByType("perspective"),
]
