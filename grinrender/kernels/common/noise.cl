// Perlin's improved noise (2002): a quintic fade between gradients along a cube's twelve edges.
// The corners of the cell are the eight lanes, and a hash takes the place of the permutation table.

#include "common/lanes.cl"
#include "common/sampler.cl"

// What a step to the next cell, or the next seed, adds to the number that is hashed.
#define NOISE_STEP_X 0x8da6b343u
#define NOISE_STEP_Y 0xd8163841u
#define NOISE_STEP_Z 0xcb1ab31fu
#define NOISE_STEP_SEED 0x9e3779b9u
// It keeps the octaves' lattices, where the noise is 0, from lining up.
#define OCTAVE_SHIFT 0.37f

// The gradient in xyz, and the value, within about ±1, in w.
OUTLINED float4 perlin(float3 point, uint seed)
{
    const int8 high_x = (int8)(0, -1, 0, -1, 0, -1, 0, -1);
    const int8 high_y = (int8)(0, 0, -1, -1, 0, 0, -1, -1);
    const int8 high_z = (int8)(0, 0, 0, 0, -1, -1, -1, -1);

    float3 corner = floor(point), f = point - corner;
    uint3 cell = as_uint3(convert_int3(corner)) * (uint3)(NOISE_STEP_X, NOISE_STEP_Y, NOISE_STEP_Z);
    uint8 steps = (as_uint8(high_x) & NOISE_STEP_X) + (as_uint8(high_y) & NOISE_STEP_Y)
                + (as_uint8(high_z) & NOISE_STEP_Z);
    uint8 bits = hash8(cell.x + cell.y + cell.z + seed * NOISE_STEP_SEED + steps);

    // One axis of each gradient is 0, and the other two are ±1.
    int8 flat_axis = as_int8(((bits & 0xffffu) * 3u) >> 16);
    float8 gx = flat_axis == 0 ? 0.0f : as_float8((bits & 0x80000000u) | 0x3f800000u);
    float8 gy = flat_axis == 1 ? 0.0f : as_float8(((bits << 1) & 0x80000000u) | 0x3f800000u);
    float8 gz = flat_axis == 2 ? 0.0f : as_float8(((bits << 2) & 0x80000000u) | 0x3f800000u);
    float8 ramp = gx * (f.x + convert_float8(high_x)) + gy * (f.y + convert_float8(high_y))
                + gz * (f.z + convert_float8(high_z));

    float3 fade = f * f * f * (f * (f * 6.0f - 15.0f) + 10.0f);
    float3 slope = 30.0f * f * f * (f - 1.0f) * (f - 1.0f);
    float8 wx = high_x ? (float8)(fade.x) : (float8)(1.0f - fade.x);
    float8 wy = high_y ? (float8)(fade.y) : (float8)(1.0f - fade.y);
    float8 wz = high_z ? (float8)(fade.z) : (float8)(1.0f - fade.z);
    float8 weight = wx * wy * wz;
    return (float4)(sum_of(weight * gx + slope.x * wy * wz * (high_x ? ramp : -ramp)),
                    sum_of(weight * gy + slope.y * wx * wz * (high_y ? ramp : -ramp)),
                    sum_of(weight * gz + slope.z * wx * wy * (high_z ? ramp : -ramp)),
                    sum_of(weight * ramp));
}

// Octaves of doubling frequency and halving strength, scaled back to about ±1.
INLINED float4 fractal_noise(float3 point, int octaves, uint seed)
{
    float4 sum = 0.0f;
    float frequency = 1.0f, strength = 1.0f, total = 0.0f;
    for (int octave = 0; octave < octaves; octave++) {
        float4 layer = perlin(point * frequency + OCTAVE_SHIFT * octave, seed * 16u + octave);
        sum += layer * (float4)(1.0f, 1.0f, 1.0f, strength);
        total += strength;
        frequency *= 2.0f;
        strength *= 0.5f;
    }
    return sum / total;
}
