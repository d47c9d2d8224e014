// `tracer: voxel_snell` in the atmosphere. Voxels side by side have the same index, so only their floors
// and ceilings are visited. `rays->layer` counts them up from the bottom.

#include "atmosphere/air_ray.cl"

// m² - 1 in the middle of those in the mask.
OUTLINED vfloat slab_excess(const Scene *scene, const AirRays *rays, vint mask, vint slabs)
{
    global const Atmosphere *air = air_of(scene);
    vfloat levels = air->levels.x + (convert_vfloat(slabs) + 0.5f) * air->step, excess = 0.0f;
    FOR_EACH_CHOSEN(lane, mask) {
        float level = LANE(levels, lane);
        LANE(excess, lane) = profile_in(scene, profile_layer(scene, level, true), level,
                                        LANE(rays->dispersion, lane)).x;
    }
    vfloat twice = 2.0f * air->curvature * levels;
    return excess + (1.0f + excess) * twice * exp_ratios(twice);
}

INLINED void next_slabs(const Scene *scene, AirRays *rays, vint mask, Curve *curve)
{
    global const Atmosphere *air = air_of(scene);
    vint is_first = mask & rays->is_fresh;
    if (any_lane(is_first)) {
        rays->layer = is_first ? convert_vint((rays->now.level - air->levels.x) / air->step) : rays->layer;
        rays->tracer.slab_excess = is_first ? slab_excess(scene, rays, is_first, rays->layer)
                                            : rays->tracer.slab_excess;
        rays->is_fresh &= !mask;
    }
    curve->span = INFINITY;
    curve->low = air->levels.x + convert_vfloat(rays->layer) * air->step;
    curve->high = air->levels.x + convert_vfloat(rays->layer + 1) * air->step;
}

// Returns the climb.
INLINED vfloat finish_slabs(const Scene *scene, AirRays *rays, vfloat climb, vfloat side, vint is_own)
{
    vint next = rays->layer + convert_vint(side);
    vfloat beyond = slab_excess(scene, rays, is_own, next);
    vfloat climb2 = climb * climb + (beyond - rays->tracer.slab_excess);
    vint passes = is_own & (climb2 > 0.0f);
    rays->layer = passes ? next : rays->layer;
    rays->tracer.slab_excess = passes ? beyond : rays->tracer.slab_excess;
    return passes ? side * sqrt(climb2) : is_own ? -climb : climb;
}
