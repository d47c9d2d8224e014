// The skyline: where a ray in the atmosphere may hit objects. Each box that its plane cuts is a rectangle in that
// plane: from a near run to a far one, and up to a top level. A skyline has room for eight.

#include "atmosphere/air_ray.cl"

// BVH nodes that are opened. Any others count with their whole boxes, which only costs time.
#define SKYLINE_NODES 12

typedef struct {
    float8 near, far, top;
} Skyline;

// Those of the rays in all lanes. Only the first `count` boxes of any are in view.
typedef struct {
    vfloat near[8], far[8], top[8];
    vfloat last_run;
    int count;
} Skylines;

// The vertical plane of one ray.
typedef struct {
    float3 anchor, up, forward;
} RayPlane;

INLINED float8 along(const float8 *v, float3 way) { return v[0] * way.x + v[1] * way.y + v[2] * way.z; }

// The plane may yet turn by the angle `spread`.
INLINED Skyline node_skyline(const Scene *scene, const RayPlane *plane, global const Node *node, float spread)
{
    global const float8 *p = node->planes;
    float3 anchor = plane->anchor, normal = cross(plane->up, plane->forward);
    float8 centre[3] = {0.5f * (p[0] + p[1]) - anchor.x, 0.5f * (p[2] + p[3]) - anchor.y,
                        0.5f * (p[4] + p[5]) - anchor.z};
    float8 size[3] = {0.5f * (p[1] - p[0]), 0.5f * (p[3] - p[2]), 0.5f * (p[5] - p[4])};
    float8 farthest = fabs(centre[0]) + fabs(centre[1]) + fabs(centre[2]) + along(size, 1.0f);
    float8 margin = 4.0f * ROUNDING * (farthest + largest(fabs(anchor))) + spread * farthest;
    float8 ahead = along(centre, plane->forward), depth = along(size, fabs(plane->forward)) + margin;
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
OUTLINED void refine_skyline(const Scene *scene, const RayPlane *plane, float spread, Skyline *skyline)
{
    Lanes near = {(float8)(INFINITY)}, far = {(float8)(-INFINITY)}, top = far;
    int queue[SKYLINE_NODES] = {0}, queued = 1, count = 0;
    for (int next = 0; next < queued; next++) {
        global const Node *node = scene->object_nodes + queue[next];
        Skyline boxes = node_skyline(scene, plane, node, spread);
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

// Finds those of the rays in the mask. One that `is_brief` will soon be replaced, and is not worth refining.
OUTLINED void find_skylines(const Scene *scene, const AirRays *rays, vint mask, vfloat spreads, bool is_brief,
                            Skylines *skylines)
{
    for (int box = 0; box < 8; box++)
        skylines->far[box] = mask ? -INFINITY : skylines->far[box];
    FOR_EACH_CHOSEN(lane, mask) {
        RayPlane plane = {LANE_VECTOR(rays->anchor, lane), LANE_VECTOR(rays->up, lane),
                          LANE_VECTOR(rays->forward, lane)};
        Skyline skyline = node_skyline(scene, &plane, scene->object_nodes, LANE(spreads, lane));
        if (!is_brief && (lane_mask(skyline.far >= 0.0f) & scene->object_nodes->inner_lanes))
            refine_skyline(scene, &plane, LANE(spreads, lane), &skyline);
        int count = 0;
        for (uint seen = lane_mask(skyline.far >= 0.0f); seen; seen &= seen - 1, count++) {
            LANE(skylines->near[count], lane) = LANE(skyline.near, first_lane(seen));
            LANE(skylines->far[count], lane) = LANE(skyline.far, first_lane(seen));
            LANE(skylines->top[count], lane) = LANE(skyline.top, first_lane(seen));
        }
        skylines->count = max(skylines->count, count);
        LANE(skylines->last_run, lane) = -least_of(-skyline.far);
    }
}

// How much farther each ray can run if it keeps above a level; infinity if nothing is in its way.
INLINED vfloat clear_run(const Skylines *skylines, vfloat run, vfloat level)
{
    vfloat nearest = INFINITY;
#pragma unroll 1
    for (int box = 0; box < skylines->count; box++) {
        vint is_ahead = (skylines->far[box] >= run) & (skylines->top[box] > level);
        nearest = is_ahead ? vlesser(skylines->near[box], nearest) : nearest;
    }
    return run <= skylines->last_run ? nearest - run : INFINITY;
}

// Whether each ray, which rises at least at this slope, passes over everything.
INLINED vint clears_skyline(const Skylines *skylines, AirSample now, vfloat slope)
{
    vint is_blocked = 0;
#pragma unroll 1
    for (int box = 0; box < skylines->count; box++)
        is_blocked |= (skylines->far[box] >= now.run)
                    & (skylines->top[box] > now.level + slope * vgreater(skylines->near[box] - now.run, 0.0f));
    return !is_blocked;
}
