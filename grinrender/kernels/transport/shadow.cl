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

// A shadow ray that has yet to be traced, and the light that it will bring if nothing is in its way.
typedef struct {
    float3 position, direction;
    MediumStack media;
    float3 light;
    float distance;
    int kind;
} ShadowRay;

enum {
    SHADOW_BLOCKED,    // it is known to bring no light
    SHADOW_STRAIGHT,
    SHADOW_TO_SUN,     // it follows the atmosphere
    SHADOW_TO_PHOTON,  // it only asks whether a wall is in the way
    SHADOW_UNTESTED,   // it brings all its light
};

OUTLINED float3 transmittance_through_boundaries(const Scene *scene, STORED const ShadowRay *shadow, bool is_straight)
{
    RayState ray_state;
    Ray *ray = &ray_state.ray;
    const Interaction *interaction = &ray_state.interaction;
    *ray = start_ray(shadow->position, shadow->direction, shadow->media);
    ray->is_straight = is_straight;
    ray->ignores_faint_media = ray->coarse = true;
    float3 transmitted = 1.0f;
    for (uint i = 0; i < step_limit(scene, MAX_SHADOW_BOUNDARIES); i++) {
        global const Medium *medium = medium_of(scene, ray->media);
        float left = shadow->distance - dot(ray->position - shadow->position, ray->direction);
        ray->length = 0.0f;
        int status = advance(scene, &ray_state);
        if (status == STATUS_ESCAPED && !ray->is_straight)
            transmitted *= escape_transmittance(scene, ray);
        if (status == STATUS_ESCAPED || (status == STATUS_HIT && ray->length >= left))
            return transmitted * clear_transmittance(medium, left);
        count_loss(scene, status);
        if (status != STATUS_HIT || !is_specular(material_of(scene, interaction))
            || !transmits(material_of(scene, interaction))
            || !(leaves_light_straight(scene, ray, interaction) || is_faint_boundary(scene, ray, interaction)))
            return 0.0f;
        transmitted *= clear_transmittance(medium, ray->length);
        pass_through(ray, interaction, ray->direction);
    }
    count_loss(scene, STATUS_TOO_MANY_STEPS);
    return 0.0f;
}

INLINED float3 straight_transmittance(const Scene *scene, STORED const ShadowRay *shadow)
{
    Arc arc = straight_arc(shadow->position, shadow->direction);
    Hit hit = no_hit_before(shadow->distance);
    if (!intersect_scene(scene, &arc, true, &hit))
        return clear_transmittance(medium_of(scene, shadow->media), shadow->distance);
    return scene->objects[hit.object].may_pass_shadow_rays ? transmittance_through_boundaries(scene, shadow, true)
                                                           : 0.0f;
}

INLINED bool must_curve(const Scene *scene, STORED const ShadowRay *shadow)
{
    Ray ray = start_ray(shadow->position, shadow->direction, shadow->media);
    ray.coarse = true;
    return !hardly_bends(scene, &ray, level_at(scene, ray.position));
}

// The fraction of its light that it brings.
INLINED float3 shadow_transmittance(const Scene *scene, STORED const ShadowRay *shadow)
{
    if (shadow->kind == SHADOW_BLOCKED || shadow->kind == SHADOW_UNTESTED)
        return shadow->kind == SHADOW_UNTESTED ? 1.0f : 0.0f;
    if (shadow->kind == SHADOW_TO_SUN && must_curve(scene, shadow))
        return transmittance_through_boundaries(scene, shadow, false);
    float3 transmitted = straight_transmittance(scene, shadow);
    if (shadow->kind == SHADOW_TO_PHOTON)
        return largest(transmitted) == 0.0f ? 0.0f : 1.0f;
    if (shadow->kind == SHADOW_TO_SUN && has_haze(scene) && largest(transmitted) > 0.0f)
        transmitted *= haze_transmittance(scene, columns_to_space(scene, shadow->position, shadow->direction));
    return transmitted;
}
