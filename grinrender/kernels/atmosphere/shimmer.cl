// Shimmer: noise on top of the profile, in a disc of air on the ground. A ray in it follows the profile's exact curves,
// and is turned by the noise at the middle of each stretch of its way: the leapfrog method, of the second order. The
// turn is the sum over several points of the stretch, so a stretch can be as long as the ray's tolerance allows.

#include "common/sampler.cl"
#include "common/scene.cl"
#include "common/varying_noise.cl"

// The spacing of those points, in cells of their octave of noise: for `trace`, and the range for a picture.
#define TRACED_SPACING 0.25f
#define FINEST_SPACING 0.33f
#define COARSEST_SPACING 0.8f
#define MOST_SHIMMER_POINTS 32

INLINED vfloat cells_a_metre(global const Shimmer *shimmer, vfloat4 direction)
{
    float3 frequency = shimmer->frequency;
    vfloat4 cells = {direction.x * frequency.x, direction.y * frequency.y, direction.z * frequency.z};
    return sqrt(vnorm_squared(cells));
}

// Within 6%, by dividing the exponent by eight.
INLINED vfloat rough_eighth_root(vfloat x) { return as_vfloat((as_vint(x) >> 3) + 0x37900000); }

// Of the finest octave. Points that are s cells apart get a ray's whole turn wrong by a part (s / 1.25)⁴ of it, and
// that is kept to half the tolerance. Across the eddies the turn is small, so few points will do.
INLINED vfloat shimmer_interval(const Scene *scene, vfloat4 direction)
{
    global const Atmosphere *air = &scene->settings->atmosphere;
    global const Shimmer *shimmer = &air->shimmer;
    vfloat cells = cells_a_metre(shimmer, direction) * (float)(1 << (shimmer->octaves - 1));
    // The root mean square of the turn across the disc is about turning √(radius / cells) / 3.
    vfloat allowed2 = cells * (square(1.5f * air->tolerances.x / (shimmer->turning + 1e-20f)) / shimmer->radius);
    vfloat spacing = vclamped(1.25f * rough_eighth_root(allowed2), FINEST_SPACING, COARSEST_SPACING);
    return vlesser((is_tracing(scene) ? TRACED_SPACING : spacing) / cells, 0.125f * shimmer->radius);
}

// The length of the next stretch, for a ray that has gone a distance and bends by `bend` radians a metre.
INLINED vfloat shimmer_stretch(const Scene *scene, vfloat4 direction, vfloat level, vfloat bend, vfloat gone,
                               float tolerance)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    vfloat interval = shimmer_interval(scene, direction);
    // A traced ray is a measurement even where it ends part of the way through a stretch.
    if (is_tracing(scene))
        return interval;
    float sharpness = largest(shimmer->frequency) * (1 << (shimmer->octaves - 1));
    float turning = shimmer->turning + 1e-20f, reach = 2.0f * tolerance / turning;
    // Making the whole turn at once must move the ray, and looking along a parabola must turn it, within the tolerance.
    vfloat length = vlesser(vgreater(reach, sqrt(reach * gone)),
                            varying_rough_cbrt(reach / ((bend + turning) * sharpness)));
    // The profile changes fastest near the ground, and the noise fades towards the top.
    length = vlesser(length, vlesser(level, 0.25f * shimmer->height) / (fabs(direction.y) + 1e-20f));
    return vgreater(vlesser(length, vlesser(MOST_SHIMMER_POINTS * interval, 0.125f * shimmer->radius)), interval);
}

INLINED vfloat distance_from_axis(vfloat4 place) { return sqrt(place.x * place.x + place.z * place.z); }

// An angle that all the shimmer ahead is most unlikely to turn a ray by. Its eddies add up as a random walk.
INLINED vfloat shimmer_spread(global const Shimmer *shimmer, vfloat4 place, vfloat4 direction)
{
    vfloat way = shimmer->radius + vlesser(distance_from_axis(place), shimmer->radius);
    return sqrt(way) * (shimmer->turning * sqrt(vlesser(1.0f / cells_a_metre(shimmer, direction), way))
                        + 3.0f * shimmer->blur);
}

// How far a ray can go before the noise is next looked at.
INLINED vfloat shimmer_wait(global const Shimmer *shimmer, vfloat4 place, vfloat4 direction, vfloat least)
{
    vfloat outside = distance_from_axis(place) - shimmer->radius;
    vint has_left = (outside > 0.0f) & (place.x * direction.x + place.z * direction.z >= 0.0f);
    return has_left ? INFINITY : vgreater(outside, least);
}

// One octave, at places whose y is a level. It gives the gradient in xyz, and the change of index in w. It fades with
// no slope at the top and the rim.
INLINED vfloat4 shimmer_at(global const Shimmer *shimmer, vfloat4 place, int octave)
{
    float3 frequency = shimmer->frequency * (1 << octave);
    float3 offset = shimmer->offset * (1 << octave) + OCTAVE_SHIFT * octave;
    float thinness = 1.0f / shimmer->height, narrowness2 = 1.0f / square(shimmer->radius);
    vfloat below = vgreater(1.0f - place.y * thinness, 0.0f);
    vfloat inside = vgreater(1.0f - (place.x * place.x + place.z * place.z) * narrowness2, 0.0f);
    vfloat4 noise = varying_perlin(place.x * frequency.x + offset.x, place.y * frequency.y + offset.y,
                                   place.z * frequency.z + offset.z, (vuint)(octave));
    vfloat envelope = below * inside, outward = -4.0f * narrowness2 * below * noise.w;
    vfloat4 sum = {noise.x * frequency.x * envelope + place.x * outward,
                   noise.y * frequency.y * envelope - 2.0f * thinness * inside * noise.w,
                   noise.z * frequency.z * envelope + place.z * outward, envelope * noise.w};
    return vscaled(sum, envelope);
}

// Its integral over a stretch. The ray passes the middle `place` along `heading`, and its level curves by `bend`. Each
// octave has half as many points as the next finer, and at least one. A stretch of no length has none.
INLINED vfloat4 shimmer_along(const Scene *scene, vfloat4 place, vfloat4 heading, vfloat bend, vfloat length)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    vfloat finest = vlesser(0.99f * length / shimmer_interval(scene, heading), MOST_SHIMMER_POINTS - 0.5f);
    vfloat4 sum = broadcast(0.0f);
    float strength = shimmer->strength;
    for (int octave = 0; octave < shimmer->octaves; octave++, strength *= shimmer->falloff) {
        vfloat count = length > 0.0f ? floor(finest * (1.0f / (1 << (shimmer->octaves - 1 - octave)))) + 1.0f : 0.0f;
        vfloat spacing = length / vgreater(count, 1.0f);
        for (float i = 0.5f; any_lane(i < count); i++) {
            vfloat along = i * spacing - 0.5f * length;
            vfloat4 places = add_scaled(place, heading, along);
            places.y += 0.5f * bend * along * along;
            sum = add_scaled(sum, shimmer_at(shimmer, places, octave), i < count ? strength * spacing : 0.0f);
        }
    }
    return sum;
}

// The sum of two uniform numbers, each from 0 to 255, has a standard deviation of 104.5.
INLINED vfloat random_step(vuint first, vuint second)
{
    return (convert_vfloat(as_vint((first & 255) + (second & 255))) - 255.0f) * (1.0f / 104.5f);
}

// The random turn of a stretch by the eddies that are too small to follow. It fades as the others do. No two samples
// have quite the same ray, so the ray's own bits are the random numbers.
INLINED vfloat4 blur_along(global const Shimmer *shimmer, vfloat4 place, vfloat4 direction, vfloat length)
{
    vfloat envelope = vgreater(1.0f - place.y * (1.0f / shimmer->height), 0.0f)
                    * vgreater(1.0f - (place.x * place.x + place.z * place.z) * (1.0f / square(shimmer->radius)), 0.0f);
    vuint first = varying_hash(as_vuint(place.z) + as_vuint(direction.x));
    first = varying_hash(as_vuint(place.x) + varying_hash(as_vuint(place.y) + first));
    vuint second = varying_hash(first);
    vfloat4 steps = {random_step(first, second), random_step(first >> 8, second >> 8),
                     random_step(first >> 16, second >> 16)};
    return vscaled(steps, shimmer->blur * envelope * envelope * sqrt(length));
}
