// Crossing a gradient-index medium, which supplies the true ray as a series of curved segments. Where a surface may be
// near, the parabolic arc through a segment's ends and middle is intersected with the scene, and a hit is then moved
// onto the true ray. Neighbouring arcs share their ends, so they form an unbroken path.

#include "media/tracers.cl"
#include "transport/lengths.cl"
#include "transport/ray_state.cl"
#include "transport/turns.cl"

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

// `own` is the unshifted field where the ray is, and `cell` the note that came with it.
INLINED void start_medium_traversal(const Scene *scene, Transit *transit, float4 own, int cell)
{
    global const Medium *medium = transit->medium;
    Ray *ray = transit->ray;
    float4 field = shifted_field(scene, medium, own);
    ray->index = field.w * dispersion_of(scene, medium).x;
    move_ray(scene, ray, ray->position);
    MediumTraversal *traversal = &transit->traversal;
    traversal->start = (RaySample){ray->position, ray->direction * field.w, 0.0f, 0.0f};
    float accuracy = sums_turn(ray) ? medium->turn_accuracy : for_ray(medium->accuracies, ray->coarse_in_media);
    traversal->stepper = (Stepper){.slope = field.xyz, .cell = cell, .next_index = field.w,
                                   .clearance = clearance_at(scene, medium, ray->position),
                                   .shift = dispersion_of(scene, medium).y,
                                   .tolerance = for_ray(medium->tolerances, ray->coarse_in_media),
                                   .accuracy = accuracy, .longest_segment = medium->longest_segment};
    if (is_integrated(scene, medium))
        start_integrating(&traversal->stepper, field);
    traversal->segments = 0;
    traversal->carry = 0.0f;
    traversal->stepper.refractivities = own.w;
}

// The length, the optical length and the path difference of the segment, up to its sample `end` at t.
INLINED float3 measure_segment(const Scene *scene, const Transit *transit, const RaySample *end, float t)
{
    global const Medium *medium = transit->medium;
    const RaySample *start = &transit->traversal.start;
    const Stepper *stepper = &transit->traversal.stepper;
    float scale = dispersion_of(scene, medium).x, above_one = end->optical_length * scale - end->length;
    if (is_integrated(scene, medium)) {
        float4 weights = weights_up_to(stepper, t);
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

INLINED void record_segment(const Scene *scene, const Transit *transit, const RaySample *end, float t)
{
    const MediumTraversal *traversal = &transit->traversal;
    float spacing = transit->medium->trail_spacing;
    int count = clamped(ceil(end->length / spacing), 1.0f, MOST_SEGMENT_POINTS);
    for (int i = 1; i < count; i++) {
        RaySample sample = follow_segment(scene, transit->medium, &traversal->start, &traversal->stepper,
                                          t * i / count);
        record_point(scene->trail, sample.position);
    }
}

// In a measurement each segment is added to the ray's lengths by itself.
OUTLINED void count_measured_lengths(const Scene *scene, Transit *transit, const RaySample *end, float t, Ray *ray)
{
    set_lengths(ray, compensated_sum(lengths_of_ray(ray), measure_segment(scene, transit, end, t),
                                     &transit->traversal.carry));
    if (scene->trail)
        record_segment(scene, transit, end, t);
}

// Up to the segment's sample `end` at t. The moment is integrated by parts, with the mean turn by Simpson's rule.
OUTLINED void sum_turn_on_segment(const Scene *scene, const Transit *transit, const RaySample *end, float t, Ray *ray)
{
    const RaySample *start = &transit->traversal.start;
    const Stepper *stepper = &transit->traversal.stepper;
    float3 turn = turn_by_gain(start->momentum, segment_gain(scene, transit->medium, start, stepper, t));
    add_turn(ray, turn);
    if (sums_moment(scene)) {
        float3 half_way = turn_by_gain(start->momentum, segment_gain(scene, transit->medium, start, stepper, 0.5f * t));
        float3 mean = (4.0f * half_way + turn) * (1.0f / 6);
        add_moment(ray, cross(end->position, turn) - cross(end->position - start->position, mean));
    }
}

// Adds the way up to the segment's sample `end` at t to a ray's sums.
INLINED void count_way(const Scene *scene, Transit *transit, const RaySample *end, float t, Ray *ray)
{
    if (sums_turn(ray))
        sum_turn_on_segment(scene, transit, end, t, ray);
    if (measures_path_difference(scene)) {
        count_measured_lengths(scene, transit, end, t, ray);
    } else {
        ray->length += end->length;
        ray->optical_length += end->optical_length * dispersion_of(scene, transit->medium).x;
    }
}

INLINED int query_segment(const Scene *scene, Transit *transit)
{
    global const Medium *medium = transit->medium;
    MediumTraversal *traversal = &transit->traversal;
    const RaySample *start = &traversal->start;
    float3 end = traversal->end.position;
    if (!is_finite3(end + traversal->end.momentum))
        return STATUS_NOT_A_NUMBER;
    float span = traversal->stepper.span, length = traversal->end.length - start->length;
    // The middle is that of Hermite's cubic. Steps are straight.
    float3 bulge = traces_curves(scene) ? (start->momentum - traversal->end.momentum) * (0.5f * span) : 0.0f;
    if (length < medium->shortest_arc) {
        // Its ends are too close for their difference to give a direction.
        length = medium->shortest_arc;
        span = length * rsqrt(norm_squared(start->momentum));
        end = start->position + start->momentum * span;
    }
    float noise = medium->shortest_arc * (1.0f / 16);
    traversal->arc_span = span;
    return request_intersection(transit, arc_through(start->position, end, bulge, noise, &traversal->lead),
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
        if (index != own && intersect_one_object(scene, index, &way, false, &hit))
            return true;
    }
    return false;
}

// Moves the ray to where its arc has hit a surface. Returns false instead if that is beyond its range.
INLINED bool move_to_hit(const Scene *scene, Transit *transit)
{
    Ray *ray = transit->ray;
    global const Medium *medium = transit->medium;
    const MediumTraversal *traversal = &transit->traversal;
    const Arc *arc = &transit->query.arc;
    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = transit->query.hit.at, span = traversal->arc_span, t = span * segment_fraction(u, traversal->lead);
    float3 on_arc = arc_point(arc, u), point = on_arc, normal = normal_at(scene, transit->query.hit, point);
    RaySample end = follow_segment(scene, medium, &traversal->start, &traversal->stepper, t);
    float correction = dot(normal, point - end.position) / dot(normal, end.momentum);
    if (!measures_lengths(scene) && fabs(correction) < 1e-3f * span) {
        point = end.position + end.momentum * correction;
        end.momentum += (traversal->end.momentum - traversal->start.momentum) * (correction / span);
        t += correction;
    } else if (fabs(correction) < 0.02f * span) {
        end = follow_segment(scene, medium, &traversal->start, &traversal->stepper, t += correction);
        point = end.position;
    }
    // A surface just past the range is hit, or the ray might stop on the wrong side of it.
    if (ray->length + end.length > ray->range + 4.0f * traversal->stepper.tolerance)
        return false;
    // The move must not take it through another surface, such as the wall of a pool.
    if (medium->only_object < 0 && largest(fabs(point - on_arc)) > medium->shortest_arc
        && is_parted(scene, transit->query.hit.object, on_arc, point))
        point = on_arc;
    // The arc decided which side was hit, so the direction must agree with it.
    float3 tangent = arc_tangent(arc, u);
    float side = dot(normal, tangent);
    // On a round surface, the move can take a grazing ray to where the normal has turned past it.
    if (square(side) < square(GRAZING_COSINE) * norm_squared(tangent)
        && side * dot(normal_at(scene, transit->query.hit, point), end.momentum) <= 0.0f)
        point = on_arc, end.momentum = tangent;
    ray->direction = unit(side * dot(normal, end.momentum) > 0.0f ? end.momentum : tangent);
    count_way(scene, transit, &end, t, ray);
    ray->position = end.position;
    if (measures_path_difference(scene))
        ray->index = norm(end.momentum) * dispersion_of(scene, medium).x;
    nudge_ray(scene, ray, point);
    return true;
}

// Moves the ray along a segment to its range.
OUTLINED int pause_on_segment(const Scene *scene, Transit *transit)
{
    global const Medium *medium = transit->medium;
    const RaySample *start = &transit->traversal.start, *end = &transit->traversal.end;
    const Stepper *stepper = &transit->traversal.stepper;
    Ray *ray = transit->ray;
    float goal = ray->range - ray->length, t = stepper->span * (goal - start->length) / (end->length - start->length);
    RaySample sample = follow_segment(scene, medium, start, stepper, clamped(t, 0.0f, stepper->span));
    t += (goal - sample.length) * rsqrt(norm_squared(sample.momentum));
    sample = follow_segment(scene, medium, start, stepper, t = clamped(t, 0.0f, stepper->span));
    count_way(scene, transit, &sample, t, ray);
    ray->position = sample.position;
    ray->direction = unit(sample.momentum);
    ray->length = ray->range;
    return STATUS_PAUSED;
}

INLINED int count_segment(Transit *transit)
{
    return ++transit->traversal.segments < transit->medium->max_steps ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// The segment is clear of surfaces.
INLINED int skip_segment(const Scene *scene, Transit *transit)
{
    MediumTraversal *traversal = &transit->traversal;
    if (transit->ray->length + traversal->end.length > transit->ray->range)
        return pause_on_segment(scene, transit);
    if (sums_turn(transit->ray))
        sum_turn_on_segment(scene, transit, &traversal->end, traversal->stepper.span, transit->ray);
    if (measures_path_difference(scene)) {
        count_measured_lengths(scene, transit, &traversal->end, traversal->stepper.span, transit->ray);
        traversal->end.length = traversal->end.optical_length = 0.0f;
        record_curve_point(scene->trail, traversal->end.position, 0.5f * transit->medium->trail_spacing);
    }
    traversal->start = traversal->end;
    return count_segment(transit);
}

INLINED int take_segment(const Scene *scene, Transit *transit)
{
    global const Medium *medium = transit->medium;
    MediumTraversal *traversal = &transit->traversal;
    Stepper *stepper = &traversal->stepper;
    traversal->end = next_segment(scene, medium, &traversal->start, stepper);
    // The clearances of its two ends may cover a segment between them.
    float of_start = stepper->clearance;
    float of_end = stepper->clearance = clearance_at(scene, medium, traversal->end.position);
    bool is_clear = of_start > 0.0f && traversal->end.length - traversal->start.length < of_start + of_end;
    return is_clear ? skip_segment(scene, transit) : STATUS_QUERYING;
}

// Moves the ray to the place `u` on its segment's arc, where it leaves the medium's region.
OUTLINED int leave_region(const Scene *scene, Transit *transit, float u)
{
    const MediumTraversal *traversal = &transit->traversal;
    Ray *ray = transit->ray;
    float t = traversal->arc_span * segment_fraction(u, traversal->lead);
    RaySample end = follow_segment(scene, transit->medium, &traversal->start, &traversal->stepper, t);
    if (ray->length + end.length > ray->range)
        return pause_on_segment(scene, transit);
    ray->position = arc_point(&transit->query.arc, u);
    ray->direction = unit(end.momentum);
    count_way(scene, transit, &end, t, ray);
    record_point(scene->trail, ray->position);
    return STATUS_AT_REGION;
}

// The segment's arc has been intersected with the scene.
INLINED int finish_segment(const Scene *scene, Transit *transit)
{
    if (has_region(transit->medium)) {
        float u = region_exit(scene, transit->medium, &transit->query.arc);
        if (u < transit->query.hit.at)
            return leave_region(scene, transit, u);
    }
    if (transit->query.hit.object < 0) {
        bool has_leaked = !has_region(transit->medium)
                       && is_outside(transit->medium, transit->traversal.end.position);
        return has_leaked ? STATUS_LEAKED : skip_segment(scene, transit);
    }
    return move_to_hit(scene, transit) ? STATUS_HIT : pause_on_segment(scene, transit);
}
