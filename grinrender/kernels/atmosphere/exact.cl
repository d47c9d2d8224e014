// `tracer: analytic` in the atmosphere: the next curve of a ray.

#include "atmosphere/layers.cl"

INLINED void cross_mirage(global const Atmosphere *air, AirSample now, float tolerance, Curve *curve)
{
    float rest = air->amount * exp(-air->rate * now.level), negligible = tolerance * fabs(now.climb);
    if (fabs(rest) < 0.5f * negligible) {
        // What is left of it up here cannot turn this ray.
        curve->bounds.x = greater(log(fabs(air->amount) / negligible) / air->rate, curve->bounds.x);
        curve->span = INFINITY;
        return;
    }
    curve->rate = air->rate;
    curve->k2 = square(air->rate) * (square(now.climb) - rest);
    curve->pull = air->rate * (square(now.climb) - 0.5f * rest);
    curve->span = sqrt(4.0f * MOST_TURN2 / (square(now.climb) + 2.0f * fabs(rest))) / air->rate;
}

INLINED Curve next_exact_curve(const Scene *scene, AirRay *air_ray, bool is_coarse)
{
    global const Atmosphere *air = air_of(scene);
    float tolerance = for_ray(air->tolerances, is_coarse);
    Curve curve = {0.0f, 0.0f, 0.0f, 0.0f, air->levels, (int2)(0)};
    if (air->kind == PROFILE_LAYERS) {
        cross_layers(scene, air_ray, tolerance, &curve);
    } else if (air->kind == PROFILE_LINEAR) {
        curve.pull = air->amount * (1.0f + (air->base + air->amount * air_ray->now.level));
        curve.k2 = square(air->amount);
        curve.span = sqrt(4.0f * MOST_TURN2) / fabs(air->amount);
    } else {
        cross_mirage(air, air_ray->now, tolerance, &curve);
    }
    return curve;
}

INLINED void finish_exact_curve(const Scene *scene, AirRay *air_ray, const Curve *curve, AirSample end, int side,
                                bool is_own, float tolerance)
{
    // A level ray on a ridge of the index would swing across it in steps of no length.
    if (side != 0)
        end.climb = side * greater(fabs(end.climb), 0.1f * tolerance);
    air_ray->now = end;
    if (air_of(scene)->kind == PROFILE_LAYERS) {
        int known = !is_own ? -1 : side < 0 ? curve->layers.x : curve->layers.y;
        air_ray->layer = known >= 0 ? known : layer_at(scene, end.level, end.climb >= 0.0f);
    }
}
