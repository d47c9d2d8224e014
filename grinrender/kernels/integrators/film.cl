// Adding samples to a film, which holds each pixel's mean, and in w how many samples that has had.
//
// One work-item in every WAVE does the pixels of them all. It takes their samples in order, a wave at a time.

// A path's place on the film.
typedef struct {
    global float4 *own;
    uint2 pixel;
    uint sample;
} Spot;

INLINED void add_sample(const Path *path, Spot spot, global uint *losses)
{
    float squared_index = square(path->camera_index), share = 1.0f / (spot.sample + 1.0f);
    float3 radiance = path->radiance * squared_index, mean = (*spot.own).xyz;
    int fate = path->traveller.fate;
    if (HAS_DATA_PASSES) {
        global DataPixel *data = (global DataPixel *)spot.own;
        add_to_mean(data->caustics, path->caustics * squared_index, share);
        add_to_mean(data->albedo, path->albedo, share);
        add_to_mean(data->mean_normal, path->normal, share);
        data->alpha += ((fate != FATE_ESCAPED || path->course.bounces > 0) - data->alpha) * share;
    }
    if (!is_finite3(radiance)) {
        radiance = 0.0f;
        fate = FATE_NOT_A_NUMBER;
    }
    count_loss(losses, fate);
    *spot.own = (float4)(mix(mean, radiance, share), spot.sample + 1.0f);
}

OUTLINED void expose_wave(Scene *scene, const PhotonMap *map, const Spot *spots, int count, global uint *losses)
{
    global const Settings *settings = scene->settings;
    count = IN_WAVE(count);
    Path paths[WAVE];
    for (int i = 0; i < count; i++) {
        uint2 pixel = spots[i].pixel;
        start_sampler(&paths[i].sampler, settings->seed, pixel.y * settings->width + pixel.x, spots[i].sample);
    }
    for (int i = 0; i < count; i++)
        start_path(scene, spots[i].pixel, paths + i);
    trace_paths(scene, map, paths, count);
    for (int i = 0; i < count; i++)
        add_sample(paths + i, spots[i], losses);
}

// `corner` is the tile's on the picture, and `top` its first row on the film.
OUTLINED void expose_pixels(Scene *scene, const PhotonMap *map, global float4 *film, uint2 corner, uint top,
                            uint first_item, uint samples, global uint *losses)
{
    global const Settings *settings = scene->settings;
    Spot spots[WAVE];
    int count = 0;
    for (uint item = first_item; item < first_item + WAVE; item++) {
        uint2 inside = (uint2)(item % TILE_SIZE, item / TILE_SIZE), pixel = corner + inside;
        if (pixel.x >= settings->width || pixel.y >= settings->height)
            continue;
        size_t index = (size_t)(top + inside.y) * settings->width + pixel.x;
        global float4 *own = film + index * (HAS_DATA_PASSES ? sizeof(DataPixel) / sizeof(float4) : 1);
        if (HAS_DATA_PASSES && (*own).w == 0.0f) {
            scene->band = settings->own_band;
            measure_pixel(scene, pixel, (global DataPixel *)own);
        }
        for (uint sample = (*own).w; sample < samples; sample++) {
            spots[count++] = (Spot){own, pixel, sample};
            if (count == WAVE) {
                expose_wave(scene, map, spots, count, losses);
                count = 0;
            }
        }
    }
    if (count > 0)
        expose_wave(scene, map, spots, count, losses);
}

// Dimension 0 runs over the pixels of a tile, and dimension 1 over a list of tiles. The film has every `strips`-th
// row of tiles, from `strip` on.
KERNEL void render(SCENE_PARAMETERS, global const Photon *photons, global const uint2 *runs, float radius,
                   float area_per_sample, global float4 *film, global uint *losses, uint strip, uint strips,
                   uint samples, global const uint *tiles, uint first)
{
    if (get_global_id(0) % WAVE != 0)
        return;
    Scene scene = SCENE_FROM_PARAMETERS;
    PhotonMap map = {photons, runs, radius, area_per_sample};
    uint tile = tiles[first + get_global_id(1)];
    uint tiles_across = (settings->width + TILE_SIZE - 1) / TILE_SIZE, row = tile / tiles_across;
    uint2 corner = (uint2)(tile % tiles_across, strip + row * strips) * (uint)TILE_SIZE;
    expose_pixels(&scene, &map, film, corner, row * TILE_SIZE, get_global_id(0), samples, losses);
}
