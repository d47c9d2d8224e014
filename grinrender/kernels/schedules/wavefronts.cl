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

// A path at a vertex, until it bounces.
typedef struct {
    PooledPath *own;
    uint medium_before;
    LightSample sample;
    Vertex vertex;
} Shading;

INLINED const Bsdf *bsdf_of(const Shading *shading) { return shading->vertex.is_particle ? 0 : &shading->vertex.bsdf; }

// A shadow ray that one test has not settled.
typedef struct {
    ShadowPath path;  // first, so that a pointer to its ray state is one to all of this
    Vertex *vertex;
    int number;
} PendingShadow;

OUTLINED void follow_shadow_paths(Scene *scene, PendingShadow *pendings, int count)
{
    RayState *paths[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        paths[i] = &pendings[i].path.ray_state;
    // MAX_SHADOW_BOUNDARIES bounds this loop.
    for (int kept; count > 0; count = kept) {
        advance_wavefront(scene, paths, count);
        kept = 0;
        for (int i = 0; i < count; i++) {
            PendingShadow *own = (PendingShadow *)(paths[kept] = paths[i]);
            scene->band = paths[i]->band;
            const ShadowRay *shadow = own->vertex->shadows + own->number;
            if (extend_shadow_path(scene, shadow, &own->path))
                kept++;
            else
                receive_shadow_ray(scene, own->number, paths[i]->ray.is_straight,
                                   shadow_path_result(shadow, &own->path), own->vertex);
        }
    }
}

INLINED void trace_shadow_rays(Scene *scene, Shading **shadings, int count)
{
    PendingShadow pendings[WAVEFRONT_SIZE], *next = pendings;
    for (int done = 0; done < count; done++) {
        Vertex *vertex = &shadings[done]->vertex;
        scene->band = shadings[done]->own->path.ray_state.band;
#pragma unroll 1
        for (int i = 0; i < vertex->shadow_count; i++) {
            float3 transmitted;
            int need = test_shadow_ray(scene, vertex->shadows + i, &transmitted);
            if (need == SHADOW_IS_SETTLED) {
                receive_shadow_ray(scene, i, true, transmitted, vertex);
                continue;
            }
            start_shadow_path(scene, vertex->shadows + i, need == SHADOW_NEEDS_STRAIGHT_PATH, &next->path);
            next->vertex = vertex, next->number = i, next++;
        }
        bool is_full = next > pendings + WAVEFRONT_SIZE - MOST_SHADOW_RAYS;
        if (is_full || (next > pendings && done == count - 1)) {
            follow_shadow_paths(scene, pendings, next - pendings);
            next = pendings;
        }
    }
}

// From their vertices to their shadow rays' ends.
INLINED void light_vertices_once(Scene *scene, const PhotonMap *map, Shading **shadings, int count)
{
    Aim aims[WAVEFRONT_SIZE], *seeking[WAVEFRONT_SIZE];
    LightSample *of_environment[WAVEFRONT_SIZE];
    ulong seekers = 0;
    int seeking_count = 0, environment_count = 0;
    for (int i = 0; i < count; i++) {
        Path *path = &shadings[i]->own->path;
        const RayState *ray_state = &path->ray_state;
        scene->band = ray_state->band;
        if (shadings[i]->vertex.is_catcher)
            path->state.throughput = throughput_at_catcher(scene, bsdf_of(shadings[i]), ray_state->ray.position,
                                                           ray_state->interaction.surface.normal,
                                                           path->state.throughput);
        if (sample_direct_light(scene, ray_state, &shadings[i]->vertex, &path->sampler, &shadings[i]->sample,
                                aims + i))
            seeking[seeking_count++] = aims + i, seekers |= 1ul << i;
        of_environment[environment_count] = &shadings[i]->sample;
        environment_count += is_of_environment(scene, &shadings[i]->sample);
    }
    if (environment_count > 0)
        finish_environment_samples(scene, of_environment, environment_count);
    if (seekers)
        find_suns(scene, seeking, seeking_count);
    for (; seekers; seekers &= seekers - 1)
        turn_to_image(aims + first_of_64(seekers), &shadings[first_of_64(seekers)]->sample);
    for (int i = 0; i < count; i++) {
        Shading *shading = shadings[i];
        Path *path = &shading->own->path;
        scene->band = path->ray_state.band;
        aim_at_light(scene, &path->ray_state, bsdf_of(shading), &shading->sample, &shading->vertex);
        gather_at_vertex(scene, map, path, bsdf_of(shading), &shading->vertex);
    }
    trace_shadow_rays(scene, shadings, count);
}

INLINED void light_vertices(Scene *scene, const PhotonMap *map, Shading *shadings, int count)
{
    Shading *unlit[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        unlit[i] = shadings + i;
    // No vertex is lit more than twice.
    for (int kept; count > 0; count = kept) {
        light_vertices_once(scene, map, unlit, count);
        kept = 0;
        for (int i = 0; i < count; i++) {
            Shading *own = unlit[kept] = unlit[i];
            kept += choose_other_lights(scene, &own->own->path.ray_state, &own->sample, &own->vertex);
        }
    }
}

// Scattered rays read pictures at random places, and each would wait for memory in its turn.
OUTLINED void prefetch_pictures(const Scene *scene, RayState **paths, int count)
{
    for (int i = 0; i < count; i++) {
        const RayState *own = paths[i];
        if (!own->is_from_camera && own->status == STATUS_HIT && material_of(scene, &own->interaction)->has_pictures) {
            global const Material *material = material_of(scene, &own->interaction);
            float2 uv = surface_uv(scene, &own->interaction.surface);
            prefetch_texture(scene, &material->color, uv);
            if (material->maps) {
                prefetch_texture(scene, &maps_of(scene, material)->roughness, uv);
                prefetch_texture(scene, &maps_of(scene, material)->normal, uv);
            }
        }
    }
}

// The paths of a wavefront that go on: now, or when they have waited.
typedef struct {
    RayState **active, **waiting;
    int active_count, waiting_count;
} Survivors;

INLINED void pass_on(const Scene *scene, const Shading *shading, int status, Survivors *survivors)
{
    Path *path = &shading->own->path;
    if (!continue_branch(scene, path, status))
        return;
    if (should_wait(scene, path, shading->medium_before))
        survivors->waiting[survivors->waiting_count++] = &path->ray_state;
    else
        survivors->active[survivors->active_count++] = &path->ray_state;
}

// Until each has ended or waits. Returns the number that it has put in `waiting`, which may be the same list.
OUTLINED int trace_wavefront(const Scene *shared, const PhotonMap *map, RayState **list, int count, RayState **waiting)
{
    WITH_OWN_BAND(shared);
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++)
        active[i] = list[i];
    Survivors survivors = {active, waiting};
    for (; count > 0; count = survivors.active_count) {
        advance_wavefront(scene, active, count);
        if (scene->settings->has_pictures)
            prefetch_pictures(scene, active, count);
        if (has_environment_picture(scene))
            find_environment(scene, active, count);
        if (has_sky(scene))
            find_skylight(scene, active, count);
        Shading shadings[WAVEFRONT_SIZE], *last = shadings;
        survivors.active_count = 0;
        for (int i = 0; i < count; i++) {
            PooledPath *own = last->own = (PooledPath *)active[i];
            last->medium_before = own->path.state.medium;
            scene->band = active[i]->band;
            int status = extend_path(scene, map, &own->path, &own->branches, &last->vertex.bsdf, &last->vertex);
            if (status == STATUS_AT_VERTEX)
                last++;
            else
                pass_on(scene, last, status, &survivors);
        }
        light_vertices(scene, map, shadings, last - shadings);
        for (Shading *shading = shadings; shading < last; shading++) {
            Path *path = &shading->own->path;
            scene->band = path->ray_state.band;
            int status = bounce(scene, map, path, bsdf_of(shading), &shading->vertex, &shading->own->branches);
            pass_on(scene, shading, status, &survivors);
        }
    }
    return survivors.waiting_count;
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

OUTLINED void trace_probes(const Scene *scene, const Task *task, global Probe *probes, int count)
{
    TracedRay traced[WAVEFRONT_SIZE];
    RayState *active[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        start_probe(scene, task, probes + i, traced + i);
        active[i] = &traced[i].ray_state;
    }
    // `follow_probe` bounds this loop.
    for (int left = count, kept; left > 0; left = kept) {
        advance_wavefront(scene, active, left);
        kept = 0;
        for (int i = 0; i < left; i++) {
            RayState *ray_state = active[kept] = active[i];
            kept += (ray_state->status = follow_probe(scene, task, (TracedRay *)ray_state)) == STATUS_ACTIVE;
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
        trace_probes(&scene, &task, probes + first, count);
    } else {
        for (item = first; item < first + count; item++) {
            if (own.kind == TASK_SAMPLE_INDEX) {
                sample_index(&scene, film + item);
                continue;
            }
            // A ray whose trail is recorded goes alone.
            Trail trail = start_trail(&task, probes + item);
            scene.trail = &trail;
            trace_probes(&scene, &task, probes + item, 1);
        }
    }
}
