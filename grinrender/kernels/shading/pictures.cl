// Looking up a picture: bilinearly, or over a footprint with the help of its mipmap.

#include "common/scene.cl"

// A footprint that is longer than this many widths is blurred sideways.
#define MOST_TAPS 4

INLINED float3 texel(const Scene *scene, const Picture *picture, int x, int y)
{
    return vload3(y * picture->width + x, scene->tables + picture->texels);
}

INLINED float wrapped(float place, uint wrap)
{
    return wrap == WRAP_REPEAT ? place - floor(place)
         : wrap == WRAP_CLAMP ? clamped(place, 0.0f, 1.0f) : 1.0f - fabs(1.0f - place + 2.0f * floor(0.5f * place));
}

// Intel's GPU compiler crashes if the picture is passed as a struct.
OUTLINED float3 bilinear(const Scene *scene, uint texels, int width, int height, float2 place, uint2 wraps)
{
    Picture picture = {texels, width, height};
    int2 size = (int2)(picture.width, picture.height), repeats = wraps == (uint)WRAP_REPEAT;
    float2 inside = (float2)(wrapped(place.x, wraps.x), wrapped(place.y, wraps.y));
    float2 pixel = inside * convert_float2(size) - 0.5f, corner = floor(pixel), f = pixel - corner;
    int2 low = min(max(convert_int2(corner), (int2)(-1)), size - 1), high = low + 1;
    low = low < 0 ? repeats & (size - 1) : low;
    high = high == size ? ~repeats & (size - 1) : high;
    return mix(mix(texel(scene, &picture, low.x, low.y), texel(scene, &picture, high.x, low.y), f.x),
               mix(texel(scene, &picture, low.x, high.y), texel(scene, &picture, high.x, high.y), f.x), f.y);
}

// With (0, 0) at the top left.
INLINED float3 picture_at(const Scene *scene, Picture picture, float2 place, uint2 wraps)
{
    return bilinear(scene, picture.texels, picture.width, picture.height, place, wraps);
}

// Starts to fetch what `picture_at` will read there, if the picture repeats.
INLINED void prefetch_picture(const Scene *scene, Picture picture, float2 place)
{
    int2 size = (int2)(picture.width, picture.height);
    int2 low = min(max(convert_int2((place - floor(place)) * convert_float2(size) - 0.5f), (int2)(0)), size - 1);
    for (int row = 0; row < 2; row++) {
        int number = min(low.y + row, size.y - 1) * size.x + low.x;
        global const float *first = scene->tables + picture.texels + 3 * number;
        prefetch(first, 3), prefetch(first + 5, 1);
    }
}

// Each level of a mipmap follows the one before, and has half its size, rounded up.
INLINED Picture next_level(Picture picture)
{
    if (picture.width * picture.height == 1)
        return picture;
    return (Picture){picture.texels + 3 * picture.width * picture.height, (picture.width + 1) / 2,
                     (picture.height + 1) / 2};
}

// The mean over a parallelogram with these edges, by a row of trilinear taps along the longer.
INLINED float3 picture_over(const Scene *scene, Picture picture, float2 place, uint2 wraps, float2 a, float2 b)
{
    if (a.x == 0.0f && a.y == 0.0f && b.x == 0.0f && b.y == 0.0f)
        return picture_at(scene, picture, place, wraps);
    float2 size = (float2)(picture.width, picture.height);
    float2 lengths = sqrt((float2)(dot(a * size, a * size), dot(b * size, b * size)));
    float longer = greater(lengths.x, lengths.y);
    float width = greater(greater(lesser(lengths.x, lengths.y), longer / MOST_TAPS), 1.0f);
    if (!(longer > 1.0f && longer < INFINITY))
        return picture_at(scene, picture, place, wraps);
    float level = lesser(log2(width), 15.0f), coarseness = level - floor(level);
    for (int i = 0; i < (int)level; i++)
        picture = next_level(picture);
    int taps = clamped(ceil(longer / width), 1.0f, MOST_TAPS);
    float3 sum = 0.0f;
    for (int i = 0; i < taps; i++) {
        float2 tap = place + (lengths.x > lengths.y ? a : b) * ((i + 0.5f) / taps - 0.5f);
        float3 fine = picture_at(scene, picture, tap, wraps);
        sum += coarseness > 0.0f ? mix(fine, picture_at(scene, next_level(picture), tap, wraps), coarseness) : fine;
    }
    return sum / (float)taps;
}
