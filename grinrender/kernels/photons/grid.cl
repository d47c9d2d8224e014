// The hash grid of photons. Its cells are two radii wide, so a gather looks at eight.
//
// Where photons are aimed at a small part of a large surface, they thin out with the distance from it, and so their
// radius must grow. Each doubling is a level, with a grid of its own. Between two levels a photon takes either at
// random, so that there is no seam.

#include "common/sampler.cl"
#include "generated/scene.cl"

// A block of 4 x 4 x 4 cells stays together in memory, and no two neighbours share a number.
INLINED uint cell_number(int3 cell, int level)
{
    uint3 block = as_uint3(cell >> 2) * (uint3)(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu), inner = as_uint3(cell & 3);
    return hash(block.x + block.y + block.z + level) % (PHOTON_CELLS / 64 - 1) * 64 + inner.x * 16 + inner.y * 4
         + inner.z;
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
