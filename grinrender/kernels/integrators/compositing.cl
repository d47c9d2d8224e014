// Putting a render into a photograph: the plate, a transparent background, held-out objects and shadow catchers.
//
// A held-out object stands for something in the photograph, so the camera sees the backdrop on it. A shadow catcher
// also gets the difference that all other objects make to its light (Debevec 1998), as a part of the light that it
// would have without them. Both estimates use the same samples, so where nothing differs there is no noise.

#include "integrators/lighting.cl"

// Fixed samples of each light, and of the sky, for the light that a catcher would have.
#define SAMPLES_OF_A_LAMP 8
#define SAMPLES_OF_THE_SKY 32  // a multiple of LANES
#define MOST_LIGHTS_ON_A_CATCHER 64
#define MOST_BLOCKERS 16
// In pixels. A shift this small is rounding, and would soften a plate that nothing has moved.
#define LEAST_SHIFT 2e-3f

// Through glass, frosted or not, and in mirrors. The environment lights everything else.
INLINED bool sees_backdrop(const Path *path) { return !path->ray_state.ray.is_diffused; }

// Whether a camera path that ends here would leave the picture transparent.
INLINED bool sees_through(const Scene *scene, const Path *path)
{
    return scene->settings->is_transparent && path->state.bounces == 0;
}

// In glass or a mirror, a transparent picture without a plate has nothing to show on an object that is held out. The
// object is then seen as itself.
INLINED bool has_backdrop(const Scene *scene, const Path *path)
{
    return !scene->settings->is_transparent || scene->settings->plate.width > 0 || sees_through(scene, path);
}

// The photograph already has its pixel filter and its defocus. So it is looked up at the centre of the sample's own
// pixel, moved by as much as the ray has been.
INLINED void aim_at_plate(uint2 pixel, Path *path)
{
    path->pixel_centre = convert_float2(pixel) + 0.5f;
    path->first_origin = path->ray_state.ray.position;
    path->first_direction = path->ray_state.ray.direction;
}

// `end` is a point, or with a w of 0 a direction. This is where a path would be at the same depth had it gone straight.
INLINED float4 unbent_end(const Scene *scene, const Path *path, float4 end)
{
    return end.w > 0.0f ? at_depth(scene, path->first_origin, path->first_direction, depth_of(scene, end.xyz))
                        : (float4)(path->first_direction, 0.0f);
}

// In w is whether the plate is there.
INLINED float4 plate_at(const Scene *scene, const Path *path, float4 end)
{
    global const Settings *settings = scene->settings;
    float2 shift = place_in_picture(scene, end) - place_in_picture(scene, unbent_end(scene, path, end));
    if (settings->plate.width == 0 || isnan(shift.x + shift.y))
        return 0.0f;
    float2 place = path->pixel_centre + (dot(shift, shift) > square(LEAST_SHIFT) ? shift : 0.0f);
    place /= (float2)(settings->width, settings->height);
    return (float4)(picture_at(scene, settings->plate, place, (uint2)(WRAP_CLAMP)), 1.0f);
}

// What shows where the camera sees no object of the render's own. If that is transparent, light is counted as white
// and from now on takes from the alpha.
OUTLINED float3 backdrop_at(const Scene *scene, Path *path, float4 end)
{
    path->takes_from_alpha = sees_through(scene, path);
    if (path->takes_from_alpha)
        return 1.0f;
    float4 plate = plate_at(scene, path, end);
    return plate.w > 0.0f ? plate.xyz : environment_toward(scene, path->ray_state.ray.direction).xyz;
}

// For a camera path that has escaped. Returns whether it has seen all that there is.
OUTLINED bool add_backdrop(const Scene *scene, Path *path)
{
    const Ray *ray = &path->ray_state.ray;
    if (!sees_through(scene, path) && scene->settings->plate.width == 0)
        return false;
    if (sees_through(scene, path))
        path->alpha += path->state.fraction;
    add_light(scene, path, ray, backdrop_at(scene, path, end_on_plate(scene, ray)));
    // The photograph has its own sun, but not the glints of it.
    if (path->state.bounces > 0)
        add_light(scene, path, ray, light_of_suns(scene, path, ray));
    return true;
}

// The scene's `lights` are those of the photograph. A glowing object is one only if it is held out, or is not opaque.
INLINED bool is_in_photograph(const Scene *scene, int object)
{
    global const Object *own = scene->objects + object;
    return own->is_held_out || own->number == 0 || is_see_through_lamp(&own->material);
}

INLINED bool is_added_light(const Scene *scene, global const Light *light)
{
    return light->kind == LIGHT_BEAM || light->kind == LIGHT_VOLUME
        || (light->kind == LIGHT_EMITTER && !is_in_photograph(scene, light->object));
}

INLINED float3 open_transmittance(const Scene *scene, float3 point, const LightSample *sample)
{
    bool fades = has_haze(scene) && sample->curves;
    return fades ? haze_transmittance(scene, columns_to_space(scene, point, sample->direction)) : 1.0f;
}

// Fibonacci's lattice.
INLINED float2 fixed_sample(int number, int count)
{
    float turns = (number + 0.5f) * 0.618034f;
    return (float2)(turns - floor(turns), (number + 0.5f) / count);
}

// The part of `unshadowed_radiance` that is the environment's. The samples of an image go to its brightest parts, and
// leave the rest to those of the BSDF.
INLINED float3 unshadowed_environment(const Scene *scene, const Bsdf *bsdf, float3 normal, bool is_sampled)
{
    float3 sum = 0.0f;
    for (int first = 0; first < (is_sampled ? 2 : 1) * SAMPLES_OF_THE_SKY; first += LANES) {
        bool is_of_bsdf = first < SAMPLES_OF_THE_SKY;
        float4 skies[LANES], values[LANES];
        for (int i = 0; i < LANES; i++) {
            float2 random = fixed_sample((first + i) % SAMPLES_OF_THE_SKY, SAMPLES_OF_THE_SKY);
            if (is_of_bsdf) {
                BsdfSample sample = sample_bsdf(bsdf, normal, random.yx);
                skies[i] = sample.direction.xyzz, values[i] = (float4)(sample.weight, sample.pdf);
            } else {
                skies[i] = sample_environment(scene, random).xyzz, values[i] = bsdf_eval_pdf(bsdf, skies[i].xyz);
            }
        }
        environment_toward_each(scene, skies, LANES);
        for (int i = 0; i < LANES; i++) {
            float own = values[i].w, other = is_sampled ? skies[i].w : 0.0f;
            if ((is_of_bsdf ? own : other) > 0.0f)
                sum += skies[i].xyz * values[i].xyz
                     * (is_of_bsdf ? power_heuristic(own, other) : power_heuristic(other, own) / other);
        }
    }
    return sum / SAMPLES_OF_THE_SKY;
}

// The radiance that a catcher would reflect with nothing in the way. It is the same for every sample of a place.
OUTLINED_ON_CPU float3 unshadowed_radiance(const Scene *scene, const Bsdf *bsdf, float3 point, float3 normal)
{
    global const Settings *settings = scene->settings;
    int lights = min(settings->light_count, MOST_LIGHTS_ON_A_CATCHER);
    float3 sum = unshadowed_environment(scene, bsdf, normal, (int)settings->environment.light < lights);
    for (global const Light *light = scene->lights; light < scene->lights + lights; light++) {
        int count = is_added_light(scene, light) || light->kind == LIGHT_ENVIRONMENT ? 0
                  : light->kind == LIGHT_EMITTER || light->cap > 0.01f ? SAMPLES_OF_A_LAMP : 1;
        for (int i = 0; i < count; i++) {
            LightSample sample;
            sample_one_light(scene, light, point, fixed_sample(i, count), &sample);
            if (sample.curves) {
                float4 apparent = apparent_direction(scene, point, sample.direction, 0.5f, 1.0f);
                sample.direction = apparent.xyz, sample.light *= apparent.w;
            }
            if (largest(sample.light) > 0.0f)
                sum += sample.light * open_transmittance(scene, point, &sample)
                     * bsdf_eval_pdf(bsdf, sample.direction).xyz / (float)count;
        }
    }
    return sum;
}

// Whether a shadow is already in the photograph.
OUTLINED bool is_shadowed_in_photograph(const Scene *scene, float3 point, float3 direction, float distance)
{
    for (int i = 0; i < MOST_BLOCKERS; i++) {
        Arc arc = straight_arc(point, direction);
        Hit hit = no_hit_before(distance);
        if (!intersect_scene(scene, &arc, false, &hit))
            return false;
        if (is_in_photograph(scene, hit.object) && !is_see_through_lamp(&scene->objects[hit.object].material))
            return true;
        Surface surface;
        compute_surface(scene, hit, arc_point(&arc, hit.at), &surface);
        face_forward(&surface, direction);
        point = offset_below(&surface);
        distance -= hit.at;
    }
    return false;
}

// Next-event estimation at a catcher. A bounce never counts a lamp of the photograph, so that needs no MIS.
OUTLINED void aim_from_catcher(const Scene *scene, const Ray *ray, const Bsdf *bsdf, const LightSample *sample,
                               STORED Vertex *vertex)
{
    float4 value = bsdf_eval_pdf(bsdf, sample->direction);
    if (!(largest(value.xyz) > 0.0f))
        return;
    global const Light *light = scene->lights + sample->source;
    bool is_added = is_added_light(scene, light);
    float weight = !is_added && light->kind == LIGHT_EMITTER ? 1.0f : power_heuristic(sample->pdf, value.w);
    vertex->shadows[0] = shadow_ray_to_light(scene, ray->position, ray->media, sample, value.xyz * weight);
    if (!takes_shadow_rays(scene, medium_of(scene, ray->media)))
        vertex->shadows[0].kind = SHADOW_BLOCKED;
    if (!is_added)
        vertex->photographed = open_transmittance(scene, ray->position, sample);
}

// What the render has changed in the transmittance of a catcher's shadow ray.
INLINED float3 change_in_transmittance(const Scene *scene, STORED const Vertex *vertex, float3 transmitted)
{
    STORED const ShadowRay *shadow = vertex->shadows;
    float3 change = transmitted - vertex->photographed;
    bool is_old = smallest(change) < 0.0f
               && is_shadowed_in_photograph(scene, shadow->position, shadow->direction, shadow->distance);
    return is_old ? 0.0f : change;
}

// After the bounce from a catcher is chosen: takes away the sky that it would find with nothing in the way.
OUTLINED void subtract_open_sky(const Scene *scene, Path *path)
{
    Ray open = path->ray_state.ray;
    if (has_haze(scene)) {
        open.columns = columns_to_space(scene, open.position, open.direction);
        path->state.departure = open.position, path->state.heading = open.direction;
    }
    if (marches_to_space(scene, path, &open)) {
        SkyQuery query = sky_query(path, &open, INFINITY);
        march_sky(scene, &query, 1);
    }
    path->open_sky = light_of_sky(scene, path, &open, environment_toward(scene, open.direction))
                   * path->state.throughput / square(index_at(scene, medium_of(scene, open.media), open.position));
    add_carried(scene, path, -path->open_sky);
    path->has_left_catcher = true;
}

// If that bounce comes straight to a thing in the photograph, the render has changed nothing.
INLINED bool is_as_photographed(const Scene *scene, Path *path, int status)
{
    if (!path->has_left_catcher)
        return false;
    bool is_unchanged = path->state.bending != BENT && status == STATUS_HIT
                     && is_in_photograph(scene, path->ray_state.interaction.surface.object);
    path->has_left_catcher = false;
    if (is_unchanged)
        add_carried(scene, path, path->open_sky);
    return is_unchanged;
}
