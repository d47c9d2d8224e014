// `grid` with `interpolation: smooth`: the cubic B-spline through the voxels' values. The coefficients
// are stored less `base`, for the sake of gases, with SPLINE_PADDING more on every side.

#include "media/lattice.cl"

// A single voxel swells the spline over four, so a step of this many samples every feature.
#define SPLINE_STRIDE 3.0f

// The weights of four coefficients in `lo`, and their derivatives in `hi`.
INLINED float8 spline_weights(float f)
{
    const float8 cubic = (float8)(-1, 3, -3, 1, 0, 0, 0, 0) / 6, quadratic = (float8)(3, -6, 3, 0, -3, 9, -9, 3) / 6;
    const float8 linear = (float8)(-3, 0, 3, 0, 6, -12, 6, 0) / 6, fixed = (float8)(1, 4, 1, 0, -3, 0, 3, 0) / 6;
    return (cubic * f + quadratic) * (f * f) + (linear * f + fixed);
}

INLINED float4 spline_field(global const SplineMedium *m, float3 point, int *cell)
{
    float3 wanted = lattice_place(&m->lattice, point) - 0.5f;
    float3 place = clamped3(wanted, -1.5f, m->lattice.last + 1.5f), corner = floor(place), f = place - corner;
    int3 first = convert_int3(corner) + (SPLINE_PADDING - 1);
    int2 strides = m->padded_strides;
    global const float *row = ARRAY(float, m, values) + (first.x * strides.x + first.y * strides.y + first.z);

    // Each sum runs over x and y. Its four lanes are z, and in `hi` it is differentiated along y.
    Lanes x = {spline_weights(f.x)};
    float8 y = spline_weights(f.y), z = spline_weights(f.z), sum = 0.0f;
    float4 along_x = 0.0f;
#pragma unroll
    for (int i = 0; i < 4; i++, row += strides.x) {
        float8 sheet = vload4(0, row).s01230123 * y.s00004444 + vload4(0, row + strides.y).s01230123 * y.s11115555
                     + vload4(0, row + 2 * strides.y).s01230123 * y.s22226666
                     + vload4(0, row + 3 * strides.y).s01230123 * y.s33337777;
        sum += sheet * x.lane[i];
        along_x += sheet.lo * x.lane[4 + i];
    }
    float4 a = along_x * z.lo, b = sum.hi * z.lo, c = sum.lo * z.hi, d = sum.lo * z.lo;
    float4 ab = (float4)(a.x, b.x, a.y, b.y) + (float4)(a.z, b.z, a.w, b.w);
    float4 cd = (float4)(c.x, d.x, c.y, d.y) + (float4)(c.z, d.z, c.w, d.w);
    float4 dots = (float4)(ab.lo, cd.lo) + (float4)(ab.hi, cd.hi);
    float3 slope = dots.xyz;
    // However the spline rings at a sharp edge, the index stays positive.
    float index = greater(m->base + dots.w, m->least);
    return (float4)(project(m->lattice.to_voxels, place == wanted ? slope : 0.0f), index);
}

// Each block of voxels has its own; see media/strides.py. No step goes far past the lattice's edge.
INLINED float spline_stride(global const SplineMedium *m, float3 point, float3 direction)
{
    global const Lattice *lattice = &m->lattice;
    float3 place = lattice_place(lattice, point), speed = combine(lattice->to_voxels, direction);
    int3 block = voxel_at(lattice, place) / SPLINE_BLOCK;
    float3 own = ARRAY(uchar, m, longest_steps)[block.x * m->block_strides.x + block.y * m->block_strides.y + block.z];
    float3 to_edge = 1.0f + (speed > 0.0f ? lattice->last + 1.0f - place : place), allowed = LESSER(own, to_edge);
    return smallest(GREATER(allowed, (float3)(SPLINE_STRIDE)) / fabs(speed));
}
