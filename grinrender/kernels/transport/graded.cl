// Crossing a graded medium. It hands out legs of the true ray. Where a surface may be near, the arc
// through a leg's ends and middle is tested, and a hit is then moved onto the true ray. Arcs share
// their ends, so they form an unbroken path.

// Arcs are tested a little past their ends, so that no surface falls between two of them.
#define ARC_OVERLAP (1.0f / 256)

// `bulge` is four times the way from the middle of the chord to that of the leg. Below `noise` it is rounding.
// `*lead` says how far the leg's parameter lags behind the arc's: u = t + lead t (1 - t).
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

INLINED bool is_outside(global const Medium *medium, float3 point)
{
    return !(largest(medium->low - point) <= 0.0f && largest(point - medium->high) <= 0.0f);
}

INLINED void start_crossing(const Scene *scene, Traveller *traveller)
{
    global const Medium *medium = traveller->medium;
    const Ray *ray = &traveller->ray;
    int cell = -1;
    float4 field = graded_field_at(scene, medium, ray->position, &cell);
    Crossing *crossing = &traveller->crossing;
    crossing->start = (Phase){ray->position, ray->direction * field.w, 0.0f, 0.0f};
    crossing->walk = (Walk){.slope = field.xyz, .cell = cell, .next_index = field.w,
                            .clearance = clearance_at(scene, medium, ray->position),
                            .shift = dispersion_of(scene, medium).y, .tolerance = medium->tolerance,
                            .longest_leg = medium->longest_leg};
    crossing->legs = 0;
}

INLINED int look_along_leg(const Scene *scene, Traveller *traveller)
{
    global const Medium *medium = traveller->medium;
    Crossing *crossing = &traveller->crossing;
    const Phase *start = &crossing->start;
    float3 end = crossing->end.position;
    if (!is_finite3(end + crossing->end.momentum))
        return FATE_NOT_A_NUMBER;
    float span = crossing->walk.span, length = crossing->end.length - start->length;
    // The middle is that of Hermite's cubic. Steps are straight.
    float3 bulge = TRACES_CURVES ? (start->momentum - crossing->end.momentum) * (0.5f * span) : 0.0f;
    if (length < medium->shortest_arc) {
        // Its ends are too close for their difference to give a direction.
        length = medium->shortest_arc;
        span = length * rsqrt(norm_squared(start->momentum));
        end = start->position + start->momentum * span;
    }
    float noise = medium->shortest_arc * (1.0f / 16);
    crossing->arc_span = span;
    return look_ahead(traveller, arc_through(start->position, end, bulge, noise, &crossing->lead),
                      1.0f + ARC_OVERLAP + 2.0f * noise / length);
}

// Moves a ray to where the traveller's arc has met a surface.
INLINED void move_to_hit(const Scene *scene, const Traveller *traveller, Ray *ray)
{
    global const Medium *medium = traveller->medium;
    const Crossing *crossing = &traveller->crossing;
    const Arc *arc = &traveller->query.arc;
    // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
    float u = traveller->query.hit.at, span = crossing->arc_span, t = span * (u - crossing->lead * u * (1.0f - u));
    float3 point = arc_point(arc, u), normal = normal_at(scene, traveller->query.hit, point);
    Phase end = follow_leg(scene, medium, &crossing->start, &crossing->walk, t);
    float correction = dot(normal, point - end.position) / dot(normal, end.momentum);
    if (!MEASURES_LENGTHS && fabs(correction) < 1e-3f * span) {
        point = end.position + end.momentum * correction;
        end.momentum += (crossing->end.momentum - crossing->start.momentum) * (correction / span);
    } else if (fabs(correction) < 0.02f * span) {
        end = follow_leg(scene, medium, &crossing->start, &crossing->walk, t + correction);
        point = end.position;
    }
    // The arc decided which side was hit, so the direction must agree with it.
    float3 tangent = arc_tangent(arc, u);
    ray->direction = unit(dot(normal, tangent) * dot(normal, end.momentum) > 0.0f ? end.momentum : tangent);
    ray->position = point;
    ray->length += end.length;
    if (MEASURES_LENGTHS)
        ray->optical_length += end.optical_length * dispersion_of(scene, medium).x;
}

// Moves the ray along a leg to its range.
OUTLINED int pause_on_leg(const Scene *scene, Traveller *traveller)
{
    global const Medium *medium = traveller->medium;
    const Phase *start = &traveller->crossing.start, *end = &traveller->crossing.end;
    const Walk *walk = &traveller->crossing.walk;
    Ray *ray = &traveller->ray;
    float goal = ray->range - ray->length, t = walk->span * (goal - start->length) / (end->length - start->length);
    Phase phase = follow_leg(scene, medium, start, walk, within(t, 0.0f, walk->span));
    t += (goal - phase.length) * rsqrt(norm_squared(phase.momentum));
    phase = follow_leg(scene, medium, start, walk, within(t, 0.0f, walk->span));
    ray->position = phase.position;
    ray->direction = unit(phase.momentum);
    ray->length = ray->range;
    return PAUSED;
}

INLINED int count_leg(Traveller *traveller)
{
    return ++traveller->crossing.legs < traveller->medium->max_steps ? GOES_ON : FATE_TOO_MANY_STEPS;
}

// The leg is clear of surfaces.
INLINED int pass_leg(const Scene *scene, Traveller *traveller)
{
    Crossing *crossing = &traveller->crossing;
    if (HAS_SCATTERING && traveller->ray.length + crossing->end.length > traveller->ray.range)
        return pause_on_leg(scene, traveller);
    note_curve_point(scene->trail, crossing->end.position, traveller->medium->longest_leg / 128);
    crossing->start = crossing->end;
    return count_leg(traveller);
}

INLINED int take_leg(const Scene *scene, Traveller *traveller)
{
    global const Medium *medium = traveller->medium;
    Crossing *crossing = &traveller->crossing;
    Walk *walk = &crossing->walk;
    if (is_integrated(medium) && !is_step_good(medium, walk))
        return count_leg(traveller);
    crossing->end = next_leg(scene, medium, &crossing->start, walk);
    if (!MEASURES_LENGTHS)
        crossing->end.optical_length = 0.0f;
    // The clearances of its two ends may cover a leg between them.
    float of_start = walk->clearance, of_end = walk->clearance = clearance_at(scene, medium, crossing->end.position);
    bool is_clear = of_start > 0.0f && crossing->end.length - crossing->start.length < of_start + of_end;
    return is_clear ? pass_leg(scene, traveller) : LOOKS_AHEAD;
}

// The leg's arc has been met.
INLINED int finish_leg(const Scene *scene, Traveller *traveller)
{
    if (traveller->query.hit.object < 0) {
        bool has_leaked = is_outside(traveller->medium, traveller->crossing.end.position);
        return has_leaked ? FATE_LEAKED : pass_leg(scene, traveller);
    }
    if (!HAS_SCATTERING) {
        move_to_hit(scene, traveller, &traveller->ray);
        return FATE_HIT;
    }
    // A surface just past the range is met, or the ray might stop on the wrong side of it.
    Ray moved = traveller->ray;
    move_to_hit(scene, traveller, &moved);
    if (moved.length > moved.range + 4.0f * traveller->medium->tolerance)
        return pause_on_leg(scene, traveller);
    traveller->ray = moved;
    return FATE_HIT;
}

INLINED void try_steps(Scene *scene, Traveller **travellers, int count)
{
    Traveller *stepping[WAVE];
    int steps = 0;
    for (int i = 0; i < count; i++) {
        if (is_integrated(travellers[i]->medium)) {
            Traveller *one = stepping[steps++] = travellers[i];
            attend_to(scene, one);
            start_step(scene, one->medium, &one->crossing.start, &one->crossing.walk);
        }
    }
#pragma unroll 1
    for (int stage = 1; stage < 4; stage++) {
        for (int i = 0; i < steps; i++) {
            Traveller *one = stepping[i];
            attend_to(scene, one);
            take_stage(scene, one->medium, &one->crossing.start, &one->crossing.walk, stage);
        }
    }
}

// Takes legs, each ray in turn, until all are near a surface or have stopped.
OUTLINED void walk_together(const Scene *shared, Traveller **travellers, int count)
{
    Scene scene = *shared;
    count = IN_WAVE(count);
    Traveller *walking[WAVE];
    for (Traveller **from = travellers; count > 0; from = walking) {
        if (INTEGRATES)
            try_steps(&scene, from, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Traveller *traveller = walking[kept] = from[i];
            attend_to(&scene, traveller);
            kept += (traveller->fate = take_leg(&scene, traveller)) == GOES_ON;
        }
        count = kept;
    }
}
