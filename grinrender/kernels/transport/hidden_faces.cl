// Faces that the camera does not see: those of a hidden object, and the backs of single-sided ones.

#include "accel/scene.cl"
#include "shading/surface_maps.cl"

INLINED bool is_hidden_from_camera(const Scene *scene, const Surface *surface)
{
    uint faces = scene->objects[surface->object].hidden_faces;
    return faces && faces & (is_authored_front(scene, surface) ? 1 : 2);
}

// Stepping through a hidden face would skip any that lies in the same place, such as the other side of a leaf or a
// card. If there is a triangle there that the camera sees, this makes it the surface.
OUTLINED bool find_shown_triangle(const Scene *scene, float3 direction, Surface *surface)
{
    float reach = 2.0f * surface->gap / greater(fabs(dot(direction, surface->normal)), 0.01f);
    Arc arc = straight_arc(surface->position - direction * reach, direction);
    NearbySearch search;
    start_nearby_search(scene, surface->position, surface->gap, &search);
    for (int index; (index = next_nearby(scene, &search)) >= 0;) {
        global const Object *mesh = scene->objects + index;
        if (!mesh->has_bvh)
            continue;
        MeshQuery query;
        start_mesh_query(local_arc(mesh, &arc), 2.0f * reach, &query);
        Slabs slabs = slabs_in(mesh, &query.arc, 0.0f);
        TraversalStack storage;
        Traversal traversal = start_traversal(&storage);
        for (int leaf; (leaf = next_leaf(&traversal, scene->nodes + mesh->first_node, &slabs, query.hit.at)) >= 0;) {
            int block = mesh->first_block + leaf;
            Lanes at = {(float8)(INFINITY)};
            intersect_straight(in_query_frame(&query, scene->blocks + block), query.view.shear.shear.z, &at.all);
            for (uint hits = lane_mask(at.all < query.hit.at); hits; hits &= hits - 1) {
                Surface other;
                compute_surface(scene, (Hit){0.0f, index, 8 * block + first_lane(hits)}, surface->position, &other);
                face_forward(&other, direction);
                if (!is_hidden_from_camera(scene, &other)) {
                    *surface = other;
                    return true;
                }
            }
        }
    }
    return false;
}
