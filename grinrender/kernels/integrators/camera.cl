// From a place in the picture to a ray, and back.

#include "integrators/lens_camera.cl"
#include "shading/environment.cl"
#include "shading/textures.cl"
#include "transport/ray.cl"

// `place` is in pixels from the top left corner. A measured ray goes through the centre of the lens, and has no
// carrier. A real lens sets the ray's weight.
INLINED Ray camera_ray(const Scene *scene, float2 place, bool is_measured, Sampler *sampler, float *weight)
{
    global const Camera *camera = &scene->settings->camera;
    float2 size = (float2)(scene->settings->width, scene->settings->height);
    float2 film = (place - camera->axis_place) * (float2)(camera->pixel_size, -camera->pixel_size);

    float3 start = 0.0f, heading = (float3)(film, -1.0f);
    if (is_parallel(camera)) {
        start.xy = film;
        heading.xy = 0.0f;
    } else if (camera->kind == CAMERA_PANORAMA) {
        float2 fraction = place / size;
        heading = panorama_direction((float2)(fraction.x - floor(fraction.x), clamped(fraction.y, 0.0f, 1.0f)));
    } else if (has_lens(camera)) {
        // Locals of their own, so that those of other cameras stay in registers.
        float3 from, towards;
        float own = ray_through_lens(scene, film, is_measured ? (float2)(0.0f) : next_2d(sampler), &from, &towards);
        start = from, heading = towards / greater(-towards.z, 0.01f), *weight = is_measured ? 1.0f : own;
    } else if (camera->lens_radius > 0.0f && !is_measured) {
        start.xy = camera->lens_radius * sample_disc(next_2d(sampler));
        heading -= start / camera->focus_distance;
    }
    float3 position = camera->position + combine(camera->axes, start + heading * camera->near);
    Ray ray = start_ray_in_media(scene, position, unit(combine(camera->axes, heading)), camera->may_be_in_medium);
    // Lengths count from the camera all the same.
    ray.length = ray.optical_length = camera->near > 0.0f ? camera->near * norm(heading) : 0.0f;
    if (!is_measured)
        ray.path_difference = dot(camera->carrier, (float3)(film, 1.0f));
    return ray;
}

// The reverse: where a point is seen along a straight ray. With a w of 0, it is a direction.
OUTLINED float2 place_in_picture(const Scene *scene, float4 point)
{
    global const Camera *camera = &scene->settings->camera;
    float2 size = (float2)(scene->settings->width, scene->settings->height);
    float3 own = project(camera->axes, point.xyz - camera->position * point.w);
    if (camera->kind == CAMERA_PANORAMA)
        return size * panorama_place(own);
    float distance = is_parallel(camera) ? point.w : -own.z;
    return distance > 0.0f ? camera->axis_place + (float2)(own.x, -own.y) / (distance * camera->pixel_size) : NAN;
}

INLINED float depth_of(const Scene *scene, float3 point)
{
    return dot(scene->settings->camera.position - point, scene->settings->camera.axes[2]);
}

// The point of a line that is this far in front of the camera.
INLINED float4 at_depth(const Scene *scene, float3 point, float3 direction, float depth)
{
    float ahead = -dot(direction, scene->settings->camera.axes[2]);
    return ahead > 0.0f ? (float4)(point + direction * ((depth - depth_of(scene, point)) / ahead), 1.0f) : NAN;
}

// Where a ray that has escaped meets the plate: a point, or with a w of 0 a direction.
INLINED float4 end_on_plate(const Scene *scene, const Ray *ray)
{
    float distance = scene->settings->camera.plate_distance;
    return distance < INFINITY ? at_depth(scene, ray->position, ray->direction, distance)
         : (float4)(ray->direction, 0.0f);
}

// The sum of a ray that has escaped and an interferometer's reference beam.
INLINED float3 interferogram_light(global const Camera *camera, const Ray *ray)
{
    float fringes = ray->path_difference / camera->wavelength;
    float brightness = 0.5f + 0.5f * camera->contrast * on_circle(fringes - floor(fringes)).x;
    return dot(ray->direction, camera->axes[2]) < 0.0f ? camera->fringe_color * brightness : 0.0f;
}
