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
// In cells a cell: beyond this slope, the error of summing at planes grows faster than in proportion.
#define STEEPEST_TO_AXIS 0.4f

// A direction in cells of the coarsest octave.
INLINED vfloat4 in_cells(global const Shimmer *shimmer, vfloat4 direction)
{
    float3 frequency = shimmer->frequency;
    return (vfloat4){direction.x * frequency.x, direction.y * frequency.y, direction.z * frequency.z};
}

INLINED vfloat cells_a_metre(global const Shimmer *shimmer, vfloat4 direction)
{
    return sqrt(vnorm_squared(in_cells(shimmer, direction)));
}

// Within 6%, by dividing the exponent by eight.
INLINED vfloat rough_eighth_root(vfloat x) { return as_vfloat((as_vint(x) >> 3) + 0x37900000); }

// The square of the part of a ray's whole turn that is half the tolerance, for this many cells a metre of the finest
// octave. The root mean square of the turn across the disc is about turning √(radius / cells) / 3.
INLINED vfloat allowed_error2(global const Atmosphere *air, vfloat cells)
{
    return cells * (square(1.5f * air->tolerances.x / (air->shimmer.turning + 1e-20f)) / air->shimmer.radius);
}

// Of the finest octave. Points that are s cells apart get a ray's whole turn wrong by a part (s / 1.25)⁴ of it. Across
// the eddies the turn is small, so few points will do.
INLINED vfloat shimmer_interval(const Scene *scene, vfloat4 direction)
{
    global const Atmosphere *air = &scene->settings->atmosphere;
    global const Shimmer *shimmer = &air->shimmer;
    vfloat cells = cells_a_metre(shimmer, direction) * (float)(1 << (shimmer->octaves - 1));
    vfloat spacing = vclamped(1.25f * rough_eighth_root(allowed_error2(air, cells)), FINEST_SPACING, COARSEST_SPACING);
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

INLINED float3 octave_offset(global const Shimmer *shimmer, int octave)
{
    return shimmer->offset * (1 << octave) + OCTAVE_SHIFT * octave;
}

// One octave, at places whose y is a level. It gives the gradient in xyz, and the change of index in w. It fades with
// no slope at the top and the rim.
INLINED vfloat4 shimmer_at(global const Shimmer *shimmer, vfloat4 place, int octave, int plane)
{
    float3 frequency = shimmer->frequency * (1 << octave), offset = octave_offset(shimmer, octave);
    float thinness = 1.0f / shimmer->height, narrowness2 = 1.0f / square(shimmer->radius);
    vfloat below = vgreater(1.0f - place.y * thinness, 0.0f);
    vfloat inside = vgreater(1.0f - (place.x * place.x + place.z * place.z) * narrowness2, 0.0f);
    vfloat4 noise = varying_perlin(place.x * frequency.x + offset.x, place.y * frequency.y + offset.y,
                                   place.z * frequency.z + offset.z, (vuint)(octave), plane);
    vfloat envelope = below * inside, outward = -4.0f * narrowness2 * below * noise.w;
    vfloat4 sum = {noise.x * frequency.x * envelope + place.x * outward,
                   noise.y * frequency.y * envelope - 2.0f * thinness * inside * noise.w,
                   noise.z * frequency.z * envelope + place.z * outward, envelope * noise.w};
    return vscaled(sum, envelope);
}

// A ray passes the middle `place` of a stretch along `heading`, and its level curves by `bend`.
typedef struct {
    vfloat4 place, heading;
    vfloat bend;
} Stretch;

INLINED vfloat4 place_along(const Stretch *stretch, vfloat distance)
{
    vfloat4 place = add_scaled(stretch->place, stretch->heading, distance);
    place.y += 0.5f * stretch->bend * distance * distance;
    return place;
}

// Each octave has half as many points as the next finer, and at least one. A stretch of no length has none.
INLINED vfloat4 sum_at_even_points(const Scene *scene, const Stretch *stretch, vfloat length)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    vfloat finest = vlesser(0.99f * length / shimmer_interval(scene, stretch->heading), MOST_SHIMMER_POINTS - 0.5f);
    vfloat4 sum = broadcast(0.0f);
    float strength = shimmer->strength;
    for (int octave = 0; octave < shimmer->octaves; octave++, strength *= shimmer->falloff) {
        vfloat count = length > 0.0f ? floor(finest * (1.0f / (1 << (shimmer->octaves - 1 - octave)))) + 1.0f : 0.0f;
        vfloat spacing = length / vgreater(count, 1.0f);
        for (float i = 0.5f; any_lane(i < count); i++) {
            vfloat4 value = shimmer_at(shimmer, place_along(stretch, i * spacing - 0.5f * length), octave, NO_PLANE);
            sum = add_scaled(sum, value, i < count ? strength * spacing : 0.0f);
        }
    }
    return sum;
}

// Along an axis of the lattice, the integral of the noise is exactly its sum over the planes that are crossed. This
// adds that sum for the rays in the mask.
INLINED vfloat4 add_at_planes(global const Shimmer *shimmer, const Stretch *stretch, vint mask, vfloat length,
                              int plane, vfloat4 before)
{
#define ON_AXIS(v) (plane == X_PLANE ? (v).x : (v).z)
    vfloat4 sum = broadcast(0.0f);
    float strength = shimmer->strength;
    for (int octave = 0; octave < shimmer->octaves; octave++, strength *= shimmer->falloff) {
        float frequency = ON_AXIS(shimmer->frequency) * (1 << octave);
        vfloat middle = ON_AXIS(stretch->place) * frequency + ON_AXIS(octave_offset(shimmer, octave));
        vfloat rate = ON_AXIS(stretch->heading) * frequency, spacing = 1.0f / rate, reach = 0.5f * length * fabs(rate);
        vfloat before_first = floor(middle - reach), count = mask ? floor(middle + reach) - before_first : 0.0f;
        for (float i = 1.0f; i <= MOST_SHIMMER_POINTS && any_lane(i <= count); i++) {
            vfloat4 value = shimmer_at(shimmer, place_along(stretch, (before_first + i - middle) * spacing), octave,
                                       plane);
            sum = add_scaled(sum, value, i <= count ? strength * fabs(spacing) : 0.0f);
        }
    }
    // The gradient along the ray adds up to nothing, which gives the part that the planes do not.
    vfloat *across = plane == X_PLANE ? &sum.x : &sum.z;
    *across = 0.0f;
    *across = -vdots(sum, stretch->heading) / ON_AXIS(stretch->heading);
    return vchosen(mask, sum, before);
}

// Which rays may be summed at the planes of X or of Z, whichever they cross faster. At a slope of s cells a cell to
// that axis, the turn is wrong by a part s / 2. The ends add about what one plane does.
INLINED vint runs_along_axis(const Scene *scene, vfloat4 cells)
{
    global const Atmosphere *air = &scene->settings->atmosphere;
    vfloat along = vgreater(fabs(cells.x), fabs(cells.z));
    vfloat slope2 = vnorm_squared(cells) / (along * along) - 1.0f, planes = along * air->shimmer.radius;
    vfloat allowed2 = allowed_error2(air, along * (float)(1 << (air->shimmer.octaves - 1)));
    return is_tracing(scene) ? 0 : (slope2 + 4.0f / planes < 4.0f * allowed2) & (slope2 < square(STEEPEST_TO_AXIS));
}

// The integral of `shimmer_at` over a stretch.
INLINED vfloat4 shimmer_along(const Scene *scene, const Stretch *stretch, vfloat length)
{
    global const Shimmer *shimmer = &scene->settings->atmosphere.shimmer;
    vfloat4 cells = in_cells(shimmer, stretch->heading);
    vint is_axial = runs_along_axis(scene, cells) & (length > 0.0f), is_x = fabs(cells.x) > fabs(cells.z);
    vfloat4 sum = sum_at_even_points(scene, stretch, is_axial ? 0.0f : length);
    if (any_lane(is_axial & is_x))
        sum = add_at_planes(shimmer, stretch, is_axial & is_x, length, X_PLANE, sum);
    if (any_lane(is_axial & !is_x))
        sum = add_at_planes(shimmer, stretch, is_axial & !is_x, length, Z_PLANE, sum);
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
