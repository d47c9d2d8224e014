// The light that a path finds, and the weights of multiple importance sampling (MIS) between its estimators.
//
// Radiance divided by n² is constant along a ray and across a boundary, so that is what paths carry: each source is
// divided by the n² around it, and the sum is multiplied by the n² at the camera.
//
// Light that comes straight to a rough surface or a particle is weighted between next-event estimation (the shadow ray)
// and BSDF sampling (the bounce). Light that was bent on its way is weighted between the photons and the bounce.

#include "integrators/camera.cl"
#include "integrators/schlieren.cl"
#include "photons/emit.cl"
#include "shading/phase.cl"
#include "transport/volumes.cl"

// The first that the camera sees, glass included.
typedef struct {
    float3 position, normal;
    float2 weights;
    int object, primitive;  // the object is -1 until there is one
} FirstSurface;

typedef struct {
    RayState ray_state;  // first, so that a pointer to it is one to the path
    PathState state;
    Sampler sampler;
    float3 radiance;
    float3 last_bounce;
    float4 environment;   // its picture's, where the ray has escaped to; see `find_environment`
    float pdf;            // of the last rough bounce's direction; infinite before the first
    float gathered_area;  // for each sample, across that direction
    float camera_index;
    uint scatterings, pauses;
    uint seed;                                             // for the gathers at its pauses
    bool takes_from_alpha, has_left_catcher;               // for integrators/compositing.cl, as are the next six
    float3 first_origin, first_direction, open_sky;
    float2 pixel_centre;
    float alpha;
    float3 backdrop;                  // the part of a transparent background that shows, by colour
    float3 caustics, albedo, normal;  // for the AOVs
    float3 emission;
    FirstSurface first;
} Path;

#define MOST_SHADOW_RAYS 3

enum { ALL_LIGHTS, MAIN_LIGHT, OTHER_LIGHTS };

// A rough surface or a particle at which a path is being scattered. It is lit, its shadow rays are traced, and then the
// path bounces.
typedef struct {
    float3 direct, gathered;  // what they have brought
    float3 photographed;      // at a shadow catcher: the transmittance that the first has in the photograph
    float2 random;  // for the choice of a light, and for roulette
    float light_weight;  // what a sample of a light is multiplied by, since only some lights were to choose from
    int lights;          // which those are
    bool is_particle, is_catcher, is_opaque, samples_lights;
    int shadow_count;
    ShadowRay shadows[MOST_SHADOW_RAYS];  // to a light, and then to photons
    Bsdf bsdf;
} Vertex;

INLINED bool has_scattered(const Path *path) { return path->pdf < INFINITY; }

// `light` has been divided by n², and has come through the path.
INLINED void add_carried(const Scene *scene, Path *path, float3 light)
{
    if (path->state.dispersed)
        light *= band_color(scene, scene->band);
    float most = scene->settings->clamp * path->state.fraction;
    if (has_scattered(path) && largest(light) > most)
        light *= most / largest(light);
    if (path->takes_from_alpha)
        path->backdrop += light * square(path->camera_index);
    else
        path->radiance += light;
}

INLINED void add_light(const Scene *scene, Path *path, const Ray *ray, float3 light)
{
    float index = index_at(scene, medium_of(scene, ray->media), ray->position);
    add_carried(scene, path, light * (path->state.throughput * (1.0f / square(index))));
}

INLINED bool competes_with_photons(const Scene *scene, const Path *path)
{
    return has_photons(scene) && has_scattered(path) && path->state.bending == BENT;
}

INLINED bool competes_with_shadow_ray(const Path *path) { return has_scattered(path) && path->state.bending != BENT; }

INLINED void add_emitter(const Scene *scene, Path *path, const Ray *ray, const Surface *surface)
{
    global const Light *light = scene->lights + scene->objects[surface->object].light;
    float other_pdf = 0.0f;
    if (competes_with_shadow_ray(path))
        other_pdf = emitter_pmf(scene, light, surface->primitive, path->last_bounce)
                  * emitter_pdf(scene, light, surface, path->last_bounce);
    if (competes_with_photons(scene, path))
        other_pdf = path->gathered_area * emitter_photon_pdf(scene, light, surface, -ray->direction, -1);
    add_light(scene, path, ray, emitted_radiance(scene, surface) * power_heuristic(path->pdf, other_pdf));
}

// `light` is as `add_carried` takes it, and has come from the volume that the path has just crossed.
OUTLINED void add_glow(const Scene *scene, Path *path, float3 light)
{
    const PathState *state = &path->state;
    global const Light *source = scene->lights + scene->media[state->medium].light;
    float other_pdf = 0.0f;
    // A glow can be too faint to have been made a light.
    if (source->kind == LIGHT_VOLUME && source->object == scene->media[state->medium].object) {
        if (competes_with_shadow_ray(path))
            other_pdf = volume_light_pdf(scene, source, path->last_bounce, state->heading);
        if (competes_with_photons(scene, path))
            other_pdf = path->gathered_area * volume_photon_pdf(scene, source, state->departure, -state->heading);
    }
    add_carried(scene, path, light * power_heuristic(path->pdf, other_pdf));
}

// The bounce's MIS weight for a distant light, whose directions shadow rays and photons pick with these pdfs.
INLINED float distant_mis_weight(const Scene *scene, const Path *path, global const Light *light, float shadow_pdf,
                                 float photon_pdf)
{
    float other_pdf = competes_with_shadow_ray(path) ? light->pmf * shadow_pdf : 0.0f;
    if (competes_with_photons(scene, path))
        other_pdf = path->gathered_area * photon_pdf
              * aiming_pdf(scene, light, path->state.departure, path->state.heading, -1);
    return other_pdf == 0.0f ? 1.0f : power_heuristic(path->pdf, other_pdf);
}

INLINED float3 light_of_suns(const Scene *scene, const Path *path, const Ray *ray)
{
    float3 radiance = 0.0f;
    for (global const Light *sun = scene->lights; sun < scene->lights + scene->settings->sun_count; sun++) {
        if (0.5f * norm_squared(ray->direction - sun->direction) < sun->cap
            && !(sun->is_hidden && path->state.bounces == 0)) {
            float pdf = sun_pdf(sun);
            radiance += sun->emission * limb_darkening(sun, ray->direction) * escape_transmittance(scene, ray)
                      * (pdf * distant_mis_weight(scene, path, sun, pdf, pdf));
        }
    }
    return radiance;
}

// For a ray that has escaped: whether its sky is worth a march, or can be read from the environment's picture.
INLINED bool marches_to_space(const Scene *scene, const Path *path, const Ray *ray)
{
    return has_sky(scene) && is_air(scene, medium_of(scene, ray->media))
        && !(has_scattered(path) && ray->coarse_in_media
             && is_near_sky_picture(scene, path->state.departure, path->state.heading));
}

INLINED SkyQuery sky_query(Path *path, const Ray *ray, float length)
{
    return (SkyQuery){path->state.departure, path->state.heading, ray, length, &path->ray_state.skylight};
}

// For a path that has escaped. It is as `environment_toward` gives it.
INLINED float4 environment_of(const Scene *scene, const Path *path)
{
    return has_environment_picture(scene) ? path->environment
                                          : (float4)(gradient_toward(scene, path->ray_state.ray.direction), 0.0f);
}

// For a ray that has escaped towards this part of the environment, and has had its march.
INLINED float3 light_of_sky(const Scene *scene, const Path *path, const Ray *ray, float4 sky)
{
    global const Settings *settings = scene->settings;
    if (settings->camera.kind == CAMERA_SCHLIEREN && !has_scattered(path))
        return filter_schlieren(&settings->camera, ray);
    if (settings->camera.kind == CAMERA_INTERFEROGRAM && !has_scattered(path))
        return interferogram_light(&settings->camera, ray);
    if (marches_to_space(scene, path, ray))
        sky.xyz = path->ray_state.skylight;
    global const Light *environment = scene->lights + settings->environment.light;
    return sky.xyz * distant_mis_weight(scene, path, environment, sky.w, sky_photon_pdf(scene, sky))
         + light_of_suns(scene, path, ray);
}

// For a light's sample, times `factor`.
INLINED ShadowRay shadow_ray_to_light(const Scene *scene, float3 start, MediumStack media, const LightSample *sample,
                                      float3 factor)
{
    ShadowRay shadow = {start, sample->direction, media, sample->light * factor, sample->distance,
                        sample->curves ? SHADOW_TO_SUN : SHADOW_STRAIGHT};
    global const Light *light = scene->lights + sample->source;
    if (light->kind == LIGHT_VOLUME) {
        // A volume adds to the radiance over n², which `add_light` is about to divide by n².
        shadow.light *= square(index_at(scene, medium_of(scene, media), start));
        shadow.glowing = scene->objects[light->object].medium;
    }
    return shadow;
}

INLINED bool takes_shadow_rays(const Scene *scene, global const Medium *medium)
{
    return (!is_graded(medium) || is_faint(medium)) && scene->settings->light_count > 0;
}

// Next-event estimation at a surface. Light that a BSDF transmits is looked for from the far side.
INLINED void aim_from_surface(const Scene *scene, const RayState *ray_state, const Bsdf *bsdf, LightSample *sample,
                              STORED Vertex *vertex)
{
    float cosine = dot(sample->direction, ray_state->interaction.surface.normal);
    float3 start = ray_state->ray.position;
    MediumStack media = ray_state->ray.media;
    if (bsdf->transmits) {
        if (cosine * dot(sample->direction, bsdf->frame.z) <= 0.0f)
            return;
        if (cosine < 0.0f) {
            start = offset_below(&ray_state->interaction.surface), media = ray_state->interaction.beyond;
            // `add_light` divides by the n² of the near side.
            sample->light *= square(bsdf->eta);
        }
        cosine = takes_shadow_rays(scene, medium_of(scene, media)) ? fabs(cosine) : 0.0f;
    }
    if (!(cosine > 0.0f))
        return;
    float4 value = bsdf_eval_pdf(bsdf, sample->direction);
    if (largest(value.xyz) > 0.0f)
        vertex->shadows[0] = shadow_ray_to_light(scene, start, media, sample,
                                                 value.xyz * power_heuristic(sample->pdf, value.w));
}

INLINED void aim_from_particle(const Scene *scene, const Ray *ray, const LightSample *sample, STORED Vertex *vertex)
{
    float phase = phase_pdf(medium_of(scene, ray->media)->anisotropy, dot(sample->direction, ray->direction));
    vertex->shadows[0] = shadow_ray_to_light(scene, ray->position, ray->media, sample,
                                             phase * power_heuristic(sample->pdf, phase));
}

// Light that photons have brought to the first place where the path is scattered is a caustic.
INLINED void add_gathered(const Scene *scene, Path *path, const Ray *ray, float3 direct, float3 gathered)
{
    if (has_aovs(scene) && !has_scattered(path)) {
        float3 before = path->radiance;
        add_light(scene, path, ray, gathered);
        path->caustics += path->radiance - before;
        gathered = 0.0f;
    }
    add_light(scene, path, ray, direct + gathered);
}
