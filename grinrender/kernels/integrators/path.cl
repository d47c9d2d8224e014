// The path tracer: next-event estimation with multiple importance sampling, and Russian roulette.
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

// From the camera, a rough surface or a particle.
INLINED void start_flight(const Scene *scene, Path *path)
{
    if (HAS_SCATTERING) {
        float2 random = next_pair(&path->sampler);
        path->course.free_depth = -log(1.0f - random.x);
        path->course.pauses = has_photons(scene) && !has_scattered(path) ? CAMERA_PAUSES : 0.0f;
        path->course.until_pause = random.y;
        path->dice = as_uint(random.y);
        path->pauses = 0;
    }
}

INLINED int gather_at_pause(const Scene *scene, const PhotonMap *map, Path *path)
{
    const Ray *ray = &path->traveller.ray;
    const Course *course = &path->course;
    if (course->bounces < scene->settings->max_bounces) {
        global const Medium *medium = medium_of(scene, ray->within);
        uint bounces_left = scene->settings->max_bounces - course->bounces - 1;
        float3 light = gather_in_volume(scene, map, ray, course, bounces_left,
                                        (hash(path->dice + path->pauses) >> 8) * 0x1p-24f);
        add_gathered(scene, path, ray, 0.0f, light * medium->albedo * (medium->scattering * stride_in(medium, course)));
    }
    return ++path->pauses < MAX_PAUSES ? GOES_ON : FATE_TOO_MANY_STEPS;
}

// The path has ended on a light, or in some other way.
INLINED void add_last_light(const Scene *scene, Path *path, int fate)
{
    const Traveller *traveller = &path->traveller;
    float3 before = path->radiance;
    if (fate == FATE_ESCAPED)
        add_sky(scene, path, &traveller->ray);
    if (fate == FATE_HIT && traveller->arrival.surface.front)
        add_emitter(scene, path, &traveller->ray, &traveller->arrival.surface);
    if (HAS_DATA_PASSES && path->scatterings == 1 && path->course.bending == BENT)
        path->caustics += path->radiance - before;
}

// After its ray has been advanced.
INLINED int extend_path(const Scene *scene, const PhotonMap *map, Path *path)
{
    Ray *ray = &path->traveller.ray;
    const Arrival *arrival = &path->traveller.arrival;
    int fate = follow_course(scene, &path->traveller, &path->course, &path->sampler, false);
    if (HAS_SCATTERING && fate == PAUSED)
        fate = gather_at_pause(scene, map, path);
    if (fate == GOES_ON)
        return fate;
    if (HAS_DATA_PASSES && path->scatterings == 0)
        note_first_sight(scene, path, ray, arrival, fate);
    if (has_haze(scene)) {
        add_carried(scene, path, path->course.airlight / (1.0f + top_excess(scene)));
        path->course.airlight = 0.0f;
    }
    bool is_particle = HAS_SCATTERING && fate == SCATTERED;
    if (!is_particle && (fate != FATE_HIT || arrival->material == MATERIAL_EMITTER)) {
        add_last_light(scene, path, fate);
        return fate;
    }
    if (path->course.bounces++ >= scene->settings->max_bounces)
        return FATE_TOO_MANY_BOUNCES;
    float2 random = next_pair(&path->sampler);
    if (is_particle)
        scatter_in_volume(scene, map, path, ray, random.x, &path->sampler);
    else
        scatter(scene, map, path, ray, &arrival->surface, random.x, &path->sampler);
    if (!survives(&path->course, random.y))
        return FATE_ABSORBED;
    path->scatterings++;
    start_flight(scene, path);
    return GOES_ON;
}

INLINED void start_path(Scene *scene, uint2 pixel, Path *path)
{
    float2 place = convert_float2(pixel) + 0.5f + filter_offset(scene->settings->filter, next_pair(&path->sampler));
    choose_band(scene, &path->sampler);
    Ray ray = path->traveller.ray = camera_ray(scene, place, false, &path->sampler);
    path->traveller.band = scene->band;
    path->camera_index = index_at(scene, medium_of(scene, ray.within), ray.position);
    path->course = start_course(0);
    path->radiance = 0.0f;
    path->last_bounce = ray.position;
    path->density = INFINITY;
    path->gathered_area = 0.0f;
    path->scatterings = 0;
    if (HAS_DATA_PASSES)
        path->caustics = path->albedo = path->normal = 0.0f;
    start_flight(scene, path);
}

// Each is left with its fate in its traveller.
OUTLINED void trace_paths(const Scene *shared, const PhotonMap *map, Path *paths, int count)
{
    Scene scene = *shared;
    count = IN_WAVE(count);
    Traveller *going[WAVE];
    for (int i = 0; i < count; i++) {
        going[i] = &paths[i].traveller;
        depart(&scene, &going[i]->ray, &paths[i].course);
    }
    while (count > 0) {
        advance_together(&scene, going, count);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            Path *path = (Path *)going[i];
            attend_to(&scene, going[i]);
            if ((going[i]->fate = extend_path(&scene, map, path)) == GOES_ON) {
                depart(&scene, &going[i]->ray, &path->course);
                going[kept++] = going[i];
            }
        }
        count = kept;
    }
}
