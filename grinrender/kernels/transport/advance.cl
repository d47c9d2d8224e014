// Moving a ray to its next surface. Every kind of ray goes through `advance`.
//
// In a uniform medium that is one straight test. Boundaries with the same medium on both sides, such
// as the part of a liquid that lies inside its glass, are passed without stopping.

#define MAX_HIDDEN_BOUNDARIES 256

INLINED int cross_uniform(const Scene *scene, global const Medium *medium, Ray *ray, Hit *hit)
{
    Arc arc = straight_arc(ray->position, ray->direction);
    *hit = nothing_before(HAS_SCATTERING ? greater(ray->range - ray->length, 0.0f) : INFINITY);
    bool met = meet_from_inside(scene, medium, &arc, hit);
    if (!met && hit->at == INFINITY)
        return medium->closed ? FATE_LEAKED : FATE_ESCAPED;
    ray->position += ray->direction * hit->at;
    ray->length += hit->at;
    ray->optical_length += hit->at * uniform_index(scene, medium);
    return met ? FATE_HIT : PAUSED;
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
        bool curves = is_graded(medium) && !(HAS_FAINT_MEDIA && ray->unbending);
        bool flies = is_air(scene, medium) && !ray->is_straight;
        int fate = curves ? cross_graded(scene, medium, ray, &hit)
                 : flies  ? cross_air(scene, ray, INFINITY, &hit)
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
