// The kernel that a CPU's runtime must get right before it is trusted. It is tiny, but takes the vector instructions,
// the built-in functions and the linker that the real program needs.

#include "common/lanes.cl"

KERNEL void trial(global float8 *values, global uint *count)
{
    float8 own = values[work_item()];
    values[work_item()] = running_sums(sqrt(own) * exp(-own) + log(own));
    atomic_add(count, count_lanes(lane_mask(own > 1.0f)));
}
