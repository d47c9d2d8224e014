"""The `shape` and `transform` of an object. Every shape is centred on the origin."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from grinrender.limits import MOST_OBJECTS
from grinrender.scene.media import FormulaText
from grinrender.scene.values import (
    SMALLEST,
    File,
    Fraction,
    Integer,
    NonNegative,
    Number,
    Positive,
    Scale,
    Section,
    Seed,
    Size2,
    Size3,
    Vector,
    by_type,
    fault,
    listing,
)

Segments = Annotated[Integer, Field(ge=3, le=2048)]


class Transform(Section):
    """Places an object: scale, then rotate about x, y and z, then translate."""

    scale: Scale = (1, 1, 1)
    """One factor, or one for each axis. A negative one mirrors."""
    rotate: Vector = (0, 0, 0)
    """Degrees about x, y and z, in that order."""
    translate: Vector = (0, 0, 0)
    """Metres."""
    on_planet: bool = False
    """Read `translate` as x and z along the ground and y above it, and stand the object upright there."""

    @model_validator(mode="after")
    def _keeps_volume(self) -> Self:
        if min(map(abs, self.scale)) < SMALLEST:
            raise fault("scale", "a scale of 0 flattens the object. Use a rectangle for a flat one.")
        return self


class Repeat(Section):
    """A row of copies, each moved from the last."""

    count: Annotated[Integer, Field(ge=1, le=MOST_OBJECTS)] = 2
    """How many there are in all."""
    step: Vector = (1, 0, 0)
    """From one to the next, in metres."""
    scatter: Vector = (0, 0, 0)
    """Each is also moved at random, by up to this much either way."""
    spin: Annotated[Number, Field(ge=0, le=180)] = 0
    """And turned about Y, by up to this many degrees."""
    vary: Annotated[Number, Field(ge=0, lt=1)] = 0
    """And scaled, by up to this share."""
    seed: Seed = 0
    """Chooses these changes. Objects with the same `repeat` stay together."""


class Sphere(Section):
    """An exact sphere."""

    type: Literal["sphere"] = "sphere"
    radius: Positive = 1
    """Metres."""


class Box(Section):
    """An exact box."""

    type: Literal["box"] = "box"
    size: Size3 = (1, 1, 1)
    """Edge lengths along X, Y and Z."""


class Cylinder(Section):
    """An exact, capped cylinder along Y."""

    type: Literal["cylinder"] = "cylinder"
    radius: Positive = 0.5
    """Metres."""
    length: Positive = 1
    """Metres."""


class Rectangle(Section):
    """A flat rectangle facing +Y."""

    type: Literal["rectangle"] = "rectangle"
    size: Size2 = (1, 1)
    """Edge lengths along X and Z."""


class Ground(Section):
    """All points at height 0: an endless plane, or the surface of the planet. Its UV is in metres."""

    type: Literal["ground"] = "ground"


class Triangulated(Section):
    smooth: bool = True
    """Blend normals across edges, hiding the facets."""
    crease: Annotated[Number, Field(ge=0, le=180)] = 60
    """Edges that turn by more degrees than this stay sharp."""
    deform: Annotated[tuple[FormulaText, FormulaText, FormulaText], BeforeValidator(listing(3))] | None = None
    """How far each vertex moves along X, Y and Z: three formulas in its x, y, z and r, and in t."""


class MeshFile(Triangulated):
    """Triangles from a file."""

    type: Literal["mesh"] = "mesh"
    file: File
    """OBJ, PLY, STL, OFF or glTF."""
    up: Literal["y", "z", "x", "-y", "-z", "-x"] = "y"
    """The file's own upward axis. CAD and most STL and PLY files have z."""
    fit: Positive | None = None
    """Centres the mesh on the origin, and scales the longest edge of its box to this many metres."""
    close_holes: Literal["small", "all", "none"] = "small"
    """Which holes to cover, if it holds a medium. Small ones are covered with a warning."""


class Torus(Triangulated):
    """A ring around Y."""

    type: Literal["torus"] = "torus"
    radius: Positive = 1
    """From the centre to the middle of the tube."""
    tube_radius: Positive = 0.35
    """Metres."""
    segments: Segments = 192
    """Divisions around the ring."""

    @model_validator(mode="after")
    def _has_a_hole(self) -> Self:
        if self.tube_radius >= self.radius:
            raise fault("tube_radius", "the tube fills the hole. Make tube_radius less than radius.")
        return self


class Knot(Triangulated):
    """A torus knot facing Z."""

    type: Literal["knot"] = "knot"
    radius: Positive = 1
    """From the centre to the middle of the tube, at its farthest."""
    tube_radius: Positive = 0.24
    """Metres."""
    turns: Annotated[Integer, Field(ge=1, le=32)] = 2
    """Times that the tube goes around the centre."""
    lobes: Annotated[Integer, Field(ge=1, le=32)] = 3
    """Times that it swings out and back."""
    segments: Segments = 512
    """Divisions along the tube."""


class Blob(Triangulated):
    """A sphere with smooth, seeded swellings."""

    type: Literal["blob"] = "blob"
    radius: Positive = 1
    """The mean radius."""
    amplitude: Annotated[Number, Field(ge=0, le=0.9)] = 0.2
    """The largest swelling, as a share of the radius."""
    frequency: Annotated[Number, Field(gt=0, le=64)] = 4
    """About how many swellings go round it."""
    seed: Seed = 0
    """Chooses the swellings."""
    subdivisions: Annotated[Integer, Field(ge=0, le=9)] = 6
    """It has 20 * 4^subdivisions triangles."""


class Lathe(Triangulated):
    """An outline turned about Y: a vase, a tumbler, a chess piece, a lens."""

    type: Literal["lathe"] = "lathe"
    profile: Annotated[
        tuple[Annotated[tuple[NonNegative, Number], BeforeValidator(listing(2))], ...],
        Field(min_length=2, max_length=1024),
    ] = ((0.5, -0.5), (0.5, 0.5))
    """[radius, height] points. Both ends are joined to the axis."""
    rounding: Annotated[Integer, Field(ge=0, le=6)] = 0
    """Times that the outline's corners are cut. 4 makes it a smooth curve."""
    segments: Segments = 128
    """Divisions around the axis."""


class Heightfield(Triangulated):
    """Land that rises from height 0, by a picture or by noise."""

    type: Literal["heightfield"] = "heightfield"
    size: Size2 = (10, 10)
    """Edge lengths along X and Z."""
    height: Number = 1
    """Of white in the picture, or of the highest point of the noise."""
    file: File | None = None
    """A grey picture, with its top towards -Z. Its values are taken as they are, not as sRGB."""
    feature_size: Size2 | None = None
    """Of the noise's largest hills, along X and Z. Default: a quarter of `size`."""
    octaves: Annotated[Integer, Field(ge=1, le=12)] = 5
    """Layers of noise, each half the size of the last."""
    ridged: bool = False
    """Sharp crests, as of mountains and dunes."""
    shore: Fraction = 0
    """The outer share over which it sinks to 0, making an island."""
    resolution: Annotated[Integer, Field(ge=2, le=4096)] | None = None
    """Points along each edge. Default: the picture's, or 256."""
    seed: Seed = 0
    """Chooses the noise."""


class Backdrop(Triangulated):
    """The wall of a cylinder along Y, facing inward. A picture on it reads rightly from inside."""

    type: Literal["backdrop"] = "backdrop"
    radius: Positive = 10
    """Metres."""
    length: Positive = 10
    """Metres."""
    segments: Segments = 512
    """Divisions around the axis."""


Shape = Annotated[
    Sphere
    | Box
    | Cylinder
    | Rectangle
    | Ground
    | MeshFile
    | Torus
    | Knot
    | Blob
    | Lathe
    | Heightfield
    | Backdrop,
    Field(discriminator="type"),
    by_type("mesh"),
]
