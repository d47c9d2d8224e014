// Adding samples to a film, which holds each pixel's mean, and in w how many samples that has had. A film with splats
// then has, for each of the nine pixels around, the mean of those samples times their weights there. The host adds them
// up, so no pixel's result depends on when its neighbours were rendered.

#include "integrators/filter.cl"
#include "integrators/path.cl"
#include "integrators/task.cl"

// It stands for the ray through the centre of a pixel, which comes before the samples if there are AOVs.
// Before that come the scene's `aperture_rays`, from the same place through points of the lens.
#define CENTRE_SAMPLE -1

// A path's place on the film.
typedef struct {
    uint2 pixel;
    float2 offset;  // from the pixel's centre
    uint index;     // of the pixel on the film
    int sample;
} FilmSample;

// In float4s, without its splats.
INLINED uint pixel_size(const Scene *scene)
{
    return has_aovs(scene) ? sizeof(AovPixel) / sizeof(float4) + scene->settings->film_extras : 1;
}

INLINED global float4 *film_pixel(const Scene *scene, const Task *task, uint index)
{
    return task->film + (size_t)index * (pixel_size(scene) + 9 * task->settings.splat_size);
}

INLINED uint2 picture_size(const Scene *scene) { return (uint2)(scene->settings->width, scene->settings->height); }

// Items count the pixels of the listed tiles. The film has every `strips`-th row of tiles, from `strip` on. Returns
// false for a pixel beyond the picture.
INLINED bool find_first_sample(const Scene *scene, const Task *task, uint item, FilmSample *target)
{
    uint2 size = picture_size(scene), inside = (uint2)(item, item / TILE_SIZE) % (uint)TILE_SIZE;
    uint tile = task->tiles[item / (TILE_SIZE * TILE_SIZE)];
    uint tiles_across = (size.x + TILE_SIZE - 1) / TILE_SIZE, row = tile / tiles_across;
    uint2 corner = (uint2)(tile % tiles_across, task->settings.strip + row * task->settings.strips) * (uint)TILE_SIZE;
    target->pixel = corner + inside;
    if (target->pixel.x >= size.x || target->pixel.y >= size.y)
        return false;
    target->index = (row * TILE_SIZE + inside.y) * size.x + target->pixel.x;
    int taken = (*film_pixel(scene, task, target->index)).w;
    target->sample = taken == 0 && has_aovs(scene) ? CENTRE_SAMPLE - scene->settings->aperture_rays : taken;
    return true;
}

INLINED void start_pixel_sampler(const Scene *scene, const FilmSample *target, Path *path)
{
    // The points of the lens are the same for every pixel and seed, so that the displacement has no noise.
    bool is_fixed = target->sample < CENTRE_SAMPLE;
    start_sampler(&path->sampler, is_fixed ? 0 : scene->settings->seed,
                  is_fixed ? 0 : target->pixel.y * scene->settings->width + target->pixel.x,
                  is_fixed ? CENTRE_SAMPLE - 1 - target->sample : target->sample);
}

// After `start_pixel_sampler`.
INLINED void start_sample(Scene *scene, const Task *task, FilmSample *target, Path *path, STORED Branches *branches)
{
    float2 random = next_2d(&path->sampler);
    bool is_centre = target->sample <= CENTRE_SAMPLE;
    target->offset = is_centre ? 0.0f
                   : task->settings.splat_size ? sample_splat(target->pixel, picture_size(scene), random)
                                               : sample_filter(scene->settings->filter, random);
    start_path(scene, convert_float2(target->pixel) + 0.5f + target->offset, is_centre,
               target->sample == CENTRE_SAMPLE, path, branches);
    if (is_centre || scene->settings->is_composited)
        aim_at_plate(target->pixel, path);
}

INLINED void add_splats(const Scene *scene, const float4 *values, int parts, const FilmSample *target, float fraction,
                        global float4 *splat)
{
    uint filter = scene->settings->filter;
    Lanes weights = {splat_weights(filter, target->offset)};
    float2 extent = splat_extent(target->pixel, picture_size(scene));
#pragma unroll
    for (int i = 0; i < 9; i++) {
        float weight = cut_off(filter, weights.lane[i % 3] * weights.lane[4 + i / 3]) * (extent.x * extent.y);
        for (int part = 0; part < parts; part++, splat++)
            *splat = mix(*splat, values[part] * weight, fraction);
    }
}

// The samples of a pixel must be added in their order.
INLINED void add_sample(const Scene *scene, const Task *task, const Path *path, const FilmSample *target)
{
    global float4 *own = film_pixel(scene, task, target->index);
    global AovPixel *data = (global AovPixel *)own;
    global FirstSurfacePixel *first = (global FirstSurfacePixel *)((global float4 *)(data + 1) + 2);
    int aperture_rays = scene->settings->aperture_rays;
    if (target->sample < CENTRE_SAMPLE || (target->sample == CENTRE_SAMPLE && aperture_rays == 0))
        add_displacement(scene, path, target->sample == CENTRE_SAMPLE - aperture_rays, data);
    if (target->sample < CENTRE_SAMPLE)
        return;
    if (target->sample == CENTRE_SAMPLE) {
        record_centre_aovs(scene, path, data);
        if (has_first_surfaces(scene))
            record_first_surface(scene, &path->first, first);
        return;
    }
    float squared_index = square(path->camera_index), count = target->sample + 1.0f, fraction = 1.0f / count;
    float4 values[3] = {(float4)(finite_or_black(path->radiance * squared_index), 1.0f)};
    if (!is_finite3(path->radiance * squared_index))
        count_loss(scene, STATUS_NOT_A_NUMBER);
    *own = (float4)(mix((*own).xyz, values[0].xyz, fraction), count);
    if (!has_aovs(scene)) {
        if (task->settings.splat_size)
            add_splats(scene, values, 1, target, fraction, own + 1);
        return;
    }
    values[1] = (float4)(finite_or_black(path->caustics * squared_index),
                         scene->settings->is_composited ? path->alpha - sum3(path->backdrop) / 3.0f
                                                        : lesser(path->alpha, 1.0f));
    values[2] = (float4)(finite_or_black(path->albedo), 0.0f);
    add_to_mean(data->caustics, values[1].xyz, fraction);
    add_to_mean(data->albedo, values[2].xyz, fraction);
    add_to_mean(data->mean_normal, finite_or_black(path->normal), fraction);
    data->alpha += (values[1].w - data->alpha) * fraction;
    if (scene->settings->film_extras > 0)
        add_to_mean((global float *)(data + 1), finite_or_black(path->backdrop), fraction);
    if (scene->settings->film_extras > 1)
        add_to_mean((global float *)(data + 1) + 4, finite_or_black(path->emission * squared_index), fraction);
    if (has_first_surfaces(scene))
        add_coverage(scene, path->first.object, fraction, first);
    if (task->settings.splat_size)
        add_splats(scene, values, task->settings.splat_size, target, fraction, own + pixel_size(scene));
}
