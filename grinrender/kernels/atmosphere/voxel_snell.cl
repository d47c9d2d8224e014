// `tracer: voxel_snell` in the atmosphere. Voxels side by side have the same index, so only their floors
// and ceilings are visited. `flight->layer` counts them up from the bottom.

// m² - 1 in the middle of one.
INLINED float slab_excess(const Scene *scene, int slab)
{
    global const Atmosphere *air = air_of(scene);
    float level = air->levels.x + (slab + 0.5f) * air->step, twice = 2.0f * air->curvature * level;
    float excess = profile_in(scene, profile_layer(scene, level, true), level).x;
    return excess + (1.0f + excess) * twice * exp_ratio(twice);
}

INLINED Curve next_curve(const Scene *scene, Flight *flight, float tolerance)
{
    global const Atmosphere *air = air_of(scene);
    if (flight->is_fresh) {
        flight->layer = (int)((flight->now.level - air->levels.x) / air->step);
        flight->slab_excess = slab_excess(scene, flight->layer);
        flight->is_fresh = false;
    }
    float2 faces = air->levels.x + (float2)(flight->layer, flight->layer + 1) * air->step;
    Curve curve = {0.0f, 0.0f, 0.0f, INFINITY, faces};
    return curve;
}

INLINED void finish_curve(const Scene *scene, Flight *flight, const Curve *curve, Stage end, int side, bool is_own,
                          float tolerance)
{
    if (is_own) {
        float beyond = slab_excess(scene, flight->layer + side);
        float climb2 = square(end.climb) + (beyond - flight->slab_excess);
        end.climb = climb2 > 0.0f ? side * sqrt(climb2) : -end.climb;
        flight->layer += climb2 > 0.0f ? side : 0;
        flight->slab_excess = climb2 > 0.0f ? beyond : flight->slab_excess;
    }
    flight->now = end;
}
