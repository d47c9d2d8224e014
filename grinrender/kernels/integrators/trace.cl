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

typedef struct {
    Traveller traveller;  // first, so that a pointer to it is one to the journey
    uint bounces;
} Journey;

// After its ray has been advanced.
INLINED int follow_probe(const Scene *scene, Journey *journey)
{
    Ray *ray = &journey->traveller.ray;
    const Arrival *arrival = &journey->traveller.arrival;
    int fate = journey->traveller.fate;
    if (fate == FATE_HIT)
        ray->position = exact_position(scene, &arrival->surface);
    note_point(scene->trail, ray->position);
    if (fate != FATE_HIT || !is_specular(arrival->material))
        return fate;
    if (arrival->material != MATERIAL_CLEAR && journey->bounces++ == scene->settings->max_bounces)
        return FATE_TOO_MANY_BOUNCES;
    if (arrival->material == MATERIAL_MIRROR)
        reflect_ray(ray, arrival);
    else
        refract_ray(scene, ray, arrival, 1.0f);
    return GOES_ON;
}

INLINED void report_end(const Traveller *traveller, global Probe *probe)
{
    probe->position = traveller->ray.position;
    probe->direction = traveller->ray.direction;
    probe->length = traveller->ray.length;
    probe->optical_length = traveller->ray.optical_length;
    probe->fate = traveller->fate == GOES_ON ? FATE_TOO_MANY_BOUNCES : traveller->fate;
    probe->object = traveller->fate == FATE_HIT ? traveller->arrival.surface.object : -1;
}

OUTLINED void trace_wave(const Scene *scene, global Probe *probes, int count)
{
    count = IN_WAVE(count);
    Journey journeys[WAVE];
    Traveller *going[WAVE];
    for (int i = 0; i < count; i++) {
        going[i] = &journeys[i].traveller;
        going[i]->ray = start_probe(scene, probes[i].position, probes[i].direction);
        going[i]->band = journeys[i].bounces = 0;
        note_point(scene->trail, going[i]->ray.position);
    }
    for (int event = 0, left = count; event < MAX_PROBE_EVENTS && left > 0; event++) {
        advance_together(scene, going, left);
        int kept = 0;
        for (int i = 0; i < left; i++) {
            Traveller *traveller = going[kept] = going[i];
            kept += (traveller->fate = follow_probe(scene, (Journey *)traveller)) == GOES_ON;
        }
        left = kept;
    }
    for (int i = 0; i < count; i++)
        report_end(&journeys[i].traveller, probes + i);
}

// Each ray has `trail_room` points of `trails` to itself, and then goes alone; with 0, nothing is noted.
KERNEL void trace(SCENE_PARAMETERS, global Probe *probes, global float *trails, uint trail_room, uint first,
                  uint count)
{
    uint item = work_item(), together = trail_room > 0 ? 1 : WAVE;
    if (item >= count || item % together != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    Trail trail = {trails + (size_t)(first + item) * trail_room * 3, 0, trail_room};
    scene.trail = trail_room > 0 ? &trail : 0;
    trace_wave(&scene, probes + first + item, min(count - item, together));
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
