// The program for a CPU. One work-item takes wavefronts of rays through all the stages, in one loop. No ray's result
// depends on the order.
//
// Start reading at integrators/path.cl.

#include "integrators/trace.cl"
#include "photons/shoot.cl"
#include "schedules/camera_paths.cl"

typedef struct {
    PhotonPath path;  // first, as in a PooledPath
    Transit transit;
    Emission emission;
    uint item, twin;
} PooledPhoton;

// Starts the photon, or its twin if the photon has ended. Frees the slot if that has ended too.
INLINED void start_photon(Scene *scene, const Task *task, bool has_ended, PooledPhoton *own, Pool *pool)
{
    for (; own->twin < scene->settings->photons.twins; own->twin++, has_ended = false) {
        if (!has_ended && start_photon_path(scene, &own->emission, own->item, own->twin, &own->path)) {
            make_ready(pool, &own->transit);
            return;
        }
        list_photons(scene, &own->path, task->settings.radius, task->photons, task->runs);
    }
    push_ray(&pool->unused, &own->transit);
}

OUTLINED void shoot_photons(Scene *scene, const Task *task, Launch launch, PooledPhoton *slots)
{
    Pool pool;
    START_POOL(pool, launch, slots);
    while (is_busy(&pool)) {
        uint item;
        for (int i = runs_short(&pool) ? 0 : WAVEFRONT_SIZE; i < WAVEFRONT_SIZE && take_item(&pool, &item); i++) {
            PooledPhoton *own = (PooledPhoton *)pop_ray(&pool.unused)->ray;
            own->item = item, own->twin = 0;
            emit(scene, task->settings.pass_number, item, &own->emission);
            start_photon(scene, task, false, own, &pool);
        }
        RayState *arrivals[WAVEFRONT_SIZE];
        for (int left = advance_pool(scene, &pool, arrivals); left > 0; left--) {
            PooledPhoton *own = (PooledPhoton *)arrivals[left - 1];
            scene->band = own->path.ray_state.band;
            if (extend_photon_path(scene, &own->emission, &own->path, task->photons))
                make_ready(&pool, &own->transit);
            else
                start_photon(scene, task, true, own, &pool);
        }
    }
}

typedef struct {
    TracedRay traced;  // first, as in a PooledPath
    Transit transit;
    global Probe *probe;
} PooledProbe;

// A ray whose trail is recorded goes alone.
OUTLINED void trace_probes(Scene *scene, const Task *task, Launch launch, PooledProbe *slots)
{
    Pool pool;
    START_POOL(pool, launch, slots);
    Trail trail;
    scene->trail = task->settings.kind == TASK_RECORD_TRAILS ? &trail : 0;
    while (is_busy(&pool)) {
        uint item;
        int wanted = scene->trail ? pool.unused.count == POOL_SIZE : runs_short(&pool) ? WAVEFRONT_SIZE : 0;
        for (; wanted > 0 && take_item(&pool, &item); wanted--) {
            PooledProbe *own = (PooledProbe *)pop_ray(&pool.unused)->ray;
            own->probe = task->probes + item;
            if (scene->trail)
                trail = start_trail(task, own->probe);
            start_probe(scene, task, own->probe, &own->traced);
            make_ready(&pool, &own->transit);
        }
        RayState *arrivals[WAVEFRONT_SIZE];
        for (int left = advance_pool(scene, &pool, arrivals); left > 0; left--) {
            PooledProbe *own = (PooledProbe *)arrivals[left - 1];
            // `follow_probe` bounds the advances of a ray.
            if ((own->traced.ray_state.status = follow_probe(scene, task, &own->traced)) == STATUS_ACTIVE) {
                make_ready(&pool, &own->transit);
            } else {
                report_end(scene, &own->traced, own->probe);
                push_ray(&pool.unused, &own->transit);
            }
        }
    }
}

// All tasks share one kernel, since a CPU's runtime compiles each kernel's functions anew. The first work-item that a
// thread runs goes on until the launch has no items left, and `*taken` must start at 0.
KERNEL void run_task(TASK_PARAMETERS, global uint *taken, uint first, uint count)
{
    bool is_look_up = own.kind == TASK_SAMPLE_INDEX;
    if (work_item() >= count || (!is_look_up && (work_item() % WAVEFRONT_SIZE != 0 || atomic_or(taken, 0) >= count)))
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    Task task = TASK_FROM_PARAMETERS;
    Launch launch = {taken, first, count};
    union {
        PooledPath paths[POOL_SIZE];
        PooledPhoton photons[POOL_SIZE];
        PooledProbe probes[POOL_SIZE];
    } slots;
    if (is_look_up)
        sample_index(&scene, film + first + work_item());
    else if (own.kind == TASK_RENDER)
        render_pixels(&scene, &task, launch, slots.paths);
    else if (own.kind == TASK_SHOOT)
        shoot_photons(&scene, &task, launch, slots.photons);
    else
        trace_probes(&scene, &task, launch, slots.probes);
}
