// The light from beyond everything. Colours and gradients are smooth enough to be left to the BSDF. An image is sampled
// by choosing a texel, and then a place under a tent around it. The pdf is then bilinear as the picture is, so the rim
// of a small sun adds no noise.

#include "common/sampler.cl"
#include "common/varying.cl"
#include "shading/pictures.cl"

// With u = 1/2 along -Z, and v = 0 straight up.
INLINED float2 panorama_place(float3 direction)
{
    float2 turns = half_turns2((float2)(direction.x, sqrt(dot(direction.xz, direction.xz))),
                               (float2)(-direction.z, direction.y));
    return (float2)(0.5f + 0.5f * turns.x, turns.y);
}

INLINED float3 panorama_direction(float2 place)
{
    float2 around = on_circle(place.x), down = on_circle(0.5f * place.y);
    return unit((float3)(-around.y * down.y, down.x, around.x * down.y));
}

INLINED bool has_environment_picture(const Scene *scene) { return scene->settings->environment.picture.width > 0; }

// The radiances towards the first `count` of these. The w of each is the pdf with which `sample_environment` picks it.
INLINED void read_environment(const Scene *scene, vfloat4 way, float4 *items, int count)
{
    global const Environment *environment = &scene->settings->environment;
    int width = environment->picture.width, height = environment->picture.height;
    vfloat sine = sqrt(way.x * way.x + way.z * way.z);
    vfloat u = 0.5f + 0.5f * varying_half_turns(way.x, -way.z) + environment->turn;
    // Even a NaN must give a texel.
    vfloat x = vclamped(u - floor(u), 0.0f, 1.0f) * (float)width - 0.5f;
    vfloat y = vclamped(varying_half_turns(sine, way.y) * (float)height - 0.5f, 0.0f, height - 1.0f);
    vint left = convert_vint(floor(x)), top = convert_vint(y), right = left + 1 < width ? left + 1 : 0;
    VaryingInts lefts = {top * width + (left < 0 ? width - 1 : left)}, rights = {top * width + right};
    VaryingInts belows = {top + 1 < height ? (vint)(width) : 0};
    VaryingLanes across = {x - floor(x)}, down = {y - floor(y)};
    VaryingLanes stretch = {(0.5f * M_1_PI_F * M_1_PI_F) / vgreater(sine, 1e-7f)};
    global const float4 *texels = (global const float4 *)(scene->tables + environment->picture.texels);
    for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
        global const float4 *a = texels + lefts.lane[i], *b = texels + rights.lane[i];
        float4 found = mix(mix(*a, *b, across.lane[i]), mix(a[belows.lane[i]], b[belows.lane[i]], across.lane[i]),
                           down.lane[i]);
        items[i] = found * (float4)((float3)(environment->strength), stretch.lane[i]);
    }
}

// The same for up to LANES directions, which their radiances replace.
OUTLINED void look_up_environment(const Scene *scene, float4 *items, int count)
{
    vfloat4 way;
    LOAD_LANES(way, items[min(lane, RAYS_IN_WAVEFRONT(count) - 1)]);
    read_environment(scene, way, items, count);
}

// Of an environment that has no picture.
INLINED float3 gradient_toward(const Scene *scene, float3 direction)
{
    global const Environment *environment = &scene->settings->environment;
    float3 pole = direction.y > 0.0f ? environment->zenith : environment->nadir;
    float low = 1.0f - fabs(direction.y);
    return mix(pole, environment->horizon, low * low * low);
}

// As `look_up_environment`, for any environment and any number of directions.
INLINED void environment_toward_each(const Scene *scene, float4 *items, int count)
{
    for (int i = 0; i < count; i += has_environment_picture(scene) ? LANES : 1) {
        if (has_environment_picture(scene))
            look_up_environment(scene, items + i, min(count - i, LANES));
        else
            items[i] = (float4)(gradient_toward(scene, items[i].xyz), 0.0f);
    }
}

INLINED float4 environment_toward(const Scene *scene, float3 direction)
{
    float4 item = direction.xyzz;
    environment_toward_each(scene, &item, 1);
    return item;
}

// A direction, from an environment that has a picture.
INLINED float3 sample_environment(const Scene *scene, float2 random)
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
    float turned = place.x - environment->turn;
    return panorama_direction((float2)(turned - floor(turned), wrapped(place.y, WRAP_MIRROR)));
}
