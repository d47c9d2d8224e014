// Where a flight may meet objects. Each of the eight outermost boxes that its plane cuts is a rectangle
// in that plane: from a near run to a far one, and up to a top level.

typedef struct {
    float8 near, far, top;
} Skyline;

INLINED float8 along(const float8 *v, float3 way) { return v[0] * way.x + v[1] * way.y + v[2] * way.z; }

INLINED Skyline skyline_of(const Scene *scene, const Flight *flight, bool blind)
{
    global const float8 *p = scene->object_nodes->planes;
    float3 anchor = flight->anchor, normal = cross(flight->up, flight->forward);
    float8 centre[3] = {0.5f * (p[0] + p[1]) - anchor.x, 0.5f * (p[2] + p[3]) - anchor.y,
                        0.5f * (p[4] + p[5]) - anchor.z};
    float8 size[3] = {0.5f * (p[1] - p[0]), 0.5f * (p[3] - p[2]), 0.5f * (p[5] - p[4])};
    float8 farthest = fabs(centre[0]) + fabs(centre[1]) + fabs(centre[2]) + along(size, 1.0f);
    float8 margin = 4.0f * ROUNDING * (farthest + largest(fabs(anchor)));
    float8 ahead = along(centre, flight->forward), depth = along(size, fabs(flight->forward)) + margin;
    int8 is_cut = fabs(along(centre, normal)) <= along(size, fabs(normal)) + margin;

    // A run is measured on the ground and round its curve.
    float curvature = curvature_of(scene);
    Skyline skyline = {.top = air_of(scene)->object_tops};
    skyline.near = (ahead - depth) * greater8(1.0f - curvature * skyline.top, 0.0f);
    int8 is_in_view = is_cut & (ahead + depth >= 0.0f) & (int8)(blind ? 0 : -1);
    skyline.far = is_in_view ? ahead + depth + curvature * farthest * farthest : -INFINITY;
    return skyline;
}

// How much farther a ray can run if it keeps above a level; infinity if nothing is in its way.
INLINED float clear_run(const Skyline *skyline, float run, float level)
{
    return least_of(((skyline->far >= run) & (skyline->top > level)) ? skyline->near - run : INFINITY);
}

// The highest top that a run is under or over.
INLINED float roof_at(const Skyline *skyline, float run)
{
    return -least_of(((skyline->near <= run) & (skyline->far >= run)) ? -skyline->top : INFINITY);
}

INLINED float last_run(const Skyline *skyline) { return -least_of(-skyline->far); }
