// The points that a ray passes, for drawing it. Only `trace` compiles this in.

#include "common/math.cl"

// Every `stride`-th point is kept, and the last. Without room they are only counted.
typedef struct {
    global float *points;
    uint room, stride, count;
    float3 last;
} Trail;

INLINED void record_point(Trail *trail, float3 point)
{
    if (!RECORDS_TRAILS || !trail)
        return;
    if (trail->room > 0)
        vstore3(point, min((trail->count + trail->stride - 1) / trail->stride, trail->room - 1), trail->points);
    trail->count++;
    trail->last = point;
}

INLINED void record_curve_point(Trail *trail, float3 point, float spacing)
{
    if (RECORDS_TRAILS && trail && norm_squared(point - trail->last) > square(spacing))
        record_point(trail, point);
}
