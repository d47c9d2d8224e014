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

// A bound on k² τ² / 4, within which the series for t is exact to the last bit.
#define MOST_TURN2 0.15f

typedef struct {
    float run, level, climb;
} Stage;

typedef struct {
    float3 anchor, up, forward;  // at its start
    float anchor_level, anchor_stretch;
    float sideways;  // the horizontal momentum
    Stage now;
    int layer;
    float least_climb;  // that the layers are chosen for
    bool is_fresh;      // for the stepping tracers: it has made no step yet
    float slab_excess;  // for `voxel_snell`
} Flight;

typedef struct {
    float pull, k2, rate;  // the rate is β, or 0
    float span;
    float2 bounds;  // the levels at which it ends
    int2 layers;    // those beyond the bounds; -1 where they must be looked up
} Curve;

INLINED Flight take_off(const Scene *scene, float3 position, float3 direction, float level)
{
    Flight flight = {position, unit(outward_at(curvature_of(scene), position))};
    float sine = dot(direction, flight.up);
    float3 across = direction - flight.up * sine;
    // Once more, for a ray so near the vertical that this is all rounding.
    across -= flight.up * dot(across, flight.up);
    float cosine = norm(across);
    flight.forward = cosine > 1e-12f ? across / cosine : 0.0f;
    flight.anchor_level = level;
    flight.anchor_stretch = stretch_of(curvature_of(scene), level);
    flight.layer = profile_layer(scene, level, sine >= 0.0f);
    float index = sqrt(1.0f + profile_in(scene, flight.layer, level).x) * flight.anchor_stretch;
    flight.is_fresh = true;
    flight.sideways = index * cosine;
    flight.now = (Stage){0.0f, level, index * sine};
    return flight;
}

INLINED float index_squared(const Flight *flight, Stage stage)
{
    return square(flight->sideways) + square(stage.climb);
}

// sin(x) / x and (1 - cos x) / x², of the angle that a ray has gone round the planet.
INLINED float2 turn_ratios(float x)
{
    float xx = x * x;
    if (xx < 0.1f)
        return (float2)(1.0f, 0.5f) - xx * ((float2)(1.0f / 6, 1.0f / 24) - xx * (float2)(1.0f / 120, 1.0f / 720));
    return (float2)(sin(x) / x, (1.0f - cos(x)) / xx);
}

INLINED float3 place_of(const Scene *scene, const Flight *flight, Stage stage)
{
    float curvature = curvature_of(scene), turn = curvature * stage.run, change = stage.level - flight->anchor_level;
    float lift = flight->anchor_stretch * change * exp_ratio(curvature * change);
    float2 ways = turn_ratios(turn) * ((flight->anchor_stretch + curvature * lift) * stage.run);
    return flight->anchor + (flight->forward * ways.x + flight->up * (lift - ways.y * turn));
}

// The momentum, in the world's axes.
INLINED float3 heading_of(const Scene *scene, const Flight *flight, Stage stage)
{
    float turn = curvature_of(scene) * stage.run;
    float2 ratios = turn_ratios(turn);
    float sine = ratios.x * turn, cosine = 1.0f - ratios.y * turn * turn;
    return flight->forward * (flight->sideways * cosine + stage.climb * sine)
         + flight->up * (stage.climb * cosine - flight->sideways * sine);
}

// t, from τ.
INLINED float time_on(const Curve *curve, float span)
{
    float x = 0.25f * curve->k2 * span * span;
    float tail = 1.0f / 9 + x * (1.0f / 11 + x * (1.0f / 13 + x * (1.0f / 15)));
    return span * (1.0f + x * (1.0f / 3 + x * (1.0f / 5 + x * (1.0f / 7 + x * tail))));
}

INLINED Stage follow_curve(const Flight *flight, const Curve *curve, float span)
{
    Stage start = flight->now;
    float rise = (start.climb + 0.5f * curve->pull * span) * span;
    if (curve->k2 == 0.0f && curve->rate == 0.0f)
        return (Stage){start.run + flight->sideways * span, start.level + rise, start.climb + curve->pull * span};

    float turn2 = 0.25f * curve->k2 * span * span, inverse = 1.0f / (1.0f - turn2);
    rise *= inverse;
    float climb = (start.climb * (1.0f + turn2) + curve->pull * span) * inverse, growth = curve->rate * rise;
    return (Stage){start.run + flight->sideways * time_on(curve, span), start.level + rise * log_ratio(growth),
                   climb / (1.0f + growth)};
}

// The rate at which the climb changes.
INLINED float force_on(const Flight *flight, const Curve *curve, Stage stage)
{
    if (curve->rate > 0.0f)
        return 0.5f * (curve->k2 / curve->rate - curve->rate * square(stage.climb));
    return curve->pull + curve->k2 * (stage.level - flight->now.level);
}

// Shortens the curve to end at its bounds. Returns -1 if it then ends at the low one, 1 at the high, or 0.
INLINED int end_at_bounds(const Flight *flight, Curve *curve)
{
    const float2 signs = (float2)(-1.0f, 1.0f);
    float2 rises = curve->bounds - flight->now.level;
    if (curve->rate > 0.0f) {
        // A curve changes its level by less than 2 / β.
        float2 growths = curve->rate * rises;
        rises = (float2)(growths.x > -2.0f ? rises.x * exp_ratio(growths.x) : -1.0f / curve->rate,
                         growths.y < 2.0f ? rises.y * exp_ratio(growths.y) : 7.0f / curve->rate);
    }
    float2 pulls = signs * (curve->pull + 0.5f * curve->k2 * rises);
    float2 spans = exit_times4((signs * rises).xyxy, signs.xyxy * flight->now.climb, pulls.xyxy).xy;
    int side = !(lesser(spans.x, spans.y) <= curve->span) ? 0 : spans.x < spans.y ? -1 : 1;
    curve->span = side == 0 ? curve->span : side < 0 ? spans.x : spans.y;
    return side;
}

// The longest span whose arc keeps within an angle of the curve.
INLINED float arc_span(const Flight *flight, const Curve *curve, float tolerance)
{
    float inverse2 = 1.0f / index_squared(flight, flight->now), force = fabs(force_on(flight, curve, flight->now));
    float steepest = fabs(flight->now.climb) + force * curve->span;
    return sqrt(12.0f * tolerance / ((3.0f * force * inverse2 + 2.0f * curve->rate) * force * steepest * inverse2));
}

// The length and the optical length, from the values and slopes at both ends.
INLINED float2 lengths_of(const Scene *scene, const Flight *flight, const Curve *curve, float span, Stage end)
{
    Stage start = flight->now;
    float t = time_on(curve, span);
    float2 squares = (float2)(index_squared(flight, start), index_squared(flight, end)), indices = sqrt(squares);
    if (curve->k2 > 0.0f && curve->rate == 0.0f) {
        // The catenary has its own closed forms (Garg and Mitra 2002).
        float length = span * (indices.x + 0.5f * span * start.climb * air_of(scene)->amount)
                     / (1.0f - 0.25f * curve->k2 * span * span);
        float rest = (end.level - start.level) * end.climb + indices.x * length;
        return (float2)(length, 0.5f * (square(flight->sideways) * t + rest));
    }
    float2 slopes = (float2)(start.climb * force_on(flight, curve, start), end.climb * force_on(flight, curve, end));
    float2 lengths = t * (0.5f * (float2)(indices.x + indices.y, squares.x + squares.y)
                          + t * (1.0f / 12) * (float2)(slopes.x / indices.x - slopes.y / indices.y,
                                                       2.0f * (slopes.x - slopes.y)));
    float mean_level = 0.5f * (start.level + end.level) + t * (1.0f / 12) * (start.climb - end.climb);
    float spread = square(curvature_of(scene) * (end.level - start.level)) * (1.0f / 24);
    return (float2)(lengths.x * (stretch_of(curvature_of(scene), mean_level) + spread), lengths.y);
}
