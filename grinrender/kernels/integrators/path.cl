// The path tracer: next-event estimation with multiple importance sampling, splitting and Russian roulette.
//
// A path goes round these stages: its ray is advanced, and `extend_path` hands what that has found to `handle_miss`,
// `handle_surface` or `handle_volume`. The last two may make a vertex, which integrators/vertex.cl lights and
// scatters. The files in schedules/ decide which paths are in which stage when.
//
// Until it is first scattered, a path gathers photons at even strides through scattering media, so that it
// cannot miss a thin beam. Afterwards it gathers them only where it is scattered.

#include "integrators/aovs.cl"
#include "integrators/compositing.cl"
#include "integrators/main_light.cl"
#include "photons/volume.cl"

// Gathers across a medium's diagonal. More cost time, and fewer leave a thin beam noisy.
#define CAMERA_PAUSES 48.0f
// A branch with less of its path than this is shaded only now and then.
#define FULLY_SHADED_FRACTION 0.25f
// The same for a split bounce with less throughput than this.
#define FULLY_SHADED_THROUGHPUT 0.125f

// From the camera, a rough surface or a particle.
INLINED void start_free_path(const Scene *scene, Path *path)
{
    if (scene->settings->has_scattering) {
        float2 random = next_2d(&path->sampler);
        path->state.free_depth = -log(1.0f - random.x);
        path->state.pauses = has_photons(scene) && !has_scattered(path) ? CAMERA_PAUSES : 0.0f;
        path->state.until_pause = random.y;
        path->seed = as_uint(random.y);
        path->pauses = 0;
    }
}

INLINED int gather_at_pause(const Scene *scene, const PhotonMap *map, Path *path)
{
    const Ray *ray = &path->ray_state.ray;
    const PathState *state = &path->state;
    global const Medium *medium = medium_of(scene, ray->media);
    float scattering = scattering_at(scene, medium, ray->position);
    if (state->bounces < scene->settings->max_bounces && scattering > 0.0f) {
        uint bounces_left = scene->settings->max_bounces - state->bounces - 1;
        float3 light = gather_in_volume(scene, map, ray, state, bounces_left,
                                        (hash(path->seed + path->pauses) >> 8) * 0x1p-24f);
        add_gathered(scene, path, ray, 0.0f, light * medium->albedo * (scattering * stride_in(medium, state)));
    }
    return ++path->pauses < step_limit(scene, MAX_PAUSES) ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// Light that the first bounce finds by a bent way is a caustic. The path had the radiance `before` without it.
INLINED void count_as_caustic(const Scene *scene, Path *path, float3 before)
{
    if (has_aovs(scene) && path->scatterings == 1 && path->state.bending == BENT)
        path->caustics += path->radiance - before;
}

// The same for the light of something that glows, which has a pass of its own if it is seen before any bounce.
INLINED void count_as_emission(const Scene *scene, Path *path, float3 before)
{
    if (has_aovs(scene) && path->scatterings == 0)
        path->emission += path->radiance - before;
    count_as_caustic(scene, path, before);
}

// The path has gone through a volume, and has lost the light that is scattered there. A branch stands for that light.
// So smoke hides what is behind it with no noise, which the alpha and the denoiser need. The path had `throughput`.
OUTLINED void split_in_volume(const Scene *scene, Path *path, float3 throughput, March *march,
                              STORED Branches *branches)
{
    global const Medium *medium = scene->media + path->state.medium;
    global const Volume *volume = volume_of(scene, medium);
    float passing = exp(-volume->scattering * march->column), fraction = path->state.fraction * (1.0f - passing);
    path->state.fraction *= passing;
    if (has_aovs(scene))
        record_denoiser_guides_of_smoke(medium, fraction, path);
    float chance = lesser(fraction / FULLY_SHADED_FRACTION, 1.0f), random = 1.0f - exp(-path->state.free_depth);
    // Whether there is room for the next branch depends on this number, so the next chord must have another.
    path->state.free_depth = -log(1.0f - (hash(as_uint(random) + path->sampler.stream) >> 8) * 0x1p-24f);
    if (!(random < chance))
        return;
    Ray ray = path->ray_state.ray;
    // Short of the end, where there may be a surface.
    march->most_column = lesser(-log(1.0f - random / chance * (1.0f - passing)) / volume->scattering,
                                0.999f * march->column);
    march->is_repeated = true;
    march_volume(scene, volume, path->state.departure, chord_velocity(&ray, &path->state), march);
    take_back(&ray, &path->state, march->length);
    ray.is_diffused = true;
    STORED PathState *state = &branches->waiting[branches->count].state;
    branches->waiting[branches->count++].ray = ray;
    *state = path->state;
    state->throughput = throughput * exp(volume->absorption * -march->column) * ((1.0f - passing) / chance);
    state->fraction = fraction / chance, state->airlight = 0.0f, state->is_at_particle = true;
}

// After its ray has been advanced in a volume. Without `branches`, it is scattered at a random depth.
OUTLINED void march_path(const Scene *scene, Path *path, STORED Branches *branches)
{
    PathState *state = &path->state;
    if (state->is_at_particle) {
        path->ray_state.status = STATUS_SCATTERED;
        return;
    }
    global const Volume *volume = volume_of(scene, scene->media + state->medium);
    March march = dimming_march(volume, jitter_of(&path->sampler, state), path->ray_state.ray.is_diffused, true);
    bool splits = branches && branches->count < MOST_BRANCHES;
    if (!splits && volume->scattering > 0.0f)
        march.extinction = volume->absorption, march.most_column = state->free_depth / volume->scattering;
    float3 throughput = state->throughput, before = path->radiance;
    cross_volume(scene, &path->ray_state, state, &march);
    if (largest(march.emitted) > 0.0f) {
        add_glow(scene, path, march.emitted * throughput);
        count_as_emission(scene, path, before);
    }
    if (!splits)
        state->free_depth = greater(state->free_depth - volume->scattering * march.column, 0.0f);
    else if (volume->scattering * march.column > 0.0f)
        split_in_volume(scene, path, throughput, &march, branches);
}

// Returns STATUS_AT_VERTEX, unless the path ends here.
INLINED int start_vertex(const Scene *scene, Path *path, bool is_particle, bool is_catcher, STORED Vertex *vertex)
{
    if (path->state.bounces++ >= scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    float2 random = next_2d(&path->sampler);
    // A weak branch is followed for the lamps that it may show. Shading is seldom worth its cost.
    float worth = path->state.fraction / FULLY_SHADED_FRACTION;
    // Split bounces are never thinned to fewer paths than there would have been without them.
    if (path->state.is_split_bounce)
        worth = greater(largest(path->state.throughput) / FULLY_SHADED_THROUGHPUT, path->state.fraction);
    if (worth < 1.0f) {
        if (!(random.y < worth))
            return STATUS_ABSORBED;
        random.y /= worth;
        path->state.throughput /= worth;
        path->state.fraction /= worth;
    }
    vertex->random = random, vertex->is_particle = is_particle, vertex->is_catcher = is_catcher;
    vertex->is_opaque = false, vertex->direct = 0.0f;
    vertex->lights = ALL_LIGHTS, vertex->light_weight = 1.0f;
    vertex->samples_lights = takes_shadow_rays(scene, medium_of(scene, path->ray_state.ray.media))
                          || (is_catcher && scene->settings->light_count > 0);
    return STATUS_AT_VERTEX;
}

INLINED int handle_miss(const Scene *scene, Path *path)
{
    float3 before = path->radiance;
    if (!(scene->settings->is_composited && sees_backdrop(path) && add_backdrop(scene, path)))
        add_light(scene, path, &path->ray_state.ray,
                  light_of_sky(scene, path, &path->ray_state.ray, environment_of(scene, path)));
    count_as_caustic(scene, path, before);
    return STATUS_ESCAPED;
}

// If the surface that the path has hit gives any light to this side.
INLINED void add_own_light(const Scene *scene, Path *path, global const Material *material)
{
    const Surface *surface = &path->ray_state.interaction.surface;
    if (emits(material) ? surface->front : glows(material)) {
        float3 before = path->radiance;
        add_emitter(scene, path, &path->ray_state.ray, surface);
        count_as_emission(scene, path, before);
    }
}

// A surface glows alike whether a ray has met its opaque part or its glass.
OUTLINED void add_glow_of_glass(const Scene *scene, Path *path)
{
    int object = path->ray_state.interaction.surface.object;
    // A catcher has had all of a lamp's light from its shadow ray.
    if (!(path->has_left_catcher && path->state.bending != BENT && is_in_photograph(scene, object)))
        add_own_light(scene, path, &scene->objects[object].material);
}

// At a rough or a glowing surface.
INLINED int handle_surface(const Scene *scene, const PhotonMap *map, Path *path, Bsdf *bsdf, STORED Vertex *vertex)
{
    Ray *ray = &path->ray_state.ray;
    const Interaction *interaction = &path->ray_state.interaction;
    const Surface *surface = &interaction->surface;
    global const Material *material = material_of(scene, interaction);
    global const Object *object = scene->objects + surface->object;
    bool is_catcher = false;
    if (object->is_held_out && sees_backdrop(path) && has_backdrop(scene, path)) {
        path->state.throughput *= backdrop_at(scene, path, (float4)(exact_position(scene, surface), 1.0f));
        add_light(scene, path, ray, 1.0f);
        if (!(is_catcher = object->catches_shadows))
            return STATUS_ABSORBED;
    }
    if (!is_catcher)
        add_own_light(scene, path, material);
    int status = emits(material) ? STATUS_HIT : start_vertex(scene, path, false, is_catcher, vertex);
    if (status != STATUS_AT_VERTEX)
        return status;

    if (has_photons(scene))
        prefetch_runs(map, surface->position);
    BsdfQuery query = bsdf_query(scene, ray, interaction);
    prepare_bsdf(scene, &query, bsdf);
    vertex->is_opaque = !bsdf->transmits && !is_catcher;
    if (vertex->is_opaque && !has_scattered(path))
        choose_main_light(scene, vertex);
    if (bsdf->transmits)
        vertex->samples_lights |= takes_shadow_rays(scene, medium_of(scene, interaction->beyond));
    ray->position = offset_above(surface);
    // Photons go through a surface that transmits, and a path after it need not follow them yet.
    path->state.follows_photons = has_photons(scene) && !bsdf->transmits;
    return status;
}

// At a particle of a scattering medium.
INLINED int handle_volume(const Scene *scene, Path *path, STORED Vertex *vertex)
{
    path->state.throughput *= medium_of(scene, path->ray_state.ray.media)->albedo;
    path->state.follows_photons = has_photons(scene), path->state.is_at_particle = false;
    return start_vertex(scene, path, true, false, vertex);
}

// The far plane hides what the camera would see directly, but not what it sees in a mirror or through glass.
INLINED bool is_beyond_far_plane(const Scene *scene, const Path *path)
{
    float far = scene->settings->camera.far;
    return far < INFINITY && path->ray_state.status == STATUS_HIT && path->state.bounces == 0
        && depth_of(scene, path->ray_state.ray.position) > far;
}

INLINED void clip_to_far_plane(const Scene *scene, Path *path)
{
    RayState *ray_state = &path->ray_state;
    if (is_beyond_far_plane(scene, path)) {
        path->state.throughput *= transmittance(scene->media + path->state.medium, ray_state->ray.length);
        ray_state->status = STATUS_ESCAPED, path->state.medium = 0;
    }
}

// After their rays have been advanced, and before they are extended, if the environment has a picture.
OUTLINED_ON_CPU void find_environment(const Scene *scene, RayState **paths, int count)
{
    Path *escaped[WAVEFRONT_SIZE];
    float4 skies[WAVEFRONT_SIZE];
    int size = 0;
    for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
        Path *path = escaped[size] = (Path *)paths[i];
        skies[size] = path->ray_state.ray.direction.xyzz;
        size += path->ray_state.status == STATUS_ESCAPED | is_beyond_far_plane(scene, path);
    }
    if (size == 0)
        return;
    environment_toward_each(scene, skies, RAYS_IN_WAVEFRONT(size));
    for (int i = 0; i < RAYS_IN_WAVEFRONT(size); i++)
        escaped[i]->environment = skies[i];
}

// At the same stage, if there is a sky.
INLINED void find_skylight(const Scene *scene, RayState **paths, int count)
{
    SkyQuery queries[LANES];
    for (int i = 0, waiting = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
        Path *path = (Path *)paths[i];
        const Ray *ray = &path->ray_state.ray;
        clip_to_far_plane(scene, path);
        int status = path->ray_state.status;
        bool has_stopped = status == STATUS_HIT || status == STATUS_PAUSED;
        if (has_stopped || (status == STATUS_ESCAPED && marches_to_space(scene, path, ray)))
            queries[waiting++] = sky_query(path, ray, has_stopped ? ray->length : INFINITY);
        if (waiting == LANES || (waiting > 0 && i == count - 1))
            march_sky(scene, queries, waiting), waiting = 0;
    }
}

// After its ray has been advanced. `bsdf` is where that of a vertex is put.
INLINED int extend_path(const Scene *scene, const PhotonMap *map, Path *path, STORED Branches *branches, Bsdf *bsdf,
                        STORED Vertex *vertex)
{
    bool is_measured = path->state.always_refracts;
    branches = has_scattered(path) || is_measured ? 0 : branches;
    if (is_volume(scene->media + path->state.medium) && !is_measured)
        march_path(scene, path, branches);
    clip_to_far_plane(scene, path);
    int status = update_path_state(scene, &path->ray_state, &path->state, &path->sampler, false);
    if (status == STATUS_HIT && has_first_surfaces(scene))
        note_first_surface(scene, path);
    if (status == STATUS_HIT && path->ray_state.interaction.glass && !is_measured)
        add_glow_of_glass(scene, path);
    status = scatter_if_specular(scene, &path->ray_state, status, &path->state, &path->sampler, false, branches);
    if (status == STATUS_PAUSED)
        status = gather_at_pause(scene, map, path);
    if (status == STATUS_ACTIVE || is_measured)
        return status;
    if (has_aovs(scene) && path->scatterings == 0 && !path->state.is_at_particle)
        record_denoiser_guides(scene, path, status);
    if (is_as_photographed(scene, path, status))
        return STATUS_ABSORBED;
    if (has_haze(scene)) {
        add_carried(scene, path, path->state.airlight / (1.0f + top_excess(scene)));
        path->state.airlight = 0.0f;
    }
    return status == STATUS_HIT ? handle_surface(scene, map, path, bsdf, vertex)
         : status == STATUS_ESCAPED ? handle_miss(scene, path)
         : status == STATUS_SCATTERED ? handle_volume(scene, path, vertex) : status;
}

// After `extend_path` or a bounce. Returns whether the branch goes on, and its ray is then ready to be advanced.
INLINED bool continue_branch(const Scene *scene, Path *path, int status)
{
    if (status == STATUS_ACTIVE) {
        path->ray_state.ray.seeks_plate &= sees_backdrop(path);
        path->ray_state.is_from_camera = path->state.bounces == 0;
        reset_for_advance(scene, &path->ray_state.ray, &path->state);
        return true;
    }
    path->ray_state.status = status;
    // Weak branches are often trapped in glass, so they count against `max_bounces` only as often as light takes them.
    if (!path->state.always_refracts
        && (status != STATUS_TOO_MANY_BOUNCES || next_2d(&path->sampler).x < path->state.fraction))
        count_loss(scene, status);
    return false;
}

// At the camera, or where a branch was split off. It has bounced already if it has a finite `pdf`.
INLINED void start_branch(const Scene *scene, Path *path, float pdf, float gathered_area)
{
    path->last_bounce = path->ray_state.ray.position;
    path->pdf = pdf;
    path->gathered_area = gathered_area;
    path->scatterings = has_scattered(path);
    path->ray_state.is_from_camera = path->state.bounces == 0;
    path->takes_from_alpha = path->has_left_catcher = false;
    if (!path->state.always_refracts)
        start_free_path(scene, path);
    reset_for_advance(scene, &path->ray_state.ray, &path->state);
}

// `place` is in pixels from the top left corner. A measured path is one that gives the AOVs of a pixel's centre.
INLINED void start_path(Scene *scene, float2 place, bool is_measured, bool is_chief_ray, Path *path,
                        STORED Branches *branches)
{
    choose_band(scene, &path->sampler);
    path->ray_state.band = scene->band = is_measured ? scene->settings->own_band : scene->band;
    float weight = 1.0f;
    Ray ray = camera_ray(scene, place, is_chief_ray, &path->sampler, &weight);
    ray.is_measured = is_measured;
    if (is_measured ? scene->settings->measures_turns : scene->settings->camera.kind == CAMERA_SCHLIEREN)
        start_summing_turn(scene, &ray);
    ray.seeks_plate = scene->settings->camera.plate_distance < INFINITY
                   && (is_measured || scene->settings->plate.width > 0);
    ray.cutout_random = is_measured || !scene->settings->has_cutouts ? 0.0f : spare_number(&path->sampler);
    path->ray_state.ray = ray;
    path->camera_index = index_at(scene, medium_of(scene, ray.media), ray.position);
    path->state = start_path_state(0);
    path->state.always_refracts = is_measured, path->state.length = ray.length;
    path->state.throughput = weight, path->state.dispersed = lens_disperses(&scene->settings->camera);
    path->radiance = 0.0f;
    if (has_aovs(scene) || scene->settings->is_composited)
        path->caustics = path->emission = path->albedo = path->normal = path->backdrop = path->alpha = 0.0f;
    path->first.object = -1;
    branches->count = branches->resumed = 0;
    start_branch(scene, path, INFINITY, 0.0f);
}

// Goes on with the last branch that waits.
INLINED void resume_branch(const Scene *scene, Path *path, STORED Branches *branches)
{
    STORED const Branch *last = branches->waiting + --branches->count;
    bool has_bounced = last->state.is_split_bounce;
    path->ray_state.ray = last->ray;
    path->ray_state.ray.coarse_in_media |= !has_bounced;
    path->state = last->state;
    skip_to_block(&path->sampler, ++branches->resumed);
    start_branch(scene, path, has_bounced ? last->pdf : INFINITY, has_bounced ? last->gathered_area : 0.0f);
}
