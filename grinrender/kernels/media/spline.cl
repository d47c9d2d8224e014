// `grid` with `interpolation: smooth`: the cubic B-spline through the voxels' values. The coefficients
// are stored less `base`, for the sake of gases, with SPLINE_PADDING more on every side.

#define SPLINE_PADDING 3

// A single voxel swells the spline over four, so a step of this many samples every feature.
#define SPLINE_STRIDE 3.0f

// The weights of four coefficients in `lo`, and their derivatives in `hi`.
INLINED float8 spline_weights(float f)
{
    const float8 cubic = (float8)(-1, 3, -3, 1, 0, 0, 0, 0) / 6, quadratic = (float8)(3, -6, 3, 0, -3, 9, -9, 3) / 6;
    const float8 linear = (float8)(-3, 0, 3, 0, 6, -12, 6, 0) / 6, fixed = (float8)(1, 4, 1, 0, -3, 0, 3, 0) / 6;
    return (cubic * f + quadratic) * (f * f) + (linear * f + fixed);
}

INLINED float4 spline_field(global const GridMedium *m, float3 point, int *cell)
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
    float3 slope = (float3)(dot(along_x, z.lo), dot(sum.hi, z.lo), dot(sum.lo, z.hi));
    // However the spline rings at a sharp edge, the index stays positive.
    float index = greater(m->base + dot(sum.lo, z.lo), m->least);
    return (float4)(project(m->lattice.to_voxels, place == wanted ? slope : 0.0f), index);
}

// A merged node is taken in one step.
INLINED float spline_stride(global const GridMedium *m, float3 point, float3 direction)
{
    global const Lattice *lattice = &m->lattice;
    float3 place = lattice_place(lattice, point), speed = combine(lattice->to_voxels, direction);
    int3 at = voxel_at(lattice, place);
    int level = max(ARRAY(uchar, m, octree)[voxel_number(lattice, at)] - 1, 0);
    float8 depths = node_depths(lattice, place, at, level);
    float3 ahead = speed > 0.0f ? depths.s456 : depths.s012;
    return smallest(GREATER(ahead + 1.0f, (float3)(SPLINE_STRIDE)) / fabs(speed));
}
