// The curves of a ray in the atmosphere, by the scene's tracer and its kind of air.

#include "atmosphere/exact.cl"
#include "atmosphere/march.cl"
#include "atmosphere/ranged.cl"
#include "atmosphere/voxel_snell.cl"

INLINED bool has_exact_curves(const Scene *scene) { return traces_curves(scene) && !has_ranged_air(scene); }

INLINED Curve next_curve(const Scene *scene, AirRay *air_ray, bool is_coarse)
{
    if (has_exact_curves(scene))
        return next_exact_curve(scene, air_ray, is_coarse);
    if (has_ranged_air(scene))
        return next_ranged_curve(scene, air_ray, is_coarse);
    return scene->settings->tracer == TRACER_VOXEL_SNELL ? next_slab(scene, air_ray) : next_march_step(scene, air_ray);
}

// `side` is as `end_at_bounds` gives it, and `is_own` tells a bound of the curve's own from one imposed on it.
INLINED void finish_curve(const Scene *scene, AirRay *air_ray, const Curve *curve, AirSample end, int side,
                          bool is_own, float tolerance)
{
    if (has_exact_curves(scene))
        finish_exact_curve(scene, air_ray, curve, end, side, is_own, tolerance);
    else if (has_ranged_air(scene))
        finish_ranged_curve(scene, air_ray, curve, end, side, tolerance);
    else if (scene->settings->tracer == TRACER_VOXEL_SNELL)
        finish_slab(scene, air_ray, end, side, is_own);
    else
        finish_march_step(scene, air_ray, curve, end);
}
