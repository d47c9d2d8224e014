// `trace`: where single rays go, and what the index is at given points.

#include "transport/advance.cl"
#include "transport/boundary.cl"

// Surfaces on one traced ray: twice the most that `max_bounces` allows, since `clear` costs no bounce.
#define MAX_PROBE_EVENTS 8192

// A ray that starts on a boundary is taken to be just before it, and so is refracted by it.
INLINED Ray start_probe(const Scene *scene, float3 position, float3 direction)
{
    global const Settings *settings = scene->settings;
    float back = settings->start_margin + 4.0f * ROUNDING * largest(fabs(position));
    if (largest(settings->media_low - position) > back || largest(position - settings->media_high) > back)
        return start_ray(position, direction, (MediumStack)(0));
    Ray ray = start_ray_in_media(scene, position - direction * back, direction, true);
    if (all(ray.media == start_ray_in_media(scene, position + direction * back, direction, true).media)) {
        ray.position = position;
        return ray;
    }
    ray.length = -back;
    ray.optical_length = -back * index_at(scene, medium_of(scene, ray.media), position);
    return ray;
}

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the journey
    uint bounces;
} TracedRay;

// After its ray has been advanced.
INLINED int follow_probe(const Scene *scene, TracedRay *traced)
{
    Ray *ray = &traced->ray_state.ray;
    const Interaction *interaction = &traced->ray_state.interaction;
    int status = traced->ray_state.status;
    if (status == STATUS_HIT)
        ray->position = exact_position(scene, &interaction->surface);
    record_point(scene->trail, ray->position);
    if (status != STATUS_HIT || !is_specular(interaction->material))
        return status;
    if (!is_null(interaction->material) && traced->bounces++ == scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    bounce_specularly(scene, ray, interaction, 1.0f);
    return STATUS_ACTIVE;
}

INLINED void report_end(const RayState *ray_state, global Probe *probe)
{
    vstore3(ray_state->ray.position, 0, probe->position);
    vstore3(ray_state->ray.direction, 0, probe->direction);
    probe->length = ray_state->ray.length;
    probe->optical_length = ray_state->ray.optical_length;
    probe->status = ray_state->status == STATUS_ACTIVE ? STATUS_TOO_MANY_BOUNCES : ray_state->status;
    probe->object = ray_state->status == STATUS_HIT ? ray_state->interaction.surface.object : -1;
}

OUTLINED void trace_wavefront(const Scene *scene, global Probe *probes, int count)
{
    count = RAYS_IN_WAVEFRONT(count);
    TracedRay traced_rays[WAVEFRONT_SIZE];
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        active[i] = &traced_rays[i].ray_state;
        active[i]->ray = start_probe(scene, vload3(0, probes[i].position), vload3(0, probes[i].direction));
        active[i]->band = traced_rays[i].bounces = 0;
        record_point(scene->trail, active[i]->ray.position);
    }
    for (int event = 0, left = count; event < MAX_PROBE_EVENTS && left > 0; event++) {
        advance_wavefront(scene, active, left);
        int kept = 0;
        for (int i = 0; i < left; i++) {
            RayState *ray_state = active[kept] = active[i];
            kept += (ray_state->status = follow_probe(scene, (TracedRay *)ray_state)) == STATUS_ACTIVE;
        }
        left = kept;
    }
    for (int i = 0; i < count; i++)
        report_end(&traced_rays[i].ray_state, probes + i);
}

// Each ray has `trail_room` points of `trails` to itself, and then goes alone; with 0, nothing is noted.
KERNEL void trace(SCENE_PARAMETERS, global Probe *probes, global float *trails, uint trail_room, uint first, uint count)
{
    uint item = work_item(), together = trail_room > 0 ? 1 : WAVEFRONT_SIZE;
    if (item >= count || item % together != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    Trail trail = {trails + (size_t)(first + item) * trail_room * 3, 0, trail_room};
    scene.trail = trail_room > 0 ? &trail : 0;
    trace_wavefront(&scene, probes + first + item, min(count - item, together));
    probes[first + item].trail_length = trail.count;
}

// Replaces the w of each point with the index there.
KERNEL void sample_index(SCENE_PARAMETERS, global float4 *points, uint first, uint count)
{
    uint item = work_item();
    if (item >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    float3 point = points[first + item].xyz;
    points[first + item].w = index_at(&scene, medium_of(&scene, start_ray_in_media(&scene, point, 0.0f, true).media),
                                      point);
}
