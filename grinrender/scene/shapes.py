"""The `shape` and `transform` of an object. Every shape is centred on the origin."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from grinrender.scene.fields import FormulaText
from grinrender.scene.inline_arrays import Inline
from grinrender.scene.lenses import Face
from grinrender.scene.values import (
    LARGEST,
    SMALLEST,
    ByType,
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
    fault,
    listing,
)
from grinrender.support.limits import MOST_OBJECTS

Segments = Annotated[Integer, Field(ge=3, le=2048)]
Points = Annotated[Integer, Field(ge=2, le=4096)]
Moves = Annotated[tuple[FormulaText, FormulaText, FormulaText], BeforeValidator(listing(3))]


class Transform(Section):
    """A transform places an object. It scales first, then rotates about X, Y and Z, then translates."""

    scale: Scale = (1, 1, 1)
    """The scale factor: one number, or one for each axis. A negative factor mirrors the object."""
    rotate: Vector = (0, 0, 0)
    """The angles of rotation about X, Y and Z, in degrees, applied in that order."""
    translate: Vector = (0, 0, 0)
    """The translation along X, Y and Z, in metres."""
    on_planet: bool = False
    """Whether to place the object on the curved planet. The x and z of `translate` are then distances along
    the ground, y is the height above it, and the object stands upright there."""

    @model_validator(mode="after")
    def _keeps_volume(self) -> Self:
        if min(map(abs, self.scale)) < SMALLEST:
            raise fault("scale", "a scale of 0 flattens the object. Use a rectangle for a flat one.")
        return self


class Repeat(Section):
    """A row of copies (instances) of an object, each offset from the one before."""

    count: Annotated[Integer, Field(ge=1, le=MOST_OBJECTS)] = 2
    """The number of copies, including the original."""
    step: Vector = (1, 0, 0)
    """The offset from one copy to the next, in metres."""
    scatter: Vector = (0, 0, 0)
    """The largest random offset of each copy, either way along X, Y and Z, in metres."""
    spin: Annotated[Number, Field(ge=0, le=180)] = 0
    """The largest random rotation of each copy about Y, in degrees."""
    vary: Annotated[Number, Field(ge=0, lt=1)] = 0
    """The largest random change in the size of each copy, as a fraction of its size."""
    seed: Seed = 0
    """The random seed for these variations. Objects with the same `repeat` vary alike, and so stay
    together."""


class BaseShape(Section):
    # It has no bounding box, and lies at height 0.
    is_unbounded: ClassVar[bool] = False


class Sphere(BaseShape):
    """An exact sphere."""

    type: Literal["sphere"] = "sphere"
    radius: Positive = 1
    """The radius of the sphere, in metres."""


class Box(BaseShape):
    """An exact box."""

    type: Literal["box"] = "box"
    size: Size3 = (1, 1, 1)
    """The lengths of the edges along X, Y and Z, in metres."""
    deform: Moves | None = None
    """The displacement of each point along X, Y and Z, as three formulas in its `x`, `y`, `z` and `r` and the
    time `t`.

    It makes the shape a smooth mesh, such as water with waves.
    """
    resolution: Annotated[
        tuple[Points, Points, Points],
        BeforeValidator(listing(3, one_for_all=True), json_schema_input_type=int | tuple[int, int, int]),
    ] = (128, 128, 128)
    """The number of that mesh's points along X, Y and Z, or one number for all.

    It is used only with `deform`.
    """


class Cylinder(BaseShape):
    """An exact, capped cylinder along Y."""

    type: Literal["cylinder"] = "cylinder"
    radius: Positive = 0.5
    """The radius of the cylinder, in metres."""
    length: Positive = 1
    """The length of the cylinder along Y, in metres."""


class Rectangle(BaseShape):
    """A flat rectangle facing +Y."""

    type: Literal["rectangle"] = "rectangle"
    size: Size2 = (1, 1)
    """The lengths of the edges along X and Z, in metres."""
    deform: Moves | None = None
    """The displacement of each point along X, Y and Z, as three formulas in its `x`, `y`, `z` and `r` and the
    time `t`.

    It makes the shape a smooth mesh, such as water with waves.
    """
    resolution: Annotated[
        tuple[Points, Points],
        BeforeValidator(listing(2, one_for_all=True), json_schema_input_type=int | tuple[int, int]),
    ] = (128, 128)
    """The number of that mesh's points along X and Z, or one number for all.

    It is used only with `deform`.
    """


class Lens(BaseShape):
    """An exact lens along Y, whose faces are flat, spherical, conic or even aspheres. Its front vertex is at
    y = -thickness / 2, and its back vertex at +thickness / 2."""

    type: Literal["lens"] = "lens"
    diameter: Positive = 1
    """The diameter of the lens, in metres."""
    thickness: Positive = 0.25
    """The distance between the two vertices, in metres."""
    front: Face = Face()
    """The face towards -Y. By default it is flat."""
    back: Face = Face()
    """The face towards +Y. By default it is flat."""
    hole: NonNegative = 0
    """The diameter of a hole along the axis, in metres, as in a telescope's mirror. It has no wall, so the
    object must be opaque."""

    @field_validator("front", "back", mode="before")
    @classmethod
    def _empty_means_flat(cls, value: Any) -> Any:
        if type(value) in (int, float):
            raise ValueError(f"a face has keys of its own. Write {{radius: {value:g}}}")
        return Face() if value is None else value

    @model_validator(mode="after")
    def _faces_reach_the_rim_and_stay_apart(self) -> Self:
        radii = np.linspace(0, self.diameter / 2, 1025)
        if self.hole >= self.diameter:
            raise fault("hole", f"the lens is only {self.diameter:g} across. Lower this.")
        for key, face in (("front", self.front), ("back", self.back)):
            if (face.diameter or 0) > self.diameter:
                raise fault(f"{key}.diameter", f"the lens is only {self.diameter:g} across. Lower this.")
            if (face.diameter or self.diameter) > face.widest * (1 + 1e-9):
                raise fault(
                    f"{key}.radius",
                    f"this face is at most {face.widest:.6g} across. Give it or the lens a smaller diameter.",
                )
            if not np.abs(face.sag(radii)).max() < 1e3 * self.diameter:
                raise fault(f"{key}.aspheric", "the face is far deeper than it is wide. Check their units.")
        least = float((self.front.sag(radii) - self.back.sag(radii)).max())
        if least > self.thickness * (1 + 1e-9):
            raise fault(
                "thickness",
                f"the faces cross inside the rim. Make this at least {least * 1.00001:.6g}, or the diameter "
                "smaller. A convex back has a negative radius.",
            )
        return self


class Stop(BaseShape):
    """An aperture stop: an exact, flat ring about the Y axis, facing +Y. It is black unless it is given a
    material."""

    type: Literal["stop"] = "stop"
    diameter: NonNegative = 0.5
    """The diameter of the opening, in metres. 0 makes a disc."""
    outer_diameter: Positive | None = None
    """The diameter of the ring, in metres. The default is ten times that of the opening."""

    @property
    def outside(self) -> float:
        """The outer diameter, given or implied."""
        return self.outer_diameter or 10 * self.diameter

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if not self.outside > max(self.diameter, SMALLEST):
            raise fault("outer_diameter", "this must be more than the opening's diameter. Raise it.")
        return self


class Waves(Section):
    """Waves that have height, and so hide each other and break the horizon. They move with `render.time`."""

    height: Positive = 0.5
    """The significant wave height, in metres. The troughs are at height 0, and the mean level is 0.65 of
    this above them."""
    length: Positive | None = None
    """The length of the strongest waves, in metres. The default is 25 times their height."""
    bearing: Number = 160
    """The direction in which they travel, in degrees clockwise from -Z."""
    seed: Seed = 0
    """The random seed that chooses their pattern."""

    @model_validator(mode="after")
    def _do_not_break(self) -> Self:
        if self.length and self.length < 7 * self.height:
            raise fault("length", "waves this steep would break. Make it at least 7 times their height.")
        return self


class Ground(BaseShape):
    """The ground is all points at height 0: an infinite plane, or the surface of the planet. Its UV
    coordinates are in metres."""

    is_unbounded = True

    type: Literal["ground"] = "ground"
    waves: Waves | None = None
    """Waves on it, for the material `sea`."""


class Triangulated(BaseShape):
    smooth: bool = True
    """Whether to interpolate normals across edges (smooth shading), which hides the facets."""
    crease: Annotated[Number, Field(ge=0, le=180)] = 60
    """The crease angle, in degrees. Edges whose faces turn by more than this stay sharp."""
    deform: Moves | None = None
    """The displacement of each vertex along X, Y and Z, as three formulas in its `x`, `y`, `z` and `r` and
    the time `t`."""


class MeshFile(Triangulated):
    """A triangle mesh that is read from a file, or given as arrays."""

    type: Literal["mesh"] = "mesh"
    file: File | None = None
    """The mesh file, in OBJ, PLY, STL, OFF or glTF format."""
    vertices: Inline | None = None
    """In place of `file`: an array with a row of x, y and z for each vertex."""
    faces: Inline | None = None
    """With `vertices`: an array with a row for each triangle or polygon, which numbers its vertices from 0.
    """
    uvs: Inline | None = None
    """With `vertices`: an array with a row of texture coordinates for each vertex."""
    normals: Inline | None = None
    """With `vertices`: an array with a row for the shading normal of each vertex.

    By default they are computed.
    """
    tangents: Inline | None = None
    """With `normals`, for a normal map: an array with a row for the tangent of each vertex and its
    handedness, as glTF has them. By default they follow the UVs.
    """
    colors: Inline | None = None
    """With `vertices`: an array with a row for the linear colour and the alpha of each vertex. They multiply
    the material's colour and alpha. On a `principled` material that is black with no `specular`, they tint
    its emission."""
    up: Literal["y", "z", "x", "-y", "-z", "-x"] = "y"
    """The axis that points up in the file. CAD files and most STL and PLY files use z."""
    fit: Positive | None = None
    """If given, the mesh is centred on the origin and scaled so that the longest edge of its bounding box is
    this many metres."""
    close_holes: Literal["small", "all", "none"] = "small"
    """The holes to cover if the mesh holds a medium. `small` covers only small holes, with a warning."""

    @model_validator(mode="after")
    def _has_a_file_or_arrays(self) -> Self:
        if self.file:
            for key in filter(self.given, ("vertices", "faces", "uvs", "normals", "tangents", "colors")):
                raise fault(key, "file is given too. Keep one.")
            return self
        if not (self.vertices and self.faces):
            key = "faces" if self.vertices else "vertices" if self.faces else "file"
            raise fault(key, "this key is needed here. Add it.")
        vertices, faces = self.vertices.values, self.faces.values
        if vertices.shape[1:] != (3,) or not np.all(np.abs(vertices.astype(float)) < LARGEST):
            raise fault("vertices", f"expected rows of three finite numbers, but found {self.vertices}.")
        if faces.ndim != 2 or faces.shape[1] < 3:
            raise fault("faces", f"expected rows of three or more numbers, but found {self.faces}.")
        if not (0 <= faces.min() <= faces.max() < len(vertices) and np.array_equal(faces, faces.astype(int))):
            raise fault(
                "faces", f"expected whole numbers from 0 to {len(vertices) - 1}. Count the vertices from 0."
            )
        for key, width in ("uvs", 2), ("normals", 3), ("tangents", 4), ("colors", 4):
            if (array := getattr(self, key)) and (
                array.values.shape != (len(vertices), width) or not np.isfinite(array.values).all()
            ):
                raise fault(key, f"expected {width} finite numbers for each vertex, but found {array}.")
        return self


class Torus(Triangulated):
    """A torus (a ring) around the Y axis."""

    type: Literal["torus"] = "torus"
    radius: Positive = 1
    """The distance from the centre of the ring to the middle of the tube, in metres."""
    tube_radius: Positive = 0.35
    """The radius of the tube, in metres."""
    segments: Segments = 192
    """The number of divisions around the ring."""

    @model_validator(mode="after")
    def _has_a_hole(self) -> Self:
        if self.tube_radius >= self.radius:
            raise fault("tube_radius", "the tube fills the hole. Make tube_radius less than radius.")
        return self


class Knot(Triangulated):
    """A torus knot facing Z."""

    type: Literal["knot"] = "knot"
    radius: Positive = 1
    """The greatest distance from the centre of the knot to the middle of the tube, in metres."""
    tube_radius: Positive = 0.24
    """The radius of the tube, in metres."""
    turns: Annotated[Integer, Field(ge=1, le=32)] = 2
    """The number of times that the tube goes around the centre."""
    lobes: Annotated[Integer, Field(ge=1, le=32)] = 3
    """The number of times that the tube swings out and back."""
    segments: Segments = 512
    """The number of divisions along the tube."""


class Blob(Triangulated):
    """A sphere with smooth, random bumps."""

    type: Literal["blob"] = "blob"
    radius: Positive = 1
    """The mean radius, in metres."""
    amplitude: Annotated[Number, Field(ge=0, le=0.9)] = 0.2
    """The height of the largest bump, as a fraction of the radius."""
    frequency: Annotated[Number, Field(gt=0, le=64)] = 4
    """The approximate number of bumps around the sphere."""
    seed: Seed = 0
    """The random seed that chooses the bumps."""
    subdivisions: Annotated[Integer, Field(ge=0, le=9)] = 6
    """The level of detail. The mesh has 20 * 4^subdivisions triangles."""


class Lathe(Triangulated):
    """A surface of revolution about the Y axis, such as a vase, a tumbler or a chess piece."""

    type: Literal["lathe"] = "lathe"
    profile: Annotated[
        tuple[Annotated[tuple[NonNegative, Number], BeforeValidator(listing(2))], ...],
        Field(min_length=2, max_length=1024),
    ] = ((0.5, -0.5), (0.5, 0.5))
    """The outline to revolve, as [radius, height] points in metres. Both ends are joined to the axis."""
    rounding: Annotated[Integer, Field(ge=0, le=6)] = 0
    """The number of times that the outline's corners are cut. 4 makes it a smooth curve."""
    segments: Segments = 128
    """The number of divisions around the axis."""


class Heightfield(Triangulated):
    """Terrain that rises from height 0. Its heights come from a picture or from noise."""

    type: Literal["heightfield"] = "heightfield"
    size: Size2 = (10, 10)
    """The lengths of the edges along X and Z, in metres. A GeoTIFF or an SRTM tile gives its own default."""
    height: Number = 1
    """The height, in metres, of white in a picture, or of the highest point of the noise. Heights in metres
    are multiplied by it.
    """
    file: File | None = None
    """A height map, with its top (north) towards -Z: a GeoTIFF, an SRTM .hgt tile, or a greyscale picture,
    whose values are not decoded as sRGB.
    """
    values: Literal["auto", "metres", "fraction"] = "auto"
    """What the whole numbers of an unsigned GeoTIFF are: `metres`, or a `fraction` of white. `auto` takes
    them for metres if `height` is 1 and none is above 10,000.
    """
    feature_size: Size2 | None = None
    """The size of the noise's largest hills along X and Z, in metres. The default is a quarter of `size`."""
    octaves: Annotated[Integer, Field(ge=1, le=12)] = 5
    """The number of layers of noise. Each layer is half the size of the one before."""
    ridged: bool = False
    """Whether the noise has sharp crests, like mountains and dunes."""
    shore: Fraction = 0
    """The outer fraction of the terrain over which it sinks to height 0, making an island."""
    detail: Annotated[Number, Field(ge=1e-5, le=1)] = 0.005
    """The error allowed in the heights of a tile around an `observer`, in degrees. Every height is used, so
    any value is met."""
    resolution: Points | None = None
    """The number of vertices along each edge. The default is the picture's size, or 256 for noise."""
    seed: Seed = 0
    """The random seed that chooses the noise."""


class Backdrop(Triangulated):
    """The wall of a cylinder along Y, facing inward. An image on it reads the right way round from inside."""

    type: Literal["backdrop"] = "backdrop"
    radius: Positive = 10
    """The radius of the cylinder, in metres."""
    length: Positive = 10
    """The height of the wall, in metres."""
    segments: Segments = 512
    """The number of divisions around the axis."""


Shape = Annotated[
    Sphere
    | Box
    | Cylinder
    | Rectangle
    | Lens
    | Stop
    | Ground
    | MeshFile
    | Torus
    | Knot
    | Blob
    | Lathe
    | Heightfield
    | Backdrop,
    ByType("mesh"),
]
