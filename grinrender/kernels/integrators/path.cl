// The path tracer: next-event estimation with multiple importance sampling, splitting and Russian roulette.
// integrators/schedule.cl decides which paths are extended when.
//
// Until it is first scattered, a path gathers photons at even strides through scattering media, so that it
// cannot miss a thin beam. Afterwards it gathers them only where it is scattered.

#include "integrators/aovs.cl"
#include "integrators/compositing.cl"
#include "photons/volume.cl"

// Gathers across a medium's diagonal. More cost time, and fewer leave a thin beam noisy.
#define CAMERA_PAUSES 48.0f
// A branch with less of its path than this is shaded only now and then.
#define FULLY_SHADED_FRACTION 0.25f

// At a rough surface: next-event estimation, a gather of photons, and a sample of the BSDF.
INLINED void scatter(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, const Interaction *interaction,
                     bool is_catcher, float choice, Sampler *sampler)
{
    const Surface *surface = &interaction->surface;
    if (has_photons(scene))
        prefetch_runs(map, surface->position);
    BsdfQuery query = bsdf_query(scene, ray, interaction, HAS_ROUGH_TRANSMISSION);
    Bsdf bsdf;
    prepare_bsdf(scene, &query, &bsdf);
    ray->position = offset_above(surface);
    float3 direct = 0.0f, gathered = 0.0f;
    // Photons go through frosted glass, and none is left on it.
    bool gathers = has_photons(scene) && !(HAS_ROUGH_TRANSMISSION && bsdf.transmits);
    float area = gathers ? gathered_area_at(scene, map, ray->position) : 0.0f;
    if (HAS_RICH_SURFACES)
        path->state.passes_frost = gathers;
    if (is_catcher) {
        float3 unshadowed = unshadowed_radiance(scene, &bsdf, ray->position, surface->normal);
        path->state.throughput = unshadowed > 0.0f ? path->state.throughput / unshadowed : 0.0f;
        if (scene->settings->light_count > 0)
            direct = change_in_direct_light(scene, ray, &bsdf, choice, sampler);
    } else if (takes_shadow_rays(scene, medium_of(scene, ray->media))
               || (HAS_ROUGH_TRANSMISSION && bsdf.transmits
                   && takes_shadow_rays(scene, medium_of(scene, interaction->beyond)))) {
        direct = sample_direct_light(scene, ray, interaction, &bsdf, query.eta, choice, sampler);
    }
    if (gathers) {
        uint most = has_scattered(path) ? MOST_SCANNED_LATER : MOST_SCANNED_FIRST;
        gathered = gather_photons(scene, map, ray, surface->normal, &bsdf, &path->state, most, next_2d(sampler));
    }
    add_gathered(scene, path, ray, direct, gathered);

    BsdfSample sample = sample_bsdf(&bsdf, surface->normal, next_2d(sampler));
    ray->direction = sample.direction;
    if (sample.is_transmitted)
        pass_through(ray, interaction, sample.direction);
    // A polished surface shows what it mirrors.
    ray->coarse |= !interaction->material->is_polished;
    ray->coarse_in_media |= ray->coarse;
    path->state.throughput *= sample.weight;
    path->state.bending = STRAIGHT;
    path->last_bounce = ray->position;
    path->pdf = sample.pdf;
    path->gathered_area = fabs(dot(sample.direction, surface->normal)) * area;
    if (is_catcher)
        subtract_open_sky(scene, path);
}

OUTLINED void scatter_in_volume(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, float choice,
                                Sampler *sampler)
{
    global const Medium *medium = medium_of(scene, ray->media);
    path->state.throughput *= medium->albedo;
    float3 light = 0.0f;
    if (takes_shadow_rays(scene, medium)) {
        LightSample sample;
        sample_light(scene, ray->position, choice, sampler, &sample);
        float phase = phase_pdf(medium->anisotropy, dot(sample.direction, ray->direction));
        if (largest(sample.light) > 0.0f)
            light = light_arriving(scene, ray, &sample) * (phase * power_heuristic(sample.pdf, phase));
    }
    if (has_photons(scene) && has_scattered(path))
        light += gather_in_volume(scene, map, ray, &path->state,
                                  scene->settings->max_bounces - path->state.bounces, next_2d(sampler).x);
    add_light(scene, path, ray, light);

    float3 onward = sample_phase(medium->anisotropy, ray->direction, next_2d(sampler));
    path->pdf = phase_pdf(medium->anisotropy, dot(onward, ray->direction));
    path->gathered_area = gathered_area_at(scene, map, ray->position);
    path->last_bounce = ray->position;
    path->state.bending = STRAIGHT;
    if (HAS_RICH_SURFACES)
        path->state.passes_frost = has_photons(scene);
    ray->direction = onward;
    ray->coarse = ray->coarse_in_media = true;
}

// From the camera, a rough surface or a particle.
INLINED void start_free_path(const Scene *scene, Path *path)
{
    if (HAS_SCATTERING) {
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
    if (state->bounces < scene->settings->max_bounces) {
        global const Medium *medium = medium_of(scene, ray->media);
        uint bounces_left = scene->settings->max_bounces - state->bounces - 1;
        float3 light = gather_in_volume(scene, map, ray, state, bounces_left,
                                        (hash(path->seed + path->pauses) >> 8) * 0x1p-24f);
        add_gathered(scene, path, ray, 0.0f, light * medium->albedo * (medium->scattering * stride_in(medium, state)));
    }
    return ++path->pauses < step_limit(scene, MAX_PAUSES) ? STATUS_ACTIVE : STATUS_TOO_MANY_STEPS;
}

// The path has ended on a light, or in some other way.
INLINED void add_last_light(const Scene *scene, Path *path, int status)
{
    const RayState *ray_state = &path->ray_state;
    float3 before = path->radiance;
    bool has_backdrop = HAS_COMPOSITING && status == STATUS_ESCAPED && sees_backdrop(path) && add_backdrop(scene, path);
    if (status == STATUS_ESCAPED && !has_backdrop)
        add_light(scene, path, &ray_state->ray, light_of_sky(scene, path, &ray_state->ray));
    if (status == STATUS_HIT && (ray_state->interaction.surface.front || glows(ray_state->interaction.material)))
        add_emitter(scene, path, &ray_state->ray, &ray_state->interaction.surface);
    if (HAS_AOVS && path->scatterings == 1 && path->state.bending == BENT)
        path->caustics += path->radiance - before;
}

// After its ray has been advanced.
INLINED int extend_path(const Scene *scene, const PhotonMap *map, Path *path)
{
    Ray *ray = &path->ray_state.ray;
    const Interaction *interaction = &path->ray_state.interaction;
    int status = update_path_state(scene, &path->ray_state, &path->state, &path->sampler, false,
                                   has_scattered(path) ? 0 : &path->branches);
    if (HAS_SCATTERING && status == STATUS_PAUSED)
        status = gather_at_pause(scene, map, path);
    if (status == STATUS_ACTIVE)
        return status;
    if (HAS_AOVS && path->scatterings == 0)
        record_denoiser_guides(scene, path, ray, interaction, status);
    if (HAS_COMPOSITING && is_as_photographed(scene, path, status))
        return STATUS_ABSORBED;
    if (has_haze(scene)) {
        add_carried(scene, path, path->state.airlight / (1.0f + top_excess(scene)));
        path->state.airlight = 0.0f;
    }
    bool is_particle = HAS_SCATTERING && status == STATUS_SCATTERED;
    bool is_catcher = false;
    if (HAS_COMPOSITING && status == STATUS_HIT && sees_backdrop(path)) {
        global const Object *object = scene->objects + interaction->surface.object;
        if (object->is_held_out) {
            path->state.throughput *= backdrop_at(scene, path,
                                                  (float4)(exact_position(scene, &interaction->surface), 1.0f));
            add_light(scene, path, ray, 1.0f);
            if (!(is_catcher = object->catches_shadows))
                return STATUS_ABSORBED;
        }
    }
    bool has_ended = !is_particle && (status != STATUS_HIT || emits(interaction->material));
    if (has_ended || (!is_particle && !is_catcher && glows(interaction->material)))
        add_last_light(scene, path, status);
    if (has_ended)
        return status;
    if (path->state.bounces++ >= scene->settings->max_bounces)
        return STATUS_TOO_MANY_BOUNCES;
    float2 random = next_2d(&path->sampler);
    // A weak branch is followed for the lamps that it may show. Shading is seldom worth its cost.
    float worth = path->state.fraction / FULLY_SHADED_FRACTION;
    if (worth < 1.0f) {
        if (!(random.y < worth))
            return STATUS_ABSORBED;
        random.y /= worth;
        path->state.throughput /= worth;
        path->state.fraction /= worth;
    }
    if (is_particle)
        scatter_in_volume(scene, map, path, ray, random.x, &path->sampler);
    else
        scatter(scene, map, path, ray, interaction, is_catcher, random.x, &path->sampler);
    if (!survives_roulette(&path->state, random.y))
        return STATUS_ABSORBED;
    path->scatterings++;
    if (HAS_COMPOSITING)
        path->is_diffused |= is_particle || !transmits(interaction->material);
    start_free_path(scene, path);
    return STATUS_ACTIVE;
}

// At the camera, or where a branch was split off.
INLINED void start_branch(Path *path)
{
    path->last_bounce = path->ray_state.ray.position;
    path->pdf = INFINITY;
    path->gathered_area = 0.0f;
    path->scatterings = 0;
    if (HAS_COMPOSITING)
        path->takes_from_alpha = path->has_left_catcher = path->is_diffused = false;
}

// `place` is in pixels from the top left corner.
INLINED void start_path(Scene *scene, float2 place, Path *path)
{
    choose_band(scene, &path->sampler);
    Ray ray = path->ray_state.ray = camera_ray(scene, place, false, &path->sampler);
    if (HAS_RICH_SURFACES)
        path->ray_state.ray.cutout_random = spare_number(&path->sampler);
    path->ray_state.band = scene->band;
    path->camera_index = index_at(scene, medium_of(scene, ray.media), ray.position);
    path->state = start_path_state(0);
    path->radiance = 0.0f;
    path->branches.count = 0;
    if (HAS_AOVS)
        path->caustics = path->albedo = path->normal = path->alpha = 0.0f;
    start_branch(path);
    start_free_path(scene, path);
}

INLINED void resume_branch(const Scene *scene, Path *path, uint round)
{
    int last = --path->branches.count;
    path->ray_state.ray = path->branches.waiting[last].ray;
    path->ray_state.ray.coarse_in_media = true;
    path->state = path->branches.waiting[last].state;
    skip_to_block(&path->sampler, round);
    start_branch(path);
    start_free_path(scene, path);
}

