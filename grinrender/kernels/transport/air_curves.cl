// Following a ray through the graded part of the atmosphere, as a series of curves in closed form.
//
// The ground is a level, so it is hit on the true ray however it is grazed. Other objects are intersected with arcs, as
// in a graded medium, but only for the curves that reach into the skyline.

#include "atmosphere/tracers.cl"
#include "shapes/waves.cl"
#include "transport/air_exits.cl"
#include "transport/air_shimmer.cl"
#include "transport/graded.cl"

// No curve is longer, in metres, and a ray that has gone a hundred times as far is trapped.
#define LONGEST_CURVE 1e6f

// Whether a curve hits an object. If so, `*span` and the ray are moved there.
INLINED bool intersect_along_curve(const Scene *scene, const AirRay *air_ray, const Curve *curve, AirSample end,
                                   float tolerance, Ray *ray, Hit *hit, float *span)
{
    float3 start = place_of(scene, air_ray, air_ray->now), finish = place_of(scene, air_ray, end);
    float rounding = ROUNDING * largest(fabs(start) + fabs(finish)), length = norm(finish - start), lead = 0.0f;
    Arc arc = straight_arc(start, finish - start);
    if (!(length > 64.0f * rounding)) {
        // Its ends are too close for their difference to give a direction.
        arc.chord = heading_of(scene, air_ray, air_ray->now) * greater(*span, 1e-9f);
        length = norm(arc.chord);
    } else if (curve->k2 != 0.0f || fabs(end.climb - air_ray->now.climb) + curvature_of(scene) * length > tolerance) {
        float3 middle = place_of(scene, air_ray, follow_curve(air_ray, curve, 0.5f * *span));
        arc = arc_through(start, finish, 4.0f * (middle - start) - 2.0f * arc.chord, 0.5f * tolerance * length, &lead);
    }
    *hit = no_hit_before(1.0f + 2.0f * rounding / length);
    if (!intersect_objects(scene, &arc, false, hit))
        return false;

    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = hit->at, found = *span * segment_fraction(u, lead);
    ray->position = arc_point(&arc, u);
    ray->direction = arc_tangent(&arc, u);
    if (!ray->coarse) {
        float3 normal = normal_at(scene, *hit, ray->position);
        AirSample sample = follow_curve(air_ray, curve, found);
        float3 heading = heading_of(scene, air_ray, sample);
        float speed = dot(normal, heading) / (1.0f - 0.25f * curve->k2 * found * found);
        float correction = dot(normal, ray->position - place_of(scene, air_ray, sample)) / speed;
        if (fabs(correction) < 0.02f * *span && speed * dot(normal, ray->direction) > 0.0f) {
            sample = follow_curve(air_ray, curve, found += correction);
            float3 point = place_of(scene, air_ray, sample);
            // The move must not take it through another surface, such as a wall that stands on this one.
            if (largest(fabs(point - ray->position)) <= rounding
                || !is_parted(scene, hit->object, ray->position, point))
                ray->position = point;
            ray->direction = heading_of(scene, air_ray, sample);
        }
    }
    ray->direction = unit(ray->direction);
    *span = found;
    return true;
}

OUTLINED void record_curve(const Scene *scene, const AirRay *air_ray, const Curve *curve, float span, float length,
                           float spacing)
{
    int count = 1 + (int)(length / (spacing + 1e-20f));
    for (int i = 1; i <= count; i++)
        record_curve_point(scene->trail, place_of(scene, air_ray, follow_curve(air_ray, curve, span * i / count)),
                           0.5f * spacing);
}

INLINED void account_for(const Scene *scene, const AirRay *air_ray, const Curve *curve, float span, AirSample end,
                         Ray *ray)
{
    if (!measures_lengths(scene) && !has_haze(scene))
        return;
    float2 lengths = lengths_of(scene, air_ray, curve, span, end);
    ray->length += lengths.x;
    ray->optical_length += lengths.y;
    if (has_haze(scene)) {
        float sag = 0.5f * span * (air_ray->now.climb - end.climb);
        ray->columns += lengths.x * mean_densities(scene, air_ray->now.level, end.level, sag);
    }
    if (scene->trail)
        record_curve(scene, air_ray, curve, span, lengths.x, ray->length * (1.0f / 200));
}

// Whether a curve meets a wave. If so, it is shortened to end there.
OUTLINED bool end_at_wave(const Scene *scene, const AirRay *air_ray, Curve *curve, int *side)
{
    AirSample now = air_ray->now, end = follow_curve(air_ray, curve, curve->span);
    float pull = curve->k2 == 0.0f ? curve->pull : (end.climb - now.climb) / curve->span;
    float span = cross_waves(&scene->settings->waves, place_of(scene, air_ray, now).xz,
                             heading_of(scene, air_ray, now).xz, (float3)(now.level, now.climb, pull), curve->span);
    if (!(span < curve->span))
        return false;
    curve->span = span, *side = 0;
    return true;
}

// Keeps a curve on the ray's side of a level.
INLINED float2 fenced(float2 bounds, AirSample now, float level)
{
    bool above = now.level > level || (now.level == level && now.climb >= 0.0f);
    return above ? (float2)(greater(bounds.x, level), bounds.y) : (float2)(bounds.x, lesser(bounds.y, level));
}

// Whether a curve reaches into the skyline. If so, it is shortened until an arc can stand for it, or until
// it no longer does.
INLINED bool comes_near(const Skyline *skyline, const AirRay *air_ray, Curve *curve, int *side, float tolerance)
{
    AirSample now = air_ray->now, end = follow_curve(air_ray, curve, curve->span);
    bool dips = now.climb < 0.0f && end.climb > 0.0f;
    float clear = clear_run(skyline, now.run, dips ? curve->bounds.x : lesser(now.level, end.level));
    if (clear > end.run - now.run)
        return false;
    // The run grows at most 7% faster than the span.
    float unseen = 0.93f * clear / air_ray->sideways, past = 1.1f * (last_run(skyline) - now.run) / air_ray->sideways;
    float for_arc = lesser(arc_span(air_ray, curve, tolerance), greater(past, 1e-3f * curve->span));
    if (curve->span > greater(unseen, for_arc)) {
        curve->span = greater(unseen, for_arc);
        *side = 0;
    }
    return !(unseen > for_arc);
}

// Moves a ray along its next curve, within `bounds`. Returns the span, or -1 if an object or a wave was hit.
INLINED float trace_one_curve(const Scene *scene, AirRay *air_ray, const Skyline *skyline, float2 bounds,
                              float longest, bool may_hit, Ray *ray, Hit *hit, int *side)
{
    global const Atmosphere *air = air_of(scene);
    float tolerance = for_ray(air->tolerances, ray->coarse), arc_tolerance = for_ray(air->arc_tolerances, ray->coarse);
    Curve curve = next_curve(scene, air_ray, ray->coarse);
    float2 own_bounds = curve.bounds;
    if (has_haze(scene)) {
        float level = air_ray->now.level, stride = haze_stride(scene, level);
        bounds = (float2)(greater(bounds.x, level - 0.6f * stride), lesser(bounds.y, level + stride));
        // Gauss's points would miss the corners of the ozone's density on a long, grazing curve.
        for (int i = -1; i <= 1 && level > 0.5f * (OZONE_HEIGHT - OZONE_REACH); i++)
            bounds = fenced(bounds, air_ray->now, OZONE_HEIGHT + i * OZONE_REACH);
    }
    curve.bounds = (float2)(greater(bounds.x, own_bounds.x), lesser(bounds.y, own_bounds.y));
    curve.span = lesser(curve.span, longest);
    *side = end_at_bounds(air_ray, &curve);
    bool is_near = may_hit && comes_near(skyline, air_ray, &curve, side, arc_tolerance);
    bool is_wet = may_hit && has_waves(scene) && air_ray->now.level >= 0.0f && bounds.y <= scene->settings->waves.top
               && end_at_wave(scene, air_ray, &curve, side);

    float span = curve.span;
    AirSample end = follow_curve(air_ray, &curve, span);
    end.level = *side < 0 ? curve.bounds.x : *side > 0 ? curve.bounds.y
              : clamped(end.level, curve.bounds.x, curve.bounds.y);
    bool is_hit = is_near && intersect_along_curve(scene, air_ray, &curve, end, arc_tolerance, ray, hit, &span);
    account_for(scene, air_ray, &curve, span, is_hit ? follow_curve(air_ray, &curve, span) : end, ray);
    if (is_hit)
        return -1.0f;
    if (is_wet) {
        air_ray->now = end;
        update_ray(scene, air_ray, ray);
        *hit = (Hit){0.0f, scene->settings->ground, 0};
        return -1.0f;
    }
    bool is_own = *side != 0 && end.level == (*side < 0 ? own_bounds.x : own_bounds.y);
    if (*side != 0 && end.level == (*side < 0 ? air->levels.x : air->levels.y))
        air_ray->now = end;
    else
        finish_curve(scene, air_ray, &curve, end, *side, is_own, tolerance);
    return span;
}

// What a ray carries from one curve to the next.
typedef struct {
    AirRay air_ray;
    Skyline skyline;
    ShimmerPace pace;
    float2 zone;    // the levels between which it stays
    float2 bounds;  // those of its next curve
    bool in_shimmer, in_waves;
    bool may_relax;  // it may yet turn coarse
    int lonely_folds;  // beyond every object
} AirTraversal;

INLINED void start_air_traversal(const Scene *scene, const Ray *ray, float level, float range, bool may_hit,
                                 AirTraversal *way)
{
    global const Atmosphere *air = air_of(scene);
    way->may_relax = traces_curves(scene) && !ray->coarse && !ray->is_measured && range == INFINITY
                  && faces_smooth_sky(scene, ray->direction);
    way->air_ray = start_air_ray(scene, ray->position, ray->direction, level);
    way->zone = air->levels;
    if (scene->settings->ground >= 0)
        way->zone = level >= 0.0f ? (float2)(0.0f, air->levels.y) : (float2)(air->levels.x, 0.0f);
    way->pace = (ShimmerPace){INFINITY};
    if (may_hit && sees_shimmer(scene, ray)) {
        plan_stretch(scene, &way->air_ray, ray, 0.0f, &way->pace);
        way->pace.spread = lesser(shimmer_spread(&air->shimmer, ray->position, ray->direction), air->tolerances.y);
    }
    way->skyline = may_hit ? skyline_in_shimmer(scene, &way->air_ray, ray->coarse, &way->pace) : EMPTY_SKYLINE;
    way->lonely_folds = 0;
}

// A curve ends where it goes into or out of the shimmer or the waves.
INLINED void fence_next_curve(const Scene *scene, bool sees_waves, AirTraversal *way)
{
    float shimmer_top = air_of(scene)->shimmer.height, wave_top = scene->settings->waves.top;
    way->bounds = way->pace.wait < INFINITY ? fenced(way->zone, way->air_ray.now, shimmer_top) : way->zone;
    way->in_shimmer = way->pace.wait < INFINITY && way->bounds.y <= shimmer_top;
    way->bounds = sees_waves ? fenced(way->bounds, way->air_ray.now, wave_top) : way->bounds;
    way->in_waves = sees_waves && way->bounds.y <= wave_top;
}

// For a ray that rises above the ground and the waves. It may turn coarse.
INLINED bool can_leave_steeply(const Scene *scene, Ray *ray, AirTraversal *way)
{
    AirSample now = way->air_ray.now;
    float spread = way->in_shimmer ? way->pace.spread : 0.0f;
    if (may_turn_coarse(scene, &way->air_ray, &way->skyline, spread, &way->may_relax)) {
        ray->coarse = true, way->in_shimmer = false;
        way->skyline.far = -INFINITY, way->pace.wait = INFINITY, way->bounds = way->zone;
    }
    return !way->in_shimmer && square(now.climb) > for_ray(air_of(scene)->steep_climbs2, ray->coarse)
        && clear_run(&way->skyline, now.run, now.level) == INFINITY;
}

// As `trace_one_curve`, but through several layers at once where it can.
INLINED float move_through_air(const Scene *scene, Ray *ray, float range, bool may_hit, AirTraversal *way, Hit *hit,
                               int *side)
{
    float longest = lesser(lesser(range, LONGEST_CURVE), way->in_shimmer ? way->pace.wait : INFINITY), span = 0.0f;
    *side = 0;
    if (has_exact_curves(scene) && !way->in_waves)
        span = cross_eight_layers(scene, &way->air_ray, &way->skyline, way->bounds, longest,
                                  for_ray(air_of(scene)->tolerances, ray->coarse), ray);
    if (span == 0.0f)
        return trace_one_curve(scene, &way->air_ray, &way->skyline, way->bounds, longest, may_hit, ray, hit, side);
    if (scene->trail)
        record_curve_point(scene->trail, place_of(scene, &way->air_ray, way->air_ray.now), ray->length * (1.0f / 400));
    return span;
}

// After a curve from `start`.
INLINED bool is_held_by_duct(const Scene *scene, const Ray *ray, AirSample start, AirTraversal *way)
{
    AirSample end = way->air_ray.now;
    if ((start.climb < 0.0f) != (end.climb < 0.0f))
        way->lonely_folds += !way->in_shimmer && start.run > last_run(&way->skyline);
    return (way->lonely_folds > 2 && way->lonely_folds > most_lonely_folds(scene, ray))
        || end.run > 100.0f * LONGEST_CURVE;
}

// Air that changes with range, and shimmer, turn a ray out of its plane.
INLINED void turn_sideways(const Scene *scene, Ray *ray, float span, bool may_hit, AirTraversal *way)
{
    if (has_ranged_air(scene) && norm(way->air_ray.drift) > for_ray(air_of(scene)->tolerances, ray->coarse)) {
        turn_by_drift(scene, &way->air_ray);
        if (may_hit)
            way->skyline = skyline_in_shimmer(scene, &way->air_ray, true, &way->pace);
    }
    if (may_hit && way->in_shimmer)
        pace_shimmer(scene, &way->air_ray, ray, span, &way->pace, &way->skyline);
}

// From `level`, to a surface or to still air. In the latter case `*side` is -1 below and 1 above.
INLINED int trace_air_curves(const Scene *scene, Ray *ray, float level, float range, bool may_hit, Hit *hit, int *side)
{
    AirTraversal way;
    start_air_traversal(scene, ray, level, range, may_hit, &way);
    for (int step = 0; step < air_of(scene)->max_steps; step++) {
        AirSample start = way.air_ray.now;
        fence_next_curve(scene, may_hit && has_waves(scene), &way);
        if (start.climb > 0.0f && start.level >= 0.0f && !way.in_waves && range == INFINITY
            && can_leave_steeply(scene, ray, &way)) {
            update_ray(scene, &way.air_ray, ray);
            return leave_steeply(scene, ray, start.level);
        }
        float span = move_through_air(scene, ray, range, may_hit, &way, hit, side);
        if (span < 0.0f)
            return STATUS_HIT;
        AirSample end = way.air_ray.now;
        if (!(fabs(end.run + end.climb) < INFINITY))
            return STATUS_NOT_A_NUMBER;

        bool is_out = *side != 0 && end.level == (*side < 0 ? way.zone.x : way.zone.y);
        if (is_out || (range -= span) <= 0.0f) {
            update_ray(scene, &way.air_ray, ray);
            *hit = (Hit){0.0f, scene->settings->ground, 0};
            bool is_ground = hit->object >= 0 && end.level == 0.0f && (*side < 0) == (level >= 0.0f);
            return !is_out ? STATUS_ESCAPED : is_ground ? STATUS_HIT : STATUS_ACTIVE;
        }
        if (is_held_by_duct(scene, ray, start, &way))
            return end_trapped(scene, &way.air_ray, ray);
        turn_sideways(scene, ray, span, may_hit, &way);
    }
    return STATUS_TOO_MANY_STEPS;
}
