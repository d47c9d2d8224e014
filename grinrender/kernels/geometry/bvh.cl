// Walking an 8-wide bounding volume hierarchy.
//
// A ray from afar takes the nearest box first, and stops early. A ray that starts among the boxes
// must look at most of those it meets anyway, so it sweeps them level by level: that needs no sorting,
// and the processor can work on several nodes at once. A sweep that meets too much is given up.
//
// A curved arc is tested as its chord, against boxes padded by how far it strays from the chord.
// The padding is folded into the origin, once for near planes and once for far, so it is free.

typedef struct {
    float3 inverse, near_shift, far_shift;
    int3 near_plane;  // which of a node's six planes the ray meets first, on each axis
} Slabs;

typedef struct {
    float distance;
    int child;  // a node, or the complement of a leaf
} Pending;

#define SWEEP_NODES 40
#define SWEEP_LEAVES 12

typedef struct {
    Pending stack[BVH_STACK];  // the builder's depth limit keeps this from overflowing
    int swept_leaves[SWEEP_LEAVES + 8];
} Agenda;

// Apart from its agenda, so that it can stay in registers.
typedef struct {
    Agenda *agenda;
    int depth, swept;
} Traversal;

// `reach` bounds the coordinates of the boxes, for the sake of rounding.
INLINED Slabs slabs_of(const Arc *arc, float reach)
{
    float3 origin = arc->origin;
    float3 padding = 0.5f * ROUNDING * (largest(fabs(origin)) + reach);
    if (is_curved(arc)) {
        origin += arc->side * (0.125f * arc->sag);
        padding += fabs(arc->side) * (0.13f * arc->sag);
    }
    float3 size = fabs(arc->chord);
    Slabs slabs;
    slabs.inverse = 1.0f / copysign(GREATER(size, (float3)(1e-20f)), arc->chord);
    slabs.near_shift = -origin * slabs.inverse - padding * fabs(slabs.inverse);
    slabs.far_shift = -origin * slabs.inverse + padding * fabs(slabs.inverse);
    slabs.near_plane = (int3)(0, 2, 4) - (slabs.inverse < 0.0f);
    return slabs;
}

INLINED Traversal start_traversal(Agenda *agenda)
{
    Pending root = {0.0f, 0};
    agenda->stack[0] = root;
    Traversal traversal = {agenda, 1, 0};
    return traversal;
}

// Which of a node's boxes the ray passes through before `limit`, and where it enters each.
INLINED uint boxes_met(global const Node *node, const Slabs *slabs, float limit, float8 *entry)
{
    int3 near = slabs->near_plane, far = near ^ 1;
    *entry = greater8(greater8(node->planes[near.x] * slabs->inverse.x + slabs->near_shift.x,
                               node->planes[near.y] * slabs->inverse.y + slabs->near_shift.y),
                      greater8(node->planes[near.z] * slabs->inverse.z + slabs->near_shift.z, 0.0f));
    float8 exit = lesser8(lesser8(node->planes[far.x] * slabs->inverse.x + slabs->far_shift.x,
                                  node->planes[far.y] * slabs->inverse.y + slabs->far_shift.y),
                          lesser8(node->planes[far.z] * slabs->inverse.z + slabs->far_shift.z, limit));
    return lane_mask(*entry <= exit);
}

INLINED Traversal start_with_sweep(Agenda *agenda, global const Node *nodes, const Slabs *slabs, float limit)
{
    int queue[SWEEP_NODES + 8], queued = 1, swept = 0;
    queue[0] = 0;
    for (int next = 0; next < queued; next++) {
        global const Node *node = nodes + queue[next];
        float8 entry;
        uint met = boxes_met(node, slabs, limit, &entry);
        queued = append_lanes(queue, queued, node->first_inner, met & node->inner_lanes);
        swept = append_lanes(agenda->swept_leaves, swept, node->leaf_base, met & ~node->inner_lanes);
        if (queued > SWEEP_NODES || swept > SWEEP_LEAVES)
            return start_traversal(agenda);
    }
    Traversal traversal = {agenda, 0, swept};
    return traversal;
}

// The next leaf that the ray may touch before `limit`, or -1 when there is none.
INLINED int next_leaf(Traversal *traversal, global const Node *nodes, const Slabs *slabs, float limit)
{
    if (traversal->swept > 0)
        return traversal->agenda->swept_leaves[--traversal->swept];
    Pending *stack = traversal->agenda->stack;
    while (traversal->depth > 0) {
        Pending next = stack[--traversal->depth];
        if (next.distance > limit)
            continue;
        while (next.child >= 0) {
            global const Node *node = nodes + next.child;
            Lanes entry;
            uint mask = boxes_met(node, slabs, limit, &entry.all);
            if (!mask)
                break;
            int lane = first_lane(mask), base = traversal->depth;
            next.child = node->children[lane];
            next.distance = entry.lane[lane];
            // Keep the nearest in hand, and stack the others with the farthest lowest.
            for (mask &= mask - 1; mask; mask &= mask - 1) {
                lane = first_lane(mask);
                Pending other = {entry.lane[lane], node->children[lane]};
                bool nearer = other.distance < next.distance;
                Pending later = {greater(other.distance, next.distance), nearer ? next.child : other.child};
                next.child = nearer ? other.child : next.child;
                next.distance = lesser(other.distance, next.distance);
                int slot = traversal->depth++;
                for (; slot > base && stack[slot - 1].distance < later.distance; slot--)
                    stack[slot] = stack[slot - 1];
                stack[slot] = later;
            }
        }
        if (next.child < 0)
            return ~next.child;
    }
    return -1;
}
