// Intersecting an arc with the scene: one BVH over the objects, and each object in its local coordinates.

#include "accel/bvh.cl"
#include "geometry/planet.cl"
#include "shapes/dispatch.cl"

INLINED bool intersect_object(const Scene *scene, int index, const Arc *world_arc, bool any_hit, Hit *hit)
{
    return keep_if_nearer(intersect_shape(scene, scene->objects + index, world_arc, hit->at, any_hit), index, hit);
}

OUTLINED bool intersect_one_object(const Scene *scene, int index, const Arc *arc, bool any_hit, Hit *hit)
{
    return intersect_object(scene, index, arc, any_hit, hit);
}

// All but the ground, which has no box.
OUTLINED bool intersect_objects(const Scene *scene, const Arc *arc, bool any_hit, Hit *hit)
{
    Slabs slabs = slabs_of(arc, 0.0f);
    if (WAVEFRONT_SIZE > 1 && !scene->object_nodes->inner_lanes) {
        // With eight objects or fewer, each is its own lane, and sorting them costs more than it saves.
        Lanes entry;
        for (uint hits = intersect_boxes(scene->object_nodes, &slabs, hit->at, &entry.all); hits; hits &= hits - 1) {
            int lane = first_lane(hits), index = ~scene->object_nodes->children[lane];
            if (entry.lane[lane] <= hit->at && intersect_object(scene, index, arc, any_hit, hit) && any_hit)
                break;
        }
        return hit->object >= 0;
    }
    TraversalStack storage;
    Traversal traversal = start_traversal(&storage);
    for (int index; (index = next_leaf(&traversal, scene->object_nodes, &slabs, hit->at)) >= 0;) {
        if (intersect_one_object(scene, index, arc, any_hit, hit) && any_hit)
            break;
    }
    return hit->object >= 0;
}

INLINED bool intersect_scene(const Scene *scene, const Arc *arc, bool any_hit, Hit *hit)
{
    if (scene->settings->ground >= 0)
        intersect_one_object(scene, scene->settings->ground, arc, false, hit);
    return intersect_objects(scene, arc, any_hit, hit);
}

// A search for the objects whose bounds hold a point, or come within a margin of it.
typedef struct {
    TraversalStack storage;
    Traversal traversal;
    Slabs slabs;
    int ground;  // -1 if it is not near, or has been found
} NearbySearch;

INLINED void start_nearby_search(const Scene *scene, float3 point, float margin, NearbySearch *search)
{
    search->traversal = start_traversal(&search->storage);
    search->slabs = (Slabs){(float3)(1.0f), -point - margin, -point + margin, {0, 64, 128}, {32, 96, 160}};
    float reach = margin + 8.0f * ROUNDING * largest(fabs(point));
    search->ground = fabs(quadratic_height(curvature_of(scene), point)) <= reach ? scene->settings->ground : -1;
}

// -1 when there are no more.
OUTLINED int next_nearby(const Scene *scene, NearbySearch *search)
{
    int ground = search->ground;
    search->ground = -1;
    return ground >= 0 ? ground : next_leaf(&search->traversal, scene->object_nodes, &search->slabs, 0.0f);
}
