// Rays in the atmosphere, one in each lane, and the curves that they follow there.
//
// Each keeps to its own plane, but for a slight drift. With ds = m dt, its horizontal momentum is constant and its
// vertical one is the `climb`. All three closed forms are one rational function of τ = 2 tanh(kt / 2) / k:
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
    vfloat run, level, climb;
    vfloat aside;  // how far it is out of its plane
} AirSample;

typedef struct {
    vfloat pull, k2, rate;  // the rate is β, or 0
    vfloat span;
    vfloat low, high;  // the levels at which it ends
} Curve;

// The part of a table of layers that a ray is crossing; see atmosphere/layers.cl.
typedef struct {
    vfloat pull, low, high;
    vint below, above;        // the layers beyond its ends
    vfloat start, most_fall;  // the level at which the ray came in, and the most that m² falls above that
    vfloat least_climb;       // that the layers are chosen for
} Stratum;

// A curve of air that changes with range; see atmosphere/ranged.cl.
typedef struct {
    vfloat pull, span, next_span;
    vfloat4 force;  // the mean over that span; y is upward
} RangedStep;

typedef struct {
    vfloat4 anchor, up, forward;  // of its plane. The anchor's w is its level, and that of `up` is r / R there.
    vfloat sideways, drift;       // the horizontal momentum, in the plane and out of it
    AirSample now;
    vfloat dispersion;
    vint is_coarse;
    vint is_fresh;  // its tracer has yet to look at where it is
    vint layer;
    union {
        Stratum stratum;
        RangedStep ranged;
        vfloat slab_excess;
    } tracer;
} AirRays;

typedef struct {
    vfloat4 place, heading;  // the second is the momentum
} AirPoint;

INLINED bool has_exact_curves(const Scene *scene) { return traces_curves(scene) && !has_ranged_air(scene); }

INLINED bool has_parabolas(const Scene *scene)
{
    return air_of(scene)->kind == PROFILE_LAYERS || !traces_curves(scene);
}

INLINED vfloat for_rays(float2 values, const AirRays *rays) { return rays->is_coarse ? (vfloat)(values.y) : values.x; }

INLINED AirSample chosen_sample(vint mask, AirSample a, AirSample b)
{
    return (AirSample){mask ? a.run : b.run, mask ? a.level : b.level, mask ? a.climb : b.climb,
                       mask ? a.aside : b.aside};
}

INLINED vfloat index_squared(const AirRays *rays, vfloat climb)
{
    return rays->sideways * rays->sideways + (climb * climb + rays->drift * rays->drift);
}

// Gives the rays in the mask new planes, through these points. Their levels must be known.
OUTLINED void anchor_rays(const Scene *scene, vint mask, const AirPoint *point, AirRays *rays)
{
    vfloat4 up = varying_outward(curvature_of(scene), point->place), anchor = point->place;
    up = vscaled(up, 1.0f / sqrt(vnorm_squared(up)));
    vfloat climb = vdots(point->heading, up);
    vfloat4 across = add_scaled(point->heading, up, -climb);
    // Once more, for a ray so near the vertical that this is all rounding.
    across = add_scaled(across, up, -vdots(across, up));
    vfloat sideways = sqrt(vnorm_squared(across));
    across = vchosen(sideways > 1e-12f, across, (vfloat4){up.y, -up.x, (vfloat)(1e-12f)});
    anchor.w = rays->now.level, up.w = varying_stretch(curvature_of(scene), rays->now.level);
    rays->anchor = vchosen(mask, anchor, rays->anchor), rays->up = vchosen(mask, up, rays->up);
    rays->forward = vchosen(mask, vscaled(across, 1.0f / sqrt(vnorm_squared(across))), rays->forward);
    rays->sideways = mask ? sideways : rays->sideways, rays->drift = mask ? 0.0f : rays->drift;
    rays->now.run = mask ? 0.0f : rays->now.run, rays->now.aside = mask ? 0.0f : rays->now.aside;
}

// sin(x) / x and (1 - cos x) / x², of the angle that a ray has gone round the planet.
INLINED void turn_ratios(vfloat x, vfloat *odd, vfloat *even)
{
    vfloat xx = x * x;
    *odd = 1.0f - xx * (1.0f / 6 - xx * (1.0f / 120)), *even = 0.5f - xx * (1.0f / 24 - xx * (1.0f / 720));
    if (any_lane(xx >= 0.1f)) {
        *odd = xx < 0.1f ? *odd : sin(x) / x;
        *even = xx < 0.1f ? *even : (1.0f - cos(x)) / xx;
    }
}

// In the world's axes.
OUTLINED_ON_CPU void locate(const Scene *scene, const AirRays *rays, const AirSample *sample, AirPoint *point)
{
    float curvature = curvature_of(scene);
    vfloat turn = curvature * sample->run, change = sample->level - rays->anchor.w, odd, even;
    vfloat lift = rays->up.w * change * exp_ratios(curvature * change), stretch = rays->up.w + curvature * lift;
    turn_ratios(turn, &odd, &even);
    vfloat4 side = vcross(rays->up, rays->forward);
    vfloat way = stretch * sample->run, sine = odd * turn, cosine = 1.0f - even * turn * turn;
    vfloat4 offset = add_scaled(vscaled(rays->forward, odd * way), rays->up, lift - even * way * turn);
    point->place = add_scaled(rays->anchor, add_scaled(offset, side, stretch * sample->aside), 1.0f);
    vfloat4 heading = vscaled(rays->forward, rays->sideways * cosine + sample->climb * sine);
    point->heading = add_scaled(add_scaled(heading, side, rays->drift), rays->up,
                                sample->climb * cosine - rays->sideways * sine);
}

// t, from τ.
INLINED vfloat time_on(const Curve *curve, vfloat span)
{
    vfloat x = 0.25f * curve->k2 * span * span;
    vfloat tail = 1.0f / 9 + x * (1.0f / 11 + x * (1.0f / 13 + x * (1.0f / 15)));
    return span * (1.0f + x * (1.0f / 3 + x * (1.0f / 5 + x * (1.0f / 7 + x * tail))));
}

OUTLINED_ON_CPU void follow_any_curve(const AirRays *rays, const Curve *curve, vfloat span, AirSample *end)
{
    AirSample start = rays->now;
    vfloat turn2 = 0.25f * curve->k2 * span * span, inverse = 1.0f / (1.0f - turn2), t = time_on(curve, span);
    vfloat rise = (start.climb + 0.5f * curve->pull * span) * span * inverse, growth = curve->rate * rise;
    vfloat climb = (start.climb * (1.0f + turn2) + curve->pull * span) * inverse;
    *end = (AirSample){start.run + rays->sideways * t, start.level + rise * log_ratios(growth),
                       climb / (1.0f + growth), start.aside + rays->drift * t};
}

INLINED AirSample follow_curve(const Scene *scene, const AirRays *rays, const Curve *curve, vfloat span)
{
    AirSample start = rays->now, end;
    if (has_parabolas(scene))
        return (AirSample){start.run + rays->sideways * span,
                           start.level + (start.climb + 0.5f * curve->pull * span) * span,
                           start.climb + curve->pull * span, start.aside + rays->drift * span};
    follow_any_curve(rays, curve, span, &end);
    return end;
}

// The rate at which the climb changes.
INLINED vfloat force_on(const Scene *scene, const AirRays *rays, const Curve *curve, AirSample sample)
{
    if (has_parabolas(scene))
        return curve->pull;
    return curve->rate > 0.0f ? 0.5f * (curve->k2 / curve->rate - curve->rate * sample.climb * sample.climb)
                              : curve->pull + curve->k2 * (sample.level - rays->now.level);
}

// The same from the profile itself, for the rays in the mask.
OUTLINED vfloat force_at(const Scene *scene, const AirRays *rays, vint mask, vfloat levels)
{
    global const Atmosphere *air = air_of(scene);
    if (air->kind == PROFILE_EXPONENTIAL)
        return -0.5f * air->rate * (air->amount * exp(-air->rate * levels));
    vfloat forces = 0.0f;
    FOR_EACH_CHOSEN(lane, mask) {
        float level = LANE(levels, lane);
        LANE(forces, lane) = profile_in(scene, profile_layer(scene, level, true), level,
                                        LANE(rays->dispersion, lane)).y;
    }
    return forces;
}

// Shortens the curve to end at its bounds. Returns -1 if it then ends at the low one, 1 at the high, or 0.
INLINED vfloat end_at_bounds(const Scene *scene, const AirRays *rays, Curve *curve)
{
    vfloat fall = curve->low - rays->now.level, rise = curve->high - rays->now.level;
    if (!has_parabolas(scene) && air_of(scene)->kind == PROFILE_EXPONENTIAL) {
        // A curve changes its level by less than 2 / β.
        vfloat down = curve->rate * fall, up = curve->rate * rise;
        fall = down <= -2.0f ? -1.0f / curve->rate : fall * exp_ratios(vgreater(down, -2.0f));
        rise = up >= 2.0f ? 7.0f / curve->rate : rise * exp_ratios(vlesser(up, 2.0f));
    }
    vfloat to_low = varying_exit_times(-fall, -rays->now.climb, -(curve->pull + 0.5f * curve->k2 * fall));
    vfloat to_high = varying_exit_times(rise, rays->now.climb, curve->pull + 0.5f * curve->k2 * rise);
    vfloat first = vlesser(to_low, to_high);
    vint is_cut = first <= curve->span;
    curve->span = is_cut ? first : curve->span;
    return is_cut ? (to_low < to_high ? (vfloat)(-1.0f) : 1.0f) : 0.0f;
}

// The longest span whose arc keeps within an angle of the curve.
INLINED vfloat arc_span(const Scene *scene, const AirRays *rays, const Curve *curve, vfloat tolerance)
{
    vfloat inverse2 = 1.0f / index_squared(rays, rays->now.climb);
    vfloat force = fabs(force_on(scene, rays, curve, rays->now));
    vfloat steepest = fabs(rays->now.climb) + force * curve->span;
    return sqrt(12.0f * tolerance / ((3.0f * force * inverse2 + 2.0f * curve->rate) * force * steepest * inverse2));
}

// The length and the optical length, from the values and slopes at both ends.
INLINED vfloat length_of(const Scene *scene, const AirRays *rays, const Curve *curve, vfloat span, AirSample end,
                         vfloat *optical)
{
    AirSample start = rays->now;
    vfloat t = has_parabolas(scene) ? span : time_on(curve, span), twelfth = t * (1.0f / 12);
    vfloat first2 = index_squared(rays, start.climb), last2 = index_squared(rays, end.climb);
    if (!has_parabolas(scene) && air_of(scene)->kind == PROFILE_LINEAR) {
        // The catenary has its own closed forms (Garg and Mitra 2002).
        vfloat length = span * (sqrt(first2) + 0.5f * span * start.climb * air_of(scene)->amount)
                      / (1.0f - 0.25f * curve->k2 * span * span);
        *optical = 0.5f * (index_squared(rays, 0.0f) * t + (end.level - start.level) * end.climb
                           + sqrt(first2) * length);
        return length;
    }
    vfloat leaving = start.climb * force_on(scene, rays, curve, start);
    vfloat arriving = end.climb * force_on(scene, rays, curve, end);
    *optical = t * (0.5f * (first2 + last2) + 2.0f * twelfth * (leaving - arriving));
    vfloat length = t * sqrt(0.5f * (first2 + last2) + 2.0f * twelfth * (leaving - arriving));
    // That is enough for haze.
    if (measures_lengths(scene)) {
        vfloat first = sqrt(first2), last = sqrt(last2);
        length = t * (0.5f * (first + last) + twelfth * (leaving / first - arriving / last));
    }
    vfloat mean_level = 0.5f * (start.level + end.level) + twelfth * (start.climb - end.climb);
    vfloat depth = curvature_of(scene) * (end.level - start.level);
    return length * (varying_stretch(curvature_of(scene), mean_level) + depth * depth * (1.0f / 24));
}
