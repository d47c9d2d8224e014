// `trace`: where single rays go, and what the index is at given points.

#define MAX_PROBE_EVENTS 8192

// A ray that starts on a boundary is taken to be just before it, and so is refracted by it.
INLINED Ray start_probe(const Scene *scene, float3 position, float3 direction)
{
    float back = scene->settings->start_margin + 4.0f * ROUNDING * largest(fabs(position));
    Enclosure before = enclosure_at(scene, position - direction * back);
    if (all(before == enclosure_at(scene, position + direction * back)))
        return start_ray(position, direction, before);
    Ray ray = start_ray(position - direction * back, direction, before);
    ray.length = -back;
    ray.optical_length = -back * index_at(scene, medium_of(scene, before), position);
    return ray;
}

OUTLINED void trace_probe(const Scene *scene, global Probe *probe)
{
    Ray ray = start_probe(scene, probe->position, probe->direction);
    note_point(scene->trail, ray.position);
    Arrival arrival;
    int fate = FATE_TOO_MANY_BOUNCES;
    uint bounces = 0;
    for (int event = 0; event < MAX_PROBE_EVENTS; event++) {
        int outcome = advance(scene, &ray, &arrival);
        if (outcome == FATE_HIT)
            ray.position = exact_position(scene, &arrival.surface);
        note_point(scene->trail, ray.position);
        if (outcome != FATE_HIT || !(is_boundary(arrival.material) || arrival.material == MATERIAL_MIRROR)) {
            fate = outcome;
            break;
        }
        if (arrival.material != MATERIAL_CLEAR && bounces++ == scene->settings->max_bounces)
            break;
        if (arrival.material == MATERIAL_MIRROR)
            reflect_ray(&ray, &arrival);
        else
            refract_ray(scene, &ray, &arrival, 1.0f);
    }
    probe->position = ray.position;
    probe->direction = ray.direction;
    probe->length = ray.length;
    probe->optical_length = ray.optical_length;
    probe->fate = fate;
    probe->object = fate == FATE_HIT ? arrival.surface.object : -1;
}

// Each ray has `trail_room` points of `trails` to itself; with 0, nothing is noted.
KERNEL void trace(SCENE_PARAMETERS, global Probe *probes, global float *trails, uint trail_room, uint first,
                  uint count)
{
    uint item = work_item();
    if (item >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    Trail trail = {trails + (size_t)(first + item) * trail_room * 3, 0, trail_room};
    scene.trail = trail_room > 0 ? &trail : 0;
    trace_probe(&scene, probes + first + item);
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
    points[first + item].w = index_at(&scene, medium_of(&scene, enclosure_at(&scene, point)), point);
}
