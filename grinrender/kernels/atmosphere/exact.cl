// `tracer: analytic` in the atmosphere: the next curve of each ray.

#include "atmosphere/layers.cl"

OUTLINED void cross_mirage(const Scene *scene, const AirRays *rays, Curve *curve)
{
    global const Atmosphere *air = air_of(scene);
    vfloat rest = air->amount * exp(-air->rate * rays->now.level), climb2 = rays->now.climb * rays->now.climb;
    vfloat negligible = for_rays(air->tolerances, rays) * fabs(rays->now.climb);
    // What is left of it up there cannot turn the ray.
    vint is_above = fabs(rest) < 0.5f * negligible;
    // A float's bits are its logarithm, too low by at most 0.06.
    vfloat ratio = fabs(air->amount) / negligible;
    vfloat logarithm = convert_vfloat(as_vint(ratio) - 0x3f800000) * (0x1p-23f * M_LN2_F) + 0.06f;
    curve->low = is_above ? vgreater(logarithm * (1.0f / air->rate), curve->low) : curve->low;
    curve->rate = is_above ? 0.0f : (vfloat)(air->rate);
    curve->k2 = curve->rate * curve->rate * (climb2 - rest);
    curve->pull = curve->rate * (climb2 - 0.5f * rest);
    curve->span = is_above ? INFINITY : sqrt(4.0f * MOST_TURN2 / (climb2 + 2.0f * fabs(rest))) * (1.0f / air->rate);
}

INLINED void next_exact_curves(const Scene *scene, const AirRays *rays, Curve *curve)
{
    global const Atmosphere *air = air_of(scene);
    if (air->kind == PROFILE_LAYERS) {
        const Stratum *stratum = &rays->tracer.stratum;
        curve->pull = stratum->pull, curve->low = stratum->low, curve->high = stratum->high;
        curve->span = 0.25f / fabs(curve->pull);
    } else if (air->kind == PROFILE_LINEAR) {
        curve->pull = air->amount * (1.0f + (air->base + air->amount * rays->now.level));
        curve->k2 = square(air->amount);
        curve->span = sqrt(4.0f * MOST_TURN2) / fabs(air->amount);
    } else {
        cross_mirage(scene, rays, curve);
    }
}

// Returns the climb.
INLINED vfloat finish_exact_curves(const Scene *scene, AirRays *rays, vfloat climb, vfloat side, vint is_own)
{
    if (air_of(scene)->kind == PROFILE_LAYERS) {
        rays->layer = is_own ? (side < 0.0f ? rays->tracer.stratum.below : rays->tracer.stratum.above) : rays->layer;
        rays->is_fresh = is_own;
    }
    // A level ray on a ridge of the index would swing across it in steps of no length.
    return side != 0.0f ? side * vgreater(fabs(climb), 0.1f * for_rays(air_of(scene)->tolerances, rays)) : climb;
}
