// The AOVs (render passes) of a pixel.

#include "integrators/lighting.cl"

INLINED float3 finite_or_black(float3 value) { return is_finite3(value) ? value : 0.0f; }

INLINED void add_to_mean(global float *mean, float3 value, float fraction)
{
    vstore3(mix(vload3(0, mean), value, fraction), 0, mean);
}

// What a path shows first, through any glass: guides for a denoiser. Each branch adds its part.
INLINED void record_denoiser_guides(const Scene *scene, Path *path, const Ray *ray, const Interaction *interaction,
                                    int status)
{
    float3 color = status == STATUS_HIT ? reflectance_at(scene, interaction->material, &interaction->surface)
                 : status == STATUS_SCATTERED ? medium_of(scene, ray->media)->albedo
                 : status == STATUS_ESCAPED ? environment_toward(scene, ray->direction).xyz : 0.0f;
    path->albedo += clamped3(color * path->state.throughput, 0.0f, path->state.fraction);
    path->normal += status == STATUS_HIT ? interaction->surface.shading_normal * path->state.fraction : 0.0f;
    path->alpha += status != STATUS_ESCAPED || path->state.bounces > 0 ? path->state.fraction : 0.0f;
}

// Where the ray through the centre of a pixel has ended. These are not averaged: a blend of two surfaces is neither.
INLINED void record_centre_aovs(const Scene *scene, const PathState *state, float2 place, float3 first_direction,
                                const Ray *ray, const Interaction *interaction, int status, global AovPixel *data)
{
    bool is_hit = status == STATUS_HIT, has_ended = is_hit || status == STATUS_ESCAPED;
    data->depth = is_hit ? state->length : has_ended ? INFINITY : NAN;
    data->optical_length = is_hit ? ray->optical_length : data->depth;
    data->path_difference = !MEASURES_PATH_DIFFERENCE ? 0.0f : has_ended ? ray->path_difference : NAN;
    data->object_id = is_hit ? scene->objects[interaction->surface.object].number : 0;
    float3 end = is_hit ? exact_position(scene, &interaction->surface) : NAN;
    vstore3(end, 0, data->position);
    vstore3(is_hit ? interaction->surface.shading_normal : 0.0f, 0, data->normal);
    float turn = atan2pi(norm(cross(first_direction, ray->direction - first_direction)),
                         dot(first_direction, ray->direction));
    data->deflection = has_ended ? 180.0f * turn : NAN;
    float2 shift = place - place_in_picture(scene, is_hit ? (float4)(end, 1.0f) : end_on_plate(scene, ray));
    if (scene->settings->camera.kind == CAMERA_PANORAMA)
        shift.x -= scene->settings->width * floor(shift.x / scene->settings->width + 0.5f);
    vstore2(has_ended && !state->was_mirrored ? shift : NAN, 0, data->displacement);
}

OUTLINED void measure_pixel(const Scene *scene, uint2 pixel, global AovPixel *data)
{
    Sampler sampler;
    start_sampler(&sampler, 0, 0, 0);
    float2 place = convert_float2(pixel) + 0.5f;
    RayState ray_state = {camera_ray(scene, place, true, &sampler)};
    ray_state.ray.is_measured = true;
    float3 first_direction = ray_state.ray.direction;
    PathState state = start_path_state(0);
    state.always_refracts = true;
    int status;
    do {
        reset_for_advance(scene, &ray_state.ray, &state);
        advance(scene, &ray_state);
    } while ((status = update_path_state(scene, &ray_state, &state, &sampler, false, 0)) == STATUS_ACTIVE);
    record_centre_aovs(scene, &state, place, first_direction, &ray_state.ray, &ray_state.interaction, status, data);
}
