// Crossing the atmosphere.
//
// Above its top and below its bottom the air is still, and rays are straight. Between them a ray flies
// from curve to curve. The ground is a level, so it is met on the true ray however it is grazed. Other
// objects are met on arcs, as in a graded medium, but only where their boxes are within a curve's length.

#define MAX_ZONES 8
// `fly` has come to still air.
#define GOES_ON 0
// No curve is longer, in metres, and a ray that has gone a hundred times as far is trapped.
#define LONGEST_CURVE 1e6f

// At most the distance to any object but the ground.
INLINED float object_clearance(const Scene *scene, float3 point)
{
    global const float8 *planes = scene->object_nodes->planes;
    float8 x = greater8(greater8(planes[0] - point.x, point.x - planes[1]), 0.0f);
    float8 y = greater8(greater8(planes[2] - point.y, point.y - planes[3]), 0.0f);
    float8 z = greater8(greater8(planes[4] - point.z, point.z - planes[5]), 0.0f);
    return sqrt(least_of(x * x + y * y + z * z));
}

// How far along the ground a ray from here can be and still meet an object.
INLINED float object_reach(const Scene *scene, const Ray *ray, float3 point)
{
    global const Atmosphere *air = air_of(scene);
    float3 low = fabs(point - air->objects_low), high = fabs(point - air->objects_high);
    float farthest = norm(GREATER(low, high));
    return ray->blind || air->objects_level == -INFINITY ? 0.0f : farthest * (1.001f + air->curvature * farthest);
}

// Whether a curve meets an object. If so, `*span` and the ray are moved there.
INLINED bool meet_on_curve(const Scene *scene, const Flight *flight, const Curve *curve, Stage end, float tolerance,
                           Ray *ray, Hit *hit, float *span)
{
    float3 start = place_of(scene, flight, flight->now), finish = place_of(scene, flight, end);
    float rounding = ROUNDING * largest(fabs(start) + fabs(finish)), length = norm(finish - start), lead = 0.0f;
    Arc arc = straight_arc(start, finish - start);
    if (!(length > 64.0f * rounding)) {
        // Its ends are too close for their difference to give a direction.
        arc.chord = heading_of(scene, flight, flight->now) * greater(*span, 1e-20f);
        length = norm(arc.chord);
    } else if (curve->k2 != 0.0f || fabs(end.climb - flight->now.climb) + curvature_of(scene) * length > tolerance) {
        float3 middle = place_of(scene, flight, follow_curve(flight, curve, 0.5f * *span));
        arc = arc_through(start, middle, finish, 0.5f * tolerance * length, &lead);
    }
    *hit = nothing_before(1.0f + 2.0f * rounding / length);
    if (!meet_objects(scene, &arc, false, hit))
        return false;

    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = hit->at, found = *span * (u - lead * u * (1.0f - u));
    ray->position = arc_point(&arc, u);
    ray->direction = arc_tangent(&arc, u);
    if (!ray->coarse) {
        float3 normal = normal_at(scene, *hit, ray->position);
        Stage stage = follow_curve(flight, curve, found);
        float3 heading = heading_of(scene, flight, stage);
        float speed = dot(normal, heading) / (1.0f - 0.25f * curve->k2 * found * found);
        float correction = dot(normal, ray->position - place_of(scene, flight, stage)) / speed;
        if (fabs(correction) < 0.02f * *span && speed * dot(normal, ray->direction) > 0.0f) {
            stage = follow_curve(flight, curve, found += correction);
            ray->position = place_of(scene, flight, stage);
            ray->direction = heading_of(scene, flight, stage);
        }
    }
    ray->direction = unit(ray->direction);
    *span = found;
    return true;
}

INLINED void account_for(const Scene *scene, const Flight *flight, const Curve *curve, float span, Stage end, Ray *ray)
{
    if (!NOTES_TRAILS && !has_haze(scene))
        return;
    float2 lengths = lengths_of(scene, flight, curve, span, end);
    ray->length += lengths.x;
    ray->optical_length += lengths.y;
    if (has_haze(scene)) {
        float sag = 0.5f * span * (flight->now.climb - end.climb);
        ray->columns += lengths.x * mean_densities(scene, flight->now.level, end.level, sag);
    }
    if (NOTES_TRAILS && scene->trail) {
        float spacing = ray->length * (1.0f / 200);
        int count = 1 + (int)(lengths.x / (spacing + 1e-20f));
        for (int i = 1; i <= count; i++)
            note_curve_point(scene->trail, place_of(scene, flight, follow_curve(flight, curve, span * i / count)), 0.5f * spacing);
    }
}

INLINED void land(const Scene *scene, const Flight *flight, Ray *ray)
{
    ray->position = place_of(scene, flight, flight->now);
    ray->direction = unit(heading_of(scene, flight, flight->now));
}

// A steep ray with nothing ahead leaves at once, by Snell's law. It is put above the top.
INLINED void leave_steeply(const Scene *scene, Flight *flight, Ray *ray)
{
    global const Atmosphere *air = air_of(scene);
    Stage *now = &flight->now;
    if (has_haze(scene)) {
        land(scene, flight, ray);
        ray->columns += straight_columns(scene, ray->position, ray->direction, INFINITY);
    }
    float change = top_excess(scene) - profile_at(scene, now->level).x;
    now->climb = safe_sqrt(square(now->climb) + change * square(stretch_of(air->curvature, now->level)));
    now->level = air->levels.y;
    land(scene, flight, ray);
}

// A ray that a duct never lets go sees the haze of the horizon.
INLINED int end_trapped(const Scene *scene, Flight *flight, Ray *ray)
{
    flight->now = (Stage){0.0f, flight->now.level, 0.0f};
    if (NOTES_TRAILS)
        return FATE_TOO_MANY_STEPS;
    land(scene, flight, ray);
    ray->columns = ENDLESS_COLUMN;
    return FATE_ESCAPED;
}

// Turns the ray by the shimmer, and starts its flight again. Returns the time to the next turn.
OUTLINED float turn_by_shimmer(const Scene *scene, Flight *flight, Ray *ray)
{
    global const Shimmer *shimmer = &air_of(scene)->shimmer;
    land(scene, flight, ray);
    float interval = shimmer_interval(shimmer, ray->direction), index = sqrt(index_squared(flight, flight->now));
    float4 change = shimmer_at(shimmer, ray->position, flight->up, flight->now.level) * interval;
    ray->optical_length += change.w;
    *flight = take_off(scene, ray->position, unit(ray->direction + change.xyz / index), flight->now.level);
    return shimmer_wait(shimmer, ray->position, ray->direction, interval) / index;
}

// Keeps a curve on the ray's side of a level.
INLINED float2 fenced(float2 bounds, Stage now, float level)
{
    bool above = now.level > level || (now.level == level && now.climb >= 0.0f);
    return above ? (float2)(greater(bounds.x, level), bounds.y) : (float2)(bounds.x, lesser(bounds.y, level));
}

// From `level`, to a surface or to still air. In the latter case `*zone` is -1 below and 1 above.
INLINED int fly(const Scene *scene, Ray *ray, float level, float range, Hit *hit, int *zone)
{
    global const Atmosphere *air = air_of(scene);
    float tolerance = for_ray(air->tolerances, ray->coarse), arc_tolerance = for_ray(air->arc_tolerances, ray->coarse);
    float steep2 = range < INFINITY ? INFINITY : for_ray(air->steep_climbs2, ray->coarse);
    bool shimmers = air->shimmer.height > 0.0f && !ray->coarse;
    Flight flight = take_off(scene, ray->position, ray->direction, level);
    float2 zone_bounds = air->levels;
    if (scene->settings->ground >= 0)
        zone_bounds = level >= 0.0f ? (float2)(0.0f, zone_bounds.y) : (float2)(zone_bounds.x, 0.0f);
    float reach = object_reach(scene, ray, ray->position), clearance = 0.0f, wait = 0.0f;
    if (shimmers)
        wait = 0.5f * shimmer_interval(&air->shimmer, ray->direction) * rsqrt(index_squared(&flight, flight.now));

    for (int step = 0, lonely_folds = 0; step < air->max_steps; step++) {
        Stage now = flight.now;
        float2 bounds = shimmers ? fenced(zone_bounds, now, air->shimmer.height) : zone_bounds;
        bool in_shimmer = shimmers && bounds.y <= air->shimmer.height && wait < INFINITY;
        bool is_near = now.run < reach;
        if (is_near)
            bounds = fenced(bounds, now, air->objects_level);
        bool may_meet = is_near && bounds.y <= air->objects_level;
        if (!may_meet && !in_shimmer && now.climb > 0.0f && square(now.climb) > steep2 && now.level >= 0.0f) {
            leave_steeply(scene, &flight, ray);
            return FATE_ESCAPED;
        }

        Curve curve = next_curve(scene, &flight, tolerance);
        float2 own_bounds = curve.bounds;
        if (has_haze(scene))
            bounds = (float2)(greater(bounds.x, now.level - 0.6f * haze_stride(scene, now.level)),
                              lesser(bounds.y, now.level + haze_stride(scene, now.level)));
        curve.bounds = (float2)(greater(bounds.x, own_bounds.x), lesser(bounds.y, own_bounds.y));
        float longest = lesser(may_meet ? 1.01f * reach : LONGEST_CURVE, range);
        curve.span = lesser(lesser(curve.span, longest), in_shimmer ? wait : INFINITY);
        int side = end_at_bounds(&flight, &curve);

        if (may_meet) {
            float speed = air->greatest_speed;
            if (curve.span * speed > clearance)
                clearance = object_clearance(scene, place_of(scene, &flight, now));
            float allowed = greater(clearance / speed, 0.0f);
            may_meet = curve.span > allowed;
            float for_arc = may_meet ? arc_span(&flight, &curve, arc_tolerance) : INFINITY;
            if (curve.span > greater(allowed, for_arc)) {
                may_meet = for_arc > allowed;
                curve.span = greater(allowed, for_arc);
                side = 0;
            }
        }
        clearance -= curve.span * air->greatest_speed;

        Stage end = follow_curve(&flight, &curve, curve.span);
        end.level = side < 0 ? curve.bounds.x : side > 0 ? curve.bounds.y : within(end.level, curve.bounds.x, curve.bounds.y);
        float span = curve.span;
        bool met = may_meet && meet_on_curve(scene, &flight, &curve, end, arc_tolerance, ray, hit, &span);
        if (met)
            end = follow_curve(&flight, &curve, span);
        account_for(scene, &flight, &curve, span, end, ray);
        if (met)
            return FATE_HIT;
        if (!(fabs(end.run + end.climb) < INFINITY))
            return FATE_NOT_A_NUMBER;

        bool is_out = side != 0 && end.level == (side < 0 ? zone_bounds.x : zone_bounds.y);
        if (is_out || (range -= span) <= 0.0f) {
            flight.now = end;
            land(scene, &flight, ray);
            *zone = side;
            *hit = (Hit){0.0f, scene->settings->ground, 0};
            bool is_ground = hit->object >= 0 && end.level == 0.0f && (side < 0) == (level >= 0.0f);
            return !is_out ? FATE_ESCAPED : is_ground ? FATE_HIT : GOES_ON;
        }
        bool is_own = side != 0 && end.level == (side < 0 ? own_bounds.x : own_bounds.y);
        finish_curve(scene, &flight, &curve, end, side, is_own, tolerance);

        lonely_folds += !is_near && !in_shimmer && (now.climb < 0.0f) != (flight.now.climb < 0.0f);
        if (lonely_folds > 2 || end.run > 100.0f * LONGEST_CURVE)
            return end_trapped(scene, &flight, ray);
        if (in_shimmer && (wait -= span) <= 0.0f) {
            reach -= end.run;
            wait = turn_by_shimmer(scene, &flight, ray);
        }
    }
    return FATE_TOO_MANY_STEPS;
}

// The distance from still air to the graded air, on a straight line.
INLINED float distance_to_zone(const Scene *scene, const Ray *ray, int zone)
{
    global const Atmosphere *air = air_of(scene);
    float height = zone > 0 ? air->heights.y : air->heights.x;
    float depth = loftiness(air->curvature, ray->position) - loftiness(air->curvature, (float3)(0.0f, height, 0.0f));
    float speed = dot(ray->direction, outward_at(air->curvature, ray->position));
    return exit_times4((float4)(zone * depth), (float4)(-zone * speed), (float4)(-zone * air->curvature)).x;
}

// A ray that has gone about `range` escapes where it is.
OUTLINED int cross_air(const Scene *scene, Ray *ray, float range, Hit *hit)
{
    global const Atmosphere *air = air_of(scene);
    float level = level_at(scene, ray->position);
    int zone = level > air->levels.y ? 1 : level < air->levels.x ? -1 : 0;
    for (int i = 0; i < MAX_ZONES; i++) {
        if (zone != 0) {
            // A ray that has come out at the top cannot get back in.
            float distance = i > 0 && zone > 0 ? INFINITY : distance_to_zone(scene, ray, zone);
            Arc arc = straight_arc(ray->position, ray->direction);
            *hit = nothing_before(lesser(distance, range));
            bool met = !ray->blind && meet_scene(scene, &arc, false, hit);
            if (has_haze(scene))
                ray->columns += straight_columns(scene, ray->position, ray->direction, hit->at);
            if (hit->at == INFINITY)
                return FATE_ESCAPED;
            ray->position += ray->direction * hit->at;
            ray->length += hit->at;
            if (NOTES_TRAILS)
                ray->optical_length += hit->at * sqrt(1.0f + profile_at(scene, zone * INFINITY).x);
            if (met || range < distance)
                return met ? FATE_HIT : FATE_ESCAPED;
            note_point(scene->trail, ray->position);
            level = zone > 0 ? air->levels.y : air->levels.x;
        }
        int fate = fly(scene, ray, level, range, hit, &zone);
        if (fate != GOES_ON)
            return fate;
    }
    return FATE_TOO_MANY_STEPS;
}
