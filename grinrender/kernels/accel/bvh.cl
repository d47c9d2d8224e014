// Walking an 8-wide bounding volume BVH, nearest box first.
//
// A curved arc is tested as its chord, against boxes padded by how far it strays from the chord.
// The padding is folded into the origin, once for near planes and once for far, so it is free.

#include "common/varying.cl"
#include "geometry/arc.cl"

typedef struct {
    float3 inverse, near_shift, far_shift;
    uint near[3], far[3];  // in bytes: which of a node's planes the ray hits first and last, on each axis
} Slabs;

typedef struct {
    float distance;
    int child;  // a node, or the complement of a leaf
} StackEntry;

#if WAVEFRONT_SIZE > 1
// The builder's depth limit keeps it from overflowing.
typedef struct {
    StackEntry stack[BVH_STACK];
} TraversalStack;

// Apart from its storage, so that it can stay in registers.
typedef struct {
    TraversalStack *storage;
    int depth;
} Traversal;
#else
// A GPU is short of private memory, so it has no stack, and climbs back through each node's parent.
typedef char TraversalStack;

typedef struct {
    int node, lane;  // the lane that was opened last, or -1
    ulong waiting;   // a bit for this node and for each above it: whether it has boxes left to open
} Traversal;
#endif

// An arc strays from its chord by up to a quarter of its sag: this far from halfway, with room for its overlap.
#define STRAY_MIDDLE 0.125f
#define STRAY_REACH 0.13f

// `margin` widens every box.
INLINED Slabs slabs_of(const Arc *arc, float margin)
{
    float3 origin = arc->origin;
    float3 padding = 0.5f * ROUNDING * largest(fabs(origin)) + margin;
    if (is_curved(arc)) {
        origin += arc->side * (STRAY_MIDDLE * arc->sag);
        padding += fabs(arc->side) * (STRAY_REACH * arc->sag);
    }
    float3 size = fabs(arc->chord);
    Slabs slabs;
    slabs.inverse = 1.0f / copysign(GREATER(size, (float3)(1e-20f)), arc->chord);
    slabs.near_shift = -origin * slabs.inverse - padding * fabs(slabs.inverse);
    slabs.far_shift = -origin * slabs.inverse + padding * fabs(slabs.inverse);
    int3 backward = (slabs.inverse < 0.0f) & 32, near = (int3)(0, 64, 128) + backward, far = near ^ 32;
    slabs.near[0] = near.x, slabs.near[1] = near.y, slabs.near[2] = near.z;
    slabs.far[0] = far.x, slabs.far[1] = far.y, slabs.far[2] = far.z;
    return slabs;
}

// A CPU tests all the boxes of a node at once, and a GPU one at a time.
#if WAVEFRONT_SIZE > 1
typedef float8 ForBoxes;
#define mask_of_boxes lane_mask
#else
typedef float ForBoxes;
#define mask_of_boxes
#endif

INLINED ForBoxes latest(ForBoxes a, ForBoxes b) { return GREATER(a, b); }
INLINED ForBoxes earliest(ForBoxes a, ForBoxes b) { return LESSER(a, b); }

// Which of a node's boxes the ray passes through before `limit`, and where it enters each.
INLINED uint intersect_boxes(global const Node *node, const Slabs *slabs, float limit, float8 *entry)
{
#define PLANES(offset) ((global const ForBoxes *)((global const char *)node->planes + slabs->offset))[i]
    uint mask = 0;
#pragma unroll
    for (int i = 0; i < sizeof(float8) / sizeof(ForBoxes); i++) {
        ForBoxes near = latest(latest(PLANES(near[0]) * slabs->inverse.x + slabs->near_shift.x,
                                   PLANES(near[1]) * slabs->inverse.y + slabs->near_shift.y),
                            latest(PLANES(near[2]) * slabs->inverse.z + slabs->near_shift.z, 0.0f));
        ForBoxes far = earliest(earliest(PLANES(far[0]) * slabs->inverse.x + slabs->far_shift.x,
                                      PLANES(far[1]) * slabs->inverse.y + slabs->far_shift.y),
                             earliest(PLANES(far[2]) * slabs->inverse.z + slabs->far_shift.z, limit));
        ((ForBoxes *)entry)[i] = near;
        mask |= mask_of_boxes(near <= far) << i;
    }
    return mask;
}

#if WAVEFRONT_SIZE > 1

INLINED Traversal start_traversal(TraversalStack *storage)
{
    storage->stack[0] = (StackEntry){0.0f, 0};
    return (Traversal){storage, 1};
}

// The next leaf that the ray may touch before `limit`, or -1 when there is none.
INLINED int next_leaf(Traversal *traversal, global const Node *nodes, const Slabs *slabs, float limit)
{
    StackEntry *stack = traversal->storage->stack;
    while (traversal->depth > 0) {
        StackEntry next = stack[--traversal->depth];
        if (next.distance > limit)
            continue;
        while (next.child >= 0) {
            global const Node *node = nodes + next.child;
            Lanes entry;
            uint mask = intersect_boxes(node, slabs, limit, &entry.all);
            if (!mask)
                break;
            int lane = first_lane(mask), base = traversal->depth;
            next.child = node->children[lane];
            next.distance = entry.lane[lane];
            // Keep the nearest in hand, and stack the others with the farthest lowest.
            for (mask &= mask - 1; mask; mask &= mask - 1) {
                lane = first_lane(mask);
                StackEntry other = {entry.lane[lane], node->children[lane]};
                bool nearer = other.distance < next.distance;
                StackEntry later = {greater(other.distance, next.distance), nearer ? next.child : other.child};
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

#else

INLINED Traversal start_traversal(TraversalStack *storage) { return (Traversal){0, -1, 1}; }

// Of the lanes in `mask`, those that are entered after the lane `last`. Ties go by the number of the lane.
INLINED uint lanes_after(const Lanes *entry, uint mask, int last)
{
    float passed = -1.0f;
#pragma unroll
    for (int lane = 0; lane < 8; lane++)
        passed = lane == last ? entry->lane[lane] : passed;
    return mask & (lane_mask(entry->all > passed) | lane_mask(entry->all == passed) & ~0u << (last + 1));
}

INLINED int next_leaf(Traversal *traversal, global const Node *nodes, const Slabs *slabs, float limit)
{
    while (traversal->waiting) {
        global const Node *node = nodes + traversal->node;
        if (!(traversal->waiting & 1)) {
            *traversal = (Traversal){node->parent / 8, node->parent % 8, traversal->waiting >> 1};
            continue;
        }
        // Its boxes are tested again, since a hit may have hidden some.
        Lanes entry;
        uint mask = intersect_boxes(node, slabs, limit, &entry.all);
        mask = lanes_after(&entry, mask, traversal->lane);
        traversal->waiting ^= !(mask & (mask - 1));
        if (!mask)
            continue;
        float least = INFINITY;
#pragma unroll
        for (int lane = 7; lane >= 0; lane--) {
            if (mask >> lane & 1 && entry.lane[lane] <= least)
                traversal->lane = lane, least = entry.lane[lane];
        }
        int child = node->children[traversal->lane];
        if (child < 0)
            return ~child;
        *traversal = (Traversal){child, -1, traversal->waiting << 1 | 1};
    }
    return -1;
}

#endif
