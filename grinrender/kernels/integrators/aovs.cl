// The AOVs (render passes) of a pixel.

#include "integrators/compositing.cl"

// In radians. Two places in the picture that are this far apart give its scale, whatever their rounding.
#define SCALE_ANGLE 4e-3f

INLINED float3 finite_or_black(float3 value) { return is_finite3(value) ? value : 0.0f; }

INLINED void add_to_mean(global float *mean, float3 value, float fraction)
{
    vstore3(mix(vload3(0, mean), value, fraction), 0, mean);
}

// What a path shows first, through any glass: guides for a denoiser. Each branch adds its part.
OUTLINED void record_denoiser_guides(const Scene *scene, Path *path, int status)
{
    const Ray *ray = &path->ray_state.ray;
    const Interaction *interaction = &path->ray_state.interaction;
    float3 color = status == STATUS_HIT ? reflectance_at(scene, material_of(scene, interaction), &interaction->surface)
                 : status == STATUS_SCATTERED ? medium_of(scene, ray->media)->albedo
                 : status == STATUS_ESCAPED ? environment_of(scene, path).xyz : 0.0f;
    path->albedo += clamped3(color * path->state.throughput, 0.0f, path->state.fraction);
    path->normal += status == STATUS_HIT ? interaction->surface.shading_normal * path->state.fraction : 0.0f;
    if (status != STATUS_ESCAPED || path->state.bounces > 0)
        path->alpha += path->state.fraction;
    else if (scene->settings->has_volumes && !scene->settings->is_transparent)
        path->alpha += path->state.fraction - sum3(path->state.throughput) / 3.0f;
}

INLINED void record_denoiser_guides_of_smoke(global const Medium *medium, float fraction, Path *path)
{
    path->albedo += medium->albedo * fraction;
    path->alpha += fraction;
}

// Where the ray through the centre of a pixel has ended. These are not averaged: a blend of two surfaces is neither.
OUTLINED void record_centre_aovs(const Scene *scene, const Path *path, global AovPixel *data)
{
    const PathState *state = &path->state;
    const Ray *ray = &path->ray_state.ray;
    const Interaction *interaction = &path->ray_state.interaction;
    float3 first_direction = path->first_direction;
    int status = path->ray_state.status;
    bool is_hit = status == STATUS_HIT, has_ended = is_hit || status == STATUS_ESCAPED;
    data->depth = is_hit ? state->length : has_ended ? INFINITY : NAN;
    data->optical_length = is_hit ? ray->optical_length : data->depth;
    data->path_difference = !measures_path_difference(scene) ? 0.0f : has_ended ? ray->path_difference : NAN;
    data->object_id = is_hit ? scene->objects[interaction->surface.object].number : 0;
    float3 end = is_hit ? exact_position(scene, &interaction->surface) : NAN;
    vstore3(end + scene->settings->origin, 0, data->position);
    vstore3(is_hit ? interaction->surface.shading_normal : 0.0f, 0, data->normal);
    float3 turn = sums_turn(ray) ? ray->turn : ray->direction - first_direction;
    float half_turns = atan2pi(norm(cross(first_direction, turn)), dot(first_direction, ray->direction));
    data->deflection = has_ended ? 180.0f * half_turns : NAN;
}

// In pixels. In a panorama it is the shorter way round.
INLINED float2 shift_to(const Scene *scene, float2 place, float4 from)
{
    float2 shift = place - place_in_picture(scene, from);
    if (scene->settings->camera.kind == CAMERA_PANORAMA)
        shift.x -= scene->settings->width * floor(shift.x / scene->settings->width + 0.5f);
    return shift;
}

// For a ray that has summed its turn. Its offset may be far below the rounding of its end, so it is magnified first.
INLINED float2 summed_displacement(const Scene *scene, const Path *path, float4 end)
{
    global const Camera *camera = &scene->settings->camera;
    const Ray *ray = &path->ray_state.ray;
    float3 first = path->first_direction;
    float3 offset = end.w > 0.0f ? offset_from_first_line(ray, first, end.xyz) : ray->turn;
    // As in `unbent_end`. From the centre of the lens, all of a line is seen in one place.
    if (scene->settings->aperture_rays > 0)
        offset -= first * (dot(offset, camera->axes[2]) / dot(first, camera->axes[2]));
    float distance = norm(end.xyz - camera->position * end.w);
    float scale = greater(SCALE_ANGLE * distance / (norm(offset) + 1e-25f), 1.0f);
    float4 middle = end - (float4)(0.5f * offset, 0.0f), reach = (float4)(0.5f * scale * offset, 0.0f);
    return shift_to(scene, place_in_picture(scene, middle - reach), middle + reach) / scale;
}

// Of a measured path that has ended. It is NaN if there is none.
INLINED float2 displacement_of(const Scene *scene, const Path *path)
{
    const RayState *ray_state = &path->ray_state;
    bool is_hit = ray_state->status == STATUS_HIT;
    if (!(is_hit || ray_state->status == STATUS_ESCAPED) || path->state.was_mirrored)
        return NAN;
    float4 end = is_hit ? (float4)(exact_position(scene, &ray_state->interaction.surface), 1.0f)
                        : end_on_plate(scene, &ray_state->ray);
    if (sums_turn(&ray_state->ray))
        return summed_displacement(scene, path, end);
    return shift_to(scene, scene->settings->aperture_rays > 0 ? place_in_picture(scene, unbent_end(scene, path, end))
                                                              : path->pixel_centre, end);
}

// To the mean of those rays of a pixel that have one.
OUTLINED void add_displacement(const Scene *scene, const Path *path, bool is_first, global AovPixel *data)
{
    float2 own = displacement_of(scene, path), mean = is_first ? NAN : vload2(0, data->displacement);
    float count = is_first ? 0.0f : data->displaced_rays;
    if (!isnan(own.x + own.y))
        mean = ++count > 1.0f ? mix(mean, own, 1.0f / count) : own;
    vstore2(mean, 0, data->displacement);
    data->displaced_rays = count;
}

// At any surface. The edge of a gas is none, nor is a lamp that hides nothing.
INLINED void note_first_surface(const Scene *scene, Path *path)
{
    const Interaction *interaction = &path->ray_state.interaction;
    const Surface *surface = &interaction->surface;
    if (path->first.object < 0 && path->state.bounces == 0 && !is_null(material_of(scene, interaction))
        && !is_see_through_lamp(&scene->objects[surface->object].material))
        path->first = (FirstSurface){exact_position(scene, surface), surface->shading_normal, surface->weights.xy,
                                     surface->object, surface->primitive};
}

OUTLINED void record_first_surface(const Scene *scene, const FirstSurface *first, global FirstSurfacePixel *data)
{
    data->object = first->object, data->depth = INFINITY;
    if (first->object < 0)
        return;
    global const Object *object = scene->objects + first->object;
    vstore3(first->position + scene->settings->origin, 0, data->position);
    vstore3(first->normal, 0, data->normal);
    data->depth = scene->settings->camera.kind == CAMERA_PANORAMA
                ? norm(first->position - scene->settings->camera.position) : depth_of(scene, first->position);
    data->number = object->number;
    if (object->has_bvh) {
        vstore2(first->weights, 0, data->weights);
        data->slot = first->primitive - 8 * object->first_block;
    }
}

// Adds a sample to the mean coverage of each object. When all places are taken, a new object gets that of the least, if
// it now covers more.
OUTLINED void add_coverage(const Scene *scene, int object, float fraction, global FirstSurfacePixel *data)
{
    uint number = object < 0 ? 0 : scene->objects[object].number;
    int own = -1, least = 0;
    for (int i = 0; i < sizeof(data->coverage) / sizeof(float); i++) {
        data->coverage[i] *= 1.0f - fraction;
        own = data->covering[i] == number ? i : own;
        least = data->coverage[i] < data->coverage[least] ? i : least;
    }
    if (number > 0 && own >= 0)
        data->coverage[own] += fraction;
    else if (number > 0 && data->coverage[least] < fraction)
        data->covering[least] = number, data->coverage[least] = fraction;
}
