// The points that a ray passes, for drawing it.

#include "common/math.cl"

// Every `stride`-th point is kept, and the last. Without room they are only counted.
typedef struct {
    global float *points;
    uint room, stride, count;
    float3 last;
} Trail;

OUTLINED void add_to_trail(Trail *trail, float3 point)
{
    if (trail->room > 0)
        vstore3(point, min((trail->count + trail->stride - 1) / trail->stride, trail->room - 1), trail->points);
    trail->count++;
    trail->last = point;
}

INLINED void record_point(Trail *trail, float3 point)
{
    if (trail)
        add_to_trail(trail, point);
}

INLINED void record_curve_point(Trail *trail, float3 point, float spacing)
{
    if (trail && norm_squared(point - trail->last) > square(spacing))
        add_to_trail(trail, point);
}
