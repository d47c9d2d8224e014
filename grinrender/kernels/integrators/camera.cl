// From a pixel to a ray. The filter is sampled, not weighted, so each pixel stands alone.

#define GAUSSIAN_WIDTH 0.42f

INLINED float2 filter_offset(uint filter, float2 random)
{
    if (filter == FILTER_BOX)
        return random - 0.5f;
    if (filter == FILTER_TENT) {
        float2 signed_area = 2.0f * random - 1.0f;
        return copysign(1.0f - sqrt(1.0f - fabs(signed_area)), signed_area);
    }
    // Box and Muller, cut off at 3.3 standard deviations.
    return GAUSSIAN_WIDTH * safe_sqrt(-2.0f * log(1.0f - 0.996f * random.x)) * on_circle(random.y);
}

// `place` is in pixels from the top left corner.
INLINED Ray camera_ray(const Scene *scene, float2 place, Sampler *sampler)
{
    global const Camera *camera = &scene->settings->camera;
    float2 size = (float2)(scene->settings->width, scene->settings->height);
    float2 film = (place - 0.5f * size) * (float2)(camera->pixel_size, -camera->pixel_size);

    float3 start = 0.0f, heading = (float3)(film, -1.0f);
    if (camera->kind == CAMERA_ORTHOGRAPHIC) {
        start.xy = film;
        heading.xy = 0.0f;
    } else if (camera->kind == CAMERA_PANORAMA) {
        float2 share = place / size;
        heading = panorama_direction((float2)(share.x - floor(share.x), within(share.y, 0.0f, 1.0f)));
    } else if (camera->lens_radius > 0.0f) {
        start.xy = camera->lens_radius * on_disc(next_pair(sampler));
        heading -= start / camera->focus_distance;
    }
    float3 position = camera->position + combine(camera->axes, start);
    Enclosure within = camera->may_be_enclosed ? enclosure_at(scene, position) : (Enclosure)(0);
    return start_ray(position, unit(combine(camera->axes, heading)), within);
}
