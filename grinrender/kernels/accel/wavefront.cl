// Intersecting a wavefront of arcs with the scene, one object at a time.

#include "accel/packets.cl"
#include "accel/scene.cl"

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

// As `intersect_objects` for each. In every round each query comes to its next mesh, and all those are traversed together.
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

// The slabs of eight arcs along one axis.
typedef struct {
    float8 inverse, low_shift, high_shift;
} AxisSlabs;

INLINED AxisSlabs axis_slabs(float8 origin, float8 chord, float8 bulge, float8 rounding)
{
    float8 inverse = 1.0f / copysign(greater8(fabs(chord), 1e-20f), chord);
    float8 middle = origin + STRAY_MIDDLE * bulge, padding = rounding + STRAY_REACH * fabs(bulge);
    return (AxisSlabs){inverse, -(middle + padding) * inverse, -(middle - padding) * inverse};
}

INLINED void clip_to_slab(AxisSlabs slabs, global const float *planes, float8 *entry, float8 *exit)
{
    float8 low = planes[0] * slabs.inverse + slabs.low_shift, high = planes[8] * slabs.inverse + slabs.high_shift;
    *entry = greater8(lesser8(low, high), *entry);
    *exit = lesser8(greater8(low, high), *exit);
}

// For a scene whose boxes all fit in one node: a mask, for each box, of the eight queries that pass through it.
INLINED void cull_eight(global const Node *node, int boxes, RayQuery **eight, uchar *masks)
{
    Points origin = ACROSS(arc.origin), chord = ACROSS(arc.chord), side = ACROSS(arc.side);
    float8 sag = EACH(arc.sag), limit = EACH(hit.at);
    float8 rounding = ROUNDING * greater8(fabs(origin.x), greater8(fabs(origin.y), fabs(origin.z)));
    AxisSlabs x = axis_slabs(origin.x, chord.x, side.x * sag, rounding);
    AxisSlabs y = axis_slabs(origin.y, chord.y, side.y * sag, rounding);
    AxisSlabs z = axis_slabs(origin.z, chord.z, side.z * sag, rounding);
    for (int box = 0; box < boxes; box++) {
        global const float *planes = (global const float *)node->planes + box;
        float8 entry = 0.0f, exit = limit;
        clip_to_slab(x, planes, &entry, &exit);
        clip_to_slab(y, planes + 16, &entry, &exit);
        clip_to_slab(z, planes + 32, &entry, &exit);
        masks[box] = lane_mask(entry <= exit);
    }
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
    RayQuery *free[WAVEFRONT_SIZE + 7], *confined[WAVEFRONT_SIZE], *chosen[WAVEFRONT_SIZE];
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
        int boxes = count_lanes(lane_mask(root->planes[0] < INFINITY)), eights = (free_count + 7) / 8;
        uchar masks[(WAVEFRONT_SIZE + 7) / 8][8];
        fill_eight(free, free_count);
        for (int i = 0; i < eights; i++)
            cull_eight(root, boxes, free + 8 * i, masks[i]);
        for (int box = 0; box < boxes; box++) {
            int object = ~root->children[box], taken = 0;
            if (scene->objects[object].medium)
                taken = take_confined(object, confined, &confined_count, chosen);
            ulong passing = 0;
            for (int i = 0; i < eights; i++)
                passing |= (ulong)masks[i][box] << 8 * i;
            for (passing &= ~0ul >> (64 - free_count); passing; passing &= passing - 1)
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
