// Intersecting a wavefront of arcs with the scene, one object at a time.

#include "accel/packets.cl"
#include "accel/varying_arcs.cl"

// An arc that waits to be intersected with the scene.
typedef struct {
    Arc arc;
    Hit hit;
    int only_object;  // the only one that it can hit, or -1
} RayQuery;

OUTLINED void intersect_object_wavefront(const Scene *scene, int index, RayQuery **queries, int count)
{
    global const Object *object = scene->objects + index;
    if (!object->has_bvh) {
#define INTERSECT_EACH(kind, name) \
    case kind: \
        for (int i = 0; i < count; i++) { \
            Arc arc = local_arc(object, &queries[i]->arc); \
            keep_if_nearer(name##_intersect(scene, object, &arc, queries[i]->hit.at, false), index, &queries[i]->hit); \
        } \
        return;
        switch (object->shape) { default: FOR_EACH_SHAPE(INTERSECT_EACH) }
    }
    MeshQuery in_mesh[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        start_mesh_query(object, local_arc(object, &queries[i]->arc), queries[i]->hit.at, in_mesh + i);
    intersect_mesh_wavefront(scene, in_mesh, count);
    for (int i = 0; i < count; i++)
        keep_if_nearer(in_mesh[i].hit, index, &queries[i]->hit);
}

// A query's way through the BVH of the objects.
typedef struct {
    Slabs slabs;
    Traversal traversal;
    RayQuery *query;
    int mesh;  // the next that it comes to, or -1
} ObjectSearch;

// It intersects the other shapes on its way.
INLINED int next_mesh(const Scene *scene, ObjectSearch *search)
{
    RayQuery *query = search->query;
    Traversal traversal = search->traversal;
    int index;
    while ((index = next_leaf(&traversal, scene->object_nodes, &search->slabs, query->hit.at)) >= 0
           && !scene->objects[index].has_bvh)
        intersect_one_object(scene, index, &query->arc, false, &query->hit);
    search->traversal = traversal;
    return index;
}

// As `intersect_objects` for each. In each round every query comes to its next mesh, and those are traversed together.
OUTLINED void intersect_many_objects(const Scene *scene, RayQuery **queries, int count)
{
    TraversalStack stacks[WAVEFRONT_SIZE];
    ObjectSearch searches[WAVEFRONT_SIZE], *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        active[i] = searches + i;
        searches[i] = (ObjectSearch){slabs_of(&queries[i]->arc, 0.0f), start_traversal(stacks + i), queries[i]};
    }
    while (count > 0) {
        int kept = 0;
        for (int i = 0; i < count; i++) {
            ObjectSearch *search = active[kept] = active[i];
            kept += (search->mesh = next_mesh(scene, search)) >= 0;
        }
        count = kept;
        MeshQuery in_mesh[WAVEFRONT_SIZE];
        for (int i = 0; i < count; i++) {
            global const Object *mesh = scene->objects + active[i]->mesh;
            start_mesh_query(mesh, local_arc(mesh, &active[i]->query->arc), active[i]->query->hit.at, in_mesh + i);
        }
        intersect_mesh_wavefront(scene, in_mesh, count);
        for (int i = 0; i < count; i++)
            keep_if_nearer(in_mesh[i].hit, active[i]->mesh, &active[i]->query->hit);
    }
}

// For a scene whose boxes all fit in one node: marks, for each box, which of a vector of queries pass through it.
INLINED void cull_queries(global const Node *node, int boxes, RayQuery **queries, int first, ulong *masks)
{
    VaryingArcs arcs;
    LOAD_LANES(arcs.origin, queries[first + lane]->arc.origin.xyzz);
    LOAD_LANES(arcs.chord, (float4)(queries[first + lane]->arc.chord, queries[first + lane]->hit.at));
    LOAD_LANES(arcs.side, (float4)(queries[first + lane]->arc.side, queries[first + lane]->arc.sag));
    VaryingSlabs slabs = varying_slabs(&arcs);
    vfloat entry;
    for (int box = 0; box < boxes; box++)
        masks[box] |= (ulong)lanes_in_box(node, box, &slabs, arcs.chord.w, &entry) << first;
}

// Takes the queries that can hit only this object out of `confined`, and returns their number.
INLINED int take_confined(int object, RayQuery **confined, int *confined_count, RayQuery **taken)
{
    int count = 0, left = 0;
    for (int i = 0; i < *confined_count; i++) {
        taken[count] = confined[left] = confined[i];
        bool is_own = confined[i]->only_object == object;
        count += is_own, left += !is_own;
    }
    *confined_count = left;
    return count;
}

OUTLINED void intersect_wavefront(const Scene *scene, RayQuery **queries, int count)
{
    if (WAVEFRONT_SIZE == 1) {
        if (queries[0]->only_object >= 0)
            intersect_one_object(scene, queries[0]->only_object, &queries[0]->arc, false, &queries[0]->hit);
        else
            intersect_scene(scene, &queries[0]->arc, false, &queries[0]->hit);
        return;
    }
    RayQuery *free[WAVEFRONT_SIZE], *confined[WAVEFRONT_SIZE], *chosen[WAVEFRONT_SIZE];
    int free_count = 0, confined_count = 0;
    for (int i = 0; i < count; i++) {
        free[free_count] = confined[confined_count] = queries[i];
        bool is_free = queries[i]->only_object < 0;
        free_count += is_free, confined_count += !is_free;
    }
    if (free_count > 0 && scene->settings->ground >= 0)
        intersect_object_wavefront(scene, scene->settings->ground, free, free_count);

    global const Node *root = scene->object_nodes;
    if (root->inner_lanes) {
        intersect_many_objects(scene, free, free_count);
    } else if (free_count > 0) {
        int boxes = count_lanes(used_boxes(root));
        ulong masks[8] = {0};
        for (int filled = free_count; filled % LANES; filled++)
            free[filled] = free[0];
        for (int first = 0; first < free_count; first += LANES)
            cull_queries(root, boxes, free, first, masks);
        for (int box = 0; box < boxes; box++) {
            int object = ~root->children[box], taken = 0;
            if (scene->objects[object].medium)
                taken = take_confined(object, confined, &confined_count, chosen);
            for (ulong passing = masks[box] & ~0ul >> (64 - free_count); passing; passing &= passing - 1)
                chosen[taken++] = free[first_of_64(passing)];
            if (taken > 0)
                intersect_object_wavefront(scene, object, chosen, taken);
        }
    }
    while (confined_count > 0) {
        int object = confined[0]->only_object;
        intersect_object_wavefront(scene, object, chosen, take_confined(object, confined, &confined_count, chosen));
    }
}
