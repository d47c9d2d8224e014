// Light sampling: choosing a light, and a direction towards it, for next-event estimation.

#include "shading/emitters.cl"
#include "shading/environment.cl"
#include "shading/light_tree.cl"
#include "shading/sunlight.cl"
#include "shading/surface_maps.cl"
#include "volumes/light.cl"

// Samples that share a cap: about those of a small picture's pass of photons.
#define SAMPLES_PER_CAP 16

typedef struct {
    float3 direction;
    float3 light;  // what arrives, divided by the pdf of choosing it
    float distance;
    float pdf;    // by solid angle; infinite for a light that no ray can hit
    bool curves;  // its shadow ray follows the atmosphere
    int source;   // the number of its light
} LightSample;

// Veach's power heuristic: the weight of the strategy with pdf `own`.
INLINED float power_heuristic(float own, float other) { return 1.0f / (1.0f + square(other / own)); }

INLINED float spot_falloff(global const Light *light, float3 outward)
{
    float drop = 0.5f * norm_squared(outward - light->direction);
    float inside = clamped((light->cap - drop) / light->soft_edge, 0.0f, 1.0f);
    return inside * inside * (3.0f - 2.0f * inside);
}

INLINED void sample_emitter(const Scene *scene, global const Light *light, float3 point, float2 random,
                            LightSample *sample)
{
    global const Object *object = scene->objects + light->object;
    Hit hit = {0.0f, light->object, 0};
    float3 place = sample_shape(scene, light, local_point(object, point), random, &hit.primitive);
    Surface surface;
    compute_surface_inline(scene, hit, world_point(object, place), &surface);
    if (glows(&object->material))
        face_forward(&surface, surface.position - point);

    // Stop short of the emitter, and of any glass that touches it.
    float3 sight = surface.position + surface.normal * (2.0f * surface.gap) - point;
    sample->distance = norm(sight);
    sample->direction = sight / sample->distance;
    sample->distance *= 1.0f - 64.0f * ROUNDING;
    sample->pdf = emitter_pdf(scene, light, &surface, point);
    bool facing = dot(sample->direction, surface.normal) < 0.0f && sample->pdf > 0.0f;
    sample->light = facing ? emitted_radiance(scene, &surface) * opacity_at(scene, &surface) / sample->pdf : 0.0f;
}

// Its shadow ray finds the radiance, within the bounds of the medium.
OUTLINED_ON_CPU void sample_volume(const Scene *scene, global const Light *light, float3 point, float2 random,
                                   LightSample *sample)
{
    global const Medium *medium = scene->media + scene->objects[light->object].medium;
    global const PowerGrid *grid = &volume_of(scene, medium)->power;
    float3 direction = sample->direction = unit(sample_power(scene, grid, random).xyz - point);
    float3 exits = ((direction > 0.0f ? medium->high : medium->low) - point) / direction;
    sample->distance = (1.0f - 1e-4f) * smallest(direction == 0.0f ? (float3)(INFINITY) : exits);
    sample->pdf = power_pdf(scene, grid, point, direction);
    sample->light = sample->pdf > 0.0f ? 1.0f / sample->pdf : 0.0f;
}

// The pdf with which a shadow ray from `point` takes this direction to a glowing volume.
INLINED float volume_light_pdf(const Scene *scene, global const Light *light, float3 point, float3 direction)
{
    return emitter_pmf(scene, light, 8 * scene->objects[light->object].first_block, point)
         * power_pdf(scene, &volume_of_light(scene, light)->power, point, direction);
}

// A sample that `curves` has yet to be turned to where the air shows its sun. One of the environment has yet to go
// through `finish_environment_samples`.
INLINED void sample_one_light(const Scene *scene, global const Light *light, float3 point, float2 random,
                              LightSample *sample)
{
    sample->source = light - scene->lights;
    sample->distance = sample->pdf = INFINITY;
    sample->curves = has_atmosphere(scene) && light->kind == LIGHT_SUN;
    if (light->kind == LIGHT_EMITTER) {
        sample_emitter(scene, light, point, random, sample);
    } else if (light->kind == LIGHT_ENVIRONMENT) {
        sample->direction = sample_environment(scene, random);
        sample->light = sample->pdf = 1.0f;
    } else if (light->kind == LIGHT_SUN) {
        sample->direction = from_frame(frame_around(light->direction), sample_cone(light->cap, random));
        sample->pdf = 1.0f / (2.0f * M_PI_F * light->cap);
        sample->light = light->emission * limb_darkening(light, sample->direction);
    } else if (light->kind == LIGHT_VOLUME) {
        sample_volume(scene, light, point, random, sample);
    } else if (light->kind == LIGHT_BEAM) {
        float3 offset = point - light->position;
        sample->direction = -light->direction;
        sample->distance = dot(offset, light->direction);
        bool is_lit = sample->distance > 0.0f && norm(cross(offset, light->direction)) < light->radius;
        sample->light = is_lit && light->pmf > 0.0f ? light->emission / (M_PI_F * square(light->radius)) : 0.0f;
    } else {
        float3 sight = light->position - point;
        sample->distance = norm(sight);
        sample->direction = sight / sample->distance;
        sample->light = light->emission / square(sample->distance);
        if (light->kind == LIGHT_SPOT)
            sample->light *= spot_falloff(light, -sample->direction);
    }
}

// Samples of the environment get its radiance and its pdf, which are looked up together.
OUTLINED_ON_CPU void finish_environment_samples(const Scene *scene, LightSample **samples, int count)
{
    for (int first = 0; first < RAYS_IN_WAVEFRONT(count); first += LANES) {
        float4 skies[LANES];
        int size = RAYS_IN_WAVEFRONT(min(count - first, LANES));
        for (int i = 0; i < size; i++)
            skies[i] = samples[first + i]->direction.xyzz;
        look_up_environment(scene, skies, size);
        for (int i = 0; i < size; i++) {
            LightSample *sample = samples[first + i];
            sample->light *= skies[i].w > 0.0f ? skies[i].xyz / skies[i].w : 0.0f;
            sample->pdf *= skies[i].w;
        }
    }
}

INLINED bool is_of_environment(const Scene *scene, const LightSample *sample)
{
    return sample->source == scene->settings->environment.light;
}

INLINED void turn_to_image(const Aim *aim, LightSample *sample)
{
    sample->direction = aimed(aim, aim->sine);
    sample->light *= aim->gain;
}

// Returns whether its `aim` needs shots. The caller must then take them, and turn the sample to the image. `normal` is
// as `start_aim` takes it.
INLINED bool sample_light(const Scene *scene, float3 point, float3 normal, float choice, float2 random,
                          const Sampler *sampler, LightSample *sample, Aim *aim)
{
    global const Settings *settings = scene->settings;
    float within = choice;
    global const Light *light =
        scene->lights + sample_cdf(scene->tables + settings->light_cdf, settings->light_count, &within);
    float pmf = light->pmf;
    if (is_in_light_tree(light)) {
        // Where the choice fell among all the lamps. They are last in the cdf, but for the sky.
        global const float *cdf = scene->tables + settings->light_cdf;
        float among = clamped(1.0f - (cdf[settings->environment.light] - choice) / pmf, 0.0f, 0x1.fffffep-1f);
        global const LightNode *leaf = sample_light_tree(scene, point, among, &pmf);
        light = scene->lights + leaf->light;
        random.x = lesser(mix(leaf->cdf_low, leaf->cdf_high, random.x), as_float(as_uint(leaf->cdf_high) - 1));
    }
    sample_one_light(scene, light, point, random, sample);
    sample->light /= pmf;
    sample->pdf *= pmf;
    if (!sample->curves)
        return false;
    float growth = cap_growth(sample_number(sampler) / SAMPLES_PER_CAP);
    if (start_aim(scene, point, normal, sample->direction, within, growth, aim))
        return true;
    turn_to_image(aim, sample);
    return false;
}
