// `trace`: where single rays go, and what the index is at given points.

#include "transport/advance.cl"
#include "transport/boundary.cl"

// The `clear` surfaces on one traced ray, which cost no bounce.
#define MAX_CLEAR_SURFACES 8192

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
    ray.uncounted = dot(ray.position - position, direction);
    return ray;
}

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the traced ray
    uint bounces, surfaces;
    float3 lengths, carry, last_surface, departure;
} TracedRay;

// After its ray has been advanced.
INLINED int follow_probe(const Scene *scene, TracedRay *traced)
{
    Ray *ray = &traced->ray_state.ray;
    const Interaction *interaction = &traced->ray_state.interaction;
    int status = traced->ray_state.status;
    // One that has only stepped off its last surface ends on that.
    if (status == STATUS_ESCAPED && all(ray->position == traced->departure)) {
        ray->position = traced->last_surface;
        return status;
    }
    if (status == STATUS_HIT)
        move_ray(scene, ray, exact_position(scene, &interaction->surface));
    traced->lengths = compensated_sum(traced->lengths, lengths_of_ray(ray), &traced->carry);
    set_lengths(ray, 0.0f);
    record_point(scene->trail, ray->position);
    if (status != STATUS_HIT || !is_specular(interaction->material))
        return status;
    if (!is_null(interaction->material) && traced->bounces++ == scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    if (++traced->surfaces - traced->bounces > step_limit(scene, MAX_CLEAR_SURFACES))
        return STATUS_TOO_MANY_STEPS;
    traced->last_surface = ray->position;
    bounce_specularly(scene, ray, interaction, 1.0f);
    traced->departure = ray->position;
    return STATUS_ACTIVE;
}

INLINED void report_end(const TracedRay *traced, global Probe *probe)
{
    const RayState *ray_state = &traced->ray_state;
    vstore3(ray_state->ray.position, 0, probe->position);
    vstore3(ray_state->ray.direction, 0, probe->direction);
    vstore3(traced->lengths, 0, probe->lengths);
    vstore3(traced->carry, 0, probe->remainders);
    probe->surfaces = traced->surfaces;
    probe->status = ray_state->status;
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
        active[i]->band = traced_rays[i].bounces = traced_rays[i].surfaces = 0;
        traced_rays[i].lengths = traced_rays[i].carry = 0.0f;
        traced_rays[i].departure = NAN;
        record_point(scene->trail, active[i]->ray.position);
    }
    // `follow_probe` bounds this loop.
    for (int left = count; left > 0;) {
        advance_wavefront(scene, active, left);
        int kept = 0;
        for (int i = 0; i < left; i++) {
            RayState *ray_state = active[kept] = active[i];
            kept += (ray_state->status = follow_probe(scene, (TracedRay *)ray_state)) == STATUS_ACTIVE;
        }
        left = kept;
    }
    for (int i = 0; i < count; i++)
        report_end(traced_rays + i, probes + i);
}

// A ray whose trail is recorded goes alone.
KERNEL void trace(SCENE_PARAMETERS, global Probe *probes, global float *trails, uint has_trails, uint first, uint count)
{
    uint item = work_item(), together = has_trails ? 1 : WAVEFRONT_SIZE;
    if (item >= count || item % together != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    global Probe *probe = probes + first + item;
    Trail trail = {trails + (size_t)probe->trail_start * 3, probe->trail_room, probe->trail_stride, 0};
    scene.trail = has_trails ? &trail : 0;
    trace_wavefront(&scene, probe, min(count - item, together));
    probe->trail_length = trail.count;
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
