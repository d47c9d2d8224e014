// Crossing a gradient-index medium, which supplies the true ray as a series of curved segments. Where a surface may be
// near, the parabolic arc through a segment's ends and middle is intersected with the scene, and a hit is then moved
// onto the true ray. Neighbouring arcs share their ends, so they form an unbroken path.

#include "media/integrate.cl"
#include "transport/lengths.cl"
#include "transport/ray_state.cl"
#include "generated/medium_tracer.cl"

// Arcs are tested a little past their ends, so that no surface falls between two of them.
#define ARC_OVERLAP (1.0f / 256)
#define GRAZING_COSINE 0.1f
// Of a trail. Only a guide has so long a segment.
#define MOST_SEGMENT_POINTS 0x1p18f

// `bulge` is four times the way from the middle of the chord to that of the segment. Below `noise` it is rounding.
// `*lead` says how far the segment's parameter lags behind the arc's: u = t + lead t (1 - t).
INLINED Arc arc_through(float3 start, float3 end, float3 bulge, float noise, float *lead)
{
    Arc arc = straight_arc(start, end - start);
    *lead = dot(bulge, arc.chord) * (1.0f / norm_squared(arc.chord));
    bulge -= arc.chord * *lead;
    float sag2 = norm_squared(bulge);
    if (sag2 > square(noise)) {
        float inverse = rsqrt(sag2);
        arc.sag = sag2 * inverse;
        arc.side = bulge * inverse;
    }
    return arc;
}

// The segment's parameter, from 0 to 1, at the place `u` on its arc.
INLINED float segment_fraction(float u, float lead)
{
    return u - lead * u * (1.0f - u);
}

INLINED bool is_outside(global const Medium *medium, float3 point)
{
    return !(largest(medium->low - point) <= 0.0f && largest(point - medium->high) <= 0.0f);
}

INLINED void start_medium_traversal(const Scene *scene, RayState *ray_state)
{
    global const Medium *medium = ray_state->medium;
    const Ray *ray = &ray_state->ray;
    int cell = -1;
    float4 own = outlined_field_at(scene, medium, ray->position, &cell), field = shifted_field(scene, medium, own);
    MediumTraversal *traversal = &ray_state->traversal;
    traversal->start = (RaySample){ray->position, ray->direction * field.w, 0.0f, 0.0f};
    traversal->stepper = (Stepper){.slope = field.xyz, .cell = cell, .next_index = field.w,
                                   .clearance = clearance_at(scene, medium, ray->position),
                                   .shift = dispersion_of(scene, medium).y,
                                   .tolerance = for_ray(medium->tolerances, ray->coarse_in_media),
                                   .accuracy = for_ray(medium->accuracies, ray->coarse_in_media),
                                   .longest_segment = medium->longest_segment};
    if (is_integrated(medium))
        start_integrating(&traversal->stepper, field);
    traversal->segments = 0;
    if (MEASURES_PATH_DIFFERENCE) {
        traversal->carry = 0.0f;
        traversal->stepper.refractivities = own.w;
    }
}

// The length, the optical length and the path difference of the segment, up to its sample `end` at t.
OUTLINED float3 measure_segment(const Scene *scene, const RayState *ray_state, const RaySample *end, float t)
{
    global const Medium *medium = ray_state->medium;
    const RaySample *start = &ray_state->traversal.start;
    const Stepper *stepper = &ray_state->traversal.stepper;
    float scale = dispersion_of(scene, medium).x, above_one = end->optical_length * scale - end->length;
    if (is_integrated(medium)) {
        float4 weights = t == stepper->span ? MOMENTUM_WEIGHTS : integral_weights(t / stepper->span);
        above_one = scale * stepper->span * dot(weights, fabs(stage_indices(stepper)) * stepper->refractivities);
    } else if (medium->is_gas) {
        above_one = 0.0f;
        for (int i = 0; i < 2; i++) {
            float fraction = i ? GAUSS_POINTS.y : GAUSS_POINTS.x;
            float3 point = follow_segment(scene, medium, start, stepper, t * fraction).position;
            above_one += 0.5f * end->length * refractivity_at(scene, medium, point, stepper->cell);
        }
    }
    return (float3)(end->length, end->optical_length * scale,
                    above_one - end->length * outside_refractivity(scene, start->position, end->position));
}

OUTLINED void record_segment(const Scene *scene, const RayState *ray_state, const RaySample *end, float t)
{
    const MediumTraversal *traversal = &ray_state->traversal;
    float spacing = ray_state->medium->trail_spacing;
    int count = clamped(ceil(end->length / spacing), 1.0f, MOST_SEGMENT_POINTS);
    for (int i = 1; i < count; i++) {
        RaySample sample = follow_segment(scene, ray_state->medium, &traversal->start, &traversal->stepper,
                                          t * i / count);
        record_point(scene->trail, sample.position);
    }
}

// Adds the segment up to its sample `end` at t to a ray's lengths. In a measurement each segment is added by itself,
// and otherwise the samples have summed them.
INLINED void count_lengths(const Scene *scene, RayState *ray_state, const RaySample *end, float t, Ray *ray)
{
    if (MEASURES_PATH_DIFFERENCE) {
        set_lengths(ray, compensated_sum(lengths_of_ray(ray), measure_segment(scene, ray_state, end, t),
                                         &ray_state->traversal.carry));
    } else {
        ray->length += end->length;
        if (MEASURES_LENGTHS)
            ray->optical_length += end->optical_length * dispersion_of(scene, ray_state->medium).x;
    }
    if (RECORDS_TRAILS && scene->trail)
        record_segment(scene, ray_state, end, t);
}

INLINED int query_segment(const Scene *scene, RayState *ray_state)
{
    global const Medium *medium = ray_state->medium;
    MediumTraversal *traversal = &ray_state->traversal;
    const RaySample *start = &traversal->start;
    float3 end = traversal->end.position;
    if (!is_finite3(end + traversal->end.momentum))
        return STATUS_NOT_A_NUMBER;
    float span = traversal->stepper.span, length = traversal->end.length - start->length;
    // The middle is that of Hermite's cubic. Steps are straight.
    float3 bulge = TRACES_CURVES ? (start->momentum - traversal->end.momentum) * (0.5f * span) : 0.0f;
    if (length < medium->shortest_arc) {
        // Its ends are too close for their difference to give a direction.
        length = medium->shortest_arc;
        span = length * rsqrt(norm_squared(start->momentum));
        end = start->position + start->momentum * span;
    }
    float noise = medium->shortest_arc * (1.0f / 16);
    traversal->arc_span = span;
    return request_intersection(ray_state, arc_through(start->position, end, bulge, noise, &traversal->lead),
                                1.0f + ARC_OVERLAP + 2.0f * noise / length);
}

// Whether an object other than `own` lies between two points that are close together.
OUTLINED bool is_parted(const Scene *scene, int own, float3 from, float3 to)
{
    Arc way = straight_arc(from, to - from);
    NearbySearch search;
    start_nearby_search(scene, from, largest(fabs(way.chord)), &search);
    for (int index; (index = next_nearby(scene, &search)) >= 0;) {
        Hit hit = no_hit_before(1.0f);
        if (index != own && intersect_one_object(scene, index, &way, &hit))
            return true;
    }
    return false;
}

// Moves a ray to where the ray state's arc has hit a surface.
INLINED void move_to_hit(const Scene *scene, RayState *ray_state, Ray *ray)
{
    global const Medium *medium = ray_state->medium;
    const MediumTraversal *traversal = &ray_state->traversal;
    const Arc *arc = &ray_state->query.arc;
    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = ray_state->query.hit.at, span = traversal->arc_span, t = span * segment_fraction(u, traversal->lead);
    float3 on_arc = arc_point(arc, u), point = on_arc, normal = normal_at(scene, ray_state->query.hit, point);
    RaySample end = follow_segment(scene, medium, &traversal->start, &traversal->stepper, t);
    float correction = dot(normal, point - end.position) / dot(normal, end.momentum);
    if (!MEASURES_LENGTHS && fabs(correction) < 1e-3f * span) {
        point = end.position + end.momentum * correction;
        end.momentum += (traversal->end.momentum - traversal->start.momentum) * (correction / span);
    } else if (fabs(correction) < 0.02f * span) {
        end = follow_segment(scene, medium, &traversal->start, &traversal->stepper, t += correction);
        point = end.position;
    }
    // The move must not take it through another surface, such as the wall of a pool.
    if (medium->only_object < 0 && largest(fabs(point - on_arc)) > medium->shortest_arc
        && is_parted(scene, ray_state->query.hit.object, on_arc, point))
        point = on_arc;
    // The arc decided which side was hit, so the direction must agree with it.
    float3 tangent = arc_tangent(arc, u);
    float side = dot(normal, tangent);
    // On a round surface, the move can take a grazing ray to where the normal has turned past it.
    if (square(side) < square(GRAZING_COSINE) * norm_squared(tangent)
        && side * dot(normal_at(scene, ray_state->query.hit, point), end.momentum) <= 0.0f)
        point = on_arc, end.momentum = tangent;
    ray->direction = unit(side * dot(normal, end.momentum) > 0.0f ? end.momentum : tangent);
    count_lengths(scene, ray_state, &end, t, ray);
    ray->position = end.position;
    move_ray(scene, ray, point);
}

// Moves the ray along a segment to its range.
OUTLINED int pause_on_segment(const Scene *scene, RayState *ray_state)
{
    global const Medium *medium = ray_state->medium;
    const RaySample *start = &ray_state->traversal.start, *end = &ray_state->traversal.end;
    const Stepper *stepper = &ray_state->traversal.stepper;
    Ray *ray = &ray_state->ray;
    float goal = ray->range - ray->length, t = stepper->span * (goal - start->length) / (end->length - start->length);
    RaySample sample = follow_segment(scene, medium, start, stepper, clamped(t, 0.0f, stepper->span));
    t += (goal - sample.length) * rsqrt(norm_squared(sample.momentum));
    sample = follow_segment(scene, medium, start, stepper, t = clamped(t, 0.0f, stepper->span));
    count_lengths(scene, ray_state, &sample, t, ray);
    ray->position = sample.position;
    ray->direction = unit(sample.momentum);
    ray->length = ray->range;
    return STATUS_PAUSED;
}

INLINED int count_segment(RayState *ray_state)
{
    return ++ray_state->traversal.segments < ray_state->medium->max_steps ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// The segment is clear of surfaces.
INLINED int skip_segment(const Scene *scene, RayState *ray_state)
{
    MediumTraversal *traversal = &ray_state->traversal;
    if (HAS_SCATTERING && ray_state->ray.length + traversal->end.length > ray_state->ray.range)
        return pause_on_segment(scene, ray_state);
    if (MEASURES_PATH_DIFFERENCE) {
        count_lengths(scene, ray_state, &traversal->end, traversal->stepper.span, &ray_state->ray);
        traversal->end.length = traversal->end.optical_length = 0.0f;
    }
    record_curve_point(scene->trail, traversal->end.position, 0.5f * ray_state->medium->trail_spacing);
    traversal->start = traversal->end;
    return count_segment(ray_state);
}

INLINED int take_segment(const Scene *scene, RayState *ray_state)
{
    global const Medium *medium = ray_state->medium;
    MediumTraversal *traversal = &ray_state->traversal;
    Stepper *stepper = &traversal->stepper;
    traversal->end = next_segment(scene, medium, &traversal->start, stepper);
    if (!MEASURES_LENGTHS)
        traversal->end.optical_length = 0.0f;
    // The clearances of its two ends may cover a segment between them.
    float of_start = stepper->clearance;
    float of_end = stepper->clearance = clearance_at(scene, medium, traversal->end.position);
    bool is_clear = of_start > 0.0f && traversal->end.length - traversal->start.length < of_start + of_end;
    return is_clear ? skip_segment(scene, ray_state) : STATUS_QUERYING;
}

// Moves the ray to the place `u` on its segment's arc, where it leaves the medium's region.
OUTLINED int leave_region(const Scene *scene, RayState *ray_state, float u)
{
    const MediumTraversal *traversal = &ray_state->traversal;
    Ray *ray = &ray_state->ray;
    float t = traversal->arc_span * segment_fraction(u, traversal->lead);
    RaySample end = follow_segment(scene, ray_state->medium, &traversal->start, &traversal->stepper, t);
    if (HAS_SCATTERING && ray->length + end.length > ray->range)
        return pause_on_segment(scene, ray_state);
    ray->position = arc_point(&ray_state->query.arc, u);
    ray->direction = unit(end.momentum);
    count_lengths(scene, ray_state, &end, t, ray);
    record_point(scene->trail, ray->position);
    return STATUS_AT_REGION;
}

// The segment's arc has been intersected with the scene.
INLINED int finish_segment(const Scene *scene, RayState *ray_state)
{
    if (has_region(ray_state->medium)) {
        float u = region_exit(scene, ray_state->medium, &ray_state->query.arc);
        if (u < ray_state->query.hit.at)
            return leave_region(scene, ray_state, u);
    }
    if (ray_state->query.hit.object < 0) {
        bool has_leaked = !has_region(ray_state->medium)
                       && is_outside(ray_state->medium, ray_state->traversal.end.position);
        return has_leaked ? STATUS_LEAKED : skip_segment(scene, ray_state);
    }
    if (!HAS_SCATTERING) {
        move_to_hit(scene, ray_state, &ray_state->ray);
        return STATUS_HIT;
    }
    // A surface just past the range is hit, or the ray might stop on the wrong side of it.
    Ray moved = ray_state->ray;
    move_to_hit(scene, ray_state, &moved);
    if (moved.length > moved.range + 4.0f * ray_state->traversal.stepper.tolerance)
        return pause_on_segment(scene, ray_state);
    ray_state->ray = moved;
    return STATUS_HIT;
}

