// The program for a GPU. Each stage is a kernel with a queue of its own, and between stages a path waits in a slot in
// global memory (Laine et al. 2013). So a kernel holds only what its stage needs, and its work-items all do the same
// thing. The host launches the stage whose queue is longest, until all are empty.
//
// A slot has one item of a task: a pixel, whose samples it takes in order, a photon and then its twin, or a traced ray.

#include "integrators/film.cl"
#include "integrators/trace.cl"
#include "integrators/vertex.cl"
#include "photons/shoot.cl"

typedef struct {
    union {
        RayState ray_state;  // each of the others begins with one
        struct {
            Path path;
            FilmSample target;
            Branches branches;
            Vertex vertex;
            LightSample light_sample;
            ShadowPath shadow;
            int shadows_traced;
        } camera;
        struct {
            PhotonPath path;
            Emission emission;
            uint twin;
        } photon;
        struct {
            TracedRay traced;
            float3 last_point;
            uint points;
        } probe;
    } own;
    int after_advance;  // the queue that its ray goes to next
    Hit hit;
} Slot;

typedef char Slot_fits_the_room_it_has_on_the_host[sizeof(Slot) <= SLOT_BYTES ? 1 : -1];

// Queue q is the row of that number in `queues`, and has `lengths[q]` entries. Slot 0 has the item `first_item`.
// No stage may return its own queue, which would overwrite entries that other work-items have yet to read.
#define STAGE(name, queue) \
    INLINED int name##_stage(Scene *scene, const Task *task, uint item, global Slot *slot); \
    KERNEL void name(TASK_PARAMETERS, global Slot *slots, global uint *queues, global uint *lengths, uint slot_count, \
                     uint first_item, uint first, uint count) \
    { \
        if (work_item() >= count) \
            return; \
        Scene scene = SCENE_FROM_PARAMETERS; \
        scene.losses = losses; \
        Task task = TASK_FROM_PARAMETERS; \
        uint number = queue == NO_QUEUE ? first + work_item() : queues[queue * slot_count + first + work_item()]; \
        scene.band = queue == NO_QUEUE ? 0 : slots[number].own.ray_state.band; \
        int next = name##_stage(&scene, &task, first_item + number, slots + number); \
        if (next != NO_QUEUE) \
            queues[next * slot_count + atomic_inc(lengths + next)] = number; \
    } \
    INLINED int name##_stage(Scene *scene, const Task *task, uint item, global Slot *slot)

// The first stage of a task takes every slot, and a slot that is done goes to no other.
#define NO_QUEUE -1

// A trail holds a pointer, which is good for one launch only. So it is made anew for each.
INLINED void open_trail(Scene *scene, const Task *task, uint item, global const Slot *slot, Trail *trail)
{
    if (task->settings.kind != TASK_RECORD_TRAILS)
        return;
    *trail = start_trail(task, task->probes + item);
    trail->count = slot->own.probe.points, trail->last = slot->own.probe.last_point;
    scene->trail = trail;
}

INLINED void close_trail(const Scene *scene, global Slot *slot)
{
    if (scene->trail)
        slot->own.probe.points = scene->trail->count, slot->own.probe.last_point = scene->trail->last;
}

// Rays of every kind.

INLINED global RayState *advancing_ray(global Slot *slot)
{
    return slot->after_advance == QUEUE_FOLLOW_SHADOWS ? &slot->own.camera.shadow.ray_state : &slot->own.ray_state;
}

// Call it once the ray is in the slot.
INLINED int advance_then(int queue, global Slot *slot)
{
    slot->after_advance = queue;
    advancing_ray(slot)->hidden_boundaries = 0, advancing_ray(slot)->has_recovered = false;
    return QUEUE_ADVANCE_RAYS;
}

// The ray has been moved to a surface of any kind, or has stopped.
INLINED int store_moved_ray(const Scene *scene, const Ray *ray, int status, Hit hit, global Slot *slot)
{
    advancing_ray(slot)->ray = *ray, advancing_ray(slot)->status = status, slot->hit = hit;
    close_trail(scene, slot);
    return status == STATUS_IN_AIR ? QUEUE_ADVANCE_IN_AIR : QUEUE_FINISH_ADVANCES;
}

STAGE(advance_rays, QUEUE_ADVANCE_RAYS)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    Ray ray = advancing_ray(slot)->ray;
    Transit transit, *only = &transit;
    transit.ray = &ray, transit.band = scene->band, transit.status = STATUS_ACTIVE;
    traverse_wavefront(scene, &only, 1, 0);
    return store_moved_ray(scene, &ray, transit.status, transit.query.hit, slot);
}

STAGE(advance_in_air, QUEUE_ADVANCE_IN_AIR)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    Ray ray = advancing_ray(slot)->ray;
    Hit hit;
    AirCrossing crossing = start_crossing(&ray, &hit, scene->band, INFINITY);
    cross_air(scene, &crossing, 1, true);
    return store_moved_ray(scene, &ray, crossing.status, hit, slot);
}

STAGE(finish_advances, QUEUE_FINISH_ADVANCES)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    RayState ray_state = *advancing_ray(slot);
    ray_state.status = finish_traversal(scene, &ray_state, ray_state.status, slot->hit);
    *advancing_ray(slot) = ray_state;
    close_trail(scene, slot);
    return ray_state.status == STATUS_ACTIVE ? QUEUE_ADVANCE_RAYS : slot->after_advance;
}

// Pixels.

STAGE(start_pixels, NO_QUEUE)
{
    FilmSample target;
    if (!find_first_sample(scene, task, item, &target))
        return NO_QUEUE;
    slot->own.camera.target = target;
    return target.sample < task->settings.samples ? QUEUE_START_SAMPLES : NO_QUEUE;
}

STAGE(start_samples, QUEUE_START_SAMPLES)
{
    FilmSample target = slot->own.camera.target;
    Path path;
    scene->band = 0;
    start_pixel_sampler(scene, &target, &path);
    start_sample(scene, task, &target, &path, &slot->own.camera.branches);
    slot->own.camera.target = target, slot->own.camera.path = path;
    return advance_then(QUEUE_SHADE_PATHS, slot);
}

INLINED int store_path(const Scene *scene, Path *path, int status, global Slot *slot)
{
    bool goes_on = status != STATUS_AT_VERTEX && continue_branch(scene, path, status);
    slot->own.camera.path = *path;
    if (status == STATUS_AT_VERTEX)
        return slot->own.camera.vertex.is_catcher ? QUEUE_EXPOSE_CATCHERS : QUEUE_SAMPLE_LIGHTS;
    return goes_on ? advance_then(QUEUE_SHADE_PATHS, slot) : QUEUE_END_BRANCHES;
}

STAGE(shade_paths, QUEUE_SHADE_PATHS)
{
    Path path = slot->own.camera.path;
    PhotonMap map = photon_map_of(task);
    RayState *only = &path.ray_state;
    if (has_environment_picture(scene))
        find_environment(scene, &only, 1);
    if (has_sky(scene))
        find_skylight(scene, &only, 1);
    Bsdf bsdf;
    int status = extend_path(scene, &map, &path, &slot->own.camera.branches, &bsdf, &slot->own.camera.vertex);
    if (status == STATUS_AT_VERTEX)
        slot->own.camera.vertex.bsdf = bsdf;
    return store_path(scene, &path, status, slot);
}

STAGE(expose_catchers, QUEUE_EXPOSE_CATCHERS)
{
    global Path *path = &slot->own.camera.path;
    Bsdf bsdf = slot->own.camera.vertex.bsdf;
    path->state.throughput = throughput_at_catcher(scene, &bsdf, path->ray_state.ray.position,
                                                   path->ray_state.interaction.surface.normal, path->state.throughput);
    return QUEUE_SAMPLE_LIGHTS;
}

STAGE(sample_lights, QUEUE_SAMPLE_LIGHTS)
{
    Sampler sampler = slot->own.camera.path.sampler;
    LightSample sample;
    Aim aim, *only = &aim;
    if (sample_direct_light(scene, &slot->own.ray_state, &slot->own.camera.vertex, &sampler, &sample, &aim)) {
        find_suns(scene, &only, 1);
        turn_to_image(&aim, &sample);
    }
    LightSample *own = &sample;
    if (is_of_environment(scene, own))
        finish_environment_samples(scene, &own, 1);
    slot->own.camera.path.sampler = sampler, slot->own.camera.light_sample = sample;
    return QUEUE_AIM_SHADOWS;
}

STAGE(aim_shadows, QUEUE_AIM_SHADOWS)
{
    global Vertex *vertex = &slot->own.camera.vertex;
    Path path = slot->own.camera.path;
    Bsdf bsdf = vertex->bsdf;
    LightSample sample = slot->own.camera.light_sample;
    PhotonMap map = photon_map_of(task);
    aim_at_light(scene, &path.ray_state, vertex->is_particle ? 0 : &bsdf, &sample, vertex);
    gather_at_vertex(scene, &map, &path, vertex->is_particle ? 0 : &bsdf, vertex);
    slot->own.camera.path.sampler = path.sampler, slot->own.camera.shadows_traced = 0;
    return QUEUE_TRACE_SHADOWS;
}

STAGE(trace_shadows, QUEUE_TRACE_SHADOWS)
{
    global Vertex *vertex = &slot->own.camera.vertex;
#pragma unroll 1
    for (int i = slot->own.camera.shadows_traced; i < vertex->shadow_count; i++) {
        float3 transmitted;
        int need = test_shadow_ray(scene, vertex->shadows + i, &transmitted);
        if (need != SHADOW_IS_SETTLED) {
            ShadowPath shadow;
            start_shadow_path(scene, vertex->shadows + i, need == SHADOW_NEEDS_STRAIGHT_PATH, &shadow);
            slot->own.camera.shadow = shadow, slot->own.camera.shadows_traced = i;
            return advance_then(QUEUE_FOLLOW_SHADOWS, slot);
        }
        receive_shadow_ray(scene, i, true, transmitted, vertex);
    }
    bool is_lit_again = choose_other_lights(scene, &slot->own.ray_state, &slot->own.camera.light_sample, vertex);
    return is_lit_again ? QUEUE_SAMPLE_LIGHTS : QUEUE_BOUNCE_PATHS;
}

STAGE(follow_shadows, QUEUE_FOLLOW_SHADOWS)
{
    global Vertex *vertex = &slot->own.camera.vertex;
    ShadowPath shadow = slot->own.camera.shadow;
    global const ShadowRay *ray = vertex->shadows + slot->own.camera.shadows_traced;
    if (extend_shadow_path(scene, ray, &shadow)) {
        slot->own.camera.shadow = shadow;
        return advance_then(QUEUE_FOLLOW_SHADOWS, slot);
    }
    receive_shadow_ray(scene, slot->own.camera.shadows_traced++, shadow.ray_state.ray.is_straight,
                       shadow_path_result(ray, &shadow), vertex);
    return QUEUE_TRACE_SHADOWS;
}

STAGE(bounce_paths, QUEUE_BOUNCE_PATHS)
{
    global const Vertex *vertex = &slot->own.camera.vertex;
    Path path = slot->own.camera.path;
    Bsdf bsdf = vertex->bsdf;
    PhotonMap map = photon_map_of(task);
    int status = bounce(scene, &map, &path, vertex->is_particle ? 0 : &bsdf, vertex, &slot->own.camera.branches);
    return store_path(scene, &path, status, slot);
}

STAGE(end_branches, QUEUE_END_BRANCHES)
{
    Path path = slot->own.camera.path;
    if (slot->own.camera.branches.count > 0) {
        resume_branch(scene, &path, &slot->own.camera.branches);
        slot->own.camera.path = path;
        return advance_then(QUEUE_SHADE_PATHS, slot);
    }
    FilmSample target = slot->own.camera.target;
    add_sample(scene, task, &path, &target);
    return ++slot->own.camera.target.sample < task->settings.samples ? QUEUE_START_SAMPLES : NO_QUEUE;
}

// Photons.

STAGE(emit_photons, NO_QUEUE)
{
    Emission emission;
    emit(scene, task->settings.pass_number, item, &emission);
    slot->own.photon.emission = emission, slot->own.photon.twin = 0, slot->own.ray_state.band = emission.band;
    return QUEUE_START_PHOTONS;
}

INLINED int end_photon(const Scene *scene, const Task *task, const PhotonPath *path, global Slot *slot)
{
    list_photons(scene, path, task->settings.radius, task->photons, task->runs);
    return ++slot->own.photon.twin < scene->settings->photons.twins ? QUEUE_START_PHOTONS : NO_QUEUE;
}

STAGE(start_photons, QUEUE_START_PHOTONS)
{
    PhotonPath path;
    Emission emission = slot->own.photon.emission;
    // A photon has at most one twin.
    while (!start_photon_path(scene, &emission, item, slot->own.photon.twin, &path)) {
        if (end_photon(scene, task, &path, slot) == NO_QUEUE)
            return NO_QUEUE;
    }
    slot->own.photon.path = path;
    return advance_then(QUEUE_SHADE_PHOTONS, slot);
}

STAGE(shade_photons, QUEUE_SHADE_PHOTONS)
{
    PhotonPath path = slot->own.photon.path;
    Emission emission = slot->own.photon.emission;
    if (!extend_photon_path(scene, &emission, &path, task->photons))
        return end_photon(scene, task, &path, slot);
    slot->own.photon.path = path;
    return advance_then(QUEUE_SHADE_PHOTONS, slot);
}

// Traced rays.

STAGE(start_probes, NO_QUEUE)
{
    if (task->settings.kind == TASK_SAMPLE_INDEX) {
        sample_index(scene, task->film + item);
        return NO_QUEUE;
    }
    Trail trail;
    slot->own.probe.points = 0;
    open_trail(scene, task, item, slot, &trail);
    TracedRay traced;
    start_probe(scene, task, task->probes + item, &traced);
    slot->own.probe.traced = traced;
    close_trail(scene, slot);
    return advance_then(QUEUE_FOLLOW_PROBES, slot);
}

STAGE(follow_probes, QUEUE_FOLLOW_PROBES)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    TracedRay traced = slot->own.probe.traced;
    if ((traced.ray_state.status = follow_probe(scene, task, &traced)) != STATUS_ACTIVE) {
        report_end(scene, &traced, task->probes + item);
        return NO_QUEUE;
    }
    slot->own.probe.traced = traced;
    close_trail(scene, slot);
    return advance_then(QUEUE_FOLLOW_PROBES, slot);
}
