// Crossing a graded medium. It hands out legs of the true ray. Where a surface may be near, the arc
// through a leg's ends and middle is tested, and a hit is then moved onto the true ray. Arcs share
// their ends, so they form an unbroken path.

// Arcs are tested a little past their ends, so that no surface falls between two of them.
#define ARC_OVERLAP (1.0f / 256)

// `*lead` says how far the leg's parameter lags behind the arc's: u = t + lead t (1 - t).
// A bulge below `noise` is taken for rounding.
INLINED Arc arc_through(float3 start, float3 middle, float3 end, float noise, float *lead)
{
    Arc arc = straight_arc(start, end - start);
    float3 bulge = 4.0f * (middle - start) - 2.0f * arc.chord;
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

INLINED bool is_outside(global const Medium *medium, float3 point)
{
    return !(largest(medium->low - point) <= 0.0f && largest(point - medium->high) <= 0.0f);
}

// Whether a leg meets a surface. If so, the ray is moved there.
INLINED bool meet_on_leg(const Scene *scene, global const Medium *medium, const Phase *start, Phase end,
                         const Walk *walk, Ray *ray, Hit *hit)
{
    float span = walk->span, length = end.length - start->length;
    if (length < medium->shortest_arc) {
        // Its ends are too close for their difference to give a direction.
        length = medium->shortest_arc;
        span = length * rsqrt(norm_squared(start->momentum));
        end.position = start->position + start->momentum * span;
    }
    float lead, noise = medium->shortest_arc * (1.0f / 16);
    float3 middle = follow_leg(scene, medium, start, walk, 0.5f * span).position;
    Arc arc = arc_through(start->position, middle, end.position, noise, &lead);
    *hit = nothing_before(1.0f + ARC_OVERLAP + 2.0f * noise / length);
    if (!meet_from_inside(scene, medium, &arc, hit))
        return false;

    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = hit->at, t = span * (u - lead * u * (1.0f - u));
    float3 point = arc_point(&arc, u), normal = normal_at(scene, *hit, point);
    end = follow_leg(scene, medium, start, walk, t);
    float correction = dot(normal, point - end.position) / dot(normal, end.momentum);
    if (fabs(correction) < 0.02f * span) {
        end = follow_leg(scene, medium, start, walk, t + correction);
        point = end.position;
    }
    // The arc decided which side was hit, so the direction must agree with it.
    float3 tangent = arc_tangent(&arc, u);
    ray->direction = unit(dot(normal, tangent) * dot(normal, end.momentum) > 0.0f ? end.momentum : tangent);
    ray->position = point;
    ray->length += end.length;
    ray->optical_length += end.optical_length * dispersion_of(scene, medium).x;
    return true;
}

// Moves the ray along a leg to its range.
OUTLINED int pause_on_leg(const Scene *scene, global const Medium *medium, const Phase *start, float end_length,
                          const Walk *walk, Ray *ray)
{
    float goal = ray->range - ray->length, t = walk->span * (goal - start->length) / (end_length - start->length);
    Phase phase = follow_leg(scene, medium, start, walk, within(t, 0.0f, walk->span));
    t += (goal - phase.length) * rsqrt(norm_squared(phase.momentum));
    phase = follow_leg(scene, medium, start, walk, within(t, 0.0f, walk->span));
    ray->position = phase.position;
    ray->direction = unit(phase.momentum);
    ray->length = ray->range;
    return PAUSED;
}

OUTLINED int cross_graded(const Scene *scene, global const Medium *medium, Ray *ray, Hit *hit)
{
    int cell = -1;
    float4 field = graded_field_at(scene, medium, ray->position, &cell);
    Phase phase = {ray->position, ray->direction * field.w, 0.0f, 0.0f};
    Walk walk = {.slope = field.xyz, .cell = cell, .next_index = field.w, .shift = dispersion_of(scene, medium).y,
                 .tolerance = medium->tolerance, .longest_leg = medium->longest_leg};
    for (int step = 0; step < medium->max_steps; step++) {
        walk.clearance = HAS_CLEARANCES && medium->clearances ? clearance_at(scene, medium, phase.position) : 0.0f;
        Phase end = next_leg(scene, medium, &phase, &walk);
        if (!(end.length - phase.length < walk.clearance)) {
            if (!is_finite3(end.position + end.momentum))
                return FATE_NOT_A_NUMBER;
            // A surface just past the range is met, or the ray might stop on the wrong side of it.
            Ray moved = *ray;
            if (meet_on_leg(scene, medium, &phase, end, &walk, HAS_SCATTERING ? &moved : ray, hit)) {
                if (HAS_SCATTERING && moved.length > ray->range + 4.0f * medium->tolerance)
                    return pause_on_leg(scene, medium, &phase, end.length, &walk, ray);
                if (HAS_SCATTERING)
                    *ray = moved;
                return FATE_HIT;
            }
            if (is_outside(medium, end.position))
                return FATE_LEAKED;
        }
        if (HAS_SCATTERING && ray->length + end.length > ray->range)
            return pause_on_leg(scene, medium, &phase, end.length, &walk, ray);
        note_curve_point(scene->trail, end.position, medium->longest_leg / 128);
        phase = end;
    }
    return FATE_TOO_MANY_STEPS;
}
