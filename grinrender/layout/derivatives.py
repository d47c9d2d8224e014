"""The structs of the program that finds derivatives; see kernels/derivatives/retrace.cl."""

from enum import IntEnum

from grinrender.layout.declare import Struct

FieldKind = IntEnum("FieldKind", "CONSTANT FORMULA SPLINE SCENE_SPLINE", start=0)
# The changes that one pass of the adjoint sums for.
MOST_CHANGES = 8
DERIVATIVE_CONSTANTS = {
    "MOST_CHANGES": MOST_CHANGES,
    **{f"FIELD_{kind.name}": kind.value for kind in FieldKind},
}

# Either n - 1 or a change of n. Its struct is in `records`, or for a SCENE_SPLINE in the scene's `fields`.
INDEX_FIELD = Struct("IndexField", kind="uint", record="uint", value="float", scale="float")
RETRACED_MEDIUM = Struct(
    "RetracedMedium",
    origin="float3",  # of the coordinates in which it is crossed
    paces="float3[3]",  # takes a way to the number of steps that it needs along each axis of a grid
    field=INDEX_FIELD,
    outside="float",  # the n - 1 that its path difference is counted from
    longest_step="float",
    follows_chord="uint",  # its field is left out, and the straight line between a leg's ends stands in
)
# The velocity of a point is `velocity` plus `gradient` times its offset from `origin`.
MOTION = Struct("Motion", gradient="float3[3]", velocity="float3", origin="float3")
MEDIUM_CHANGE = Struct(
    "MediumChange",
    motion=MOTION,
    field=INDEX_FIELD,
    outside="float",
    moves="uint",
    voxel_sums="uint",  # where the adjoint sums for the coefficients of `field`, plus 1; or 0
)
# The changes of the numbers of a LensFace.
FACE_CHANGE = Struct(
    "FaceChange",
    vertex="float",
    curvature="float",
    conic="float",
    edge="float",
    quadratic="float",
    aspheric="float[12]",
)
SURFACE_CHANGE = Struct("SurfaceChange", motion=MOTION, front=FACE_CHANGE, back=FACE_CHANGE, is_lens="uint")
RETRACE_SETTINGS = Struct(
    "RetraceSettings",
    is_adjoint="uint",
    media="uint",  # where the RetracedMedium of each is in `records`
    table="uint",  # for each change, where that of each medium and then of each object is, or 0
    change_count="int",
    media_count="uint",
    table_width="uint",
    voxel_scale="float",  # the integer that stands for 1 in the sums
    voxel_count="uint",
    workers="uint",  # on a CPU: the work-items that share the rays, each with sums of its own
)
RETRACED_RAY = Struct(
    "RetracedRay",
    first_vertex="uint",
    legs="int",
    # Of the position, the direction, the optical length and the path difference: their weights on the way in
    # to the adjoint, and their changes on the way out of the tangent. The adjoint leaves its sums here.
    values=f"float[{MOST_CHANGES}]",
    peak="float",  # the largest term that it has added to a voxel
    is_doubtful="uint",
)
DERIVATIVE_STRUCTS = (
    *(INDEX_FIELD, RETRACED_MEDIUM, MOTION, MEDIUM_CHANGE, FACE_CHANGE, SURFACE_CHANGE),
    *(RETRACE_SETTINGS, RETRACED_RAY),
)
