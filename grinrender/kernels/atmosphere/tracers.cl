// The curves of rays in the atmosphere, by the scene's tracer and its kind of air.

#include "atmosphere/exact.cl"
#include "atmosphere/march.cl"
#include "atmosphere/ranged.cl"
#include "atmosphere/voxel_snell.cl"

INLINED bool has_strata(const Scene *scene) { return has_exact_curves(scene) && air_of(scene)->kind == PROFILE_LAYERS; }

// Call it whenever rays have set off or have finished a curve.
INLINED void look_around(const Scene *scene, AirRays *rays, vint mask)
{
    if (has_strata(scene) && any_lane(mask & rays->is_fresh))
        enter_strata(scene, rays, mask & rays->is_fresh);
}

// Those of the rays outside the mask mean nothing.
INLINED void next_curves(const Scene *scene, AirRays *rays, vint mask, Curve *curve)
{
    curve->pull = curve->k2 = curve->rate = 0.0f;
    curve->low = air_of(scene)->levels.x, curve->high = air_of(scene)->levels.y;
    if (has_exact_curves(scene))
        next_exact_curves(scene, rays, curve);
    else if (has_ranged_air(scene))
        next_ranged_curves(scene, rays, mask, curve);
    else if (scene->settings->tracer == TRACER_VOXEL_SNELL)
        next_slabs(scene, rays, mask, curve);
    else
        next_march_steps(scene, rays, mask, curve);
}

// Returns the climb at the end. `side` is as `end_at_bounds` gives it, and `is_own` tells a bound of the curve's own
// from one that was imposed on it.
INLINED vfloat finish_curves(const Scene *scene, AirRays *rays, vint mask, const Curve *curve, AirSample end,
                             vfloat side, vint is_own)
{
    if (has_exact_curves(scene))
        return finish_exact_curves(scene, rays, end.climb, side, is_own);
    if (has_ranged_air(scene))
        return finish_ranged_curves(scene, rays, mask, curve, side);
    if (scene->settings->tracer == TRACER_VOXEL_SNELL)
        return finish_slabs(scene, rays, end.climb, side, is_own);
    return finish_march_steps(scene, rays, mask, curve, end);
}
