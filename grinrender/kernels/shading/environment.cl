// The light from beyond everything. Colours and gradients are smooth enough to be left to the BSDF. An image is sampled
// by choosing a texel, and then a place under a tent around it. The pdf is then bilinear as the picture is, so the rim
// of a small sun adds no noise.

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

// The pdf by area of the picture, between two texels of a row.
INLINED float pdf_in_row(const Scene *scene, int y, int left, int right, float fraction)
{
    global const Environment *environment = &scene->settings->environment;
    int width = environment->picture.width, height = environment->picture.height;
    global const float *rows = scene->tables + environment->row_cdf + y;
    global const float *columns = scene->tables + environment->column_cdfs + y * (width + 1);
    return mix(columns[left + 1] - columns[left], columns[right + 1] - columns[right], fraction)
         * (rows[1] - rows[0]) * width * height;
}

// The radiance in xyz, and in w the pdf with which `sample_environment` picks this direction.
OUTLINED float4 environment_image(const Scene *scene, float2 place, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    int width = environment->picture.width, height = environment->picture.height;
    // Even a NaN must give a texel.
    float2 pixel = (float2)(clamped(place.x, 0.0f, 1.0f) * width, clamped(place.y, 0.0f, 1.0f) * height) - 0.5f;
    float2 corner = floor(pixel), f = pixel - corner;
    int x = corner.x, y = corner.y, left = x < 0 ? width - 1 : x, right = x + 1 < width ? x + 1 : 0;
    float pdf = mix(pdf_in_row(scene, max(y, 0), left, right, f.x),
                    pdf_in_row(scene, min(y + 1, height - 1), left, right, f.x), f.y);
    float sine = greater(sqrt(dot(direction.xz, direction.xz)), 1e-7f);
    return (float4)(picture_at(scene, environment->picture, place, (uint2)(WRAP_REPEAT, WRAP_CLAMP))
                        * environment->strength,
                    pdf / (2.0f * M_PI_F * M_PI_F * sine));
}

INLINED void prefetch_environment(const Scene *scene, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    int2 low = prefetch_picture(scene, environment->picture, latitude_longitude(environment, direction));
    int width = environment->picture.width + 1;
    global const float *columns = scene->tables + environment->column_cdfs + low.y * width + low.x;
    prefetch(columns, 2), prefetch(columns + (low.y + 1 < environment->picture.height ? width : 0), 2);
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
    float2 centred = (float2)(across, down) - 0.5f;
    float2 offset = copysign(1.0f - sqrt(1.0f - 2.0f * fabs(centred)), centred);
    float2 place = ((float2)(x, y) + 0.5f + offset) / (float2)(width, height);
    // What falls beyond a pole is folded back.
    place = (float2)(place.x - floor(place.x), wrapped(place.y, WRAP_MIRROR));
    float turned = place.x - environment->turn;
    *direction = panorama_direction((float2)(turned - floor(turned), place.y));
    return environment_image(scene, place, *direction);
}
