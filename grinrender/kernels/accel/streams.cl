// Traversing a mesh's BVH: with a single ray, or with a stream of incoherent ones.
//
// A single ray takes the nearest box first and stops early, but each step waits for the last. A stream goes through the
// BVH breadth first, from one queue. That needs no sorting and no branch, so the processor works on several rays at
// once. If they hit too many boxes, each is traversed singly instead.

#include "accel/bvh.cl"
#include "accel/triangles.cl"

// Nodes, and leaves, for each arc of a stream.
#define MOST_STREAMED 64
// An entry in a queue is a node or a leaf, with the number of its ray in the high bits.
#define STREAM_SHIFT 26
#if WAVEFRONT_SIZE > 64
#error "those bits, and the masks of queries, hold 64 rays"
#endif
#define PLACE_BITS ((1 << STREAM_SHIFT) - 1)
// Blocks are fetched this many entries before they are needed.
#define FETCHED_AHEAD 10

// An arc in a mesh's own coordinates.
typedef struct {
    Arc arc;
    Hit hit;
    global const Object *mesh;
    union {
        Shear shear;
        Frame plane;
    } view;
} MeshQuery;

typedef struct {
    Slabs slabs;
    float limit;
    global const Node *nodes;
} StreamRay;

INLINED void start_mesh_query(global const Object *mesh, Arc arc, float limit, MeshQuery *query)
{
    query->mesh = mesh, query->arc = arc;
    query->hit = no_hit_before(limit);
    if (is_curved(&arc))
        query->view.plane = plane_of(&arc);
    else
        query->view.shear = shear_of(&arc);
}

INLINED Slabs slabs_in(global const Object *mesh, const Arc *arc, float margin)
{
    return slabs_of(arc, margin + 0.5f * ROUNDING * mesh->reach);
}

// The triangles of a block, as the query's test takes them.
INLINED Triangles in_query_frame(const MeshQuery *query, global const TriangleBlock *block)
{
    if (is_curved(&query->arc)) {
        Planes planes = plane_in_every_lane(query->arc.origin, &query->view.plane);
        return flattened(whole_block(block, WORLD_AXES), &planes);
    }
    const Shear *shear = &query->view.shear;
    return sheared(whole_block(block, shear->axes), in_every_lane(shear->origin), in_every_lane(shear->shear));
}

INLINED void intersect_block(const Scene *scene, MeshQuery *query, int block)
{
    float8 at;
    global const TriangleBlock *own = scene->blocks + block;
    if (is_curved(&query->arc) ? intersect_curved(in_query_frame(query, own), query->arc.sag, &at)
                               : intersect_straight(in_query_frame(query, own), query->view.shear.shear.z, &at)) {
        keep_nearest(at, 8 * block, &query->hit);
        prefetch(scene->attributes[query->hit.primitive].normals, 9);
    }
}

OUTLINED void intersect_mesh_single(const Scene *scene, MeshQuery *query, bool any_hit)
{
    global const Object *mesh = query->mesh;
    global const Node *nodes = scene->nodes + mesh->first_node;
    Slabs slabs = slabs_in(mesh, &query->arc, 0.0f);
    float limit = query->hit.at;
    TraversalStack storage;
    Traversal traversal = start_traversal(&storage);
    for (int leaf; (leaf = next_leaf(&traversal, nodes, &slabs, query->hit.at)) >= 0;) {
        intersect_block(scene, query, mesh->first_block + leaf);
        if (any_hit && query->hit.at < limit)
            break;
    }
}

// Lists the leaves whose boxes are hit. Returns their number, or -1 if the nodes or the leaves are too many.
OUTLINED int traverse_stream(const StreamRay *rays, int count, int *leaves)
{
    int queue[WAVEFRONT_SIZE * MOST_STREAMED + 8], *queued = queue + count, *listed = leaves;
    for (int i = 0; i < count; i++)
        queue[i] = i << STREAM_SHIFT;
    for (const int *next = queue; next < queued; next++) {
        uint entry = *next;
        const StreamRay *ray = rays + (entry >> STREAM_SHIFT);
        global const Node *node = ray->nodes + (entry & PLACE_BITS);
        float8 distances;
        uint hits = intersect_boxes(node, &ray->slabs, ray->limit, &distances);
        int8 mark = (int8)(*next) & ~PLACE_BITS;
        queued += list_lanes(queued, mark + node->first_inner, hits & node->inner_lanes);
        listed += list_lanes(listed, mark + node->leaf_base, hits & ~node->inner_lanes);
        if (queued > queue + count * MOST_STREAMED || listed > leaves + count * MOST_STREAMED)
            return -1;
    }
    return listed - leaves;
}

INLINED void prefetch_block(global const TriangleBlock *block)
{
#pragma unroll
    for (int row = 0; row < 9; row += 2)
        prefetch(block->corners + row, 2 - row / 8);
}

INLINED int block_of(MeshQuery **queries, uint entry)
{
    return queries[entry >> STREAM_SHIFT]->mesh->first_block + (entry & PLACE_BITS);
}

// Most leaves hold nothing that is hit, and finding that out takes no branch. Returns how many are kept.
INLINED int cull_leaves(const Scene *scene, MeshQuery **queries, int *leaves, int count)
{
    for (int i = 0; i < min(count, FETCHED_AHEAD); i++)
        prefetch_block(scene->blocks + block_of(queries, leaves[i]));
    int kept = 0;
    for (int i = 0; i < count; i++) {
        prefetch_block(scene->blocks + block_of(queries, leaves[min(i + FETCHED_AHEAD, count - 1)]));
        uint entry = leaves[kept] = leaves[i];
        const MeshQuery *query = queries[entry >> STREAM_SHIFT];
        global const TriangleBlock *block = scene->blocks + block_of(queries, entry);
        kept += 0 != (is_curved(&query->arc) ? lane_mask(are_straddling(in_query_frame(query, block), query->arc.sag))
                                             : lane_mask(are_pierced(in_query_frame(query, block))));
    }
    return kept;
}

// Each query may be in a mesh of its own.
OUTLINED void intersect_mesh_stream(const Scene *scene, MeshQuery **queries, int count)
{
    StreamRay rays[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        const MeshQuery *own = queries[i];
        rays[i] = (StreamRay){slabs_in(own->mesh, &own->arc, 0.0f), own->hit.at, scene->nodes + own->mesh->first_node};
    }
    int leaves[WAVEFRONT_SIZE * MOST_STREAMED + 8], listed = traverse_stream(rays, count, leaves);
    int kept = cull_leaves(scene, queries, leaves, listed);
    for (int i = 0; i < kept; i++)
        intersect_block(scene, queries[(uint)leaves[i] >> STREAM_SHIFT], block_of(queries, leaves[i]));
    for (int i = 0; listed < 0 && i < count; i++)
        intersect_mesh_single(scene, queries[i], false);
}
