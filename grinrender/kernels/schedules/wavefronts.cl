// The program for a CPU. One work-item takes a wavefront of rays through all the stages, in one loop. No ray's result
// depends on the order.
//
// Start reading at integrators/path.cl.

#include "integrators/film.cl"
#include "integrators/trace.cl"
#include "integrators/vertex.cl"
#include "photons/shoot.cl"

// Few bounces enter a gradient-index medium, and alone they would leave most lanes empty for many segments. So they
// wait there for those of a pool's other wavefronts. A larger pool might not fit the stack of a runtime's thread.
#define LARGEST_POOL (4 * WAVEFRONT_SIZE)

typedef struct {
    Path path;  // first, so that a pointer to its ray state is one to all of this
    FilmSample target;
    Branches branches;
} __attribute__((aligned(64))) PooledPath;

INLINED bool should_wait(const Scene *scene, const Path *path, uint medium_before)
{
    return path->state.medium != medium_before && scene->settings->pool_size > WAVEFRONT_SIZE
        && has_scattered(path) && is_graded(scene->media + path->state.medium);
}

OUTLINED float3 trace_shadow_path(const Scene *scene, const ShadowRay *shadow, bool is_straight)
{
    ShadowPath path;
    RayState *ray_state = &path.ray_state;
    start_shadow_path(scene, shadow, is_straight, &path);
    do
        advance_wavefront(scene, &ray_state, 1);
    while (extend_shadow_path(scene, shadow, &path));
    return path.transmitted;
}

INLINED void trace_shadow_rays(const Scene *scene, Vertex *vertex)
{
#pragma unroll 1
    for (int i = 0; i < vertex->shadow_count; i++) {
        float3 transmitted;
        int need = test_shadow_ray(scene, vertex->shadows + i, &transmitted);
        if (need != SHADOW_IS_SETTLED)
            transmitted = trace_shadow_path(scene, vertex->shadows + i, need == SHADOW_NEEDS_STRAIGHT_PATH);
        receive_shadow_ray(scene, i, need != SHADOW_NEEDS_CURVED_PATH, transmitted, vertex);
    }
}

// From one advance to the next.
INLINED int shade_path(const Scene *scene, const PhotonMap *map, PooledPath *own)
{
    Vertex vertex;
    int status = extend_path(scene, map, &own->path, &own->branches, &vertex.bsdf, &vertex);
    if (status != STATUS_AT_VERTEX)
        return status;
    const Bsdf *bsdf = vertex.is_particle ? 0 : &vertex.bsdf;
    const RayState *ray_state = &own->path.ray_state;
    if (vertex.is_catcher)
        own->path.state.throughput = throughput_at_catcher(scene, bsdf, ray_state->ray.position,
                                                           ray_state->interaction.surface.normal,
                                                           own->path.state.throughput);
    LightSample sample;
    sample_direct_light(scene, ray_state->ray.position, &vertex, &own->path.sampler, &sample);
    aim_at_light(scene, ray_state, bsdf, &sample, &vertex);
    gather_at_vertex(scene, map, &own->path, bsdf, &vertex);
    trace_shadow_rays(scene, &vertex);
    return bounce(scene, map, &own->path, bsdf, &vertex);
}

// Until each has ended or waits. Returns the number that it has put in `waiting`, which may be the same list.
OUTLINED int trace_wavefront(const Scene *shared, const PhotonMap *map, RayState **list, int count, RayState **waiting)
{
    Scene scene = *shared;
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        active[i] = list[i];
    int waiting_count = 0;
    while (count > 0) {
        advance_wavefront(&scene, active, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            PooledPath *own = (PooledPath *)active[i];
            uint medium = own->path.state.medium;
            scene.band = active[i]->band;
            if (!continue_branch(&scene, &own->path, shade_path(&scene, map, own)))
                continue;
            if (should_wait(&scene, &own->path, medium))
                waiting[waiting_count++] = active[i];
            else
                active[kept++] = active[i];
        }
        count = kept;
    }
    return waiting_count;
}

INLINED void render_pool(Scene *scene, const Task *task, PooledPath *pool, int count)
{
    PhotonMap map = photon_map_of(task);
    RayState *list[LARGEST_POOL];
    for (int i = 0; i < count; i++)
        start_pixel_sampler(scene, &pool[i].target, &pool[i].path);
    for (int i = 0; i < count; i++) {
        start_sample(scene, task, &pool[i].target, &pool[i].path, &pool[i].branches);
        list[i] = &pool[i].path.ray_state;
    }
    // Branches are taken in rounds, one of each path, which keeps the rays of a wavefront alike. LEAST_BRANCH bounds
    // their number.
    for (int listed = count; listed > 0;) {
        for (int waiting; listed > 0; listed = waiting) {
            waiting = 0;
            for (int first = 0; first < listed; first += WAVEFRONT_SIZE)
                waiting += trace_wavefront(scene, &map, list + first, min(listed - first, WAVEFRONT_SIZE),
                                           list + waiting);
        }
        for (PooledPath *own = pool; own < pool + count; own++) {
            if (own->branches.count > 0) {
                resume_branch(scene, &own->path, &own->branches);
                list[listed++] = &own->path.ray_state;
            }
        }
    }
    for (int i = 0; i < count; i++) {
        scene->band = pool[i].path.ray_state.band;
        add_sample(scene, task, &pool[i].path, &pool[i].target);
    }
}

// Takes their samples in order, a pool at a time.
INLINED void render_pixels(Scene *scene, const Task *task, uint first, int count)
{
    PooledPath pool[LARGEST_POOL];
    int size = scene->settings->pool_size;
    FilmSample target = {.sample = task->settings.samples};
    for (uint item = first, pooled = size; pooled == size;) {
        for (pooled = 0; pooled < size && (target.sample < task->settings.samples || item < first + count);) {
            if (target.sample < task->settings.samples)
                pool[pooled++].target = target, target.sample++;
            else if (!find_first_sample(scene, task, item++, &target))
                target.sample = task->settings.samples;
        }
        render_pool(scene, task, pool, pooled);
    }
}

OUTLINED void shoot_photons(Scene *scene, const Task *task, uint first, int count)
{
    Emission emissions[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        emit(scene, task->settings.pass_number, first + i, emissions + i);
    for (uint twin = 0; twin < scene->settings->photons.twins; twin++) {
        PhotonPath paths[WAVEFRONT_SIZE];
        RayState *active[WAVEFRONT_SIZE];
        int kept = 0;
        for (int i = 0; i < count; i++) {
            active[kept] = &paths[i].ray_state;
            kept += start_photon_path(scene, emissions + i, first + i, twin, paths + i);
        }
        for (int left; (left = kept) > 0;) {
            advance_wavefront(scene, active, left);
            kept = 0;
            for (int i = 0; i < left; i++) {
                PhotonPath *path = (PhotonPath *)(active[kept] = active[i]);
                scene->band = path->ray_state.band;
                kept += extend_photon_path(scene, emissions + (path - paths), path, task->photons);
            }
        }
        for (int i = 0; i < count; i++)
            list_photons(scene, paths + i, task->settings.radius, task->photons, task->runs);
    }
}

OUTLINED void trace_probes(const Scene *scene, global Probe *probes, int count)
{
    TracedRay traced[WAVEFRONT_SIZE];
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        start_probe(scene, probes + i, traced + i);
        active[i] = &traced[i].ray_state;
    }
    // `follow_probe` bounds this loop.
    for (int left = count, kept; left > 0; left = kept) {
        advance_wavefront(scene, active, left);
        kept = 0;
        for (int i = 0; i < left; i++) {
            RayState *ray_state = active[kept] = active[i];
            kept += (ray_state->status = follow_probe(scene, (TracedRay *)ray_state)) == STATUS_ACTIVE;
        }
    }
    for (int i = 0; i < count; i++)
        report_end(scene, traced + i, probes + i);
}

// All tasks share one kernel, since a CPU's runtime compiles each kernel's functions anew. One work-item in every
// WAVEFRONT_SIZE does the items of them all.
KERNEL void run_task(TASK_PARAMETERS, uint first, uint count)
{
    uint item = work_item();
    if (item % WAVEFRONT_SIZE != 0 || item >= count)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    Task task = TASK_FROM_PARAMETERS;
    first += item, count = min(count - item, (uint)WAVEFRONT_SIZE);
    if (own.kind == TASK_RENDER) {
        render_pixels(&scene, &task, first, count);
    } else if (own.kind == TASK_SHOOT) {
        shoot_photons(&scene, &task, first, count);
    } else if (own.kind == TASK_TRACE) {
        trace_probes(&scene, probes + first, count);
    } else {
        for (item = first; item < first + count; item++) {
            if (own.kind == TASK_SAMPLE_INDEX) {
                sample_index(&scene, film + item);
                continue;
            }
            // A ray whose trail is recorded goes alone.
            Trail trail = start_trail(&task, probes + item);
            scene.trail = &trail;
            trace_probes(&scene, probes + item, 1);
        }
    }
}
