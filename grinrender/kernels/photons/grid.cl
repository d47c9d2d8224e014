// The hash grid of photons. Its cells are two radii wide, so a gather looks at eight.

#include "common/sampler.cl"

// A block of 4 x 4 x 4 cells stays together in memory, and no two neighbours share a number.
INLINED uint cell_number(int3 cell)
{
    uint3 block = as_uint3(cell >> 2) * (uint3)(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu), inner = as_uint3(cell & 3);
    return hash(block.x + block.y + block.z) % (PHOTON_CELLS / 64 - 1) * 64 + inner.x * 16 + inner.y * 4 + inner.z;
}

// Cell faces avoid the round coordinates on which floors and walls lie.
INLINED int3 cell_at(float3 point, float radius)
{
    return convert_int3(floor(clamped3(point * (0.5f / radius) + 0.37f, -1e9f, 1e9f)));
}
