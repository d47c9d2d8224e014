// Shadow rays. They are straight, so they are stopped by whatever would bend the light. Only faint
// media let them by: there photons carry the difference between the true light and the straight.
// Those to a sun follow the curves of the atmosphere.

#include "transport/advance.cl"
#include "transport/boundary.cl"

// Bounds a loop for a GPU's sake. A shadow ray that passes it is counted as lost.
#define MAX_SHADOW_BOUNDARIES 1024

INLINED float3 escape_transmittance(const Scene *scene, const Ray *ray)
{
    return is_trapped(ray) ? 0.0f : has_haze(scene) ? haze_transmittance(scene, ray->columns) : 1.0f;
}

OUTLINED float3 transmittance_through_boundaries(const Scene *scene, Ray start, float distance)
{
    RayState ray_state;
    Ray *ray = &ray_state.ray;
    const Interaction *interaction = &ray_state.interaction;
    *ray = start;
    ray->ignores_faint_media = ray->coarse = true;
    float3 transmitted = 1.0f;
    for (uint i = 0; i < step_limit(scene, MAX_SHADOW_BOUNDARIES); i++) {
        global const Medium *medium = medium_of(scene, ray->media);
        float left = distance - dot(ray->position - start.position, ray->direction);
        ray->length = 0.0f;
        int status = advance(scene, &ray_state);
        if (HAS_ATMOSPHERE && status == STATUS_ESCAPED && !ray->is_straight)
            transmitted *= escape_transmittance(scene, ray);
        if (status == STATUS_ESCAPED || (status == STATUS_HIT && ray->length >= left))
            return transmitted * clear_transmittance(medium, left);
        count_loss(scene, status);
        if (status != STATUS_HIT || !is_specular(interaction->material) || !transmits(interaction->material)
            || !(leaves_light_straight(scene, ray, interaction) || is_faint_boundary(scene, ray, interaction)))
            return 0.0f;
        transmitted *= clear_transmittance(medium, ray->length);
        pass_through(ray, interaction, ray->direction);
    }
    count_loss(scene, STATUS_TOO_MANY_STEPS);
    return 0.0f;
}

// The fraction of light that comes straight to the start of a ray from `distance` along it.
INLINED float3 shadow_transmittance(const Scene *scene, Ray ray, float distance)
{
    Arc arc = straight_arc(ray.position, ray.direction);
    Hit hit = no_hit_before(distance);
    if (!intersect_scene(scene, &arc, true, &hit))
        return clear_transmittance(medium_of(scene, ray.media), distance);
    if (!scene->objects[hit.object].may_pass_shadow_rays)
        return 0.0f;
    ray.is_straight = true;
    return transmittance_through_boundaries(scene, ray, distance);
}

// The same for a ray that follows the atmosphere to a sun.
INLINED float3 sun_transmittance(const Scene *scene, Ray ray)
{
    ray.coarse = true;
    if (!hardly_bends(scene, &ray, level_at(scene, ray.position)))
        return transmittance_through_boundaries(scene, ray, INFINITY);
    float3 transmitted = shadow_transmittance(scene, ray, INFINITY);
    if (has_haze(scene) && largest(transmitted) > 0.0f)
        transmitted *= haze_transmittance(scene, columns_to_space(scene, ray.position, ray.direction));
    return transmitted;
}
