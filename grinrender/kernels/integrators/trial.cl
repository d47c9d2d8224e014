// The kernel that a CPU's runtime must get right before it is trusted. It is tiny, but takes the vector instructions,
// the built-in functions and the linker that the real program needs.

#include "common/lanes.cl"

INLINED float8 running_sums(float8 values)
{
    values += shifted(0.0f, values);
    values += (float8)(0.0f, 0.0f, values.s01, values.s2345);
    return values + (float8)((float4)(0.0f), values.lo);
}

KERNEL void trial(global float8 *values, global uint *count)
{
    float8 own = values[work_item()];
    values[work_item()] = running_sums(sqrt(own) * exp(-own) + log(own));
    atomic_add(count, count_lanes(lane_mask(own > 1.0f)));
}
