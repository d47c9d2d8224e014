// `tracer: march` and `tracer: verlet` in the atmosphere; see media/march.cl.

#include "atmosphere/air_ray.cl"
#include "media/march.cl"

INLINED void next_march_steps(const Scene *scene, AirRays *rays, vint mask, Curve *curve)
{
    vint is_first = mask & rays->is_fresh;
    curve->span = air_of(scene)->step / sqrt(index_squared(rays, rays->now.climb));
    if (early_turn(scene) > 0.0f && any_lane(is_first)) {
        vfloat turn = early_turn(scene) * curve->span * force_at(scene, rays, is_first, rays->now.level);
        rays->now.climb = is_first ? rays->now.climb + turn : rays->now.climb;
    }
    rays->is_fresh &= !mask;
}

// Returns the climb.
INLINED vfloat finish_march_steps(const Scene *scene, const AirRays *rays, vint mask, const Curve *curve, AirSample end)
{
    // Verlet's half turns at the end of one step and the start of the next are one turn.
    vfloat level = early_turn(scene) > 0.0f ? end.level : rays->now.level;
    return end.climb + curve->span * force_at(scene, rays, mask, level);
}
