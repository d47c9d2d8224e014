// Adding samples to a film, which holds each pixel's mean, and in w how many samples that has had. A film with splats
// then has, for each of the nine pixels around, the mean of those samples times their weights there. The host adds them
// up, so no pixel's result depends on when its neighbours were rendered.
//
// One work-item in every WAVEFRONT_SIZE does the pixels of them all. It takes their samples in order, a pool at a time.

#include "integrators/filter.cl"
#include "integrators/schedule.cl"

// A path's place on the film.
typedef struct {
    global float4 *own;
    uint2 pixel;
    uint sample;
    float2 offset;  // from the pixel's centre
} FilmSample;

// In float4s: a pixel without its splats, and one splat.
#define PIXEL_SIZE (HAS_AOVS ? sizeof(AovPixel) / sizeof(float4) : 1)
#define SPLAT_SIZE (HAS_AOVS ? 3 : 1)

INLINED uint2 picture_size(const Scene *scene) { return (uint2)(scene->settings->width, scene->settings->height); }

INLINED void add_splats(const Scene *scene, const float4 *values, const FilmSample *target, float fraction)
{
    uint filter = scene->settings->filter;
    Lanes weights = {splat_weights(filter, target->offset)};
    float2 extent = splat_extent(target->pixel, picture_size(scene));
    global float4 *splat = target->own + PIXEL_SIZE;
#pragma unroll
    for (int i = 0; i < 9; i++) {
        float weight = cut_off(filter, weights.lane[i % 3] * weights.lane[4 + i / 3]) * (extent.x * extent.y);
        for (int part = 0; part < SPLAT_SIZE; part++, splat++)
            *splat = mix(*splat, values[part] * weight, fraction);
    }
}

INLINED void add_sample(const Scene *scene, const Path *path, const FilmSample *target, bool has_splats)
{
    float squared_index = square(path->camera_index), count = target->sample + 1.0f, fraction = 1.0f / count;
    float4 values[3] = {(float4)(finite_or_black(path->radiance * squared_index), 1.0f)};
    if (!is_finite3(path->radiance * squared_index))
        count_loss(scene, STATUS_NOT_A_NUMBER);
    if (HAS_AOVS) {
        global AovPixel *data = (global AovPixel *)target->own;
        values[1] = (float4)(finite_or_black(path->caustics * squared_index),
                             HAS_COMPOSITING ? path->alpha : lesser(path->alpha, 1.0f));
        values[2] = (float4)(finite_or_black(path->albedo), 0.0f);
        add_to_mean(data->caustics, values[1].xyz, fraction);
        add_to_mean(data->albedo, values[2].xyz, fraction);
        add_to_mean(data->mean_normal, finite_or_black(path->normal), fraction);
        data->alpha += (values[1].w - data->alpha) * fraction;
    }
    *target->own = (float4)(mix((*target->own).xyz, values[0].xyz, fraction), count);
    if (has_splats)
        add_splats(scene, values, target, fraction);
}

OUTLINED void render_pool(Scene *scene, const PhotonMap *map, FilmSample *targets, int count, bool has_splats)
{
    global const Settings *settings = scene->settings;
    count = RAYS_IN_WAVEFRONT(count);
    Path paths[POOL_SIZE];
    for (int i = 0; i < count; i++) {
        uint2 pixel = targets[i].pixel;
        start_sampler(&paths[i].sampler, settings->seed, pixel.y * settings->width + pixel.x, targets[i].sample);
    }
    for (int i = 0; i < count; i++) {
        float2 random = next_2d(&paths[i].sampler);
        targets[i].offset = has_splats ? sample_splat(targets[i].pixel, picture_size(scene), random)
                                       : sample_filter(settings->filter, random);
        start_path(scene, convert_float2(targets[i].pixel) + 0.5f + targets[i].offset, paths + i);
        if (HAS_COMPOSITING)
            aim_at_plate(targets[i].pixel, paths + i);
    }
    trace_paths(scene, map, paths, count);
    for (int i = 0; i < count; i++)
        add_sample(scene, paths + i, targets + i, has_splats);
}

// `corner` is the tile's on the picture, and `top` its first row on the film.
OUTLINED void render_pixels(Scene *scene, const PhotonMap *map, global float4 *film, uint2 corner, uint top,
                            uint first_item, uint samples, bool has_splats)
{
    global const Settings *settings = scene->settings;
    FilmSample targets[POOL_SIZE];
    int count = 0;
    for (uint item = first_item; item < first_item + WAVEFRONT_SIZE; item++) {
        uint2 inside = (uint2)(item % TILE_SIZE, item / TILE_SIZE), pixel = corner + inside;
        if (pixel.x >= settings->width || pixel.y >= settings->height)
            continue;
        size_t index = (size_t)(top + inside.y) * settings->width + pixel.x;
        global float4 *own = film + index * (PIXEL_SIZE + has_splats * 9 * SPLAT_SIZE);
        if (HAS_AOVS && (*own).w == 0.0f) {
            scene->band = settings->own_band;
            measure_pixel(scene, pixel, (global AovPixel *)own);
        }
        for (uint sample = (*own).w; sample < samples; sample++) {
            targets[count++] = (FilmSample){own, pixel, sample};
            if (count == POOL_SIZE) {
                render_pool(scene, map, targets, count, has_splats);
                count = 0;
            }
        }
    }
    if (count > 0)
        render_pool(scene, map, targets, count, has_splats);
}

// Dimension 0 runs over the pixels of a tile, and dimension 1 over a list of tiles. The film has every `strips`-th
// row of tiles, from `strip` on.
KERNEL void render(SCENE_PARAMETERS, global const Photon *photons, global const uint2 *runs, float radius,
                   float area_per_sample, uint pass, global float4 *film, global uint *losses, uint strip, uint strips,
                       uint has_splats, uint samples, global const uint *tiles, uint first)
{
    if (get_global_id(0) % WAVEFRONT_SIZE != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    PhotonMap map = {photons, runs, radius, area_per_sample, cap_growth(pass)};
    uint tile = tiles[first + get_global_id(1)];
    uint tiles_across = (settings->width + TILE_SIZE - 1) / TILE_SIZE, row = tile / tiles_across;
    uint2 corner = (uint2)(tile % tiles_across, strip + row * strips) * (uint)TILE_SIZE;
    render_pixels(&scene, &map, film, corner, row * TILE_SIZE, get_global_id(0), samples, has_splats);
}
