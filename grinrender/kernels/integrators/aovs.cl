// The AOVs (render passes) of a pixel.

#include "integrators/lighting.cl"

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
                 : status == STATUS_ESCAPED ? environment_toward(scene, ray->direction).xyz : 0.0f;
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
    float turn = atan2pi(norm(cross(first_direction, ray->direction - first_direction)),
                         dot(first_direction, ray->direction));
    data->deflection = has_ended ? 180.0f * turn : NAN;
    float2 shift = path->pixel_centre
                 - place_in_picture(scene, is_hit ? (float4)(end, 1.0f) : end_on_plate(scene, ray));
    if (scene->settings->camera.kind == CAMERA_PANORAMA)
        shift.x -= scene->settings->width * floor(shift.x / scene->settings->width + 0.5f);
    vstore2(has_ended && !state->was_mirrored ? shift : NAN, 0, data->displacement);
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
