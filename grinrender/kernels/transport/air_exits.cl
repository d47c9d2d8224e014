// Ending a ray's way through the atmosphere early: because it is steep, sees only a smooth sky, or is trapped.

#include "atmosphere/haze.cl"
#include "atmosphere/skyline.cl"

// A steep ray with nothing ahead leaves at once, by Snell's law. It is put above the top.
OUTLINED int leave_steeply(const Scene *scene, Ray *ray, float level)
{
    float3 up = unit(outward_at(curvature_of(scene), ray->position));
    float sine = dot(ray->direction, up), excess = profile_at(scene, level).x;
    float onward = safe_sqrt(sine * sine + (top_excess(scene) - excess) / (1.0f + excess));
    float3 refracted = unit(ray->direction + up * (onward - sine));
    if (has_haze(scene)) {
        // It crosses the share of the haze that is above the profile in its last direction.
        float above = exp(lesser(level - air_of(scene)->levels.y, 0.0f) * air_of(scene)->thinning.y);
        ray->columns += columns_to_space(scene, ray->position, unit(mix(ray->direction, refracted, above)));
    }
    ray->direction = refracted;
    ray->position += up * (2.0f * air_of(scene)->heights.y);
    return STATUS_ESCAPED;
}

// A ray that will see nothing but such a sky need not be followed to a part of a pixel.
INLINED bool faces_smooth_sky(const Scene *scene, float3 direction)
{
    bool is_smooth = air_of(scene)->sun_clearance < INFINITY;
    for (global const Light *sun = scene->lights; sun < scene->lights + scene->settings->sun_count; sun++)
        is_smooth &= norm(direction - sun->direction) > sqrt(2.0f * sun->cap) + air_of(scene)->sun_clearance;
    return is_smooth;
}

// No more than the least slope that a rising ray will ever have, or NaN if it may fold.
INLINED float least_slope(const Scene *scene, const AirRay *air_ray)
{
    float fall = has_ranged_air(scene) ? square(RANGED_FOLD)
               : air_of(scene)->kind == PROFILE_LAYERS ? layers_of(scene)[air_ray->layer].most_fall
               : greater(profile_in(scene, 0, air_ray->now.level).x - top_excess(scene), 0.0f);
    // The margin is for the other wavelengths, and for the layers that are joined.
    return sqrt((square(air_ray->now.climb) - 2.0f * fall) / index_squared(air_ray, air_ray->now));
}

// Whether a rising ray will hit nothing, even if it is turned by `spread`, which a scattered ray would be allowed.
INLINED bool is_bound_for_sky(const Scene *scene, const AirRay *air_ray, const Skyline *skyline, float spread)
{
    float slope = least_slope(scene, air_ray) - spread;
    return slope > 0.0f && spread < air_of(scene)->tolerances.y && clears_skyline(skyline, air_ray->now, slope);
}

// Whether a rising ray can go on as a coarse one. It is asked only until it is known to be bound for the sky.
INLINED bool may_turn_coarse(const Scene *scene, const AirRay *air_ray, const Skyline *skyline, float spread,
                             bool *is_undecided)
{
    if (!*is_undecided || !is_bound_for_sky(scene, air_ray, skyline, spread))
        return false;
    *is_undecided = false;
    // Under the ground it may have turned towards a sun.
    return faces_smooth_sky(scene, unit(heading_of(scene, air_ray, air_ray->now)));
}

// A ray that a duct never lets go sees the haze of the horizon.
INLINED int end_trapped(const Scene *scene, AirRay *air_ray, Ray *ray)
{
    if (!is_tracing(scene))
        air_ray->now = (AirSample){0.0f, air_ray->now.level, 0.0f};
    update_ray(scene, air_ray, ray);
    ray->columns = ENDLESS_COLUMN;
    return is_tracing(scene) ? STATUS_TOO_MANY_STEPS : STATUS_ESCAPED;
}

// Layers that have turned a ray both ways hold it for ever. A duct that changes with range may let it go much later.
INLINED int most_lonely_folds(const Scene *scene, const Ray *ray)
{
    // A picture then shows only the haze, unless a sun is ahead.
    bool is_unseen = ray->coarse || (has_haze(scene) && faces_smooth_sky(scene, ray->direction));
    return !has_ranged_air(scene) ? 2 : is_unseen ? 4 : 256;
}
