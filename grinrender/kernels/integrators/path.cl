// The path tracer: next-event estimation with multiple importance sampling, and Russian roulette.
//
// A work-item owns one pixel, and adds its samples in order. Radiance divided by n² is constant
// along a ray and across a boundary, so that is what paths carry: each source is divided by the n²
// around it, and the sum is multiplied by the n² at the camera.
//
// Light that comes straight from a source is shared between the shadow ray and the bounce. Once
// anything has bent it, the bounce alone carries it.

#define MAX_CLEAR_CROSSINGS 1024
#define BOUNCES_BEFORE_ROULETTE 4
// Even a path that loses nothing is cut now and then, until its weight has doubled.
#define MOST_SURVIVAL 0.95f

typedef struct {
    float3 radiance, throughput;
    float3 last_bounce;
    float density;  // of the last bounce's direction; infinite if no shadow ray competes with it
    bool scattered;  // by a rough surface
} Path;

INLINED void gather(const Scene *scene, Path *path, const Ray *ray, float3 light)
{
    light *= path->throughput / square(index_at(scene, medium_of(scene, ray->within), ray->position));
    if (path->scattered && largest(light) > scene->settings->clamp)
        light *= scene->settings->clamp / largest(light);
    path->radiance += light;
}

INLINED void gather_emitter(const Scene *scene, Path *path, const Ray *ray, const Surface *surface)
{
    global const Light *light = scene->lights + scene->objects[surface->object].light;
    float share = 1.0f;
    if (path->density < INFINITY)
        share = share_of(path->density, light->share * emitter_density(scene, light, surface, path->last_bounce));
    gather(scene, path, ray, color_at(scene, surface) * share);
}

INLINED void gather_direct_light(const Scene *scene, Path *path, const Ray *ray, const Surface *surface,
                                 const Bsdf *bsdf, float choice, float2 random)
{
    LightSample sample;
    sample_light(scene, ray->position, choice, random, &sample);
    if (!(largest(sample.light) > 0.0f && dot(sample.direction, surface->normal) > 0.0f))
        return;
    float4 reflected = reflected_share(bsdf, into_frame(bsdf->frame, sample.direction));
    if (largest(reflected.xyz) <= 0.0f)
        return;
    float3 let_through = light_let_through(scene, start_ray(ray->position, sample.direction, ray->within), sample.distance);
    gather(scene, path, ray, sample.light * let_through * reflected.xyz * share_of(sample.density, reflected.w));
}

INLINED void scatter(const Scene *scene, Path *path, Ray *ray, const Surface *surface, float choice, Sampler *sampler)
{
    Bsdf bsdf = bsdf_at(scene, surface, ray->direction);
    ray->position = path->last_bounce = just_above(surface);
    bool straight = !is_graded(medium_of(scene, ray->within));
    if (straight && scene->settings->light_count > 0)
        gather_direct_light(scene, path, ray, surface, &bsdf, choice, next_pair(sampler));

    float3 onward = sample_bsdf(&bsdf, next_pair(sampler));
    float4 reflected = reflected_share(&bsdf, onward);
    ray->direction = unit(from_frame(bsdf.frame, onward));
    bool leaves = reflected.w > 0.0f && dot(ray->direction, surface->normal) > 0.0f;
    path->throughput *= leaves ? reflected.xyz / reflected.w : 0.0f;
    path->density = straight ? reflected.w : INFINITY;
    path->scattered = true;
}

INLINED int trace_path(const Scene *scene, Path *path, Ray ray, Sampler *sampler)
{
    uint bounces = 0;
    for (int clear_crossings = 0; clear_crossings < MAX_CLEAR_CROSSINGS;) {
        global const Medium *medium = medium_of(scene, ray.within);
        Arrival arrival;
        ray.length = 0.0f;
        int fate = advance(scene, &ray, &arrival);
        path->throughput *= transmittance(medium, fate == FATE_ESCAPED ? INFINITY : ray.length);
        if (fate == FATE_ESCAPED)
            gather(scene, path, &ray, light_from_beyond(scene, ray.direction, path->density));
        if (fate != FATE_HIT)
            return fate;

        const Surface *surface = &arrival.surface;
        if (arrival.material == MATERIAL_EMITTER) {
            if (surface->front)
                gather_emitter(scene, path, &ray, surface);
            return FATE_HIT;
        }
        if (is_boundary(arrival.material) && leaves_light_straight(scene, &ray, &arrival)) {
            pass_through(&ray, &arrival, ray.direction);
            clear_crossings++;
            continue;
        }
        if (arrival.material == MATERIAL_CLEAR) {
            refract_ray(scene, &ray, &arrival, 1.0f);
            path->density = INFINITY;
            clear_crossings++;
            continue;
        }
        if (bounces++ == scene->settings->max_bounces)
            return FATE_TOO_MANY_BOUNCES;

        float2 random = next_pair(sampler);
        path->density = INFINITY;
        if (arrival.material == MATERIAL_GLASS) {
            refract_ray(scene, &ray, &arrival, random.x);
        } else if (arrival.material == MATERIAL_MIRROR) {
            path->throughput *= reflectance_at(scene, surface);
            reflect_ray(&ray, &arrival);
        } else {
            scatter(scene, path, &ray, surface, random.x, sampler);
        }

        // The square root keeps the survivors' weights low: they would show as speckles.
        float weight = largest(path->throughput);
        float survival = weight < 2.0f ? lesser(sqrt(weight), MOST_SURVIVAL) : 1.0f;
        if (survival == 0.0f)
            return FATE_HIT;
        if (bounces > BOUNCES_BEFORE_ROULETTE && survival < 1.0f) {
            if (random.y >= survival)
                return FATE_HIT;
            path->throughput /= survival;
        }
    }
    return FATE_TOO_MANY_STEPS;
}

OUTLINED float3 sample_pixel(const Scene *scene, uint2 pixel, uint sample, global uint *losses)
{
    global const Settings *settings = scene->settings;
    Sampler sampler = start_sampler(settings->seed, pixel.y * settings->width + pixel.x, sample);
    float2 place = convert_float2(pixel) + 0.5f + filter_offset(settings->filter, next_pair(&sampler));
    Ray ray = camera_ray(scene, place, &sampler);

    Path path = {(float3)(0.0f), (float3)(1.0f), ray.position, INFINITY, false};
    int fate = trace_path(scene, &path, ray, &sampler);
    float3 radiance = path.radiance * square(index_at(scene, medium_of(scene, ray.within), ray.position));
    if (!is_finite3(radiance)) {
        fate = FATE_NOT_A_NUMBER;
        radiance = 0.0f;
    }
    if (fate != FATE_HIT && fate != FATE_ESCAPED)
        atomic_inc(losses + fate);
    return radiance;
}

// Dimension 0 runs over the pixels of a tile, and dimension 1 over tiles. The film holds means.
KERNEL void render(SCENE_PARAMETERS, global float *film, global uint *losses, uint first_tile,
                   uint first_sample, uint sample_count)
{
    Scene scene = SCENE_FROM_PARAMETERS;
    uint tile = first_tile + get_global_id(1), item = get_global_id(0);
    uint tiles_across = (settings->width + TILE_SIZE - 1) / TILE_SIZE;
    uint2 pixel = (uint2)(tile % tiles_across, tile / tiles_across) * (uint)TILE_SIZE
                + (uint2)(item % TILE_SIZE, item / TILE_SIZE);
    if (pixel.x >= settings->width || pixel.y >= settings->height)
        return;

    size_t index = pixel.y * settings->width + pixel.x;
    float3 mean = vload3(index, film);
    for (uint sample = first_sample; sample < first_sample + sample_count; sample++)
        mean += (sample_pixel(&scene, pixel, sample, losses) - mean) / (sample + 1.0f);
    vstore3(mean, index, film);
}
