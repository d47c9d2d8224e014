// The skyline: where a ray in the atmosphere may hit objects. Each box that its plane cuts is a rectangle in that
// plane: from a near run to a far one, and up to a top level. A skyline has room for eight.

#include "atmosphere/air_ray.cl"
#include "transport/ray.cl"

// BVH nodes that are opened. Any others count with their whole boxes, which only costs time.
#define SKYLINE_NODES 12

typedef struct {
    float8 near, far, top;
} Skyline;

#define EMPTY_SKYLINE ((Skyline){(float8)(INFINITY), (float8)(-INFINITY), (float8)(-INFINITY)})

INLINED float8 along(const float8 *v, float3 way) { return v[0] * way.x + v[1] * way.y + v[2] * way.z; }

// The plane may yet turn by the angle `spread`.
INLINED Skyline node_skyline(const Scene *scene, const AirRay *air_ray, global const Node *node, float spread)
{
    global const float8 *p = node->planes;
    float3 anchor = air_ray->anchor, normal = cross(air_ray->up, air_ray->forward);
    float8 centre[3] = {0.5f * (p[0] + p[1]) - anchor.x, 0.5f * (p[2] + p[3]) - anchor.y,
                        0.5f * (p[4] + p[5]) - anchor.z};
    float8 size[3] = {0.5f * (p[1] - p[0]), 0.5f * (p[3] - p[2]), 0.5f * (p[5] - p[4])};
    float8 farthest = fabs(centre[0]) + fabs(centre[1]) + fabs(centre[2]) + along(size, 1.0f);
    float8 margin = 4.0f * ROUNDING * (farthest + largest(fabs(anchor))) + spread * farthest;
    float8 ahead = along(centre, air_ray->forward), depth = along(size, fabs(air_ray->forward)) + margin;
    int8 is_cut = fabs(along(centre, normal)) <= along(size, fabs(normal)) + margin;

    // A run is measured on the ground and round its curve.
    float curvature = curvature_of(scene);
    float8 corner2 = greater8(p[0] * p[0], p[1] * p[1]) + greater8(p[2] * p[2], p[3] * p[3])
                   + greater8(p[4] * p[4], p[5] * p[5]);
    Skyline skyline = {.top = p[3] + corner2 * (0.5f * curvature * (1.0f + 4.0f * ROUNDING)) + ROUNDING * fabs(p[3])};
    skyline.near = (ahead - depth) * greater8(1.0f - curvature * skyline.top, 0.0f);
    int8 is_in_view = is_cut & (ahead + depth >= 0.0f);
    skyline.far = is_in_view ? ahead + depth + curvature * farthest * farthest : -INFINITY;
    return skyline;
}

// Made of the objects' own boxes, as far as they can be found in a few steps.
OUTLINED void refine_skyline(const Scene *scene, const AirRay *air_ray, float spread, Skyline *skyline)
{
    Lanes near = {(float8)(INFINITY)}, far = {(float8)(-INFINITY)}, top = far;
    int queue[SKYLINE_NODES] = {0}, queued = 1, count = 0;
    for (int next = 0; next < queued; next++) {
        global const Node *node = scene->object_nodes + queue[next];
        Skyline boxes = node_skyline(scene, air_ray, node, spread);
        Lanes nears = {boxes.near}, fars = {boxes.far}, tops = {boxes.top};
        for (uint cut = lane_mask(boxes.far >= 0.0f); cut; cut &= cut - 1) {
            int lane = first_lane(cut);
            if (node->children[lane] >= 0 && queued < SKYLINE_NODES) {
                queue[queued++] = node->children[lane];
                continue;
            }
            int place = min(count++, 7);
            near.lane[place] = lesser(near.lane[place], nears.lane[lane]);
            far.lane[place] = greater(far.lane[place], fars.lane[lane]);
            top.lane[place] = greater(top.lane[place], tops.lane[lane]);
        }
    }
    *skyline = (Skyline){near.all, far.all, top.all};
}

INLINED Skyline skyline_of(const Scene *scene, const AirRay *air_ray, float spread, bool is_brief)
{
    Skyline skyline = node_skyline(scene, air_ray, scene->object_nodes, spread);
    if (!is_brief && (lane_mask(skyline.far >= 0.0f) & scene->object_nodes->inner_lanes))
        refine_skyline(scene, air_ray, spread, &skyline);
    return skyline;
}

// How much farther a ray can run if it keeps above a level; infinity if nothing is in its way.
INLINED float clear_run(const Skyline *skyline, float run, float level)
{
    return least_of(((skyline->far >= run) & (skyline->top > level)) ? skyline->near - run : INFINITY);
}

// Whether a ray that rises at least at this slope passes over everything.
INLINED bool clears_skyline(const Skyline *skyline, AirSample now, float slope)
{
    return !lane_mask((skyline->far >= now.run)
                      & (skyline->top > now.level + slope * greater8(skyline->near - now.run, 0.0f)));
}

// The highest top that a run is under or over.
INLINED float roof_at(const Skyline *skyline, float run)
{
    return -least_of(((skyline->near <= run) & (skyline->far >= run)) ? -skyline->top : INFINITY);
}

INLINED float last_run(const Skyline *skyline) { return -least_of(-skyline->far); }
