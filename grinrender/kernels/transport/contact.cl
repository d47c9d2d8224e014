// Surfaces that touch: water against a tumbler, a glass on a table.
//
// Rounding decides which of two coincident surfaces a ray hits first, and stepping off that one
// would skip the other. So every surface within a short reach along the normal is hit at once: all
// their media change together, and an opaque one among them is the one that is seen.

#include "transport/ray.cl"

OUTLINED void merge_touching_surfaces(const Scene *scene, Ray *ray, Interaction *interaction)
{
    Surface *surface = &interaction->surface;
    float3 point = surface->position, inward = -surface->normal;
    int own = surface->object;
    float own_reach = scene->objects[own].contact, gap = surface->gap;

    NearbySearch search;
    start_nearby_search(scene, point, own_reach, &search);
    for (int index; (index = next_nearby(scene, &search)) >= 0;) {
        global const Object *other = scene->objects + index;
        float reach = greater(own_reach, other->contact);
        Arc probe = straight_arc(point - inward * reach, inward);
        Hit hit = no_hit_before(2.0f * reach);
        if (index == own || reach == 0.0f || !intersect_one_object(scene, index, &probe, &hit))
            continue;

        gap = greater(gap, fabs(hit.at - reach) + 0.5f * reach);
        if (other->medium) {
            bool enters = dot(normal_at(scene, hit, point), inward) < 0.0f;
            ray->media = set_inside(ray->media, other->medium, !enters, &ray->is_nested_too_deep);
            interaction->beyond = set_inside(interaction->beyond, other->medium, enters, &ray->is_nested_too_deep);
        } else if (scene->objects[surface->object].medium) {
            Surface opaque;
            compute_surface(scene, hit, point, &opaque);
            face_forward(&opaque, inward);
            if (dot(opaque.normal, ray->direction) < 0.0f)
                *surface = opaque;
        }
    }
    surface->gap = gap;
}
