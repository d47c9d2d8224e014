// Sending photons out. A beam is one light aimed at one target: a sphere around something that bends
// light. Beams may overlap, so the pdf of a photon is the sum over all of its light's beams.

#include "shading/lights.cl"
#include "shading/spectrum.cl"
#include "transport/shadow.cl"

typedef struct {
    Ray ray;
    float3 power;
    float pdf;  // of photons like it, by area and projected solid angle; infinite from a point or parallel light
    int light;
    Surface surface;  // of an emitter
    Sampler sampler;
    uint band;
    float cap_growth;
} Emission;

INLINED bool is_distant(global const Light *light)
{
    return light->kind == LIGHT_SUN || light->kind == LIGHT_ENVIRONMENT;
}

// Its centre and radius.
INLINED float4 target_of(const Scene *scene, int number)
{
    return vload4(number, scene->tables + scene->settings->photons.targets);
}

// The axis, and the 1 - cos, of a cone that holds every ray of the light from `origin` to a target.
INLINED float4 aiming_cone(global const Light *light, float4 target, float3 origin)
{
    float3 sight = target.xyz - origin;
    float sine2 = square(target.w) / norm_squared(sight);
    float4 cone = sine2 < 1.0f ? (float4)(unit(sight), sine2 / (1.0f + sqrt(1.0f - sine2))) : (float4)(0, 0, 1, 2);
    return light->kind == LIGHT_SPOT && light->cap < cone.w ? (float4)(light->direction, light->cap) : cone;
}

// How many photons of a pass take this line: by area across it from a distant light, and otherwise by
// solid angle at `origin`. The line is known to hit the target `sure`, whatever rounding says.
OUTLINED float aiming_pdf(const Scene *scene, global const Light *light, float3 origin, float3 direction, int sure)
{
    global const Photons *photons = &scene->settings->photons;
    global const float *cdf = scene->tables + photons->beam_cdf + (light - scene->lights) * photons->target_count;
    float pdf = 0.0f;
    for (int i = 0; i < photons->target_count; i++) {
        float4 target = target_of(scene, i);
        float pmf = cdf[i + 1] - cdf[i];
        if (pmf == 0.0f)
            continue;
        if (is_distant(light)) {
            if (i == sure || norm_squared(cross(target.xyz - origin, direction)) <= square(target.w))
                pdf += pmf / (M_PI_F * square(target.w));
        } else {
            float4 cone = aiming_cone(light, target, origin);
            if (i == sure || 0.5f * norm_squared(direction - cone.xyz) <= cone.w)
                pdf += pmf / (2.0f * M_PI_F * cone.w);
        }
    }
    return pdf * photons->per_pass;
}

INLINED float emitter_photon_pdf(const Scene *scene, global const Light *light, const Surface *surface,
                                 float3 direction, int sure)
{
    float area = light->local_area * stretch_at(scene, light, surface);
    return aiming_pdf(scene, light, surface->position, direction, sure) / (area * dot(direction, surface->normal));
}

// The same for a line through a glowing volume. MIS needs only a figure that photons and bounces agree on, so this
// takes the volume for a disc that faces the line.
INLINED float volume_photon_pdf(const Scene *scene, global const Light *light, float3 point, float3 direction)
{
    float3 nearest = point + direction * dot(light->position - point, direction);
    return aiming_pdf(scene, light, nearest, direction, -1) / light->local_area;
}

// `sky` is as `environment_toward` gives it.
INLINED float sky_photon_pdf(const Scene *scene, float4 sky)
{
    return has_environment_picture(scene) ? sky.w : 0.25f * M_1_PI_F;
}

INLINED float sun_pdf(global const Light *sun) { return 1.0f / (2.0f * M_PI_F * sun->cap); }

// Moves a ray that has come to the ground over to its other side.
INLINED void cross_ground(const Scene *scene, Ray *ray, float distance)
{
    float3 up = unit(outward_at(curvature_of(scene), ray->position));
    float step = 4.0f * ROUNDING * (largest(fabs(ray->position)) + distance) + 1e-20f;
    ray->position += up * copysign(step, dot(ray->direction, up));
}

// The cosine of one degree. Real air turns light by less, and a picture's small sun then keeps the photons drawn for
// it.
#define SLIGHT_TURN 0.99985f

// A photon of the environment was drawn as if it came straight to `point`. `escaped` says where it really comes from.
INLINED void refract_environment(const Scene *scene, float3 point, float3 back, const Ray *escaped, Emission *emission)
{
    if (dot(escaped->direction, back) < SLIGHT_TURN && emission->pdf > 0.0f) {
        float4 sky = environment_toward(scene, escaped->direction);
        float aimed = emission->pdf / sky_photon_pdf(scene, environment_toward(scene, back));
        emission->power = sky.xyz / emission->pdf;
        emission->pdf = aimed * sky_photon_pdf(scene, sky);
    }
    emission->power *= square(index_at(scene, scene->media, point) / index_at(scene, scene->media, escaped->position));
}

// Follows a photon's way backwards from a point of its target, by `distance`, which takes it past every bounded object.
// It goes on past the ground too, if that lies farther upstream. The photon then hits the ground on its way.
OUTLINED void start_upstream(const Scene *scene, float3 point, float3 back, float distance, Emission *emission)
{
    Ray ray = coarse_ray(point, back);
    if (has_atmosphere(scene)) {
        if (cross_empty_air(scene, &ray, distance) == STATUS_HIT) {
            cross_ground(scene, &ray, distance);
            cross_empty_air(scene, &ray, distance);
        }
        Ray onward = coarse_ray(ray.position, ray.direction);
        int status = cross_empty_air(scene, &onward, INFINITY);
        if (status == STATUS_HIT) {
            cross_ground(scene, &onward, distance);
            ray = onward;
            onward = coarse_ray(ray.position, ray.direction);
            status = cross_empty_air(scene, &onward, INFINITY);
        }
        if (scene->lights[emission->light].kind == LIGHT_SUN)
            emission->power *= status == STATUS_ESCAPED ? escape_transmittance(scene, &onward) : 0.0f;
        else
            refract_environment(scene, point, back, &onward, emission);
    } else {
        ray.position += back * distance;
        Arc arc = straight_arc(ray.position, back);
        Hit hit = no_hit_before(INFINITY);
        if (scene->settings->ground >= 0 && intersect_one_object(scene, scene->settings->ground, &arc, false, &hit)) {
            ray.position += back * hit.at;
            cross_ground(scene, &ray, distance + hit.at);
        }
    }
    // The medium behind a sheet has no end, so light from there has been through all of it.
    emission->ray = start_ray_in_media(scene, ray.position, -ray.direction, scene->settings->sheet_count > 0);
    emission->ray.coarse = has_atmosphere(scene);
    emission->power *= clear_transmittance(medium_of(scene, emission->ray.media), INFINITY);
}

INLINED void emit_from_afar(const Scene *scene, int target_number, float2 across, float2 random, float choice,
                            Emission *emission)
{
    global const Light *light = scene->lights + emission->light;
    float4 target = target_of(scene, target_number);
    float3 back;
    if (light->kind == LIGHT_SUN) {
        back = from_frame(frame_around(light->direction), sample_cone(light->cap, random));
        emission->power = light->emission * limb_darkening(light, back);
        if (has_atmosphere(scene)) {
            float4 apparent = apparent_direction(scene, target.xyz, back, choice, emission->cap_growth);
            back = apparent.xyz;
            emission->power *= apparent.w;
        }
        emission->pdf = sun_pdf(light);
    } else {
        back = has_environment_picture(scene) ? sample_environment(scene, random) : sample_cone(2.0f, random);
        float4 sky = environment_toward(scene, back);
        emission->pdf = sky_photon_pdf(scene, sky);
        emission->power = emission->pdf > 0.0f ? sky.xyz / emission->pdf : 0.0f;
    }
    float3 point = target.xyz + from_frame(frame_around(back), (float3)(target.w * sample_disc(across), 0.0f));
    float aimed = aiming_pdf(scene, light, point, back, target_number);
    emission->power /= aimed;
    emission->pdf *= aimed;

    global const Photons *photons = &scene->settings->photons;
    float3 to_outside = ((back > 0.0f ? photons->world_high : photons->world_low) - point) / back;
    float distance = greater(smallest(back == 0.0f ? (float3)(INFINITY) : to_outside), 0.0f);
    distance = has_atmosphere(scene) ? 1.1f * distance + 0.1f * target.w : distance;
    start_upstream(scene, point, back, distance, emission);
}

INLINED void emit_from_nearby(const Scene *scene, int target_number, float2 across, float2 random, Emission *emission)
{
    global const Light *light = scene->lights + emission->light;
    Surface *surface = &emission->surface;
    float3 origin = light->position;
    if (light->kind == LIGHT_EMITTER) {
        Hit hit = {0.0f, light->object, 0};
        float3 place = sample_shape(scene, light, (float3)(0.0f), random, &hit.primitive);
        compute_surface(scene, hit, world_point(scene->objects + light->object, place), surface);
        origin = surface->position;
    }
    float4 cone = aiming_cone(light, target_of(scene, target_number), origin);
    float3 direction = unit(from_frame(frame_around(cone.xyz), sample_cone(cone.w, across)));
    if (light->kind == LIGHT_EMITTER) {
        if (glows(&scene->objects[light->object].material))
            face_forward(surface, -direction);
        emission->pdf = emitter_photon_pdf(scene, light, surface, direction, target_number);
        float3 radiance = emitted_radiance(scene, surface) * opacity_at(scene, surface);
        emission->power = emission->pdf > 0.0f ? radiance / emission->pdf : 0.0f;
        origin = offset_above(surface);
    } else {
        emission->pdf = INFINITY;
        emission->power = light->emission / aiming_pdf(scene, light, origin, direction, target_number);
        if (light->kind == LIGHT_SPOT)
            emission->power *= spot_falloff(light, direction);
    }
    emission->ray = start_ray_in_media(scene, origin, direction, light->may_be_in_medium);
}

OUTLINED void emit_from_volume(const Scene *scene, int target_number, float2 across, float2 random, Emission *emission)
{
    global const Light *light = scene->lights + emission->light;
    global const Medium *medium = scene->media + scene->objects[light->object].medium;
    float4 origin = sample_power(scene, &volume_of(scene, medium)->power, random);
    float4 cone = aiming_cone(light, target_of(scene, target_number), origin.xyz);
    float3 direction = unit(from_frame(frame_around(cone.xyz), sample_cone(cone.w, across)));
    emission->ray = start_ray_in_media(scene, origin.xyz, direction, true);
    emission->pdf = volume_photon_pdf(scene, light, origin.xyz, direction);
    emission->power = 0.0f;
    if (medium_of(scene, emission->ray.media) == medium)
        emission->power = volume_at(scene, volume_of(scene, medium), origin.xyz).xyz
                        * (square(index_at(scene, medium, origin.xyz))
                           / (origin.w * aiming_pdf(scene, light, origin.xyz, direction, target_number)));
}

INLINED void emit_beam(const Scene *scene, float pmf, float2 across, Emission *emission)
{
    global const Light *light = scene->lights + emission->light;
    float3 start = light->position + from_frame(frame_around(light->direction),
                                                (float3)(light->radius * sample_disc(across), 0.0f));
    emission->ray = start_ray_in_media(scene, start, light->direction, true);
    emission->power = light->emission / (pmf * scene->settings->photons.per_pass);
    emission->pdf = INFINITY;
}

INLINED void emit(Scene *scene, uint pass, uint number, Emission *emission)
{
    ulong serial = (ulong)pass * scene->settings->photons.per_pass + number;
    emission->cap_growth = cap_growth(pass);
    // The streams from the top down, which no pixel has.
    Sampler *sampler = &emission->sampler;
    start_sampler(sampler, scene->settings->seed, ~(uint)(serial >> 32), (uint)serial);
    choose_band(scene, sampler);
    emission->band = scene->band;
    global const Photons *photons = &scene->settings->photons;
    // Choosing the beam with the same pair as the line keeps each beam's lines evenly spread.
    float2 across = next_2d(sampler);
    float first = across.x;
    int beam = sample_cdf(scene->tables + photons->beam_cdf, photons->beam_count, &first);
    across.x = first;
    emission->light = beam / photons->target_count;
    global const Light *light = scene->lights + emission->light;
    float2 random = next_2d(sampler);
    float choice = has_atmosphere(scene) ? next_2d(sampler).x : 0.0f;
    global const float *cdf = scene->tables + photons->beam_cdf + beam;
    if (light->kind == LIGHT_BEAM)
        emit_beam(scene, cdf[1] - cdf[0], across, emission);
    else if (is_distant(light))
        emit_from_afar(scene, beam % photons->target_count, across, random, choice, emission);
    else if (light->kind == LIGHT_VOLUME)
        emit_from_volume(scene, beam % photons->target_count, across, random, emission);
    else
        emit_from_nearby(scene, beam % photons->target_count, across, random, emission);
}

// The pdf with which a shadow ray from `point` finds the same light.
OUTLINED float shadow_ray_pdf(const Scene *scene, const Emission *emission, float3 point)
{
    global const Light *light = scene->lights + emission->light;
    if (light->kind == LIGHT_EMITTER)
        return emitter_pmf(scene, light, emission->surface.primitive, point)
             * emitter_pdf(scene, light, &emission->surface, point);
    if (light->kind == LIGHT_VOLUME)
        return volume_light_pdf(scene, light, point, unit(emission->ray.position - point));
    if (light->kind == LIGHT_ENVIRONMENT)
        return light->pmf * environment_toward(scene, -emission->ray.direction).w;
    return light->kind == LIGHT_SUN ? light->pmf * sun_pdf(light) : INFINITY;
}
