// Following rays through the graded part of the atmosphere, one in each lane, as series of curves in closed form. No
// ray's result depends on the others.
//
// The ground is a level, so it is hit on the true ray however it is grazed.

#include "transport/air_exits.cl"
#include "transport/air_hits.cl"
#include "transport/air_shimmer.cl"

// No curve is longer, in metres.
#define LONGEST_CURVE 1e6f

// Of the ray in the first lane, since one that has a trail goes alone.
OUTLINED void record_curve(const Scene *scene, const AirRays *rays, const Curve *curve, float length, float spacing)
{
    int count = 1 + (int)(length / (spacing + 1e-20f));
    for (int i = 1; i <= count; i++) {
        AirSample sample = follow_curve(scene, rays, curve, curve->span * ((float)i / count));
        AirPoint point;
        locate(scene, rays, &sample, &point);
        record_curve_point(scene->trail, LANE_VECTOR(point.place, 0), 0.5f * spacing);
    }
}

INLINED void account_for(const Scene *scene, AirTraversal *way, vint mask, const Curve *curve, AirSample end)
{
    if (!measures_lengths(scene) && !sums_haze(scene))
        return;
    const AirRays *rays = &way->rays;
    vfloat optical, length = length_of(scene, rays, curve, curve->span, end, &optical);
    way->length += mask ? length : 0.0f;
    way->optical_length += mask ? optical : 0.0f;
    if (sums_haze(scene)) {
        vfloat sag = 0.5f * curve->span * (rays->now.climb - end.climb);
        vfloat4 densities = mean_densities(scene, rays->now.level, end.level, sag);
        way->columns = vchosen(mask, add_scaled(way->columns, densities, length), way->columns);
    }
    if (scene->trail)
        record_curve(scene, rays, curve, first_of(length), first_of(way->length) * (1.0f / 200));
}

// Keeps each curve in the mask on its ray's side of a level.
INLINED void fence(AirSample now, vint mask, float level, vfloat *low, vfloat *high)
{
    vint is_above = (now.level > level) | ((now.level == level) & (now.climb >= 0.0f));
    *low = (mask & is_above) ? vgreater(*low, level) : *low;
    *high = (mask & !is_above) ? vlesser(*high, level) : *high;
}

// A curve ends where it goes into or out of the shimmer or the waves.
INLINED void fence_next_curves(const Scene *scene, AirTraversal *way, bool may_hit)
{
    float shimmer_top = air_of(scene)->shimmer.height, wave_top = scene->settings->waves.top;
    vint sees_shimmer = way->pace.wait < INFINITY, sees_waves = may_hit && has_waves(scene) ? CHOSEN : 0;
    way->low = way->floor, way->high = way->ceiling;
    fence(way->rays.now, sees_shimmer, shimmer_top, &way->low, &way->high);
    way->in_shimmer = sees_shimmer & (way->high <= shimmer_top);
    fence(way->rays.now, sees_waves, wave_top, &way->low, &way->high);
    way->in_waves = sees_waves & (way->high <= wave_top);
}

INLINED void fence_for_haze(const Scene *scene, AirSample now, Curve *curve)
{
    vfloat stride = haze_stride(scene, now.level);
    curve->low = vgreater(curve->low, now.level - 0.6f * stride);
    curve->high = vlesser(curve->high, now.level + stride);
    // Gauss's points would miss the corners of the ozone's density on a long, grazing curve.
    vint is_high = now.level > 0.5f * (OZONE_HEIGHT - OZONE_REACH);
    for (int i = -1; i <= 1 && any_lane(is_high); i++)
        fence(now, is_high, OZONE_HEIGHT + i * OZONE_REACH, &curve->low, &curve->high);
}

// Moves the rays in the mask along their next curves, and ends those that come to anything.
INLINED void trace_next_curves(const Scene *scene, AirTraversal *way, vint mask, bool may_hit)
{
    AirRays *rays = &way->rays;
    Curve curve;
    next_curves(scene, rays, mask, &curve);
    AirSample start = rays->now;
    vfloat own_low = curve.low, own_high = curve.high;
    curve.low = vgreater(way->low, own_low), curve.high = vlesser(way->high, own_high);
    if (sums_haze(scene))
        fence_for_haze(scene, start, &curve);
    curve.span = vlesser(curve.span, vlesser(vlesser(way->range, LONGEST_CURVE),
                                             way->in_shimmer ? way->pace.wait : INFINITY));
    vfloat side = end_at_bounds(scene, rays, &curve);
    vint is_near = may_hit ? come_near(scene, way, mask, &curve, &side) : 0, is_wet = 0, is_hit = 0;
    if (may_hit && any_lane(mask & way->in_waves & (start.level >= 0.0f)))
        is_wet = end_at_waves(scene, rays, mask & way->in_waves & (start.level >= 0.0f), &curve);
    side = is_wet ? 0.0f : side;

    AirSample end = follow_curve(scene, rays, &curve, curve.span);
    end.level = side < 0.0f ? curve.low : side > 0.0f ? curve.high : vclamped(end.level, curve.low, curve.high);
    if (may_hit && any_lane(is_near) && any_lane(is_hit = hit_objects(scene, way, is_near, &curve, &end)))
        end = chosen_sample(is_hit, follow_curve(scene, rays, &curve, curve.span), end);
    account_for(scene, way, mask, &curve, end);
    end_rays(way, is_hit, ENDED_ON_OBJECT), end_rays(way, is_wet, ENDED_ON_WAVE);

    // At the bottom and the top of the air there is nothing more to look up.
    float2 ends = air_of(scene)->levels;
    vint goes_on = mask & is_going_on(way)
                 & !(((side < 0.0f) & (end.level == ends.x)) | ((side > 0.0f) & (end.level == ends.y)));
    vint is_own = goes_on & (((side < 0.0f) & (end.level == own_low)) | ((side > 0.0f) & (end.level == own_high)));
    end.climb = goes_on ? finish_curves(scene, rays, goes_on, &curve, end, side, is_own) : end.climb;
    rays->now = chosen_sample(mask, end, start);
    way->range -= mask ? curve.span : 0.0f;
    way->pace.wait -= (mask & way->in_shimmer) ? curve.span : 0.0f;
    way->steps += mask ? (vint)(1) : 0;

    end_rays(way, mask & !(fabs(end.run + end.climb) < INFINITY), ENDED_NOT_A_NUMBER);
    end_rays(way, mask & (side < 0.0f) & (end.level == way->floor), ENDED_BELOW);
    end_rays(way, mask & (side > 0.0f) & (end.level == way->ceiling), ENDED_ABOVE);
    end_rays(way, way->range <= 0.0f, ENDED_AT_RANGE);
    end_trapped_rays(scene, way, mask, start);
    end_rays(way, way->steps >= air_of(scene)->max_steps, ENDED_OUT_OF_STEPS);
}

// Shimmer, and air that changes with range, turn a ray out of its plane. Its skyline allows for a little of that.
INLINED void turn_planes(const Scene *scene, AirTraversal *way, bool may_hit)
{
    AirRays *rays = &way->rays;
    vfloat allowed = vgreater(way->pace.spread, for_rays(air_of(scene)->tolerances, rays));
    vint has_strayed = is_going_on(way) & !way->is_due
                     & ((fabs(rays->drift) > allowed * rays->sideways) | (rays->sideways < 0.0f));
    if (!any_lane(has_strayed))
        return;
    AirPoint point;
    locate(scene, rays, &rays->now, &point);
    anchor_rays(scene, has_strayed, &point, rays);
    if (may_hit)
        find_skylines(scene, rays, has_strayed, 2.0f * way->pace.spread, true, &way->skylines);
}

INLINED void start_air_traversal(Scene *scene, int count, bool may_hit, AirTraversal *way)
{
    global const Atmosphere *air = air_of(scene);
    AirRays *rays = &way->rays;
    AirPoint point = {broadcast(0.0f), broadcast(0.0f)};
    vint mask = LANE_NUMBERS < (float)count, is_shimmering = 0;
    FOR_EACH_CHOSEN(lane, mask) {
        const AirCrossing *crossing = way->crossings[lane];
        const Ray *ray = crossing->ray;
        put_in_lane(&point.place, lane, ray->position), put_in_lane(&point.heading, lane, ray->direction);
        put_in_lane(&way->columns, lane, ray->columns);
        LANE(rays->now.level, lane) = crossing->level, LANE(way->range, lane) = crossing->range;
        LANE(way->length, lane) = ray->length, LANE(way->optical_length, lane) = ray->optical_length;
        INT_LANE(rays->is_coarse, lane) = ray->coarse ? CHOSEN : 0;
        INT_LANE(is_shimmering, lane) = may_hit && sees_shimmer(scene, ray) ? CHOSEN : 0;
        bool may_relax = traces_curves(scene) && !ray->coarse && !ray->is_measured && crossing->range == INFINITY
                      && faces_smooth_sky(scene, ray->direction);
        INT_LANE(way->may_relax, lane) = may_relax ? CHOSEN : 0;
    }
    anchor_rays(scene, mask, &point, rays);
    vfloat sines = vdots(point.heading, rays->up), excess = 0.0f;
    FOR_EACH_CHOSEN(lane, mask) {
        const AirCrossing *crossing = way->crossings[lane];
        scene->band = crossing->band;
        int layer = INT_LANE(rays->layer, lane) = profile_layer(scene, crossing->level, LANE(sines, lane) >= 0.0f);
        float dispersion = LANE(rays->dispersion, lane) = air_dispersion(scene);
        LANE(excess, lane) = has_ranged_air(scene) ? ranged_excess(scene, crossing->ray->position, crossing->level)
                                                   : profile_in(scene, layer, crossing->level, dispersion).x;
    }
    vfloat index = sqrt(1.0f + excess) * rays->up.w;
    rays->sideways *= index, rays->now.climb = sines * index, rays->is_fresh = mask;
    look_around(scene, rays, mask);

    vint has_ground = scene->settings->ground >= 0 ? CHOSEN : 0;
    way->floor = (has_ground & (rays->now.level >= 0.0f)) ? 0.0f : (vfloat)(air->levels.x);
    way->ceiling = (has_ground & (rays->now.level < 0.0f)) ? 0.0f : (vfloat)(air->levels.y);
    way->ending = mask ? (vint)(GOING_ON) : ENDED_AT_RANGE;
    way->pace.wait = INFINITY, way->skylines.last_run = -INFINITY;
    if (may_hit && any_lane(is_shimmering)) {
        plan_stretches(scene, way, is_shimmering, &point, bend_of(scene, rays, is_shimmering), 0.0f);
        vfloat spread = vlesser(shimmer_spread(&air->shimmer, point.place, point.heading), air->tolerances.y);
        way->pace.spread = is_shimmering ? spread : 0.0f;
    }
    if (may_hit)
        find_skylines(scene, rays, mask, 2.0f * way->pace.spread, false, &way->skylines);
}

// Returns the status of a crossing whose ray has been moved to the end of its curves.
INLINED int conclude(const Scene *scene, AirCrossing *crossing, int ending, float level)
{
    int ground = scene->settings->ground;
    bool is_ground = ground >= 0 && level == 0.0f && (ending == ENDED_BELOW) == (crossing->level >= 0.0f);
    if (ending != ENDED_ON_OBJECT)
        *crossing->hit = (Hit){0.0f, ground, 0};
    switch (ending) {
        case ENDED_BELOW:
        case ENDED_ABOVE:
            crossing->zone = ending == ENDED_BELOW ? -1 : 1;
            return is_ground ? STATUS_HIT : STATUS_ACTIVE;
        case ENDED_AT_RANGE: return STATUS_ESCAPED;
        case ENDED_STEEP: return leave_steeply(scene, crossing->ray, level);
        case ENDED_TRAPPED:
            // It sees the haze of the horizon.
            crossing->ray->columns = ENDLESS_COLUMN;
            return is_tracing(scene) ? STATUS_TOO_MANY_STEPS : STATUS_ESCAPED;
        case ENDED_NOT_A_NUMBER: return STATUS_NOT_A_NUMBER;
        case ENDED_OUT_OF_STEPS: return STATUS_TOO_MANY_STEPS;
        default: return STATUS_HIT;
    }
}

INLINED void finish_air_traversal(Scene *scene, int count, AirTraversal *way)
{
    AirSample end = way->rays.now;
    if (!is_tracing(scene))
        end = chosen_sample(way->ending == ENDED_TRAPPED, (AirSample){.level = end.level}, end);
    AirPoint point;
    locate(scene, &way->rays, &end, &point);
    for (int lane = 0; lane < RAYS_IN_WAVEFRONT(count); lane++) {
        AirCrossing *crossing = way->crossings[lane];
        Ray *ray = crossing->ray;
        if (INT_LANE(way->ending, lane) != ENDED_ON_OBJECT)
            ray->position = LANE_VECTOR(point.place, lane), ray->direction = unit(LANE_VECTOR(point.heading, lane));
        ray->length = LANE(way->length, lane), ray->optical_length = LANE(way->optical_length, lane);
        ray->columns = LANE_VECTOR(way->columns, lane), ray->coarse = INT_LANE(way->rays.is_coarse, lane);
        stop_summing_turn(ray);
        scene->band = crossing->band;
        crossing->status = conclude(scene, crossing, INT_LANE(way->ending, lane), LANE(end.level, lane));
    }
}

// Takes each to a surface or to still air. In the latter case its status is STATUS_ACTIVE.
OUTLINED_ON_CPU void trace_air_curves(Scene *scene, AirCrossing **crossings, int count, bool may_hit)
{
    AirTraversal way = {crossings};
    start_air_traversal(scene, count, may_hit, &way);
    // Each round moves or turns some ray, and `max_steps` bounds the moves of each.
    while (any_lane(is_going_on(&way))) {
        fence_next_curves(scene, &way, may_hit);
        end_steep_rays(scene, &way, is_going_on(&way) & !way.is_due);
        vint mask = is_going_on(&way) & !way.is_due;
        if (any_lane(mask))
            trace_next_curves(scene, &way, mask, may_hit);
        look_around(scene, &way.rays, mask & is_going_on(&way));
        // The noise is worth a wait for the other rays.
        vint is_shimmering = way.in_shimmer & is_going_on(&way);
        way.is_due |= is_shimmering & (way.pace.wait <= 0.0f);
        if (may_hit && any_lane(way.is_due) && !any_lane(is_shimmering & !way.is_due))
            turn_by_shimmer(scene, &way);
        turn_planes(scene, &way, may_hit);
    }
    finish_air_traversal(scene, count, &way);
}
