// Moving rays to their next surfaces. Every kind of ray goes through `advance_wavefront`.
//
// In a uniform medium that is one straight test. Boundaries with the same medium on both sides, such as the part of a
// liquid that lies inside its glass, are passed without stopping.
//
// A wavefront is a batch of rays that all go through each stage before the next. A ray's own steps each wait for the
// last, but a processor can overlap those of different rays. No ray's result depends on the others.

#include "shading/surface_maps.cl"
#include "transport/air.cl"
#include "transport/contact.cl"
#include "transport/stepping.cl"

// Bounds a loop for a GPU's sake. A ray that passes it is counted as lost.
#define MAX_HIDDEN_BOUNDARIES 256

INLINED int start_advance(const Scene *scene, RayState *ray_state)
{
    Ray *ray = &ray_state->ray;
    if (!is_finite3(ray->position + ray->direction))
        return STATUS_NOT_A_NUMBER;
    if (ray->is_nested_too_deep)
        return STATUS_NESTED_TOO_DEEP;
    if (MEASURES_PATH_DIFFERENCE && ray->uncounted != 0.0f) {
        count_straight(scene, ray, ray->uncounted);
        ray->uncounted = 0.0f;
    }
    global const Medium *medium = ray_state->medium = medium_of(scene, ray->media);
    float limit = HAS_SCATTERING ? greater(ray->range - ray->length, 0.0f) : INFINITY;
    if (is_graded(medium) && !(HAS_FAINT_MEDIA && ray->ignores_faint_media)) {
        float outside = has_region(medium) ? distance_to_region(scene, medium, ray->position, ray->direction) : 0.0f;
        if (outside == 0.0f) {
            start_medium_traversal(scene, ray_state);
            return STATUS_ACTIVE;
        }
        limit = lesser(outside, limit);
    }
    if (is_air(scene, medium) && !ray->is_straight)
        return cross_air(scene, ray, INFINITY, &ray_state->query.hit);
    return request_intersection(ray_state, straight_arc(ray->position, ray->direction), limit);
}

INLINED int finish_straight(const Scene *scene, RayState *ray_state)
{
    Ray *ray = &ray_state->ray;
    Hit hit = ray_state->query.hit;
    if (hit.at == INFINITY)
        return ray_state->medium->closed ? STATUS_LEAKED : STATUS_ESCAPED;
    bool is_outside_region = has_region(ray_state->medium), is_within_range = hit.at < ray->range - ray->length;
    if (MEASURES_PATH_DIFFERENCE) {
        move_ray(scene, ray, ray->position + ray->direction * hit.at);
    } else {
        float3 middle = ray->position + ray->direction * (0.5f * hit.at);
        if (MEASURES_LENGTHS)
            ray->optical_length += hit.at * (is_outside_region ? filling_index(scene, ray_state->medium, middle)
                                                               : uniform_index(scene, ray_state->medium));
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

// Fills in the interaction. A ray goes on through a boundary that is hidden.
INLINED int compute_interaction(const Scene *scene, RayState *ray_state)
{
    Ray *ray = &ray_state->ray;
    Interaction *interaction = &ray_state->interaction;
    global const Object *object = scene->objects + ray_state->query.hit.object;
    compute_surface(scene, ray_state->query.hit, ray->position, &interaction->surface);
    if (MEASURES_PATH_DIFFERENCE && !object->has_bvh)
        refine_surface(scene, ray, ray_state->query.hit, &interaction->surface);
    face_forward(&interaction->surface, ray->direction);
    move_ray(scene, ray, interaction->surface.position);
    interaction->beyond = ray->media;
    if (is_cut_away(scene, &interaction->surface, ray->direction, &ray->cutout_random)) {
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

    object = scene->objects + interaction->surface.object;
    interaction->material = &object->material;
    if (!object->medium)
        return STATUS_HIT;
    uint near = active_medium(ray->media), far = active_medium(interaction->beyond);
    if (near != far) {
        // Of boundaries that are hit at once, that of the higher medium gives the material.
        interaction->material = &scene->objects[scene->media[max(near, far)].object].material;
        return STATUS_HIT;
    }
    pass_through(ray, interaction, ray->direction);
    return count_hidden_boundary(scene, ray_state);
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

// From where they are to the first surface of any kind.
INLINED void traverse_wavefront(Scene *scene, RayState **ray_states, int count)
{
    RayState *straight[WAVEFRONT_SIZE], *curving[WAVEFRONT_SIZE];
    RayQuery *queries[WAVEFRONT_SIZE];
    int straight_count = 0, curving_count = 0;
    for (int i = 0; i < count; i++) {
        RayState *ray_state = straight[straight_count] = curving[curving_count] = ray_states[i];
        queries[straight_count] = &ray_state->query;
        select_band(scene, ray_state);
        ray_state->status = start_advance(scene, ray_state);
        straight_count += ray_state->status == STATUS_QUERYING;
        curving_count += ray_state->status == STATUS_ACTIVE;
    }
    if (straight_count > 0)
        intersect_wavefront(scene, queries, straight_count);
    for (int i = 0; i < straight_count; i++) {
        select_band(scene, straight[i]);
        straight[i]->status = finish_straight(scene, straight[i]);
    }
    while (HAS_GRADED_MEDIA && curving_count > 0) {
        step_wavefront(scene, curving, curving_count);
        int querying = 0;
        for (int i = 0; i < curving_count; i++) {
            RayState *ray_state = curving[querying] = curving[i];
            queries[querying] = &ray_state->query;
            select_band(scene, ray_state);
            if (ray_state->status == STATUS_QUERYING)
                querying += (ray_state->status = query_segment(scene, ray_state)) == STATUS_QUERYING;
        }
        intersect_wavefront(scene, queries, querying);
        curving_count = 0;
        for (int i = 0; i < querying; i++) {
            RayState *ray_state = curving[curving_count] = curving[i];
            select_band(scene, ray_state);
            curving_count += (ray_state->status = finish_segment(scene, ray_state)) == STATUS_ACTIVE;
        }
    }
}

// Sets the status of each.
OUTLINED void advance_wavefront(const Scene *shared, RayState **ray_states, int count)
{
    Scene scene = *shared;
    count = RAYS_IN_WAVEFRONT(count);
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        active[i] = ray_states[i];
        active[i]->has_recovered = false;
        active[i]->hidden_boundaries = 0;
    }
    while (count > 0) {
        traverse_wavefront(&scene, active, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            RayState *ray_state = active[kept] = active[i];
            if (ray_state->status == STATUS_HIT)
                ray_state->status = compute_interaction(&scene, ray_state);
            else if (ray_state->status == STATUS_LEAKED)
                ray_state->status = recover_from_leak(&scene, ray_state);
            else if (HAS_GRADED_MEDIA && ray_state->status == STATUS_AT_REGION)
                ray_state->status = count_hidden_boundary(&scene, ray_state);
            kept += ray_state->status == STATUS_ACTIVE;
        }
        count = kept;
    }
}

INLINED int advance(const Scene *scene, RayState *ray_state)
{
    ray_state->band = scene->band;
    advance_wavefront(scene, &ray_state, 1);
    return ray_state->status;
}
