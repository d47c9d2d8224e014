// Shimmer: noise on top of the profile, in a disc of air on the ground. A ray in it follows the profile's exact curves,
// and is turned by the noise at the middle of each stretch of its way: the leapfrog method, of the second order. The
// turn is the sum over several points of the stretch, so a stretch can be as long as the ray's tolerance allows.

#include "common/sampler.cl"
#include "common/scene.cl"
#include "common/varying_noise.cl"

// The spacing of those points, in cells of their octave of noise.
#define SHIMMER_STEP (is_tracing(scene) ? 0.25f : 0.33f)
#define MOST_SHIMMER_POINTS 32

INLINED float shimmer_interval(const Scene *scene, float3 direction)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    return lesser(SHIMMER_STEP / (norm(direction * shimmer->frequency) * (1 << (shimmer->octaves - 1))),
                  0.125f * shimmer->radius);
}

// The length of the next stretch, for a ray that has gone a distance and bends by `bend` radians a metre.
INLINED float shimmer_stretch(const Scene *scene, float3 direction, float level, float bend, float gone,
                              float tolerance)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    float interval = shimmer_interval(scene, direction);
    // A traced ray is a measurement even where it ends part of the way through a stretch.
    if (is_tracing(scene))
        return interval;
    float sharpness = largest(shimmer->frequency) * (1 << (shimmer->octaves - 1));
    float turning = shimmer->turning + 1e-20f, reach = 2.0f * tolerance / turning;
    // Making the whole turn at once must move the ray, and looking along a parabola must turn it, within the tolerance.
    float length = lesser(greater(reach, sqrt(reach * gone)), rough_cbrt(reach / ((bend + turning) * sharpness)));
    // The profile changes fastest near the ground, and the noise fades towards the top.
    length = lesser(length, lesser(level, 0.25f * shimmer->height) / (fabs(direction.y) + 1e-20f));
    return greater(lesser(length, lesser(MOST_SHIMMER_POINTS * interval, 0.125f * shimmer->radius)), interval);
}

// An angle that all the shimmer ahead is most unlikely to turn a ray by. Its eddies add up as a random walk.
INLINED float shimmer_spread(global const Shimmer *shimmer, float3 position, float3 direction)
{
    float way = shimmer->radius + lesser(sqrt(dot(position.xz, position.xz)), shimmer->radius);
    return sqrt(way) * (shimmer->turning * sqrt(lesser(1.0f / norm(direction * shimmer->frequency), way))
                        + 3.0f * shimmer->blur);
}

// How far a ray can go before the noise is next looked at.
INLINED float shimmer_wait(global const Shimmer *shimmer, float3 position, float3 direction, float least)
{
    float outside = sqrt(dot(position.xz, position.xz)) - shimmer->radius;
    return outside > 0.0f && dot(position.xz, direction.xz) >= 0.0f ? INFINITY : greater(outside, least);
}

// One octave in each lane, whose `scale` is 2 to that power, at places whose y is a level. It gives the gradient in
// xyz, and the change of index in w. It fades with no slope at the top and the rim.
INLINED vfloat4 shimmer_at(global const Shimmer *shimmer, vfloat4 place, vfloat scale, float3 up)
{
    float3 frequency = shimmer->frequency, offset = shimmer->offset;
    float thinness = 1.0f / shimmer->height, narrowness2 = 1.0f / square(shimmer->radius);
    vfloat below = vgreater(1.0f - place.y * thinness, 0.0f);
    vfloat inside = vgreater(1.0f - (place.x * place.x + place.z * place.z) * narrowness2, 0.0f);
    vuint seed = (as_vuint(scale) >> 23) - 127;
    vfloat octave = convert_vfloat(as_vint(seed)), shift = OCTAVE_SHIFT * octave;
    vfloat4 noise = varying_perlin((place.x * frequency.x + offset.x) * scale + shift,
                                   (place.y * frequency.y + offset.y) * scale + shift,
                                   (place.z * frequency.z + offset.z) * scale + shift, seed);
    vfloat envelope = below * inside, upward = -2.0f * thinness * inside * noise.w;
    vfloat outward = -4.0f * narrowness2 * below * noise.w, slope = envelope * scale;
    vfloat4 sum = {noise.x * frequency.x * slope + up.x * upward + place.x * outward,
                   noise.y * frequency.y * slope + up.y * upward,
                   noise.z * frequency.z * slope + up.z * upward + place.z * outward, envelope * noise.w};
    return vscaled(sum, shimmer->strength * envelope * exp(-shimmer->decay * octave));
}

// Its integral over a stretch. The ray passes the middle `place` along `heading`, and its level curves by `bend`.
//
// Each octave has half as many points as the next finer, and at least one. All their points share the lanes. They are
// numbered so that the exponent of a float gives the octave, and its mantissa the place along the stretch.
INLINED float4 shimmer_along(const Scene *scene, float3 place, float3 heading, float bend, float3 up, float length)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    int finest = min((int)(0.99f * length / shimmer_interval(scene, heading)) + 1, MOST_SHIMMER_POINTS);
    int halvings = min(shimmer->octaves - 1, (as_int((float)finest) >> 23) - 127);
    int singles = shimmer->octaves - 1 - halvings, fewest = ((finest - 1) >> halvings) + 1;
    int points = singles + fewest * ((2 << halvings) - 1);
    vfloat4 sum = broadcast(0.0f);
    for (int first = 0; first < points; first += LANES) {
        vfloat numbers = vlesser(LANE_NUMBERS + (float)first, points - 1.0f);
        vfloat code = 1.0f + (vgreater(numbers - (float)singles, 0.0f) + 0.5f) * (1.0f / fewest);
        vfloat density = as_vfloat(as_vuint(code) & 0x7f800000u);
        vfloat scale = as_vfloat(as_vint(density) + (convert_vint(vlesser(numbers, (float)singles)) << 23));
        vfloat along = numbers < (float)singles ? 0.0f : (code / density - 1.5f) * length;
        vfloat spacing = numbers < (float)singles ? length : length / (density * (float)fewest);
        vfloat4 places = add_scaled(broadcast(place.xyzz), broadcast(heading.xyzz), along);
        places.y += 0.5f * bend * along * along;
        sum = add_scaled(sum, shimmer_at(shimmer, places, scale, up),
                         LANE_NUMBERS < (float)(points - first) ? spacing : 0.0f);
    }
    return (float4)(sum_of_lanes(sum.x), sum_of_lanes(sum.y), sum_of_lanes(sum.z), sum_of_lanes(sum.w));
}

// The random turn of a stretch by the eddies that are too small to follow. It fades as the others do. No two samples
// have quite the same ray, so the ray's own bits are the random numbers.
INLINED float3 blur_along(global const Shimmer *shimmer, float3 place, float3 direction, float length)
{
    float envelope = greater(1.0f - place.y / shimmer->height, 0.0f)
                   * greater(1.0f - dot(place.xz, place.xz) / square(shimmer->radius), 0.0f);
    uint seed = hash(as_uint(place.x) + hash(as_uint(place.y) + hash(as_uint(place.z) + as_uint(direction.x))));
    // The sum of two uniform numbers, each from 0 to 255, has a standard deviation of 104.5.
    uint3 first = (uint3)(seed) >> (uint3)(0, 8, 16), second = (uint3)(hash(seed)) >> (uint3)(0, 8, 16);
    float3 steps = convert_float3(as_int3((first & 255) + (second & 255))) - 255.0f;
    return steps * (shimmer->blur * square(envelope) * sqrt(length) * (1.0f / 104.5f));
}
