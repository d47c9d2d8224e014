// Eight vectors at once, one a lane. A single sample waits on its own results most of the time.

#include "common/math.cl"

typedef struct {
    float8 x, y, z;
} Vectors;

INLINED void set_lane(Vectors *v, int lane, float3 value)
{
    float *lanes = (float *)v + lane;
    lanes[0] = value.x, lanes[8] = value.y, lanes[16] = value.z;
}

INLINED float3 lane_of(const Vectors *v, int lane)
{
    const float *lanes = (const float *)v + lane;
    return (float3)(lanes[0], lanes[8], lanes[16]);
}

INLINED Vectors in_all_lanes(float3 v) { return (Vectors){v.x, v.y, v.z}; }
INLINED float8 dots(Vectors a, Vectors b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINED float8 dots_with(Vectors a, float3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINED Vectors scaled(Vectors v, float8 by) { return (Vectors){v.x * by, v.y * by, v.z * by}; }
INLINED Vectors units(Vectors v) { return scaled(v, 1.0f / sqrt(dots(v, v))); }

// a + b t.
INLINED Vectors moved(Vectors a, Vectors b, float8 t) { return (Vectors){a.x + b.x * t, a.y + b.y * t, a.z + b.z * t}; }

INLINED Vectors chosen(int8 mask, Vectors yes, Vectors no)
{
    return (Vectors){mask ? yes.x : no.x, mask ? yes.y : no.y, mask ? yes.z : no.z};
}

INLINED Vectors all_mirrored(Vectors ways, Vectors normals)
{
    return moved(ways, normals, -2.0f * dots(ways, normals));
}

// The w of eight texels.
INLINED float8 depths_of(global const float4 *texels, int8 i)
{
    global const float *w = (global const float *)texels + 3;
    int8 k = 4 * i;
    return (float8)(w[k.s0], w[k.s1], w[k.s2], w[k.s3], w[k.s4], w[k.s5], w[k.s6], w[k.s7]);
}
