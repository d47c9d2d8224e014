// Shimmer: noise on top of the profile, in a disc of air on the ground. A ray in it follows the profile's
// exact curves, and is turned by the noise at even intervals: the leapfrog method, of the second order.

#include "common/noise.cl"

// In cells of the finest noise.
#define SHIMMER_STEP 0.25f

INLINED float shimmer_interval(global const Shimmer *shimmer, float3 direction)
{
    return lesser(SHIMMER_STEP / (norm(direction * shimmer->frequency) * (1 << (shimmer->octaves - 1))),
                  0.125f * shimmer->radius);
}

// How far a ray can go before the noise is next looked at.
INLINED float shimmer_wait(global const Shimmer *shimmer, float3 position, float3 direction, float interval)
{
    float outside = sqrt(dot(position.xz, position.xz)) - shimmer->radius;
    return outside > 0.0f && dot(position.xz, direction.xz) >= 0.0f ? INFINITY : greater(outside, interval);
}

// The gradient in xyz, and the change of index in w. It fades with no slope at the top and the rim.
INLINED float4 shimmer_at(global const Shimmer *shimmer, float3 position, float3 up, float level)
{
    float below = greater(1.0f - level / shimmer->height, 0.0f);
    float inside = greater(1.0f - dot(position.xz, position.xz) / square(shimmer->radius), 0.0f);
    float3 place = (float3)(position.x, level, position.z) * shimmer->frequency + shimmer->offset;
    float4 noise = fractal_noise(place, shimmer->octaves, 0);
    float3 fading = up * (-2.0f * inside / shimmer->height)
                  + (float3)(position.x, 0.0f, position.z) * (-4.0f * below / square(shimmer->radius));
    float envelope = below * inside;
    return shimmer->strength * envelope
         * (float4)(noise.xyz * shimmer->frequency * envelope + fading * noise.w, envelope * noise.w);
}
