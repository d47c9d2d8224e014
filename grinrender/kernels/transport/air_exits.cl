// Ending a ray's way through the atmosphere early: because it is steep, sees only a smooth sky, or is trapped.

#include "atmosphere/haze.cl"
#include "atmosphere/tracers.cl"
#include "transport/air_traversal.cl"

// In metres: a ray that has gone this far is trapped.
#define TRAPPED_RUN 1e8f

// A steep ray with nothing ahead leaves at once, by Snell's law. It is put above the top.
OUTLINED int leave_steeply(const Scene *scene, Ray *ray, float level)
{
    float3 up = unit(outward_at(curvature_of(scene), ray->position));
    float sine = dot(ray->direction, up), excess = profile_at(scene, level).x;
    float onward = safe_sqrt(sine * sine + (top_excess(scene) - excess) / (1.0f + excess));
    float3 refracted = unit(ray->direction + up * (onward - sine));
    if (sums_haze(scene)) {
        // It crosses the share of the haze that is above the profile in its last direction.
        float above = exp(lesser(level - air_of(scene)->levels.y, 0.0f) * air_of(scene)->thinning.y);
        ray->columns += columns_to_space(scene, ray->position, unit(mix(ray->direction, refracted, above)));
    }
    ray->direction = refracted;
    stop_summing_turn(ray);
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

// No more than the least slope that each rising ray will ever have, or NaN if it may fold.
INLINED vfloat least_slope(const Scene *scene, const AirRays *rays)
{
    global const Atmosphere *air = air_of(scene);
    vfloat fall = square(RANGED_FOLD), climb = rays->now.climb;
    if (has_strata(scene)) {
        fall = fall_above(rays);
    } else if (air->kind != PROFILE_LAYERS) {
        vfloat above_one = air->base + air->amount * rays->now.level;
        vfloat excess = air->kind == PROFILE_LINEAR ? above_one * (2.0f + above_one)
                                                    : air->base + air->amount * exp(-air->rate * rays->now.level);
        fall = vgreater(excess - air->top_excess, 0.0f);
    }
    // The margin is for the other wavelengths, and for the layers that are joined.
    return sqrt((climb * climb - 2.0f * fall) / index_squared(rays, climb));
}

// A rising ray goes on as a coarse one if it will hit nothing, even when it is turned by as much as a scattered ray
// would be allowed. It is asked only until it is known to be bound for the sky.
OUTLINED void turn_coarse(const Scene *scene, AirTraversal *way, vint mask)
{
    vfloat spread = way->in_shimmer ? way->pace.spread : 0.0f, slope = least_slope(scene, &way->rays) - spread;
    mask &= (slope > 0.0f) & (spread < air_of(scene)->tolerances.y)
          & clears_skyline(&way->skylines, way->rays.now, slope);
    if (!any_lane(mask))
        return;
    way->may_relax &= !mask;
    AirPoint point;
    locate(scene, &way->rays, &way->rays.now, &point);
    // Under the ground it may have turned towards a sun.
    FOR_EACH_CHOSEN(lane, mask)
        INT_LANE(mask, lane) = faces_smooth_sky(scene, unit(LANE_VECTOR(point.heading, lane))) ? CHOSEN : 0;
    way->rays.is_coarse |= mask, way->in_shimmer &= !mask;
    way->skylines.last_run = mask ? -INFINITY : way->skylines.last_run;
    way->pace.wait = mask ? INFINITY : way->pace.wait;
    way->low = mask ? way->floor : way->low, way->high = mask ? way->ceiling : way->high;
}

// Ends the rays that can be left to `leave_steeply`.
INLINED void end_steep_rays(const Scene *scene, AirTraversal *way, vint mask)
{
    AirSample now = way->rays.now;
    mask &= (now.climb > 0.0f) & (now.level >= 0.0f) & !way->in_waves & (way->range == INFINITY);
    if (any_lane(mask & way->may_relax))
        turn_coarse(scene, way, mask & way->may_relax);
    mask &= !way->in_shimmer & (now.climb * now.climb > for_rays(air_of(scene)->steep_climbs2, &way->rays));
    if (any_lane(mask))
        end_rays(way, mask & (clear_run(&way->skylines, now.run, now.level) == INFINITY), ENDED_STEEP);
}

// Layers that have turned a ray both ways hold it for ever. A duct that changes with range may let it go much later.
INLINED int most_lonely_folds(const Scene *scene, const Ray *ray, bool is_coarse)
{
    // A picture then shows only the haze, unless a sun is ahead.
    bool is_unseen = is_coarse || (has_haze(scene) && faces_smooth_sky(scene, ray->direction));
    return !has_ranged_air(scene) ? 2 : is_unseen ? 4 : 256;
}

// After curves from `start`.
INLINED void end_trapped_rays(const Scene *scene, AirTraversal *way, vint mask, AirSample start)
{
    vint has_folded = mask & ((start.climb < 0.0f) ^ (way->rays.now.climb < 0.0f)) & !way->in_shimmer
                    & (start.run > way->skylines.last_run);
    way->lonely_folds += has_folded ? (vint)(1) : 0;
    end_rays(way, mask & (way->rays.now.run > TRAPPED_RUN), ENDED_TRAPPED);
    FOR_EACH_CHOSEN(lane, has_folded & is_going_on(way) & (way->lonely_folds > 2)) {
        int most = most_lonely_folds(scene, way->crossings[lane]->ray, INT_LANE(way->rays.is_coarse, lane));
        if (INT_LANE(way->lonely_folds, lane) > most)
            INT_LANE(way->ending, lane) = ENDED_TRAPPED;
    }
}
