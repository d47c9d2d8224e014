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
        } camera;
        struct {
            PhotonPath path;
            Emission emission;
        } photon;
        struct {
            TracedRay traced;
            float3 last_point;
            uint points;
        } probe;
    } own;
} Slot;

typedef char Slot_fits_the_room_it_has_on_the_host[sizeof(Slot) <= SLOT_BYTES ? 1 : -1];

// Queue q is the row of that number in `queues`, and has `lengths[q]` entries. Slot 0 has the item `first_item`.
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

STAGE(advance_rays, QUEUE_ADVANCE_RAYS)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    RayState ray_state;
    ray_state.ray = slot->own.ray_state.ray;
    advance(scene, &ray_state);
    slot->own.ray_state = ray_state;
    close_trail(scene, slot);
    return task->settings.kind == TASK_RENDER ? QUEUE_SHADE_PATHS
         : task->settings.kind == TASK_SHOOT ? QUEUE_SHADE_PHOTONS : QUEUE_FOLLOW_PROBES;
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
    return QUEUE_ADVANCE_RAYS;
}

INLINED int store_path(const Scene *scene, Path *path, int status, global Slot *slot)
{
    int next = status == STATUS_AT_VERTEX ? QUEUE_SAMPLE_LIGHTS
             : continue_branch(scene, path, status) ? QUEUE_ADVANCE_RAYS : QUEUE_END_BRANCHES;
    slot->own.camera.path = *path;
    return next;
}

STAGE(shade_paths, QUEUE_SHADE_PATHS)
{
    Path path = slot->own.camera.path;
    PhotonMap map = photon_map_of(task);
    Bsdf bsdf;
    int status = extend_path(scene, &map, &path, &slot->own.camera.branches, &bsdf, &slot->own.camera.vertex);
    if (status == STATUS_AT_VERTEX)
        slot->own.camera.vertex.bsdf = bsdf;
    return store_path(scene, &path, status, slot);
}

STAGE(sample_lights, QUEUE_SAMPLE_LIGHTS)
{
    global Vertex *vertex = &slot->own.camera.vertex;
    Path path = slot->own.camera.path;
    Bsdf bsdf = vertex->bsdf;
    PhotonMap map = photon_map_of(task);
    sample_direct_light(scene, &path, vertex->is_particle ? 0 : &bsdf, vertex);
    gather_at_vertex(scene, &map, &path, vertex->is_particle ? 0 : &bsdf, vertex);
    slot->own.camera.path.sampler = path.sampler, slot->own.camera.path.state.throughput = path.state.throughput;
    return QUEUE_TRACE_SHADOWS;
}

STAGE(trace_shadows, QUEUE_TRACE_SHADOWS)
{
    trace_shadow_rays(scene, &slot->own.camera.vertex);
    return QUEUE_BOUNCE_PATHS;
}

STAGE(bounce_paths, QUEUE_BOUNCE_PATHS)
{
    global const Vertex *vertex = &slot->own.camera.vertex;
    Path path = slot->own.camera.path;
    Bsdf bsdf = vertex->bsdf;
    PhotonMap map = photon_map_of(task);
    return store_path(scene, &path, bounce(scene, &map, &path, vertex->is_particle ? 0 : &bsdf, vertex), slot);
}

STAGE(end_branches, QUEUE_END_BRANCHES)
{
    Path path = slot->own.camera.path;
    if (slot->own.camera.branches.count > 0) {
        resume_branch(scene, &path, &slot->own.camera.branches);
        slot->own.camera.path = path;
        return QUEUE_ADVANCE_RAYS;
    }
    FilmSample target = slot->own.camera.target;
    add_sample(scene, task, &path, &target);
    return ++slot->own.camera.target.sample < task->settings.samples ? QUEUE_START_SAMPLES : NO_QUEUE;
}

// Photons.

// Lists the paths that have nothing to follow, from this twin on, until one has.
INLINED int start_twin(const Scene *scene, const Task *task, const Emission *emission, uint item, uint twin,
                       global Slot *slot)
{
    for (; twin < scene->settings->photons.twins; twin++) {
        PhotonPath path;
        if (start_photon_path(scene, emission, item, twin, &path)) {
            slot->own.photon.path = path;
            return QUEUE_ADVANCE_RAYS;
        }
        list_photons(scene, &path, task->settings.radius, task->photons, task->runs);
    }
    return NO_QUEUE;
}

STAGE(emit_photons, NO_QUEUE)
{
    Emission emission;
    emit(scene, task->settings.pass_number, item, &emission);
    slot->own.photon.emission = emission;
    return start_twin(scene, task, &emission, item, 0, slot);
}

STAGE(shade_photons, QUEUE_SHADE_PHOTONS)
{
    PhotonPath path = slot->own.photon.path;
    Emission emission = slot->own.photon.emission;
    if (extend_photon_path(scene, &emission, &path, task->photons)) {
        slot->own.photon.path = path;
        return QUEUE_ADVANCE_RAYS;
    }
    list_photons(scene, &path, task->settings.radius, task->photons, task->runs);
    return start_twin(scene, task, &emission, item, path.ray_state.ray.ignores_faint_media + 1, slot);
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
    start_probe(scene, task->probes + item, &traced);
    slot->own.probe.traced = traced;
    close_trail(scene, slot);
    return QUEUE_ADVANCE_RAYS;
}

STAGE(follow_probes, QUEUE_FOLLOW_PROBES)
{
    Trail trail;
    open_trail(scene, task, item, slot, &trail);
    TracedRay traced = slot->own.probe.traced;
    if ((traced.ray_state.status = follow_probe(scene, &traced)) != STATUS_ACTIVE) {
        report_end(scene, &traced, task->probes + item);
        return NO_QUEUE;
    }
    slot->own.probe.traced = traced;
    close_trail(scene, slot);
    return QUEUE_ADVANCE_RAYS;
}
