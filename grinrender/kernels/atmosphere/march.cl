// `tracer: march` and `tracer: verlet` in the atmosphere; see media/march.cl.

INLINED float force_at(const Scene *scene, float level)
{
    return profile_in(scene, profile_layer(scene, level, true), level).y;
}

INLINED Curve next_curve(const Scene *scene, Flight *flight, float tolerance)
{
    global const Atmosphere *air = air_of(scene);
    Curve curve = {0.0f, 0.0f, 0.0f, air->step * rsqrt(index_squared(flight, flight->now)), air->levels};
    if (EARLY_TURN > 0.0f && flight->is_fresh)
        flight->now.climb += EARLY_TURN * curve.span * force_at(scene, flight->now.level);
    flight->is_fresh = false;
    return curve;
}

INLINED void finish_curve(const Scene *scene, Flight *flight, const Curve *curve, Stage end, int side, bool is_own,
                          float tolerance)
{
    // Verlet's half turns at the end of one step and the start of the next are one turn.
    end.climb += curve->span * force_at(scene, EARLY_TURN > 0.0f ? end.level : flight->now.level);
    flight->now = end;
}
