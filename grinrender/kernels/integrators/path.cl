// The path tracer: next-event estimation with multiple importance sampling, and Russian roulette.
//
// A work-item owns one pixel, and adds its samples in order. Radiance divided by n² is constant
// along a ray and across a boundary, so that is what paths carry: each source is divided by the n²
// around it, and the sum is multiplied by the n² at the camera.
//
// Light that comes straight to a rough surface is shared between the shadow ray and the bounce.
// Light that was bent on its way is shared between the photons and the bounce.

typedef struct {
    Course course;
    float3 radiance;
    float3 last_bounce;
    float density;        // of the last rough bounce's direction; infinite before the first
    float gathered_area;  // for each sample, across that direction
} Path;

INLINED bool has_scattered(const Path *path) { return path->density < INFINITY; }

// `light` has been divided by n², and has come through the path.
INLINED void add_carried(const Scene *scene, Path *path, float3 light)
{
    if (HAS_DISPERSION && path->course.dispersed)
        light *= band_color(scene, scene->band);
    if (has_scattered(path) && largest(light) > scene->settings->clamp)
        light *= scene->settings->clamp / largest(light);
    path->radiance += light;
}

INLINED void add_light(const Scene *scene, Path *path, const Ray *ray, float3 light)
{
    float index = index_at(scene, medium_of(scene, ray->within), ray->position);
    add_carried(scene, path, light * path->course.throughput / square(index));
}

INLINED bool has_photons(const Scene *scene) { return HAS_PHOTONS && scene->settings->photons.per_pass > 0; }

INLINED bool competes_with_photons(const Scene *scene, const Path *path)
{
    return has_photons(scene) && has_scattered(path) && path->course.bending == BENT;
}

INLINED bool competes_with_shadow_ray(const Path *path) { return has_scattered(path) && path->course.bending != BENT; }

INLINED void add_emitter(const Scene *scene, Path *path, const Ray *ray, const Surface *surface)
{
    global const Light *light = scene->lights + scene->objects[surface->object].light;
    float rival = 0.0f;
    if (competes_with_shadow_ray(path))
        rival = light->share * emitter_density(scene, light, surface, path->last_bounce);
    if (competes_with_photons(scene, path))
        rival = path->gathered_area * emitter_photon_density(scene, light, surface, -ray->direction, -1);
    add_light(scene, path, ray, color_at(scene, surface) * share_of(path->density, rival));
}

// The bounce's share of a distant light, whose directions shadow rays and photons pick with these densities.
INLINED float distant_share(const Scene *scene, const Path *path, global const Light *light, float shadow_density,
                            float photon_density)
{
    float rival = competes_with_shadow_ray(path) ? light->share * shadow_density : 0.0f;
    if (competes_with_photons(scene, path))
        rival = path->gathered_area * photon_density
              * aiming_density(scene, light, path->course.departure, path->course.heading, -1);
    return share_of(path->density, rival);
}

INLINED void add_sky(const Scene *scene, Path *path, const Ray *ray)
{
    global const Settings *settings = scene->settings;
    float4 sky = environment_toward(scene, ray->direction);
    global const Light *environment = scene->lights + settings->environment.light;
    float3 radiance = sky.xyz * distant_share(scene, path, environment, sky.w, sky_photon_density(scene, sky));
    for (global const Light *sun = scene->lights; sun < scene->lights + settings->sun_count; sun++) {
        if (0.5f * norm_squared(ray->direction - sun->direction) < sun->cap) {
            float density = sun_density(sun);
            radiance += sun->emission * limb_darkening(sun, ray->direction) * haze_let_through(scene, ray)
                      * (density * distant_share(scene, path, sun, density, density));
        }
    }
    add_light(scene, path, ray, radiance);
}

INLINED float3 direct_light(const Scene *scene, const Ray *ray, const Surface *surface, const Bsdf *bsdf, float choice,
                            float2 random)
{
    LightSample sample;
    sample_light(scene, ray->position, choice, random, &sample);
    if (!(largest(sample.light) > 0.0f && dot(sample.direction, surface->normal) > 0.0f))
        return 0.0f;
    float4 reflected = reflected_share(bsdf, into_frame(bsdf->frame, sample.direction));
    if (largest(reflected.xyz) <= 0.0f)
        return 0.0f;
    Ray shadow_ray = start_ray(ray->position, sample.direction, ray->within);
    float3 let_through = HAS_ATMOSPHERE && sample.curves ? sunlight_let_through(scene, shadow_ray)
                                                         : light_let_through(scene, shadow_ray, sample.distance);
    return sample.light * let_through * reflected.xyz * share_of(sample.density, reflected.w);
}

INLINED void scatter(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, const Surface *surface,
                     float choice, Sampler *sampler)
{
    Bsdf bsdf = bsdf_at(scene, surface, ray->direction);
    ray->position = path->last_bounce = just_above(surface);
    global const Medium *medium = medium_of(scene, ray->within);
    float3 light = 0.0f;
    if ((!is_graded(medium) || is_faint(medium)) && scene->settings->light_count > 0)
        light = direct_light(scene, ray, surface, &bsdf, choice, next_pair(sampler));
    if (has_photons(scene)) {
        uint most = has_scattered(path) ? MOST_SCANNED_LATER : MOST_SCANNED_FIRST;
        light += gather_photons(scene, map, ray, surface->normal, &bsdf, &path->course, most, next_pair(sampler));
    }
    add_light(scene, path, ray, light);

    float3 onward = sample_bsdf(&bsdf, next_pair(sampler));
    float4 reflected = reflected_share(&bsdf, onward);
    ray->direction = unit(from_frame(bsdf.frame, onward));
    float cosine = dot(ray->direction, surface->normal);
    path->course.throughput *= reflected.w > 0.0f && cosine > 0.0f ? reflected.xyz / reflected.w : 0.0f;
    path->course.bending = STRAIGHT;
    // A polished surface shows what it mirrors.
    ray->coarse |= bsdf.lobe_share == 0.0f || bsdf.alpha > 0.01f;
    path->density = reflected.w;
    path->gathered_area = cosine * map->area_per_sample;
}

INLINED int trace_path(const Scene *scene, const PhotonMap *map, Path *path, Ray ray, Sampler *sampler)
{
    for (uint rough_bounces = 0; rough_bounces <= scene->settings->max_bounces; rough_bounces++) {
        Arrival arrival;
        int fate = follow_course(scene, &ray, &path->course, &arrival, sampler, false);
        if (has_haze(scene)) {
            add_carried(scene, path, path->course.airlight / (1.0f + top_excess(scene)));
            path->course.airlight = 0.0f;
        }
        if (fate == FATE_ESCAPED)
            add_sky(scene, path, &ray);
        if (fate != FATE_HIT)
            return fate;
        if (arrival.material == MATERIAL_EMITTER) {
            if (arrival.surface.front)
                add_emitter(scene, path, &ray, &arrival.surface);
            return FATE_HIT;
        }
        if (path->course.bounces++ >= scene->settings->max_bounces)
            break;
        float2 random = next_pair(sampler);
        scatter(scene, map, path, &ray, &arrival.surface, random.x, sampler);
        if (!survives(&path->course, random.y))
            return FATE_ABSORBED;
    }
    return FATE_TOO_MANY_BOUNCES;
}

OUTLINED float3 sample_pixel(Scene *scene, const PhotonMap *map, uint2 pixel, uint sample, global uint *losses)
{
    global const Settings *settings = scene->settings;
    Sampler sampler = start_sampler(settings->seed, pixel.y * settings->width + pixel.x, sample);
    float2 place = convert_float2(pixel) + 0.5f + filter_offset(settings->filter, next_pair(&sampler));
    choose_band(scene, &sampler);
    Ray ray = camera_ray(scene, place, &sampler);

    Path path = {start_course(0), (float3)(0.0f), ray.position, INFINITY, 0.0f};
    int fate = trace_path(scene, map, &path, ray, &sampler);
    float3 radiance = path.radiance * square(index_at(scene, medium_of(scene, ray.within), ray.position));
    count_loss(losses, is_finite3(radiance) ? fate : FATE_NOT_A_NUMBER);
    return is_finite3(radiance) ? radiance : 0.0f;
}

// Dimension 0 runs over the pixels of a tile, and dimension 1 over tiles. The film has every `strips`-th row of
// tiles, from `strip` on. It holds each pixel's mean, and in w how many samples that has had.
KERNEL void render(SCENE_PARAMETERS, global const Photon *photons, global const uint2 *runs, float radius,
                   float area_per_sample, global float4 *film, global uint *losses, uint strip, uint strips,
                   uint first_tile, uint samples)
{
    Scene scene = SCENE_FROM_PARAMETERS;
    PhotonMap map = {photons, runs, radius, area_per_sample};
    uint tile = first_tile + get_global_id(1), item = get_global_id(0);
    uint tiles_across = (settings->width + TILE_SIZE - 1) / TILE_SIZE, row = tile / tiles_across;
    uint2 inside = (uint2)(item % TILE_SIZE, item / TILE_SIZE);
    uint2 pixel = (uint2)(tile % tiles_across, strip + row * strips) * (uint)TILE_SIZE + inside;
    if (pixel.x >= settings->width || pixel.y >= settings->height || samples == 0)
        return;

    global float4 *own = film + (size_t)(row * TILE_SIZE + inside.y) * settings->width + pixel.x;
    float3 mean = (*own).xyz;
    for (uint sample = (*own).w; sample < samples; sample++)
        mean += (sample_pixel(&scene, &map, pixel, sample, losses) - mean) / (sample + 1.0f);
    *own = (float4)(mean, greater((*own).w, samples));
}
