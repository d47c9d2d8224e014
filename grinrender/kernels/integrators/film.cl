// Adding samples to a film, which holds each pixel's mean, and in w how many samples that has had.
//
// One work-item in every WAVEFRONT_SIZE does the pixels of them all. It takes their samples in order, a wavefront at a
// time.

#include "integrators/path.cl"

// A path's place on the film.
typedef struct {
    global float4 *own;
    uint2 pixel;
    uint sample;
} FilmSample;

INLINED void add_sample(const Scene *scene, const Path *path, FilmSample target)
{
    float squared_index = square(path->camera_index), weight = 1.0f / (target.sample + 1.0f);
    float3 radiance = path->radiance * squared_index, mean = (*target.own).xyz;
    int status = path->ray_state.status;
    if (HAS_AOVS) {
        global AovPixel *data = (global AovPixel *)target.own;
        add_to_mean(data->caustics, path->caustics * squared_index, weight);
        add_to_mean(data->albedo, path->albedo, weight);
        add_to_mean(data->mean_normal, path->normal, weight);
        data->alpha += ((status != STATUS_ESCAPED || path->state.bounces > 0) - data->alpha) * weight;
    }
    if (!is_finite3(radiance)) {
        radiance = 0.0f;
        status = STATUS_NOT_A_NUMBER;
    }
    count_loss(scene, status);
    *target.own = (float4)(mix(mean, radiance, weight), target.sample + 1.0f);
}

OUTLINED void render_wavefront(Scene *scene, const PhotonMap *map, const FilmSample *targets, int count)
{
    global const Settings *settings = scene->settings;
    count = RAYS_IN_WAVEFRONT(count);
    Path paths[WAVEFRONT_SIZE];
    for (int i = 0; i < count; i++) {
        uint2 pixel = targets[i].pixel;
        start_sampler(&paths[i].sampler, settings->seed, pixel.y * settings->width + pixel.x, targets[i].sample);
    }
    for (int i = 0; i < count; i++)
        start_path(scene, targets[i].pixel, paths + i);
    trace_paths(scene, map, paths, count);
    for (int i = 0; i < count; i++)
        add_sample(scene, paths + i, targets[i]);
}

// `corner` is the tile's on the picture, and `top` its first row on the film.
OUTLINED void render_pixels(Scene *scene, const PhotonMap *map, global float4 *film, uint2 corner, uint top,
                            uint first_item, uint samples)
{
    global const Settings *settings = scene->settings;
    FilmSample targets[WAVEFRONT_SIZE];
    int count = 0;
    for (uint item = first_item; item < first_item + WAVEFRONT_SIZE; item++) {
        uint2 inside = (uint2)(item % TILE_SIZE, item / TILE_SIZE), pixel = corner + inside;
        if (pixel.x >= settings->width || pixel.y >= settings->height)
            continue;
        size_t index = (size_t)(top + inside.y) * settings->width + pixel.x;
        global float4 *own = film + index * (HAS_AOVS ? sizeof(AovPixel) / sizeof(float4) : 1);
        if (HAS_AOVS && (*own).w == 0.0f) {
            scene->band = settings->own_band;
            measure_pixel(scene, pixel, (global AovPixel *)own);
        }
        for (uint sample = (*own).w; sample < samples; sample++) {
            targets[count++] = (FilmSample){own, pixel, sample};
            if (count == WAVEFRONT_SIZE) {
                render_wavefront(scene, map, targets, count);
                count = 0;
            }
        }
    }
    if (count > 0)
        render_wavefront(scene, map, targets, count);
}

// Dimension 0 runs over the pixels of a tile, and dimension 1 over a list of tiles. The film has every `strips`-th
// row of tiles, from `strip` on.
KERNEL void render(SCENE_PARAMETERS, global const Photon *photons, global const uint2 *runs, float radius,
                   float area_per_sample, uint pass, global float4 *film, global uint *losses, uint strip, uint strips,
                       uint samples, global const uint *tiles, uint first)
{
    if (get_global_id(0) % WAVEFRONT_SIZE != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    scene.losses = losses;
    PhotonMap map = {photons, runs, radius, area_per_sample, cap_growth(pass)};
    uint tile = tiles[first + get_global_id(1)];
    uint tiles_across = (settings->width + TILE_SIZE - 1) / TILE_SIZE, row = tile / tiles_across;
    uint2 corner = (uint2)(tile % tiles_across, strip + row * strips) * (uint)TILE_SIZE;
    render_pixels(&scene, &map, film, corner, row * TILE_SIZE, get_global_id(0), samples);
}
