// `tracer: voxel_snell` in the atmosphere. Voxels side by side have the same index, so only their floors
// and ceilings are visited. `air_ray->layer` counts them up from the bottom.

#include "atmosphere/air_ray.cl"

// m² - 1 in the middle of one.
OUTLINED float slab_excess(const Scene *scene, int slab)
{
    global const Atmosphere *air = air_of(scene);
    float level = air->levels.x + (slab + 0.5f) * air->step, twice = 2.0f * air->curvature * level;
    float excess = profile_in(scene, profile_layer(scene, level, true), level).x;
    return excess + (1.0f + excess) * twice * exp_ratio(twice);
}

INLINED Curve next_slab(const Scene *scene, AirRay *air_ray)
{
    global const Atmosphere *air = air_of(scene);
    if (air_ray->is_fresh) {
        air_ray->layer = (int)((air_ray->now.level - air->levels.x) / air->step);
        air_ray->slab_excess = slab_excess(scene, air_ray->layer);
        air_ray->is_fresh = false;
    }
    float2 faces = air->levels.x + (float2)(air_ray->layer, air_ray->layer + 1) * air->step;
    Curve curve = {0.0f, 0.0f, 0.0f, INFINITY, faces};
    return curve;
}

INLINED void finish_slab(const Scene *scene, AirRay *air_ray, AirSample end, int side, bool is_own)
{
    if (is_own) {
        float beyond = slab_excess(scene, air_ray->layer + side);
        float climb2 = square(end.climb) + (beyond - air_ray->slab_excess);
        end.climb = climb2 > 0.0f ? side * sqrt(climb2) : -end.climb;
        air_ray->layer += climb2 > 0.0f ? side : 0;
        air_ray->slab_excess = climb2 > 0.0f ? beyond : air_ray->slab_excess;
    }
    air_ray->now = end;
}
