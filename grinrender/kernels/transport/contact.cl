// Surfaces that touch: water against a tumbler, a glass on a table.
//
// Rounding decides which of two coincident surfaces a ray hits first, and stepping off that one
// would skip the other. So every surface within a short reach along the normal is hit at once: all
// their media change together, and an opaque one among them is the one that is seen.

#include "transport/lengths.cl"

// Exact faces whose normals are closer than this, but not the same, touch at a point and are not cemented.
#define TOUCHING_COSINE 0.995f

// By Snell's law, for a normal that faces the ray. It is not finite if the ray is reflected.
INLINED float3 refracted_direction(float3 direction, float3 normal, float eta)
{
    float cosine = -dot(direction, normal);
    return direction * eta + normal * (eta * cosine - sqrt((1.0f - eta) * (1.0f + eta) + square(eta * cosine)));
}

// Around the point where two lenses touch, the gap between them is thinner than the reach, but is still a lens. This
// turns a ray so that one refraction at the second face does what the two would.
OUTLINED void cross_thin_gap(const Scene *scene, Ray *ray, Surface *surface, uint left, float3 first, float3 second)
{
    float eta = index_at(scene, scene->media + left, surface->position)
              / index_at(scene, medium_of(scene, pop_medium(ray->media, left)), surface->position);
    float3 direction = refracted_direction(refracted_direction(ray->direction, first, eta), second, 1.0f / eta);
    if (is_finite3(direction)) {
        ray->direction = unit(direction);
        stop_summing_turn(ray);
        surface->normal = surface->shading_normal = second;
    }
}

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
        if (index == own || reach == 0.0f || !intersect_one_object(scene, index, &probe, false, &hit))
            continue;

        gap = greater(gap, fabs(hit.at - reach) + 0.5f * reach);
        if (other->medium) {
            float3 normal = normal_at(scene, hit, point);
            bool enters = dot(normal, inward) < 0.0f;
            ray->media = set_inside(ray->media, other->medium, !enters, &ray->is_nested_too_deep);
            interaction->beyond = set_inside(interaction->beyond, other->medium, enters, &ray->is_nested_too_deep);
            global const Object *object = scene->objects + own;
            normal = enters ? normal : -normal;
            uint left = enters ? object->medium : other->medium;
            if ((scene->settings->has_optics || measures_path_difference(scene))
                && surface->object == own && object->medium
                && enters != surface->front && !object->has_bvh && !other->has_bvh && left == active_medium(ray->media)
                && -dot(normal, inward) > TOUCHING_COSINE && any(normal != -inward))
                cross_thin_gap(scene, ray, surface, left, enters ? -inward : normal, enters ? normal : -inward);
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
