// Colours that vary over a surface.

#include "common/noise.cl"
#include "shapes/dispatch.cl"

INLINED float3 texel(const Scene *scene, global const Picture *picture, int x, int y)
{
    return vload3(y * picture->width + x, scene->tables + picture->texels);
}

// Bilinear, with (0, 0) at the top left. It wraps around sideways, and up and down too if `tiled`.
OUTLINED float3 picture_at(const Scene *scene, global const Picture *picture, float2 place, bool tiled)
{
    int2 size = (int2)(picture->width, picture->height);
    float2 inside = (float2)(place.x - floor(place.x), tiled ? place.y - floor(place.y) : place.y);
    float2 pixel = inside * convert_float2(size) - 0.5f, corner = floor(pixel), f = pixel - corner;
    int2 low = min(max(convert_int2(corner), (int2)(-1)), size - 1), high = low + 1;
    low = low < 0 ? (int2)(size.x - 1, tiled ? size.y - 1 : 0) : low;
    high = high == size ? (int2)(0, tiled ? 0 : size.y - 1) : high;
    return mix(mix(texel(scene, picture, low.x, low.y), texel(scene, picture, high.x, low.y), f.x),
               mix(texel(scene, picture, low.x, high.y), texel(scene, picture, high.x, high.y), f.x), f.y);
}

// How much of a dot is at a place. Its edge is soft, which is kinder to correlation than a sharp one.
INLINED float dot_cover(global const Texture *texture, float2 place)
{
    float nearest2 = INFINITY;
    for (int i = 0; i < 9; i++) {
        float2 cell = floor(place) + (float2)(i % 3 - 1, i / 3 - 1);
        uint bits = hash(hash(hash(texture->seed) + (int)cell.x) + (int)cell.y);
        float2 offset = cell + (float2)(bits & 0xffff, bits >> 16) * 0x1p-16f - place;
        nearest2 = lesser(dot(offset, offset), nearest2);
    }
    return 1.0f - smoothstep(0.75f, 1.25f, sqrt(nearest2) / texture->contrast);
}

OUTLINED float3 pattern_at(const Scene *scene, global const Texture *texture, const Surface *surface)
{
    float3 place = surface->p_local * texture->frequency;
    if (texture->kind == TEXTURE_IMAGE || texture->kind == TEXTURE_UV_CHECKER || texture->kind == TEXTURE_DOTS)
        place = (float3)(surface_uv(scene, surface), 0.0f) * texture->frequency;
    if (texture->kind == TEXTURE_IMAGE)
        return picture_at(scene, &texture->picture, (float2)(place.x, 1.0f - place.y), true);
    if (texture->kind == TEXTURE_DOTS)
        return mix(texture->colors[0], texture->colors[1], dot_cover(texture, place.xy));
    if (texture->kind == TEXTURE_NOISE) {
        float noise = fractal_noise(place + texture->offset, texture->octaves, texture->seed).w;
        return mix(texture->colors[0], texture->colors[1], smoothstep(-0.7f, 0.7f, noise * texture->contrast));
    }
    // A solid pattern has a cell centred on the origin. The nudge keeps a face that lies exactly
    // between two cells from flickering between them.
    int3 cell = convert_int3(floor(place + (texture->kind == TEXTURE_CHECKER ? 0.5001f : 1e-4f)));
    return texture->colors[(cell.x ^ cell.y ^ cell.z) & 1];
}

INLINED float3 color_at(const Scene *scene, global const Material *material, const Surface *surface)
{
    global const Texture *texture = &material->color;
    return texture->kind == TEXTURE_PLAIN ? texture->colors[0] : pattern_at(scene, texture, surface);
}

INLINED float3 emitted_radiance(const Scene *scene, const Surface *surface)
{
    return color_at(scene, &scene->objects[surface->object].material, surface);
}

// No surface reflects more than it is given, whatever its texture holds.
INLINED float3 reflectance_at(const Scene *scene, global const Material *material, const Surface *surface)
{
    float3 color = color_at(scene, material, surface);
    return LESSER(color, (float3)(1.0f));
}
