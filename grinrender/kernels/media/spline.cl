// `grid` with `interpolation: smooth`: the cubic B-spline through the voxels' values. With `monotone`, the values
// themselves are its coefficients. Those are stored less 1 + `base`, for the sake of gases, with SPLINE_PADDING more on
// every side. A fire has a sparse one, whose coefficients are in a block of 11³ for each brick of 8³ voxels.

#include "media/lattice.cl"

// The weights of four coefficients in `lo`, and their derivatives in `hi`.
INLINED float8 spline_weights(float f)
{
    const float8 cubic = (float8)(-1, 3, -3, 1, 0, 0, 0, 0) / 6, quadratic = (float8)(3, -6, 3, 0, -3, 9, -9, 3) / 6;
    const float8 linear = (float8)(-3, 0, 3, 0, 6, -12, 6, 0) / 6, fixed = (float8)(1, 4, 1, 0, -3, 0, 3, 0) / 6;
    return (cubic * f + quadratic) * (f * f) + (linear * f + fixed);
}

// The sum of the lanes of each.
INLINED float4 four_sums(float4 a, float4 b, float4 c, float4 d)
{
    float4 ab = (float4)(a.x, b.x, a.y, b.y) + (float4)(a.z, b.z, a.w, b.w);
    float4 cd = (float4)(c.x, d.x, c.y, d.y) + (float4)(c.z, d.z, c.w, d.w);
    return (float4)(ab.lo, cd.lo) + (float4)(ab.hi, cd.hi);
}

// The gradient by voxels and the value, from the sixty-four coefficients that begin at `row`.
INLINED float4 spline_sums(global const float *row, int2 strides, float3 f)
{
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
    return four_sums(along_x * z.lo, sum.hi * z.lo, sum.lo * z.hi, sum.lo * z.lo);
}

// Along one axis: the first coefficient, and in `*fraction` the way through its cell. Far outside, the value holds.
INLINED vint spline_cell(vfloat place, float last, vfloat *fraction, vint *is_inside)
{
    vfloat held = vclamped(place - 0.5f, -1.5f, last + 1.5f), corner = floor(held);
    *fraction = held - corner, *is_inside = held == place - 0.5f;
    return convert_vint(corner) + (SPLINE_PADDING - 1);
}

// The arguments are as `spline_cell` gives them. The table has an empty brick on every side.
INLINED vint sparse_rows(global const SplineMedium *m, vint x, vint y, vint z)
{
    const int shift = 8 - (SPLINE_PADDING - 1);
    x += shift, y += shift, z += shift;
    VaryingInts blocks = {(x >> 3) * m->brick_strides.x + (y >> 3) * m->brick_strides.y + (z >> 3)};
#pragma unroll
    for (int lane = 0; lane < LANES; lane++)
        blocks.lane[lane] = ARRAY(int, m, bricks)[blocks.lane[lane]];
    return ((blocks.all * 11 + (x & 7)) * 11 + (y & 7)) * 11 + (z & 7);
}

typedef struct {
    VaryingInts rows;  // where their coefficients begin
    vfloat4 fraction;
    vint in_x, in_y, in_z;
} SplineCells;

INLINED void find_spline_cells(global const SplineMedium *m, vfloat4 point, SplineCells *cells)
{
    vfloat4 place = cells->fraction = lattice_places(&m->lattice, point);
    vint x = spline_cell(place.x, m->lattice.last.x, &cells->fraction.x, &cells->in_x);
    vint y = spline_cell(place.y, m->lattice.last.y, &cells->fraction.y, &cells->in_y);
    vint z = spline_cell(place.z, m->lattice.last.z, &cells->fraction.z, &cells->in_z);
    cells->rows.all = m->bricks ? sparse_rows(m, x, y, z) : x * m->padded_strides.x + y * m->padded_strides.y + z;
}

// A vector by voxels, without its parts along the axes on which the value holds.
INLINED vfloat4 within_lattice(const SplineCells *cells, vfloat4 v)
{
    return (vfloat4){cells->in_x ? v.x : 0.0f, cells->in_y ? v.y : 0.0f, cells->in_z ? v.z : 0.0f, v.w};
}

INLINED vfloat4 field_from_sums(global const SplineMedium *m, const SplineCells *cells, vfloat4 sums)
{
    // However the spline rings at a sharp edge, the index stays positive.
    sums.w = vgreater(m->base + sums.w, m->least);
    return vproject(m->lattice.to_voxels, within_lattice(cells, sums));
}

INLINED vfloat4 spline_in_lanes(global const SplineMedium *m, vfloat4 point)
{
    SplineCells cells;
    find_spline_cells(m, point, &cells);
    float4 each[LANES];
    out_of_lanes(cells.fraction, each);
    int count = lanes_before_repeats(point);
    for (int lane = 0; lane < LANES; lane++) {
        each[lane] = lane < count
                   ? spline_sums(ARRAY(float, m, values) + cells.rows.lane[lane], m->padded_strides, each[lane].xyz)
                                  : each[count - 1];
    }
    return field_from_sums(m, &cells, into_lanes(each));
}

OUTLINED void spline_varying_field(global const SplineMedium *m, vfloat4 *points, int count)
{
    FOR_EACH_VECTOR(i, count)
        points[i] = spline_in_lanes(m, points[i]);
}

INLINED float4 spline_field(global const SplineMedium *m, float3 point, int *cell)
{
    vfloat4 field = broadcast(point.xyzz);
    spline_varying_field(m, &field, 1);
    return first_lane_of(field);
}

INLINED vfloat stride_along(vfloat place, vfloat speed, float last, vfloat longest, float shortest)
{
    vfloat to_edge = 1.0f + (speed > 0.0f ? last + 1.0f - place : place);
    return vgreater(vlesser(longest, to_edge), shortest) / fabs(speed);
}

// Each block of voxels has one for fine rays and one for coarse; see media/grids/strides.py. No step goes far past the
// lattice's edge.
INLINED vfloat spline_stride(global const SplineMedium *m, vfloat4 point, vfloat4 direction)
{
    global const Lattice *lattice = &m->lattice;
    vfloat4 place = lattice_places(lattice, point), speed = vcombine(lattice->to_voxels, direction);
    vint blocks = block_numbers(lattice, place, SPLINE_BLOCK, m->block_strides);
    vfloat longest = look_up_bytes(ARRAY(uchar, m, longest_steps), 2 * blocks + ((direction.w > 0.0f) & 1));
    return vlesser(vlesser(stride_along(place.x, speed.x, lattice->last.x, longest, m->shortest_step),
                           stride_along(place.y, speed.y, lattice->last.y, longest, m->shortest_step)),
                   stride_along(place.z, speed.z, lattice->last.z, longest, m->shortest_step));
}

INLINED void spline_varying_stride(global const SplineMedium *m, const vfloat4 *points, const vfloat4 *directions,
                                   vfloat *strides, int count)
{
    FOR_EACH_VECTOR(i, count)
        strides[i] = spline_stride(m, points[i], directions[i]);
}
