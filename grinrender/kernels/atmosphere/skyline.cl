// The skyline: where a ray in the atmosphere may hit objects. Each box that its plane cuts is a rectangle in that
// plane: from a near run to a far one, and up to a top level. A skyline has room for eight.

#include "accel/varying_arcs.cl"
#include "atmosphere/air_ray.cl"

// BVH nodes that a ray opens. Any others count with their whole boxes, which only costs time.
#define SKYLINE_NODES 12

// Those of the rays in all lanes. Only the first `count` boxes of any are in view.
typedef struct {
    vfloat near[8], far[8], top[8];
    vfloat last_run;
    int count;
} Skylines;

// Where a box lies in the vertical plane of each ray.
typedef struct {
    vfloat near, far;
    float top;
} Outline;

INLINED vfloat extent_along(float3 size, vfloat4 way)
{
    return size.x * fabs(way.x) + size.y * fabs(way.y) + size.z * fabs(way.z);
}

// Returns the rays of the mask that have a box of a node in view. Their planes may yet turn by the angles `spreads`.
INLINED vint outline_box(const Scene *scene, const AirRays *rays, vint mask, vfloat spreads, global const float *planes,
                         Outline *outline)
{
    float3 low = (float3)(planes[0], planes[16], planes[32]), high = (float3)(planes[8], planes[24], planes[40]);
    float3 size = 0.5f * (high - low);
    vfloat4 anchor = rays->anchor, normal = vcross(rays->up, rays->forward);
    vfloat4 behind = offset_from(0.5f * (low + high), anchor);
    vfloat farthest = extent_along(1.0f, behind) + sum3(size);
    vfloat reach = vgreater(fabs(anchor.x), vgreater(fabs(anchor.y), fabs(anchor.z)));
    vfloat margin = 4.0f * ROUNDING * (farthest + reach) + spreads * farthest;
    if (!any_lane(mask &= fabs(vdots(behind, normal)) <= extent_along(size, normal) + margin))
        return 0;

    // A run is measured on the ground and round its curve.
    float curvature = curvature_of(scene), corner2 = sum3(GREATER(low * low, high * high));
    vfloat ahead = -vdots(behind, rays->forward), depth = extent_along(size, rays->forward) + margin;
    outline->top = high.y + corner2 * (0.5f * curvature * (1.0f + 4.0f * ROUNDING)) + ROUNDING * fabs(high.y);
    outline->near = (ahead - depth) * greater(1.0f - curvature * outline->top, 0.0f);
    outline->far = ahead + depth + curvature * farthest * farthest;
    return mask & (ahead + depth >= 0.0f);
}

// `counts` is how many each skyline has had. Its last place takes all that are left.
INLINED void add_outline(const Outline *outline, vint mask, vint *counts, Skylines *skylines)
{
    skylines->last_run = mask ? vgreater(outline->far, skylines->last_run) : skylines->last_run;
    vint places = min(*counts, (vint)(7));
    *counts += mask ? (vint)(1) : 0;
    for (int left = LANES; left > 0 && any_lane(mask); left--) {
        int place = INT_LANE(places, first_lane(mask_of_lanes(mask)));
        vint own = mask & (places == place);
        skylines->near[place] = own ? vlesser(outline->near, skylines->near[place]) : skylines->near[place];
        skylines->far[place] = own ? vgreater(outline->far, skylines->far[place]) : skylines->far[place];
        skylines->top[place] = own ? vgreater(outline->top, skylines->top[place]) : skylines->top[place];
        skylines->count = max(skylines->count, place + 1);
        mask &= !own;
    }
}

// Finds those of the rays in the mask, from the objects' own boxes as far as those can be found in a few steps. One
// that `is_brief` will soon be replaced, and is not worth more than the root's.
OUTLINED void find_skylines(const Scene *scene, const AirRays *rays, vint mask, vfloat spreads, bool is_brief,
                            Skylines *skylines)
{
    skylines->last_run = mask ? -INFINITY : skylines->last_run;
    for (int box = 0; box < 8; box++) {
        skylines->near[box] = mask ? INFINITY : skylines->near[box];
        skylines->far[box] = mask ? -INFINITY : skylines->far[box];
        skylines->top[box] = mask ? -INFINITY : skylines->top[box];
    }
    int queue[LANES * SKYLINE_NODES], queued = 1;
    vint openers[LANES * SKYLINE_NODES], counts = 0, room = is_brief ? 0 : SKYLINE_NODES - 1;
    queue[0] = 0, openers[0] = mask;
    for (int next = 0; next < queued; next++) {
        global const Node *node = scene->object_nodes + queue[next];
        for (int box = 0, boxes = count_lanes(used_boxes(node)); box < boxes; box++) {
            Outline outline;
            vint sees = outline_box(scene, rays, openers[next], spreads, (global const float *)node->planes + box,
                                    &outline);
            vint opens = node->children[box] >= 0 ? sees & (room > 0) : 0;
            if (any_lane(opens)) {
                queue[queued] = node->children[box], openers[queued++] = opens;
                room -= opens ? (vint)(1) : 0;
            }
            if (any_lane(sees & !opens))
                add_outline(&outline, sees & !opens, &counts, skylines);
        }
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
