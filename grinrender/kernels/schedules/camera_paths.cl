// The stages of the path tracer on a CPU, where a wavefront of paths goes through each before the next.

#include "integrators/film.cl"
#include "integrators/vertex.cl"
#include "schedules/pool.cl"

typedef struct PooledPath {
    Path path;  // first, so that a pointer to its ray state is one to all of this
    FilmSample target;
    struct PooledPath *next;  // the pixel's next sample, if that has started
    bool is_blocked;          // the pixel's last sample is not on the film yet
    bool has_ended, is_on_film;
    Transit transit;
    Branches branches;
} __attribute__((aligned(64))) PooledPath;

// A path at a vertex, until it bounces.
typedef struct {
    PooledPath *own;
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

// The samples of a pixel go onto the film in their order.
INLINED void end_path(Scene *scene, const Task *task, PooledPath *own, Pool *pool)
{
    for (own->has_ended = true; own && own->has_ended && !own->is_blocked; own = own->next) {
        scene->band = own->path.ray_state.band;
        add_sample(scene, task, &own->path, &own->target);
        push_ray(&pool->unused, &own->transit);
        own->is_on_film = true;
        if (own->next)
            own->next->is_blocked = false;
    }
}

// For paths whose rays have been advanced. Each is then ready to be advanced again, or has ended.
OUTLINED void shade_wavefront(const Scene *shared, const Task *task, RayState **paths, int count, Pool *pool)
{
    WITH_OWN_BAND(shared);
    PhotonMap own_map = photon_map_of(task), *map = &own_map;
    if (scene->settings->has_pictures)
        prefetch_pictures(scene, paths, count);
    if (has_environment_picture(scene))
        find_environment(scene, paths, count);
    if (has_sky(scene))
        find_skylight(scene, paths, count);
    Shading shadings[WAVEFRONT_SIZE], *last = shadings;
    PooledPath *specular[WAVEFRONT_SIZE], *stopped[WAVEFRONT_SIZE];
    int specular_count = 0, stopped_count = 0;
    for (int i = 0; i < count; i++) {
        PooledPath *own = last->own = (PooledPath *)paths[i];
        scene->band = paths[i]->band;
        int status = extend_path(scene, map, &own->path, &own->branches, &last->vertex.bsdf, &last->vertex);
        if (status == STATUS_AT_VERTEX)
            last++;
        else if (continue_branch(scene, &own->path, status))
            specular[specular_count++] = own;
        else
            stopped[stopped_count++] = own;
    }
    light_vertices(scene, map, shadings, last - shadings);
    for (Shading *shading = shadings; shading < last; shading++) {
        PooledPath *own = shading->own;
        scene->band = own->path.ray_state.band;
        int status = bounce(scene, map, &own->path, bsdf_of(shading), &shading->vertex, &own->branches);
        if (continue_branch(scene, &own->path, status))
            make_ready(pool, &own->transit);
        else
            stopped[stopped_count++] = own;
    }
    for (int i = 0; i < stopped_count; i++) {
        PooledPath *own = stopped[i];
        if (own->branches.count == 0) {
            end_path(scene, task, own, pool);
            continue;
        }
        // LEAST_BRANCH bounds their number.
        scene->band = own->path.ray_state.band;
        resume_branch(scene, &own->path, &own->branches);
        make_ready(pool, &own->transit);
    }
    // These are the likeliest to make packets.
    while (specular_count > 0)
        make_ready(pool, &specular[--specular_count]->transit);
}

// Starts up to a wavefront of paths, from the sample `next` on. `*last` is the one before that, if it is of its pixel.
INLINED void start_paths(Scene *scene, const Task *task, FilmSample *next, PooledPath **last, Pool *pool)
{
    PooledPath *started[WAVEFRONT_SIZE], *before = *last && !(*last)->is_on_film ? *last : 0;
    int count = 0;
    for (uint item; count < WAVEFRONT_SIZE;) {
        if (next->sample < task->settings.samples) {
            PooledPath *own = started[count++] = (PooledPath *)pop_ray(&pool->unused)->ray;
            own->target = *next, next->sample++;
            own->next = 0, own->has_ended = own->is_on_film = false, own->is_blocked = before;
            if (before)
                before->next = own;
            before = own;
            start_pixel_sampler(scene, &own->target, &own->path);
        } else if (take_item(pool, &item)) {
            before = 0;
            if (!find_first_sample(scene, task, item, next))
                next->sample = task->settings.samples;
        } else {
            break;
        }
    }
    *last = before;
    while (count > 0) {
        PooledPath *own = started[--count];
        start_sample(scene, task, &own->target, &own->path, &own->branches);
        make_ready(pool, &own->transit);
    }
}

INLINED void render_pixels(Scene *scene, const Task *task, Launch launch, PooledPath *slots)
{
    Pool pool;
    START_POOL(pool, launch, slots);
    FilmSample next = {.sample = task->settings.samples};
    for (PooledPath *last = 0; is_busy(&pool);) {
        if (runs_short(&pool))
            start_paths(scene, task, &next, &last, &pool);
        RayState *arrivals[WAVEFRONT_SIZE];
        int count = advance_pool(scene, &pool, arrivals);
        if (count > 0)
            shade_wavefront(scene, task, arrivals, count, &pool);
    }
}
