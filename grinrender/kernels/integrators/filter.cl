// The pixel reconstruction filter, which is applied in one of two ways that converge to the same picture.
//
// With splatting, a sample is taken anywhere in its pixel, and counts with the filter's weight for each of the nine
// pixels around it. That halves the variance. With filter importance sampling, the filter is the pdf of the sample's
// place, and it counts for one pixel.

#include "common/math.cl"

// The standard deviation in pixels that makes the filter one pixel wide at half its height.
#define GAUSSIAN_WIDTH 0.42f
// It is cut off at this height, which is at 3.3 standard deviations and within the nine pixels.
#define GAUSSIAN_FLOOR 0.004f

// An offset from the pixel's centre.
INLINED float2 sample_filter(uint filter, float2 random)
{
    if (filter == FILTER_BOX)
        return random - 0.5f;
    if (filter == FILTER_TENT) {
        float2 signed_area = 2.0f * random - 1.0f;
        return copysign(1.0f - sqrt(1.0f - fabs(signed_area)), signed_area);
    }
    // Box and Muller.
    float radius = safe_sqrt(-2.0f * log(1.0f - (1.0f - GAUSSIAN_FLOOR) * random.x));
    return GAUSSIAN_WIDTH * radius * on_circle(random.y);
}

// The filter reaches beyond the picture, so the samples of a pixel on the border cover the next one out too.
INLINED float2 splat_extent(uint2 pixel, uint2 size)
{
    return 1.0f - convert_float2(pixel == 0u) - convert_float2(pixel + 1u == size);
}

INLINED float2 sample_splat(uint2 pixel, uint2 size, float2 random)
{
    return random * splat_extent(pixel, size) + convert_float2(pixel == 0u) - 0.5f;
}

// The weights along x of the three columns of pixels in lanes 0 to 2, and those along y in lanes 4 to 6.
INLINED float8 splat_weights(uint filter, float2 offset)
{
    float8 distances = fabs(offset.xxxxyyyy - (float8)(-1, 0, 1, 0, -1, 0, 1, 0));
    return filter == FILTER_TENT ? greater8(1.0f - distances, 0.0f)
                                 : exp(distances * distances * (-0.5f / (GAUSSIAN_WIDTH * GAUSSIAN_WIDTH)));
}

INLINED float cut_off(uint filter, float weight)
{
    return filter == FILTER_TENT || weight > GAUSSIAN_FLOOR ? weight : 0.0f;
}
