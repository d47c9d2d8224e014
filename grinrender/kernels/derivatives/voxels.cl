// What derivatives need of a spline beyond its field: its Hessian, and the transpose of looking it up.

#include "derivatives/changes.cl"
#include "media/spline.cl"

INLINED float4 second_derivative_weights(float f)
{
    return (float4)(-1, 3, -3, 1) * f + (float4)(1, -2, 1, 0);
}

// As `spline_sums`. `*along` is a vector by voxels, and is replaced by the Hessian times it.
INLINED float4 curved_spline_sums(global const float *row, int2 strides, float3 f, float4 *along)
{
    Lanes x = {spline_weights(f.x)}, xx = {second_derivative_weights(f.x).xyzwxyzw};
    float8 y = spline_weights(f.y), z = spline_weights(f.z), sum = 0.0f, by_x = 0.0f;
    float4 yy = second_derivative_weights(f.y), by_xx = 0.0f, by_yy = 0.0f, u = *along;
#pragma unroll
    for (int i = 0; i < 4; i++, row += strides.x) {
        float4 a = vload4(0, row), b = vload4(0, row + strides.y);
        float4 c = vload4(0, row + 2 * strides.y), d = vload4(0, row + 3 * strides.y);
        float8 sheet = a.s01230123 * y.s00004444 + b.s01230123 * y.s11115555 + c.s01230123 * y.s22226666
                     + d.s01230123 * y.s33337777;
        sum += sheet * x.lane[i], by_x += sheet * x.lane[4 + i], by_xx += sheet.lo * xx.lane[i];
        by_yy += (a * yy.x + b * yy.y + c * yy.z + d * yy.w) * x.lane[i];
    }
    *along = four_sums((by_xx * u.x + by_x.hi * u.y) * z.lo + by_x.lo * z.hi * u.z,
                       (by_x.hi * u.x + by_yy * u.y) * z.lo + sum.hi * z.hi * u.z,
                       (by_x.lo * u.x + sum.hi * u.y) * z.hi + sum.lo * second_derivative_weights(f.z) * u.z, 0.0f);
    return four_sums(by_x.lo * z.lo, sum.hi * z.lo, sum.lo * z.hi, sum.lo * z.lo);
}

// The field. `*along` is replaced by the Hessian times it.
INLINED vfloat4 curved_spline_in_lanes(global const SplineMedium *m, vfloat4 point, vfloat4 *along)
{
    SplineCells cells;
    find_spline_cells(m, point, &cells);
    float4 each[LANES], vectors[LANES];
    out_of_lanes(cells.fraction, each);
    out_of_lanes(within_lattice(&cells, vcombine(m->lattice.to_voxels, *along)), vectors);
    for (int lane = 0; lane < LANES; lane++) {
        each[lane] = curved_spline_sums(ARRAY(float, m, values) + cells.rows.lane[lane], m->padded_strides,
                                        each[lane].xyz, vectors + lane);
    }
    *along = vproject(m->lattice.to_voxels, within_lattice(&cells, into_lanes(vectors)));
    return field_from_sums(m, &cells, into_lanes(each));
}

// The sums are integers, so their order does not matter. On a CPU each work-item has its own. OpenCL 1.2 has no atomic
// addition of 64 bits, so a GPU adds the halves.
INLINED void add_to_sums(global long *sums, int4 terms)
{
#if WAVEFRONT_SIZE > 1
    typedef long4 __attribute__((aligned(8))) Unaligned;
    *(global Unaligned *)sums += convert_long4(terms);
#else
    int each[4] = {terms.x, terms.y, terms.z, terms.w};
    for (int i = 0; i < 4; i++) {
        volatile global uint *halves = (volatile global uint *)(sums + i);
        uint before = atomic_add(halves, (uint)each[i]);
        int carry = (before + (uint)each[i] < before) - (each[i] < 0);
        if (carry)
            atomic_add(halves + 1, (uint)carry);
    }
#endif
}

// `weight` is on the gradient by voxels, and in w on the value.
INLINED void spread_over_cell(global long *sums, int2 strides, float3 f, float4 weight)
{
    Lanes x = {spline_weights(f.x)}, y = {spline_weights(f.y)};
    float8 z = spline_weights(f.z);
    float4 of_value = z.lo * weight.w + z.hi * weight.z;
#pragma unroll
    for (int i = 0; i < 4; i++) {
        float4 level = of_value * x.lane[i] + z.lo * (weight.x * x.lane[4 + i]), by_y = z.lo * (weight.y * x.lane[i]);
#pragma unroll
        for (int j = 0; j < 4; j++)
            add_to_sums(sums + i * strides.x + j * strides.y, convert_int4(level * y.lane[j] + by_y * y.lane[4 + j]));
    }
}

// Adds to each coefficient what it gives of the field at these points, times the weights on that. Returns a bound on
// the terms, by which the host sees whether they fitted 32 bits.
OUTLINED vfloat spread_over_voxels(const Retrace *retrace, global const MediumChange *change, const vfloat4 *point,
                                   const vfloat4 *weight)
{
    global const SplineMedium *m = RECORD(SplineMedium, change->field.record);
    SplineCells cells;
    find_spline_cells(m, *point, &cells);
    vfloat4 scaled = vscaled(*weight, retrace->settings.voxel_scale);
    vfloat4 own = within_lattice(&cells, vcombine(m->lattice.to_voxels, scaled));
    vfloat size = fabs(own.x) + fabs(own.y) + fabs(own.z) + fabs(own.w);
    float4 fractions[LANES], weights[LANES];
    out_of_lanes(cells.fraction, fractions), out_of_lanes(own, weights);
    global long *sums = retrace->voxel_sums + (change->voxel_sums - 1);
    FOR_EACH_CHOSEN(lane, (size > 0.0f) & (size < 0x1p31f))
        spread_over_cell(sums + cells.rows.lane[lane], m->padded_strides, fractions[lane].xyz, weights[lane]);
    return size;
}
