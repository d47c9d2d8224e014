// The piece of a ray that is tested against surfaces: origin + chord u + side sag u (1 - u).
// A straight ray is the case of sag 0, and then u may run on past 1.

#include "common/lanes.cl"

typedef struct {
    float3 origin, chord, side;
    float sag;
} Arc;

// What an arc hits. `at` starts as the largest u to look at, and shrinks with each hit.
typedef struct {
    float at;
    int object;
    int primitive;  // a triangle's slot, or the face of a box or cylinder
} Hit;

INLINED Hit no_hit_before(float limit)
{
    Hit hit = {limit, -1, 0};
    return hit;
}

INLINED Arc straight_arc(float3 origin, float3 chord)
{
    Arc arc = {origin, chord, (float3)(0.0f), 0.0f};
    return arc;
}

INLINED bool is_curved(const Arc *arc) { return arc->sag > 0.0f; }

INLINED float3 arc_point(const Arc *arc, float u)
{
    return arc->origin + (arc->chord + arc->side * (arc->sag * (1.0f - u))) * u;
}

INLINED float3 arc_tangent(const Arc *arc, float u)
{
    return arc->chord + arc->side * (arc->sag * (1.0f - 2.0f * u));
}

INLINED float3 local_point(global const Object *object, float3 point)
{
    return combine(object->to_local, point - object->origin);
}

INLINED float3 world_point(global const Object *object, float3 point)
{
    return combine(object->to_world, point) + object->origin;
}

INLINED Arc local_arc(global const Object *object, const Arc *arc)
{
    Arc result = straight_arc(local_point(object, arc->origin), combine(object->to_local, arc->chord));
    if (is_curved(arc)) {
        result.side = combine(object->to_local, arc->side);
        result.sag = arc->sag;
    }
    return result;
}

// Of two parts that are hit at once the lower is kept, so the order in which they are tried does not matter.
// Seldom is more than one lane a candidate, so a loop has the answer sooner than a reduction.
INLINED void keep_nearest(float8 distances, int first_primitive, Hit *hit)
{
    Lanes found = {distances};
    for (uint hits = lane_mask((distances <= hit->at) & (distances < INFINITY)); hits; hits &= hits - 1) {
        int lane = first_lane(hits);
        if (found.lane[lane] < hit->at || (found.lane[lane] == hit->at && first_primitive + lane < hit->primitive)) {
            hit->at = found.lane[lane];
            hit->primitive = first_primitive + lane;
        }
    }
}

INLINED bool keep_if_nearer(Hit found, int object, Hit *hit)
{
    if (!(found.at < hit->at))
        return false;
    hit->at = found.at, hit->object = object, hit->primitive = found.primitive;
    return true;
}
