// Arcs in the lanes of a vector, against the boxes of the objects.

#include "accel/scene.cl"

typedef struct {
    vfloat4 origin, chord, side;  // the w of `side` is the sag
} VaryingArcs;

// As `Slabs`, along one axis.
typedef struct {
    vfloat inverse, low_shift, high_shift;
} AxisSlabs;

typedef struct {
    AxisSlabs x, y, z;
} VaryingSlabs;

INLINED Arc arc_in_lane(const VaryingArcs *arcs, int lane)
{
    return (Arc){LANE_VECTOR(arcs->origin, lane), LANE_VECTOR(arcs->chord, lane), LANE_VECTOR(arcs->side, lane),
                 LANE(arcs->side.w, lane)};
}

INLINED AxisSlabs axis_slabs(vfloat origin, vfloat chord, vfloat bulge, vfloat rounding)
{
    vfloat inverse = 1.0f / copysign(vgreater(fabs(chord), 1e-20f), chord);
    vfloat middle = origin + STRAY_MIDDLE * bulge, padding = rounding + STRAY_REACH * fabs(bulge);
    return (AxisSlabs){inverse, -(middle + padding) * inverse, -(middle - padding) * inverse};
}

INLINED VaryingSlabs varying_slabs(const VaryingArcs *arcs)
{
    vfloat4 origin = arcs->origin, chord = arcs->chord, bulge = vscaled(arcs->side, arcs->side.w);
    vfloat rounding = ROUNDING * vgreater(fabs(origin.x), vgreater(fabs(origin.y), fabs(origin.z)));
    return (VaryingSlabs){axis_slabs(origin.x, chord.x, bulge.x, rounding),
                          axis_slabs(origin.y, chord.y, bulge.y, rounding),
                          axis_slabs(origin.z, chord.z, bulge.z, rounding)};
}

INLINED void clip_to_slab(AxisSlabs slabs, global const float *planes, vfloat *entry, vfloat *exit)
{
    vfloat low = planes[0] * slabs.inverse + slabs.low_shift, high = planes[8] * slabs.inverse + slabs.high_shift;
    *entry = vgreater(vlesser(low, high), *entry);
    *exit = vlesser(vgreater(low, high), *exit);
}

// Only these may be tested, since no order is assumed of a box's two planes.
INLINED uint used_boxes(global const Node *node) { return lane_mask(node->planes[0] < INFINITY); }

// The lanes whose arcs pass through one box of a node before their limits, and where they enter it.
INLINED uint lanes_in_box(global const Node *node, int box, const VaryingSlabs *slabs, vfloat limits, vfloat *entry)
{
    global const float *planes = (global const float *)node->planes + box;
    *entry = 0.0f;
    clip_to_slab(slabs->x, planes, entry, &limits);
    clip_to_slab(slabs->y, planes + 16, entry, &limits);
    clip_to_slab(slabs->z, planes + 32, entry, &limits);
    return mask_of_lanes(*entry <= limits);
}

#if LANES > 1

// A box that some arcs have yet to open.
typedef struct {
    float distance;  // for one of them
    int child;
    uint lanes;
} SharedEntry;

// The order of the objects depends on an arc's companions, so its hit must not. A tie therefore goes to the lower
// object, and a shape that searches along the arc is given all of it.
INLINED void intersect_in_any_order(const Scene *scene, int index, Arc arc, float limit, Hit *hit)
{
    bool is_cut = scene->objects[index].has_bvh && hit->object >= 0;
    Hit own = no_hit_before(is_cut ? as_float(as_uint(hit->at) + 1) : limit);
    if (intersect_one_object(scene, index, &arc, false, &own)
        && (own.at < hit->at || (own.at == hit->at && index < hit->object)))
        *hit = own;
}

// As `intersect_objects`, for the arcs in the mask. They go through the BVH together, nearest box first. Returns which
// have hit something; only those have their `hits` set.
OUTLINED vint intersect_objects_in_lanes(const Scene *scene, const VaryingArcs *arcs, vint mask, vfloat limits,
                                         Hit *hits)
{
    VaryingSlabs slabs = varying_slabs(arcs);
    vfloat nearest = mask ? limits : -1.0f;
    SharedEntry stack[BVH_STACK + 1];
    stack[0] = (SharedEntry){0.0f, 0};
    for (int depth = 1; depth > 0;) {
        SharedEntry next = stack[--depth];
        if (next.child < 0) {
            for (uint left = next.lanes; left; left &= left - 1) {
                int lane = first_lane(left);
                float limit = LANE(limits, lane);
                hits[lane] = LANE(nearest, lane) < limit ? hits[lane] : no_hit_before(limit);
                intersect_in_any_order(scene, ~next.child, arc_in_lane(arcs, lane), limit, hits + lane);
                if (hits[lane].object >= 0)
                    LANE(nearest, lane) = hits[lane].at;
            }
            continue;
        }
        global const Node *node = scene->object_nodes + next.child;
        vfloat entries[8];
        uint lanes[8], boxes = 0;
#pragma unroll
        for (int box = 0; box < 8; box++)
            boxes |= ((lanes[box] = lanes_in_box(node, box, &slabs, nearest, entries + box)) != 0) << box;
        int base = depth;
        for (boxes &= used_boxes(node); boxes; boxes &= boxes - 1) {
            int box = first_lane(boxes), slot = depth++;
            SharedEntry own = {LANE(entries[box], first_lane(lanes[box])), node->children[box], lanes[box]};
            for (; slot > base && stack[slot - 1].distance < own.distance; slot--)
                stack[slot] = stack[slot - 1];
            stack[slot] = own;
        }
    }
    return mask & (nearest < limits);
}

#else

INLINED vint intersect_objects_in_lanes(const Scene *scene, const VaryingArcs *arcs, vint mask, vfloat limits,
                                        Hit *hits)
{
    Arc arc = arc_in_lane(arcs, 0);
    *hits = no_hit_before(limits);
    return mask && intersect_objects(scene, &arc, false, hits);
}

#endif
