// The points that a ray passes, for drawing it. Only `trace` compiles this in.

typedef struct {
    global float *points;
    uint count, room;
} Trail;

INLINED void note_point(Trail *trail, float3 point)
{
    if (!NOTES_TRAILS || !trail)
        return;
    vstore3(point, min(trail->count, trail->room - 1), trail->points);
    trail->count = min(trail->count + 1, trail->room);
}

INLINED void note_curve_point(Trail *trail, float3 point, float spacing)
{
    if (NOTES_TRAILS && trail && norm_squared(point - vload3(trail->count - 1, trail->points)) > square(spacing))
        note_point(trail, point);
}
