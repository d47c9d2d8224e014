// Moving a ray to its next surface. Every kind of ray goes through `advance`.
//
// In a uniform medium that is one straight test. A graded medium hands out legs of the true ray; the
// arc through each leg's ends and middle is tested, and a hit is then moved onto the true ray. Arcs
// share their ends, so they form an unbroken path. Boundaries with the same medium on both sides,
// such as the part of a liquid that lies inside its glass, are passed without stopping.

// Arcs are tested a little past their ends, so that no surface falls between two of them.
#define ARC_OVERLAP (1.0f + 1.0f / 256)
#define MAX_HIDDEN_BOUNDARIES 256

// `*lead` says how far the leg's parameter lags behind the arc's: u = t + lead t (1 - t).
INLINED Arc arc_through(float3 start, float3 middle, float3 end, float *lead)
{
    Arc arc = straight_arc(start, end - start);
    float3 bulge = 4.0f * (middle - start) - 2.0f * arc.chord;
    float chord2 = norm_squared(arc.chord);
    *lead = dot(bulge, arc.chord) * (1.0f / chord2);
    bulge -= arc.chord * *lead;
    float sag2 = norm_squared(bulge);
    if (sag2 > square(ROUNDING) * chord2) {
        float inverse = rsqrt(sag2);
        arc.sag = sag2 * inverse;
        arc.side = bulge * inverse;
    }
    return arc;
}

INLINED bool is_outside(global const Medium *medium, float3 point)
{
    return largest(medium->low - point) > 0.0f || largest(point - medium->high) > 0.0f;
}

OUTLINED int cross_graded(const Scene *scene, global const Medium *medium, Ray *ray, Hit *hit)
{
    Phase phase = {ray->position, ray->direction * index_at(scene, medium, ray->position), 0.0f, 0.0f};
    Walk walk = {.tolerance = medium->tolerance, .longest_leg = medium->longest_leg,
                 .steps_left = medium->max_steps};
    while (walk.steps_left-- > 0) {
        walk.span = plan_leg(scene, medium, &phase, &walk);
        Phase end = follow_leg(scene, medium, &phase, &walk, walk.span);
        float3 middle = follow_leg(scene, medium, &phase, &walk, 0.5f * walk.span).position;
        if (!is_finite3(end.position + end.momentum))
            return FATE_NOT_A_NUMBER;

        float lead;
        Arc arc = arc_through(phase.position, middle, end.position, &lead);
        *hit = nothing_before(ARC_OVERLAP);
        if (!meet_from_inside(scene, medium, &arc, hit)) {
            if (is_outside(medium, end.position))
                return FATE_LEAKED;
            note_curve_point(scene->trail, end.position, medium->longest_leg / 128);
            phase = end;
            continue;
        }

        // One step of Newton's method puts the hit on the true ray, unless the ray only grazes.
        float u = hit->at, t = walk.span * (u - lead * u * (1.0f - u));
        float3 point = arc_point(&arc, u), normal = normal_at(scene, *hit, point);
        end = follow_leg(scene, medium, &phase, &walk, t);
        float correction = dot(normal, point - end.position) / dot(normal, end.momentum);
        if (fabs(correction) < 0.02f * walk.span) {
            end = follow_leg(scene, medium, &phase, &walk, t + correction);
            point = end.position;
        }
        // The arc decided which side was hit, so the direction must agree with it.
        float3 tangent = arc_tangent(&arc, u);
        ray->direction = unit(dot(normal, tangent) * dot(normal, end.momentum) > 0.0f ? end.momentum : tangent);
        ray->position = point;
        ray->length += end.length;
        ray->optical_length += end.optical_length;
        return FATE_HIT;
    }
    return FATE_TOO_MANY_STEPS;
}

INLINED int cross_uniform(const Scene *scene, global const Medium *medium, Ray *ray, Hit *hit)
{
    Arc arc = straight_arc(ray->position, ray->direction);
    *hit = nothing_before(INFINITY);
    if (!meet_from_inside(scene, medium, &arc, hit))
        return medium->closed ? FATE_LEAKED : FATE_ESCAPED;
    ray->position += ray->direction * hit->at;
    ray->length += hit->at;
    ray->optical_length += hit->at * medium->index;
    return FATE_HIT;
}

INLINED void find_media_beyond(const Scene *scene, uint medium, Ray *ray, Arrival *arrival)
{
    const Surface *surface = &arrival->surface;
    if (!scene->media[medium].closed) {
        // An open surface, such as that of a pond, has its medium behind it however it was reached.
        ray->within = known_to_be(ray->within, medium, !surface->front);
        arrival->beyond = known_to_be(ray->within, medium, surface->front);
    } else if (surface->at_edge) {
        // A ray that touches an edge may meet the wrong one of its two faces first.
        arrival->beyond = known_to_be(ray->within, medium, surface->front);
    } else {
        arrival->beyond = surface->front ? entering(ray->within, medium) : leaving(ray->within, medium);
    }
}

// Returns the ray's fate. On FATE_HIT, `arrival` is filled in.
INLINED int advance(const Scene *scene, Ray *ray, Arrival *arrival)
{
    bool looked_again = false;
    for (int passed = 0; passed < MAX_HIDDEN_BOUNDARIES; passed++) {
        if (!is_finite3(ray->position + ray->direction))
            return FATE_NOT_A_NUMBER;
        global const Medium *medium = medium_of(scene, ray->within);
        Hit hit;
        int fate = is_graded(medium) ? cross_graded(scene, medium, ray, &hit)
                                     : cross_uniform(scene, medium, ray, &hit);
        if (fate == FATE_LEAKED && !looked_again) {
            // Where two surfaces cross, rounding can carry a ray over one of them. It looks again.
            ray->within = enclosure_at(scene, ray->position);
            looked_again = true;
            continue;
        }
        if (fate != FATE_HIT)
            return fate;

        global const Object *object = scene->objects + hit.object;
        describe_surface(scene, hit, ray->position, &arrival->surface);
        face_the_ray(&arrival->surface, ray->direction);
        ray->position = arrival->surface.position;
        arrival->beyond = ray->within;
        if (object->medium) {
            if (arrival->surface.front && is_full(ray->within))
                return FATE_NESTED_TOO_DEEP;
            find_media_beyond(scene, object->medium, ray, arrival);
        }
        if (object->may_touch)
            meet_touching_surfaces(scene, ray, arrival);

        object = scene->objects + arrival->surface.object;
        arrival->material = object->material.kind;
        if (!object->medium)
            return FATE_HIT;
        uint near = innermost(ray->within), far = innermost(arrival->beyond);
        if (near != far) {
            // Of boundaries that are met at once, that of the higher medium gives the material.
            arrival->material = scene->media[max(near, far)].material;
            return FATE_HIT;
        }
        pass_through(ray, arrival, ray->direction);
    }
    return FATE_TOO_MANY_STEPS;
}
