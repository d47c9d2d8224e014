// Moving rays to their next surfaces. Every kind of ray goes through `advance_transits`.
//
// In a uniform medium that is one straight test. Boundaries with the same medium on both sides, such as the part of a
// liquid that lies inside its glass, are passed without stopping.
//
// A wavefront is a batch of rays that all go through each stage before the next. A ray's own steps each wait for the
// last, but a processor can overlap those of different rays. No ray's result depends on the others.

#include "shading/surface_maps.cl"
#include "transport/air.cl"
#include "transport/contact.cl"
#include "transport/hidden_faces.cl"
#include "transport/stepping.cl"

// Bounds a loop for a GPU's sake. A ray that passes it is counted as lost.
#define MAX_HIDDEN_BOUNDARIES 256

INLINED int start_advance(const Scene *scene, Transit *transit)
{
    Ray *ray = transit->ray;
    if (!is_finite3(ray->position + ray->direction))
        return STATUS_NOT_A_NUMBER;
    if (ray->is_nested_too_deep)
        return STATUS_NESTED_TOO_DEEP;
    global const Medium *medium = transit->medium = medium_of(scene, ray->media);
    float limit = greater(ray->range - ray->length, 0.0f);
    if (is_graded(medium) && !goes_straight(ray, medium)) {
        float outside = has_region(medium) ? distance_to_region(scene, medium, ray->position, ray->direction) : 0.0f;
        if (outside == 0.0f)
            return STATUS_ACTIVE;
        limit = lesser(outside, limit);
    }
    move_ray(scene, ray, ray->position);
    if (is_air(scene, medium) && !ray->is_straight)
        return STATUS_IN_AIR;
    return request_intersection(transit, straight_arc(ray->position, ray->direction), limit);
}

INLINED int finish_straight(const Scene *scene, Transit *transit)
{
    Ray *ray = transit->ray;
    Hit hit = transit->query.hit;
    if (hit.at == INFINITY)
        return transit->medium->closed ? STATUS_LEAKED : STATUS_ESCAPED;
    bool is_outside_region = has_region(transit->medium), is_within_range = hit.at < ray->range - ray->length;
    if (measures_path_difference(scene)) {
        move_ray(scene, ray, ray->position + ray->direction * hit.at);
    } else {
        float3 middle = ray->position + ray->direction * (0.5f * hit.at);
        if (measures_lengths(scene))
            ray->optical_length += hit.at * (is_outside_region ? index_at(scene, transit->medium, middle)
                                                               : uniform_index(scene, transit->medium));
        ray->position += ray->direction * hit.at;
        ray->length += hit.at;
    }
    return hit.object >= 0 ? STATUS_HIT : is_outside_region && is_within_range ? STATUS_AT_REGION : STATUS_PAUSED;
}

INLINED void find_media_beyond(const Scene *scene, uint medium, Ray *ray, Interaction *interaction)
{
    const Surface *surface = &interaction->surface;
    bool *overflows = &ray->is_nested_too_deep;
    if (!scene->media[medium].closed) {
        // An open surface, such as that of a pond, has its medium behind it however it was reached.
        ray->media = set_inside(ray->media, medium, !surface->front, overflows);
        interaction->beyond = set_inside(ray->media, medium, surface->front, overflows);
    } else if (surface->at_edge) {
        // A ray that touches an edge may hit the wrong one of its two faces first.
        interaction->beyond = set_inside(ray->media, medium, surface->front, overflows);
    } else {
        interaction->beyond = surface->front ? push_medium(ray->media, medium) : pop_medium(ray->media, medium);
    }
}

INLINED int count_hidden_boundary(const Scene *scene, RayState *ray_state)
{
    bool is_within_limit = ++ray_state->hidden_boundaries < step_limit(scene, MAX_HIDDEN_BOUNDARIES);
    return is_within_limit ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// A hit is put on its surface along the normal. In a long fibre, whose local coordinates are coarse, that is a move to
// another ray. This makes the same move along the ray.
OUTLINED void refine_surface(const Scene *scene, const Ray *ray, Hit hit, Surface *surface)
{
    float cosine = dot(ray->direction, surface->normal);
    float depth = dot(surface->position - ray->position, surface->normal);
    if (fabs(cosine) > 0.25f && depth != 0.0f)
        compute_surface(scene, hit, ray->position + ray->direction * (depth / cosine), surface);
}

// A ray that is measured meets whichever of a blend's two materials is the more likely.
INLINED int choose_material(const Scene *scene, Ray *ray, Interaction *interaction)
{
    global const Material *material = &scene->objects[interaction->owner].material;
    interaction->glass = material->glass;
    if (material->glass) {
        float probability = glass_probability(scene, material, &interaction->surface);
        probability = ray->is_measured || is_tracing(scene) ? step(0.5f, probability) : probability;
        interaction->glass *= happens(probability, &interaction->surface, ray->direction, 1, &ray->cutout_random);
    }
    return STATUS_HIT;
}

// Fills in the interaction. A ray goes on through a boundary that is hidden.
INLINED int compute_interaction(const Scene *scene, RayState *ray_state, Hit hit)
{
    Ray *ray = &ray_state->ray;
    Interaction *interaction = &ray_state->interaction;
    global const Object *object = scene->objects + hit.object;
    compute_surface_inline(scene, hit, ray->position, &interaction->surface);
    if (measures_path_difference(scene) && !object->has_bvh)
        refine_surface(scene, ray, hit, &interaction->surface);
    face_forward(&interaction->surface, ray->direction);
    bool is_hidden = object->hidden_faces && ray_state->is_from_camera
                  && looks_through(scene, ray->direction, &interaction->surface);
    object = scene->objects + interaction->surface.object;
    move_ray(scene, ray, interaction->surface.position);
    interaction->beyond = ray->media, interaction->indices[0] = interaction->indices[1] = 0.0f;
    if (is_hidden || is_cut_away(scene, &interaction->surface, ray->direction, &ray->cutout_random)) {
        pass_through(ray, interaction, ray->direction);
        return count_hidden_boundary(scene, ray_state);
    }
    if (object->medium) {
        ray->is_nested_too_deep = interaction->surface.front && is_full(ray->media);
        find_media_beyond(scene, object->medium, ray, interaction);
    }
    if (object->may_touch)
        merge_touching_surfaces(scene, ray, interaction);
    if (ray->is_nested_too_deep)
        return STATUS_NESTED_TOO_DEEP;

    interaction->owner = interaction->surface.object;
    if (scene->objects[interaction->owner].medium) {
        uint near = active_medium(ray->media), far = active_medium(interaction->beyond);
        if (near == far) {
            pass_through(ray, interaction, ray->direction);
            return count_hidden_boundary(scene, ray_state);
        }
        // Of boundaries that are hit at once, that of the higher medium gives the material.
        interaction->owner = scene->media[max(near, far)].object;
    }
    return choose_material(scene, ray, interaction);
}

// Where two surfaces cross, rounding can carry a ray over one of them. Its media are then looked up again, once.
INLINED int recover_from_leak(const Scene *scene, RayState *ray_state)
{
    if (ray_state->has_recovered)
        return STATUS_LEAKED;
    ray_state->ray.media = media_at(scene, ray_state->ray.position, &ray_state->ray.is_nested_too_deep);
    ray_state->has_recovered = true;
    return STATUS_ACTIVE;
}

// From where they are to the first surface of any kind. Those in the atmosphere are left for `cross_air`. Up to
// `most_left` may be left in graded media, as STATUS_CURVING, and go on from there when they are given again.
INLINED void traverse_wavefront(Scene *scene, Transit **transits, int count, int most_left)
{
    Transit *straight[WAVEFRONT_SIZE], *curving[WAVEFRONT_SIZE], *resumed[WAVEFRONT_SIZE];
    RayQuery *queries[WAVEFRONT_SIZE];
    int straight_count = 0, curving_count = 0, resumed_count = 0;
    for (int i = 0; i < count; i++) {
        Transit *transit = straight[straight_count] = curving[curving_count] = transits[i];
        if (WAVEFRONT_SIZE > 1 && transit->status == STATUS_CURVING) {
            resumed[resumed_count++] = transit;
            continue;
        }
        queries[straight_count] = &transit->query;
        scene->band = transit->band;
        transit->status = start_advance(scene, transit);
        straight_count += transit->status == STATUS_QUERYING;
        curving_count += transit->status == STATUS_ACTIVE;
    }
    if (straight_count > 0)
        intersect_wavefront(scene, queries, straight_count);
    for (int i = 0; i < straight_count; i++) {
        scene->band = straight[i]->band;
        straight[i]->status = finish_straight(scene, straight[i]);
    }
    if (curving_count > 0)
        start_medium_traversals(scene, curving, curving_count);
    for (int i = 0; i < resumed_count; i++)
        (curving[curving_count++] = resumed[i])->status = STATUS_ACTIVE;
    while (curving_count > most_left) {
        step_wavefront(scene, curving, curving_count);
        int querying = 0;
        for (int i = 0; i < curving_count; i++) {
            Transit *transit = curving[i];
            queries[querying] = &transit->query;
            scene->band = transit->band;
            if (transit->status == STATUS_QUERYING)
                querying += (transit->status = query_segment(scene, transit)) == STATUS_QUERYING;
        }
        if (querying > 0)
            intersect_wavefront(scene, queries, querying);
        int kept = 0;
        for (int i = 0; i < curving_count; i++) {
            Transit *transit = curving[kept] = curving[i];
            scene->band = transit->band;
            if (transit->status == STATUS_QUERYING)
                transit->status = finish_segment(scene, transit);
            kept += transit->status == STATUS_ACTIVE;
        }
        curving_count = kept;
    }
    for (int i = 0; i < curving_count; i++)
        curving[i]->status = STATUS_CURVING;
}

INLINED void move_wavefront_in_air(const Scene *scene, Transit **transits, int count)
{
    AirCrossing crossings[WAVEFRONT_SIZE];
    int crossing = 0;
    for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
        Transit *transit = transits[i];
        if (transit->status == STATUS_IN_AIR)
            crossings[crossing++] = start_crossing(transit->ray, &transit->query.hit, transit->band, INFINITY);
    }
    cross_air(scene, crossings, crossing, true);
    for (int i = 0, done = 0; done < crossing; i++) {
        if (transits[i]->status == STATUS_IN_AIR)
            transits[i]->status = crossings[done++].status;
    }
}

// A gas has the haze of the air that it stands in, or its shape would show as a clear patch.
OUTLINED void add_haze_in_gas(const Scene *scene, Ray *ray)
{
    if (is_gas_in_air(scene, medium_of(scene, ray->media)))
        ray->columns += straight_columns(scene, ray->position - ray->direction * ray->length, ray->direction,
                                         ray->length);
}

// After a ray has been moved. It is STATUS_ACTIVE if it must be moved again.
INLINED int finish_traversal(const Scene *scene, RayState *ray_state, int status, Hit hit)
{
    status = status == STATUS_HIT ? compute_interaction(scene, ray_state, hit)
           : status == STATUS_LEAKED ? recover_from_leak(scene, ray_state)
           : status == STATUS_AT_REGION ? count_hidden_boundary(scene, ray_state) : status;
    if (has_haze(scene) && (status == STATUS_HIT || status == STATUS_PAUSED))
        add_haze_in_gas(scene, &ray_state->ray);
    return status;
}

// The integrated medium on one side of the surface that a ray is about to be refracted at, or null.
INLINED global const Medium *costly_medium_at(const Scene *scene, const RayState *ray_state, int side)
{
    if (ray_state->status != STATUS_HIT)
        return 0;
    const Interaction *interaction = &ray_state->interaction;
    global const Medium *near = medium_of(scene, ray_state->ray.media), *far = medium_of(scene, interaction->beyond);
    global const Medium *own = side ? far : near;
    return near != far && is_integrated(scene, own) && own->closed && !disperses(own) && !own->is_ambient ? own : 0;
}

// A formula costs as much for one ray as for a vector of them, so neighbours look up their indices together.
OUTLINED void look_up_indices(const Scene *scene, Transit **transits, int count)
{
    for (int side = 0; side < 2; side++) {
        global const Medium *shared = 0;
        float4 fields[WAVEFRONT_SIZE];
        float *indices[WAVEFRONT_SIZE];
        for (int i = 0, size = 0; i <= count; i++) {
            global const Medium *medium = i < count ? costly_medium_at(scene, state_of(transits[i]), side) : 0;
            if (size > 0 && (i == count || (medium && medium != shared))) {
                fields_at(scene, shared, fields, size);
                for (; size > 0; size--)
                    *indices[size - 1] = fields[size - 1].w + 1.0f;
            }
            if (medium) {
                Interaction *interaction = &state_of(transits[i])->interaction;
                shared = medium, fields[size] = interaction->surface.position.xyzz;
                indices[size++] = interaction->indices + side;
            }
        }
    }
}

INLINED void start_transit(RayState *ray_state, Transit *transit)
{
    transit->ray = &ray_state->ray, transit->band = ray_state->band, transit->status = STATUS_ACTIVE;
    ray_state->has_recovered = false, ray_state->hidden_boundaries = 0;
}

// Sets the status of each one's ray state. `most_left` is as for `traverse_wavefront`.
OUTLINED void advance_transits(const Scene *shared, Transit **transits, int count, int most_left)
{
    WITH_OWN_BAND(shared);
    Transit *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        active[i] = transits[i];
    for (int left = count, kept; left > 0; left = kept) {
        traverse_wavefront(scene, active, left, most_left);
        if (has_atmosphere(scene))
            move_wavefront_in_air(scene, active, left);
        kept = 0;
        for (int i = 0; i < left; i++) {
            Transit *transit = active[kept] = active[i];
            scene->band = transit->band;
            RayState *own = state_of(transit);
            kept += (own->status = finish_traversal(scene, own, transit->status, transit->query.hit)) == STATUS_ACTIVE;
        }
    }
    if (scene->settings->has_integrated_glass)
        look_up_indices(scene, transits, count);
}

// The same for rays that do not wait in media.
INLINED void advance_wavefront(const Scene *scene, RayState **ray_states, int count)
{
    Transit transits[WAVEFRONT_SIZE], *all[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        start_transit(ray_states[i], all[i] = transits + i);
    advance_transits(scene, all, count, 0);
}
