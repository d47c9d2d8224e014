// The path tracer: next-event estimation with multiple importance sampling, and Russian roulette. A work-item
// owns one pixel, and adds its samples in order.
//
// Until it is first scattered, a path gathers photons at even strides through scattering media, so that it
// cannot miss a thin beam. Afterwards it gathers them only where it is scattered.

#define CAMERA_PAUSES 48.0f

INLINED void scatter(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, const Surface *surface,
                     float choice, Sampler *sampler)
{
    Bsdf bsdf = bsdf_at(scene, surface, ray->direction);
    ray->position = path->last_bounce = just_above(surface);
    float3 direct = 0.0f, gathered = 0.0f;
    if (takes_shadow_rays(scene, medium_of(scene, ray->within)))
        direct = direct_light(scene, ray, surface, &bsdf, choice, next_pair(sampler));
    if (has_photons(scene)) {
        uint most = has_scattered(path) ? MOST_SCANNED_LATER : MOST_SCANNED_FIRST;
        gathered = gather_photons(scene, map, ray, surface->normal, &bsdf, &path->course, most, next_pair(sampler));
    }
    add_gathered(scene, path, ray, direct, gathered);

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

OUTLINED void scatter_in_volume(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, float choice,
                                Sampler *sampler)
{
    global const Medium *medium = medium_of(scene, ray->within);
    path->course.throughput *= medium->albedo;
    float3 light = 0.0f;
    if (takes_shadow_rays(scene, medium)) {
        LightSample sample;
        sample_light(scene, ray->position, choice, next_pair(sampler), &sample);
        float phase = phase_density(medium->anisotropy, dot(sample.direction, ray->direction));
        if (largest(sample.light) > 0.0f)
            light = light_arriving(scene, ray, &sample) * (phase * share_of(sample.density, phase));
    }
    if (has_photons(scene) && has_scattered(path))
        light += gather_in_volume(scene, map, ray, &path->course,
                                  scene->settings->max_bounces - path->course.bounces, next_pair(sampler).x);
    add_light(scene, path, ray, light);

    float3 onward = sample_phase(medium->anisotropy, ray->direction, next_pair(sampler));
    path->density = phase_density(medium->anisotropy, dot(onward, ray->direction));
    path->gathered_area = map->area_per_sample;
    path->last_bounce = ray->position;
    path->course.bending = STRAIGHT;
    ray->direction = onward;
    ray->coarse = true;
}

// As `follow_course`, and on through its pauses.
INLINED int follow_path(const Scene *scene, const PhotonMap *map, Path *path, Ray *ray, Arrival *arrival,
                        Sampler *sampler)
{
    Course *course = &path->course;
    float random = 0.0f;
    if (HAS_SCATTERING) {
        float2 pair = next_pair(sampler);
        course->free_depth = -log(1.0f - pair.x);
        course->pauses = has_photons(scene) && !has_scattered(path) ? CAMERA_PAUSES : 0.0f;
        course->until_pause = random = pair.y;
    }
    for (uint pause = 0; pause < MAX_PAUSES; pause++) {
        int fate = follow_course(scene, ray, course, arrival, sampler, false);
        if (!HAS_SCATTERING || fate != PAUSED)
            return fate;
        if (course->bounces < scene->settings->max_bounces) {
            global const Medium *medium = medium_of(scene, ray->within);
            uint bounces_left = scene->settings->max_bounces - course->bounces - 1;
            float3 light = gather_in_volume(scene, map, ray, course, bounces_left,
                                            (hash(as_uint(random) + pause) >> 8) * 0x1p-24f);
            add_gathered(scene, path, ray, 0.0f,
                         light * medium->albedo * (medium->scattering * stride_in(medium, course)));
        }
    }
    return FATE_TOO_MANY_STEPS;
}

INLINED int trace_path(const Scene *scene, const PhotonMap *map, Path *path, Ray ray, Sampler *sampler)
{
    for (uint scatterings = 0; scatterings <= scene->settings->max_bounces; scatterings++) {
        Arrival arrival;
        int fate = follow_path(scene, map, path, &ray, &arrival, sampler);
        if (HAS_DATA_PASSES && scatterings == 0)
            note_first_sight(scene, path, &ray, &arrival, fate);
        if (has_haze(scene)) {
            add_carried(scene, path, path->course.airlight / (1.0f + top_excess(scene)));
            path->course.airlight = 0.0f;
        }
        bool is_particle = HAS_SCATTERING && fate == SCATTERED;
        if (!is_particle && (fate != FATE_HIT || arrival.material == MATERIAL_EMITTER)) {
            float3 before = path->radiance;
            if (fate == FATE_ESCAPED)
                add_sky(scene, path, &ray);
            if (fate == FATE_HIT && arrival.surface.front)
                add_emitter(scene, path, &ray, &arrival.surface);
            if (HAS_DATA_PASSES && scatterings == 1 && path->course.bending == BENT)
                path->caustics += path->radiance - before;
            return fate;
        }
        if (path->course.bounces++ >= scene->settings->max_bounces)
            break;
        float2 random = next_pair(sampler);
        if (is_particle)
            scatter_in_volume(scene, map, path, &ray, random.x, sampler);
        else
            scatter(scene, map, path, &ray, &arrival.surface, random.x, sampler);
        if (!survives(&path->course, random.y))
            return FATE_ABSORBED;
    }
    return FATE_TOO_MANY_BOUNCES;
}

OUTLINED float3 sample_pixel(Scene *scene, const PhotonMap *map, uint2 pixel, uint sample, global DataPixel *data,
                             global uint *losses)
{
    global const Settings *settings = scene->settings;
    Sampler sampler = start_sampler(settings->seed, pixel.y * settings->width + pixel.x, sample);
    float2 place = convert_float2(pixel) + 0.5f + filter_offset(settings->filter, next_pair(&sampler));
    choose_band(scene, &sampler);
    Ray ray = camera_ray(scene, place, false, &sampler);

    Path path = {start_course(0), (float3)(0.0f), ray.position, INFINITY, 0.0f};
    int fate = trace_path(scene, map, &path, ray, &sampler);
    float squared_index = square(index_at(scene, medium_of(scene, ray.within), ray.position));
    float3 radiance = path.radiance * squared_index;
    if (HAS_DATA_PASSES) {
        float share = 1.0f / (sample + 1.0f);
        add_to_mean(data->caustics, path.caustics * squared_index, share);
        add_to_mean(data->albedo, path.albedo, share);
        add_to_mean(data->mean_normal, path.normal, share);
        data->alpha += ((fate != FATE_ESCAPED || path.course.bounces > 0) - data->alpha) * share;
    }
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

    size_t index = (size_t)(row * TILE_SIZE + inside.y) * settings->width + pixel.x;
    global float4 *own = film + index * (HAS_DATA_PASSES ? sizeof(DataPixel) / sizeof(float4) : 1);
    if (HAS_DATA_PASSES && (*own).w == 0.0f) {
        scene.band = settings->own_band;
        measure_pixel(&scene, pixel, (global DataPixel *)own);
    }
    float3 mean = (*own).xyz;
    for (uint sample = (*own).w; sample < samples; sample++)
        mean += (sample_pixel(&scene, &map, pixel, sample, (global DataPixel *)own, losses) - mean) / (sample + 1.0f);
    *own = (float4)(mean, greater((*own).w, samples));
}
