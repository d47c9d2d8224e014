// A ray in the atmosphere, in its own plane, and the curves that it follows there.
//
// With ds = m dt, its horizontal momentum is constant and its vertical one is the `climb`. All three closed
// forms are one rational function of τ = 2 tanh(kt / 2) / k:
//
//     rise = (climb τ + pull τ² / 2) / (1 - k² τ² / 4)
//
//     m² linear                  k² = 0        the rise is the change of level
//     n = n0 + αz                k² = α²       the same
//     n² = A + B exp(-βz)        k² = β² D     it is (exp(β change) - 1) / β  (Cao et al. 2010, eqs. 5 to 9)
//
// So a fold is no special case, and the time to any level is the root of a quadratic.

#include "atmosphere/profile.cl"
#include "transport/ray.cl"

// A bound on k² τ² / 4, within which the series for t is exact to the last bit.
#define MOST_TURN2 0.15f

typedef struct {
    float run, level, climb;
} AirSample;

typedef struct {
    float3 anchor, up, forward;  // at its start
    float anchor_level, anchor_stretch;
    float sideways;  // the horizontal momentum
    AirSample now;
    int layer;
    float least_climb;  // that the layers are chosen for
    bool is_fresh;      // for the stepping tracers: it has made no step yet
    float slab_excess;  // for `voxel_snell`
    float pull, span, next_span;  // the rest is for air that changes with range
    float3 force;  // the mean over that span; y is upward
    float3 drift;  // the momentum that it has gained out of its plane
} AirRay;

typedef struct {
    float pull, k2, rate;  // the rate is β, or 0
    float span;
    float2 bounds;  // the levels at which it ends
    int2 layers;    // those beyond the bounds; -1 where they must be looked up
} Curve;

OUTLINED AirRay start_air_ray(const Scene *scene, float3 position, float3 direction, float level)
{
    AirRay air_ray = {position, unit(outward_at(curvature_of(scene), position))};
    float sine = dot(direction, air_ray.up);
    float3 across = direction - air_ray.up * sine;
    // Once more, for a ray so near the vertical that this is all rounding.
    across -= air_ray.up * dot(across, air_ray.up);
    float cosine = norm(across);
    air_ray.forward = cosine > 1e-12f ? across / cosine : 0.0f;
    air_ray.anchor_level = level;
    air_ray.anchor_stretch = stretch_of(curvature_of(scene), level);
    air_ray.layer = profile_layer(scene, level, sine >= 0.0f);
    float excess = has_ranged_air(scene) ? ranged_excess(scene, position, level)
                                         : profile_in(scene, air_ray.layer, level).x;
    float index = sqrt(1.0f + excess) * air_ray.anchor_stretch;
    air_ray.is_fresh = true;
    air_ray.sideways = index * cosine;
    air_ray.now = (AirSample){0.0f, level, index * sine};
    return air_ray;
}

INLINED float index_squared(const AirRay *air_ray, AirSample sample)
{
    return square(air_ray->sideways) + square(sample.climb);
}

// sin(x) / x and (1 - cos x) / x², of the angle that a ray has gone round the planet.
INLINED float2 turn_ratios(float x)
{
    float xx = x * x;
    if (xx < 0.1f)
        return (float2)(1.0f, 0.5f) - xx * ((float2)(1.0f / 6, 1.0f / 24) - xx * (float2)(1.0f / 120, 1.0f / 720));
    return (float2)(sin(x) / x, (1.0f - cos(x)) / xx);
}

INLINED float3 place_of(const Scene *scene, const AirRay *air_ray, AirSample sample)
{
    float curvature = curvature_of(scene), turn = curvature * sample.run, change = sample.level - air_ray->anchor_level;
    float lift = air_ray->anchor_stretch * change * exp_ratio(curvature * change);
    float2 ways = turn_ratios(turn) * ((air_ray->anchor_stretch + curvature * lift) * sample.run);
    return air_ray->anchor + (air_ray->forward * ways.x + air_ray->up * (lift - ways.y * turn));
}

// The momentum, in the world's axes.
INLINED float3 heading_of(const Scene *scene, const AirRay *air_ray, AirSample sample)
{
    float turn = curvature_of(scene) * sample.run;
    float2 ratios = turn_ratios(turn);
    float sine = ratios.x * turn, cosine = 1.0f - ratios.y * turn * turn;
    return air_ray->forward * (air_ray->sideways * cosine + sample.climb * sine)
         + air_ray->up * (sample.climb * cosine - air_ray->sideways * sine);
}

OUTLINED void update_ray(const Scene *scene, const AirRay *air_ray, Ray *ray)
{
    ray->position = place_of(scene, air_ray, air_ray->now);
    ray->direction = unit(heading_of(scene, air_ray, air_ray->now));
}

// t, from τ.
INLINED float time_on(const Curve *curve, float span)
{
    float x = 0.25f * curve->k2 * span * span;
    float tail = 1.0f / 9 + x * (1.0f / 11 + x * (1.0f / 13 + x * (1.0f / 15)));
    return span * (1.0f + x * (1.0f / 3 + x * (1.0f / 5 + x * (1.0f / 7 + x * tail))));
}

INLINED AirSample follow_curve(const AirRay *air_ray, const Curve *curve, float span)
{
    AirSample start = air_ray->now;
    float rise = (start.climb + 0.5f * curve->pull * span) * span;
    if (curve->k2 == 0.0f && curve->rate == 0.0f)
        return (AirSample){start.run + air_ray->sideways * span, start.level + rise, start.climb + curve->pull * span};

    float turn2 = 0.25f * curve->k2 * span * span, inverse = 1.0f / (1.0f - turn2);
    rise *= inverse;
    float climb = (start.climb * (1.0f + turn2) + curve->pull * span) * inverse, growth = curve->rate * rise;
    return (AirSample){start.run + air_ray->sideways * time_on(curve, span), start.level + rise * log_ratio(growth),
                       climb / (1.0f + growth)};
}

// The rate at which the climb changes.
INLINED float force_on(const AirRay *air_ray, const Curve *curve, AirSample sample)
{
    if (curve->rate > 0.0f)
        return 0.5f * (curve->k2 / curve->rate - curve->rate * square(sample.climb));
    return curve->pull + curve->k2 * (sample.level - air_ray->now.level);
}

// Shortens the curve to end at its bounds. Returns -1 if it then ends at the low one, 1 at the high, or 0.
INLINED int end_at_bounds(const AirRay *air_ray, Curve *curve)
{
    const float2 signs = (float2)(-1.0f, 1.0f);
    float2 rises = curve->bounds - air_ray->now.level;
    if (curve->rate > 0.0f) {
        // A curve changes its level by less than 2 / β.
        float2 growths = curve->rate * rises;
        rises = (float2)(growths.x > -2.0f ? rises.x * exp_ratio(growths.x) : -1.0f / curve->rate,
                         growths.y < 2.0f ? rises.y * exp_ratio(growths.y) : 7.0f / curve->rate);
    }
    float2 pulls = signs * (curve->pull + 0.5f * curve->k2 * rises);
    float2 spans = exit_times4((signs * rises).xyxy, signs.xyxy * air_ray->now.climb, pulls.xyxy).xy;
    int side = !(lesser(spans.x, spans.y) <= curve->span) ? 0 : spans.x < spans.y ? -1 : 1;
    curve->span = side == 0 ? curve->span : side < 0 ? spans.x : spans.y;
    return side;
}

// The longest span whose arc keeps within an angle of the curve.
INLINED float arc_span(const AirRay *air_ray, const Curve *curve, float tolerance)
{
    float inverse2 = 1.0f / index_squared(air_ray, air_ray->now), force = fabs(force_on(air_ray, curve, air_ray->now));
    float steepest = fabs(air_ray->now.climb) + force * curve->span;
    return sqrt(12.0f * tolerance / ((3.0f * force * inverse2 + 2.0f * curve->rate) * force * steepest * inverse2));
}

// The length and the optical length, from the values and slopes at both ends.
INLINED float2 lengths_of(const Scene *scene, const AirRay *air_ray, const Curve *curve, float span, AirSample end)
{
    AirSample start = air_ray->now;
    float t = time_on(curve, span);
    float2 squares = (float2)(index_squared(air_ray, start), index_squared(air_ray, end)), indices = sqrt(squares);
    if (curve->k2 > 0.0f && curve->rate == 0.0f) {
        // The catenary has its own closed forms (Garg and Mitra 2002).
        float length = span * (indices.x + 0.5f * span * start.climb * air_of(scene)->amount)
                     / (1.0f - 0.25f * curve->k2 * span * span);
        float rest = (end.level - start.level) * end.climb + indices.x * length;
        return (float2)(length, 0.5f * (square(air_ray->sideways) * t + rest));
    }
    float2 slopes = (float2)(start.climb * force_on(air_ray, curve, start), end.climb * force_on(air_ray, curve, end));
    float2 lengths = t * (0.5f * (float2)(indices.x + indices.y, squares.x + squares.y)
                          + t * (1.0f / 12) * (float2)(slopes.x / indices.x - slopes.y / indices.y,
                                                       2.0f * (slopes.x - slopes.y)));
    float mean_level = 0.5f * (start.level + end.level) + t * (1.0f / 12) * (start.climb - end.climb);
    float spread = square(curvature_of(scene) * (end.level - start.level)) * (1.0f / 24);
    return (float2)(lengths.x * (stretch_of(curvature_of(scene), mean_level) + spread), lengths.y);
}

// Turns the ray's plane by its drift.
OUTLINED void turn_by_drift(const Scene *scene, AirRay *air_ray)
{
    AirRay before = *air_ray;
    float3 direction = unit(heading_of(scene, &before, before.now) + before.drift);
    *air_ray = start_air_ray(scene, place_of(scene, &before, before.now), direction, before.now.level);
    air_ray->now.climb = before.now.climb;
    air_ray->pull = before.pull, air_ray->next_span = before.next_span, air_ray->is_fresh = false;
}
