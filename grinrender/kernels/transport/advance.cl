// Moving rays to their next surfaces. Every kind of ray goes through `advance_together`.
//
// In a uniform medium that is one straight test. Boundaries with the same medium on both sides, such
// as the part of a liquid that lies inside its glass, are passed without stopping.
//
// Each stage is done for all the rays of a wave before the next. A ray's own steps each wait for the last, but a
// processor can overlap those of different rays. No ray's result depends on the others.

#define MAX_HIDDEN_BOUNDARIES 256

INLINED int set_off(const Scene *scene, Traveller *traveller)
{
    Ray *ray = &traveller->ray;
    if (!is_finite3(ray->position + ray->direction))
        return FATE_NOT_A_NUMBER;
    traveller->medium = medium_of(scene, ray->within);
    if (is_graded(traveller->medium) && !(HAS_FAINT_MEDIA && ray->unbending)) {
        start_crossing(scene, traveller);
        return GOES_ON;
    }
    if (is_air(scene, traveller->medium) && !ray->is_straight)
        return cross_air(scene, ray, INFINITY, &traveller->query.hit);
    return look_ahead(traveller, straight_arc(ray->position, ray->direction),
                      HAS_SCATTERING ? greater(ray->range - ray->length, 0.0f) : INFINITY);
}

INLINED int finish_straight(const Scene *scene, Traveller *traveller)
{
    Ray *ray = &traveller->ray;
    Hit hit = traveller->query.hit;
    if (hit.at == INFINITY)
        return traveller->medium->closed ? FATE_LEAKED : FATE_ESCAPED;
    ray->position += ray->direction * hit.at;
    ray->length += hit.at;
    if (MEASURES_LENGTHS)
        ray->optical_length += hit.at * uniform_index(scene, traveller->medium);
    return hit.object >= 0 ? FATE_HIT : PAUSED;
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

// Fills in the arrival. A ray goes on through a boundary that is hidden.
INLINED int arrive(const Scene *scene, Traveller *traveller)
{
    Ray *ray = &traveller->ray;
    Arrival *arrival = &traveller->arrival;
    global const Object *object = scene->objects + traveller->query.hit.object;
    describe_surface(scene, traveller->query.hit, ray->position, &arrival->surface);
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
    return ++traveller->hidden_boundaries < MAX_HIDDEN_BOUNDARIES ? GOES_ON : FATE_TOO_MANY_STEPS;
}

// Where two surfaces cross, rounding can carry a ray over one of them. It looks again, once.
INLINED int look_again(const Scene *scene, Traveller *traveller)
{
    if (traveller->looked_again)
        return FATE_LEAKED;
    traveller->ray.within = enclosure_at(scene, traveller->ray.position);
    traveller->looked_again = true;
    return GOES_ON;
}

// From where they are to the first surface of any kind.
INLINED void cross_together(Scene *scene, Traveller **travellers, int count)
{
    Traveller *straight[WAVE], *curving[WAVE];
    Query *queries[WAVE];
    int straight_count = 0, curving_count = 0;
    for (int i = 0; i < count; i++) {
        Traveller *traveller = straight[straight_count] = curving[curving_count] = travellers[i];
        queries[straight_count] = &traveller->query;
        attend_to(scene, traveller);
        traveller->fate = set_off(scene, traveller);
        straight_count += traveller->fate == LOOKS_AHEAD;
        curving_count += traveller->fate == GOES_ON;
    }
    if (straight_count > 0)
        meet_together(scene, queries, straight_count);
    for (int i = 0; i < straight_count; i++) {
        attend_to(scene, straight[i]);
        straight[i]->fate = finish_straight(scene, straight[i]);
    }
    while (HAS_GRADED_MEDIA && curving_count > 0) {
        walk_together(scene, curving, curving_count);
        int looking = 0;
        for (int i = 0; i < curving_count; i++) {
            Traveller *traveller = curving[looking] = curving[i];
            queries[looking] = &traveller->query;
            attend_to(scene, traveller);
            if (traveller->fate == LOOKS_AHEAD)
                looking += (traveller->fate = look_along_leg(scene, traveller)) == LOOKS_AHEAD;
        }
        meet_together(scene, queries, looking);
        curving_count = 0;
        for (int i = 0; i < looking; i++) {
            Traveller *traveller = curving[curving_count] = curving[i];
            attend_to(scene, traveller);
            curving_count += (traveller->fate = finish_leg(scene, traveller)) == GOES_ON;
        }
    }
}

// Sets the fate of each.
OUTLINED void advance_together(const Scene *shared, Traveller **travellers, int count)
{
    Scene scene = *shared;
    count = IN_WAVE(count);
    Traveller *going[WAVE];
    for (int i = 0; i < count; i++) {
        going[i] = travellers[i];
        going[i]->looked_again = false;
        going[i]->hidden_boundaries = 0;
    }
    while (count > 0) {
        cross_together(&scene, going, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Traveller *traveller = going[kept] = going[i];
            if (traveller->fate == FATE_HIT)
                traveller->fate = arrive(&scene, traveller);
            else if (traveller->fate == FATE_LEAKED)
                traveller->fate = look_again(&scene, traveller);
            kept += traveller->fate == GOES_ON;
        }
        count = kept;
    }
}

INLINED int advance(const Scene *scene, Traveller *traveller)
{
    traveller->band = scene->band;
    advance_together(scene, &traveller, 1);
    return traveller->fate;
}
