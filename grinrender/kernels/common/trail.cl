// The points that a ray passes, for drawing it. Only `trace` compiles this in.

#include "common/math.cl"

typedef struct {
    global float *points;
    uint count, room;
} Trail;

INLINED void record_point(Trail *trail, float3 point)
{
    if (!RECORDS_TRAILS || !trail)
        return;
    vstore3(point, min(trail->count, trail->room - 1), trail->points);
    trail->count = min(trail->count + 1, trail->room);
}

INLINED void record_curve_point(Trail *trail, float3 point, float spacing)
{
    if (RECORDS_TRAILS && trail && norm_squared(point - vload3(trail->count - 1, trail->points)) > square(spacing))
        record_point(trail, point);
}
