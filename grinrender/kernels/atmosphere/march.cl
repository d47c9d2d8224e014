// `tracer: march` and `tracer: verlet` in the atmosphere; see media/march.cl.

#include "atmosphere/air_ray.cl"
#include "media/march.cl"

OUTLINED float force_at(const Scene *scene, float level)
{
    return profile_in(scene, profile_layer(scene, level, true), level).y;
}

INLINED Curve next_march_step(const Scene *scene, AirRay *air_ray)
{
    global const Atmosphere *air = air_of(scene);
    Curve curve = {0.0f, 0.0f, 0.0f, air->step * rsqrt(index_squared(air_ray, air_ray->now)), air->levels};
    if (early_turn(scene) > 0.0f && air_ray->is_fresh)
        air_ray->now.climb += early_turn(scene) * curve.span * force_at(scene, air_ray->now.level);
    air_ray->is_fresh = false;
    return curve;
}

INLINED void finish_march_step(const Scene *scene, AirRay *air_ray, const Curve *curve, AirSample end)
{
    // Verlet's half turns at the end of one step and the start of the next are one turn.
    end.climb += curve->span * force_at(scene, early_turn(scene) > 0.0f ? end.level : air_ray->now.level);
    air_ray->now = end;
}
