// The hash grid of photons. Its cells are two radii wide, so a gather looks at eight.
//
// Where photons are aimed at a small part of a large surface, they thin out with the distance from it, and so their
// radius must grow. Each doubling is a level, with a grid of its own. Between two levels a photon takes either at
// random, so that there is no seam.

#include "common/sampler.cl"
#include "common/scene.cl"

// In the `bounces` of a photon that was left on frosted glass. No medium has this number.
#define ON_FROST 0xffff0000u

// A block of 4 x 4 x 4 cells stays together in memory, and no two neighbours share a number. The last block is unused.
#define CELL_NUMBER(x, y, z, level, hash) \
    ((hash((x >> 2) * 0x8da6b343u + (y >> 2) * 0xd8163841u + (z >> 2) * 0xcb1ab31fu + level) >> 12) \
     * (PHOTON_CELLS / 64 - 1) >> 20 << 6 | (x & 3) << 4 | (y & 3) << 2 | (z & 3))

INLINED uint cell_number(int3 cell, uint level)
{
    uint3 own = as_uint3(cell);
    return CELL_NUMBER(own.x, own.y, own.z, level, hash);
}

typedef union {
    uint8 all;
    uint lane[8];
} CellNumbers;

// Those of the 2 x 2 x 2 cells from this one up.
INLINED CellNumbers cell_numbers_from(int3 cell, uint level)
{
    uint8 x = (uint)cell.x + (uint8)(0, 0, 0, 0, 1, 1, 1, 1), y = (uint)cell.y + (uint8)(0, 0, 1, 1, 0, 0, 1, 1);
    uint8 z = (uint)cell.z + (uint8)(0, 1, 0, 1, 0, 1, 0, 1);
    return (CellNumbers){CELL_NUMBER(x, y, z, level, hash8)};
}

// Cell faces avoid the round coordinates on which floors and walls lie.
INLINED int3 cell_at(float3 point, float radius)
{
    return convert_int3(floor(clamped3(point * (0.5f / radius) + 0.37f, -1e9f, 1e9f)));
}

// The fraction of each doubling over which photons go from one level to the next. It is in the middle.
#define LEVEL_BLEND 0.5f

// The radius at a point, over that at the focus. It is 1 everywhere if there is no focus.
INLINED float radius_scale_at(const Scene *scene, float3 point)
{
    global const Photons *photons = &scene->settings->photons;
    if (photons->focus_inverse_radius == 0.0f)
        return 1.0f;
    return clamped(norm(point - photons->focus) * photons->focus_inverse_radius, 1.0f, 0x1p24f);
}

// Its logarithm to the base 2, roughly, from the bits of the float.
INLINED float level_of_scale(float scale) { return (as_int(scale) - as_int(1.0f)) * 0x1p-23f; }

INLINED int choose_level(const Scene *scene, float3 point, uint number)
{
    float random = (hash(number) >> 8) * 0x1p-24f;
    return level_of_scale(radius_scale_at(scene, point)) + 0.5f + LEVEL_BLEND * (random - 0.5f);
}

// The first and last level of the photons around a point. Those a radius away may be a little beyond the blend.
INLINED int2 levels_around(float scale)
{
    return convert_int2(level_of_scale(scale) + 0.5f + (float2)(-0.8f, 0.8f) * LEVEL_BLEND);
}
