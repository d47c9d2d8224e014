// Shadow rays. They are straight, so they are stopped by whatever would bend the light. Only faint
// media let them by: there photons carry the difference between the true light and the straight.
// Thin walls dim them. Those to a sun follow the curves of the atmosphere. Those to a glowing volume gather its
// light on their way.

#include "transport/advance.cl"
#include "transport/boundary.cl"
#include "volumes/march.cl"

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
    uint glowing;  // the medium that it gathers from, or 0
} ShadowRay;

enum {
    SHADOW_BLOCKED,    // it is known to bring no light
    SHADOW_STRAIGHT,
    SHADOW_TO_SUN,     // it follows the atmosphere
    SHADOW_TO_PHOTON,  // it only asks whether a wall is in the way
    SHADOW_UNTESTED,   // it brings all its light
};

// A shadow ray that is advanced from one boundary to the next.
typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to all of this
    float3 transmitted, gathered;
    float3 departure;
    uint medium;  // since the last boundary
    float left;   // from there to the light
    uint boundaries;
} ShadowPath;

INLINED void set_off_shadow_path(STORED const ShadowRay *shadow, ShadowPath *path)
{
    Ray *ray = &path->ray_state.ray;
    path->medium = active_medium(ray->media);
    path->left = shadow->distance - dot(ray->position - shadow->position, ray->direction);
    path->departure = ray->position;
    ray->length = 0.0f;
}

INLINED void start_shadow_path(const Scene *scene, STORED const ShadowRay *shadow, bool is_straight, ShadowPath *path)
{
    Ray *ray = &path->ray_state.ray;
    *ray = start_ray(shadow->position, shadow->direction, shadow->media);
    ray->is_straight = is_straight, path->ray_state.is_from_camera = false;
    ray->ignores_faint_media = ray->coarse = true;
    path->ray_state.band = scene->band, path->transmitted = 1.0f, path->gathered = 0.0f, path->boundaries = 0;
    set_off_shadow_path(shadow, path);
}

// Over that length of its way from the last boundary.
OUTLINED void march_shadow_path(const Scene *scene, STORED const ShadowRay *shadow, float length, ShadowPath *path)
{
    global const Volume *volume = volume_of(scene, scene->media + path->medium);
    uint3 bits = as_uint3(path->departure) ^ as_uint3(shadow->direction);
    March march = dimming_march(volume, (hash(bits.x + hash(bits.y + 3 * bits.z)) >> 8) * 0x1p-24f, true,
                                shadow->glowing == path->medium);
    march.length = length;
    bool is_opaque = march_volume(scene, volume, path->departure, shadow->direction, &march);
    path->gathered += path->transmitted * march.emitted;
    path->transmitted *= is_opaque ? 0.0f : exp(march.extinction * -march.column);
}

// Once it has ended: what its `light` is to be multiplied by.
INLINED float3 shadow_path_result(STORED const ShadowRay *shadow, const ShadowPath *path)
{
    return shadow->glowing ? path->gathered : path->transmitted;
}

// After its ray has been advanced. Returns whether it goes on.
INLINED bool extend_shadow_path(const Scene *scene, STORED const ShadowRay *shadow, ShadowPath *path)
{
    Ray *ray = &path->ray_state.ray;
    const Interaction *interaction = &path->ray_state.interaction;
    int status = path->ray_state.status;
    if (status == STATUS_ESCAPED && !ray->is_straight)
        path->transmitted *= escape_transmittance(scene, ray);
    bool has_arrived = status == STATUS_ESCAPED || (status == STATUS_HIT && ray->length >= path->left);
    path->transmitted *= clear_transmittance(scene->media + path->medium, has_arrived ? path->left : ray->length);
    if (is_volume(scene->media + path->medium) && shadow->kind != SHADOW_TO_PHOTON)
        march_shadow_path(scene, shadow, has_arrived ? path->left : ray->length, path);
    if (has_arrived)
        return false;
    bool passes = status == STATUS_HIT && is_specular(material_of(scene, interaction))
               && transmits(material_of(scene, interaction));
    if (passes && is_thin(material_of(scene, interaction))) {
        BsdfQuery query = {&interaction->surface, material_of(scene, interaction), ray->direction, 1.0f};
        BsdfSample sample = thin_sample(scene, &query, 1.0f);
        path->transmitted *= sample.weight * (1.0f - sample.reflectance);
    } else {
        passes = passes
              && (leaves_light_straight(scene, ray, interaction) || is_faint_boundary(scene, ray, interaction));
    }
    if (!passes || ++path->boundaries >= step_limit(scene, MAX_SHADOW_BOUNDARIES)) {
        count_loss(scene, passes ? STATUS_TOO_MANY_STEPS : status);
        path->transmitted = 0.0f;
        return false;
    }
    pass_through(ray, interaction, ray->direction);
    set_off_shadow_path(shadow, path);
    return true;
}

INLINED bool must_curve(const Scene *scene, STORED const ShadowRay *shadow)
{
    Ray ray = start_ray(shadow->position, shadow->direction, shadow->media);
    ray.coarse = true;
    return !hardly_bends(scene, &ray, level_at(scene, ray.position));
}

// What one test can tell of a shadow ray.
enum { SHADOW_IS_SETTLED, SHADOW_NEEDS_STRAIGHT_PATH, SHADOW_NEEDS_CURVED_PATH };

// If that settles it, `*transmitted` is the fraction of its light that gets past the objects and their media.
INLINED int test_shadow_ray(const Scene *scene, STORED const ShadowRay *shadow, float3 *transmitted)
{
    *transmitted = shadow->kind == SHADOW_UNTESTED ? 1.0f : 0.0f;
    if (shadow->kind == SHADOW_BLOCKED || shadow->kind == SHADOW_UNTESTED)
        return SHADOW_IS_SETTLED;
    if (shadow->kind == SHADOW_TO_SUN && must_curve(scene, shadow))
        return SHADOW_NEEDS_CURVED_PATH;
    if (scene->settings->has_volumes && (shadow->glowing || is_volume(medium_of(scene, shadow->media))))
        return SHADOW_NEEDS_STRAIGHT_PATH;
    Arc arc = straight_arc(shadow->position, shadow->direction);
    Hit hit = no_hit_before(shadow->distance);
    if (intersect_scene(scene, &arc, true, &hit))
        return scene->objects[hit.object].may_pass_shadow_rays ? SHADOW_NEEDS_STRAIGHT_PATH : SHADOW_IS_SETTLED;
    *transmitted = clear_transmittance(medium_of(scene, shadow->media), shadow->distance);
    return SHADOW_IS_SETTLED;
}

// The fraction of its light that it brings. A curved path has counted the haze already.
INLINED float3 shadow_transmittance(const Scene *scene, STORED const ShadowRay *shadow, bool is_straight,
                                    float3 transmitted)
{
    if (shadow->kind == SHADOW_TO_PHOTON)
        return largest(transmitted) == 0.0f ? 0.0f : 1.0f;
    if (shadow->kind == SHADOW_TO_SUN && is_straight && has_haze(scene) && largest(transmitted) > 0.0f)
        transmitted *= haze_transmittance(scene, columns_to_space(scene, shadow->position, shadow->direction));
    return transmitted;
}
