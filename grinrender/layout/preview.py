"""What the kernels of the preview take, beside a scene; see kernels/preview/model.cl."""

import math
from dataclasses import dataclass
from enum import IntEnum

from grinrender.layout.declare import Struct
from grinrender.layout.packed import PackedScene
from grinrender.support.arrays import Array

Method = IntEnum("Method", "SEARCH ONE_INTERFACE WYMAN")
# Samples along a tile, whose depths then fit the first-level cache; triangles in a group; and the most
# samples along a pixel.
RASTER_TILE, GROUP, FINEST_GRID = 32, 64, 8
PREVIEW_CONSTANTS = {
    "RASTER_TILE": RASTER_TILE,
    # Every grid up to the finest has its samples at whole numbers of these.
    "SUBPIXELS": 2 * math.lcm(*range(1, FINEST_GRID + 1)),
    **{f"PREVIEW_{method.name}": method.value for method in Method},
}

VIEW = Struct(
    "View",
    to_screen="float4[4]",
    from_screen="float3[3]",  # a pixel to the right, a pixel down, and forward
    ambient="float3[2]",  # from below and from above
    centre="float2",
    near="float",
    is_parallel="uint",
    has_shapes="uint",
    group_count="int",
    method="uint",
    steps="int",
    total_reflection="uint",
)
PIECE = Struct(
    "Piece",
    origin="float3",
    gradient="float3",
    absorption="float3",
    groups="int2",
    back_tiles="int2",
    map_corner="int2",
    map_size="int2",
    first_texel="uint",
    object="int",
    shown="int",  # 1 if only its front faces can be seen
    index="float",  # at its origin; 0 if it is opaque
    is_graded="uint",
    reflects="uint",
    diameter="float",
)
# Of eight triangles or groups.
BOXES = Struct("Boxes", sides="float8[4]", facing="float8")
PREVIEW_STRUCTS = (VIEW, PIECE, BOXES)
MODEL_BUFFERS = ("view", "pieces", "vertices", "faces", "fan_starts", "fans", "thicknesses")


def grid_for(samples: int) -> int:
    return min(math.isqrt(samples - 1) + 1, FINEST_GRID)


@dataclass(eq=False)
class Gauge:
    """The rays that measure a piece's thickness for Wyman's method."""

    first_vertex: int
    scene: PackedScene
    origins: Array
    directions: Array
    lengths: Array | None = None
    """Filled in when the rays have been traced."""


@dataclass(frozen=True)
class PackedPreview(PackedScene):
    texel_count: int
    gauges: tuple[Gauge, ...]

    def totals(self, wanted: int) -> tuple[int, int]:
        return grid_for(wanted) ** 2, 0
