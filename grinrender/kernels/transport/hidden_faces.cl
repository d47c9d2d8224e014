// Faces that the camera does not see: those of a hidden object, and the backs of single-sided ones.

#include "accel/scene.cl"
#include "shading/surface_maps.cl"
#include "shapes/mesh.cl"

// `front` is as in a Surface.
INLINED bool is_hidden_from_camera(const Scene *scene, int object, int primitive, bool front)
{
    return scene->objects[object].hidden_faces & (is_authored_front(scene, object, primitive, front) ? 1 : 2);
}

// A triangle that the camera sees, in the same place as a surface. Its object is -1 if there is none.
OUTLINED Hit shown_triangle_at(const Scene *scene, const Surface *surface, float3 direction)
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
        start_mesh_query(mesh, local_arc(mesh, &arc), 2.0f * reach, &query);
        Slabs slabs = slabs_in(mesh, &query.arc, 0.0f);
        TraversalStack storage;
        Traversal traversal = start_traversal(&storage);
        for (int leaf; (leaf = next_leaf(&traversal, scene->nodes + mesh->first_node, &slabs, query.hit.at)) >= 0;) {
            int block = mesh->first_block + leaf;
            Lanes at = {(float8)(INFINITY)};
            intersect_straight(in_query_frame(&query, scene->blocks + block), query.view.shear.shear.z, &at.all);
            for (uint hits = lane_mask(at.all < query.hit.at); hits; hits &= hits - 1) {
                int slot = 8 * block + first_lane(hits);
                bool front = dot(mesh_normal(scene, mesh, slot, 0.0f), query.arc.chord) < 0.0f;
                if (!is_hidden_from_camera(scene, index, slot, front))
                    return (Hit){0.0f, index, slot};
            }
        }
    }
    return no_hit_before(0.0f);
}

// Whether a camera ray goes on through a surface. It would then skip any other in the same place, such as the far side
// of a leaf or a card, so that one becomes the surface instead.
INLINED bool looks_through(const Scene *scene, float3 direction, Surface *surface)
{
    if (!is_hidden_from_camera(scene, surface->object, surface->primitive, surface->front))
        return false;
    Hit shown = shown_triangle_at(scene, surface, direction);
    if (shown.object < 0)
        return true;
    compute_surface(scene, shown, surface->position, surface);
    face_forward(surface, direction);
    return false;
}
