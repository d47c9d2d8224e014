// The light from beyond everything. An image is sampled by its brightness; colours and gradients
// are smooth enough to be left to the BSDF.

#include "common/sampler.cl"
#include "shading/pictures.cl"

// With u = 1/2 along -Z, and v = 0 straight up.
INLINED float2 panorama_place(float3 direction)
{
    float2 turns = half_turns2((float2)(direction.x, sqrt(dot(direction.xz, direction.xz))),
                               (float2)(-direction.z, direction.y));
    return (float2)(0.5f + 0.5f * turns.x, turns.y);
}

INLINED float2 latitude_longitude(global const Environment *environment, float3 direction)
{
    float2 place = panorama_place(direction);
    float u = place.x + environment->turn;
    return (float2)(u - floor(u), place.y);
}

INLINED float3 panorama_direction(float2 place)
{
    float2 around = on_circle(place.x), down = on_circle(0.5f * place.y);
    return unit((float3)(-around.y * down.y, down.x, around.x * down.y));
}

// The radiance in xyz, and in w the pdf with which `sample_environment` picks this direction.
OUTLINED float4 environment_image(const Scene *scene, float2 place, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    int width = environment->picture.width, height = environment->picture.height;
    // Even a NaN must give a texel.
    int x = clamped(place.x * width, 0.0f, width - 1), y = clamped(place.y * height, 0.0f, height - 1);
    global const float *rows = scene->tables + environment->row_cdf + y;
    global const float *columns = scene->tables + environment->column_cdfs + y * (width + 1) + x;
    float pmf = (rows[1] - rows[0]) * (columns[1] - columns[0]);
    float sine = greater(sqrt(dot(direction.xz, direction.xz)), 1e-7f);
    return (float4)(picture_at(scene, environment->picture, place, (uint2)(WRAP_REPEAT, WRAP_CLAMP))
                        * environment->strength,
                    pmf * width * height / (2.0f * M_PI_F * M_PI_F * sine));
}

INLINED float4 environment_toward(const Scene *scene, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    if (environment->picture.width > 0)
        return environment_image(scene, latitude_longitude(environment, direction), direction);
    float3 pole = direction.y > 0.0f ? environment->zenith : environment->nadir;
    float low = 1.0f - fabs(direction.y);
    return (float4)(mix(pole, environment->horizon, low * low * low), 0.0f);
}

INLINED float4 sample_environment(const Scene *scene, float2 random, float3 *direction)
{
    global const Environment *environment = &scene->settings->environment;
    int width = environment->picture.width, height = environment->picture.height;
    float across = random.x, down = random.y;
    int y = sample_cdf(scene->tables + environment->row_cdf, height, &down);
    int x = sample_cdf(scene->tables + environment->column_cdfs + y * (width + 1), width, &across);
    // Rounding must not carry the place into the next texel, whose pdf differs.
    float2 place = (float2)((x + clamped(across, 0.002f, 0.998f)) / width,
                            (y + clamped(down, 0.002f, 0.998f)) / height);
    float turned = place.x - environment->turn;
    *direction = panorama_direction((float2)(turned - floor(turned), place.y));
    return environment_image(scene, place, *direction);
}
