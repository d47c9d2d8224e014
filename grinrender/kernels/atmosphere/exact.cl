// `tracer: analytic` in the atmosphere: the next curve of a ray.
//
// In a table of layers, m² is linear in each. The table also lists ever coarser ways to join them, each
// four times as far from the truth as the last. An error of δ in m² turns a ray by δ / 2 climb, so the
// steeper a ray is, the more layers it takes at once.

INLINED void cross_layers(const Scene *scene, const Flight *flight, float tolerance, Curve *curve)
{
    global const Layer *layers = layers_of(scene), *layer = layers + flight->layer;
    float dispersion = air_dispersion(scene), climb = flight->now.climb, level = flight->now.level;
    float allowed = lesser(2.0f * tolerance * fabs(climb), 0.125f * climb * climb) / air_of(scene)->layer_error;
    float here = joined(parts_in(layer, level), dispersion);
    int2 ends = (int2)(flight->layer, flight->layer + 1);
    curve->pull = 0.5f * joined(layer->slopes, dispersion);
    for (int coarseness = min(((as_int(allowed) >> 23) - 127) / 2, JOININGS); coarseness > 0; coarseness--) {
        uint both = layer->joinings[coarseness - 1];
        int goal = climb > 0.0f ? both >> 16 : both & 0xffff;
        if (goal == ends.x || goal == ends.y)
            break;
        // A fold is left to single layers.
        float gain = joined(layers[goal].parts, dispersion) - here;
        if (gain > -0.75f * climb * climb) {
            ends = (int2)(both & 0xffff, both >> 16);
            curve->pull = 0.5f * gain / (layers[goal].start - level);
            break;
        }
    }
    curve->bounds = (float2)(layers[ends.x].start, layers[ends.y].start);
    curve->layers = (int2)(ends.x - 1, ends.y);
    curve->span = 0.25f / fabs(curve->pull);
}

INLINED Curve next_curve(const Scene *scene, Flight *flight, float tolerance)
{
    global const Atmosphere *air = air_of(scene);
    Curve curve = {0.0f, 0.0f, 0.0f, 0.0f, air->levels, (int2)(0)};
    float climb = flight->now.climb;
    if (air->kind == PROFILE_LAYERS) {
        cross_layers(scene, flight, tolerance, &curve);
    } else if (air->kind == PROFILE_LINEAR) {
        curve.pull = air->amount * (1.0f + (air->base + air->amount * flight->now.level));
        curve.k2 = square(air->amount);
        curve.span = sqrt(4.0f * MOST_TURN2) / fabs(air->amount);
    } else {
        float rest = air->amount * exp(-air->rate * flight->now.level);
        curve.rate = air->rate;
        curve.k2 = square(air->rate) * (climb * climb - rest);
        curve.pull = air->rate * (climb * climb - 0.5f * rest);
        curve.span = sqrt(4.0f * MOST_TURN2 / (climb * climb + 2.0f * fabs(rest))) / air->rate;
    }
    return curve;
}

// `side` is as `end_at_bounds` gives it, and `is_own` tells a bound of the curve's own from one imposed on it.
INLINED void finish_curve(const Scene *scene, Flight *flight, const Curve *curve, Stage end, int side, bool is_own,
                          float tolerance)
{
    // A level ray on a ridge of the index would swing across it in steps of no length.
    if (side != 0)
        end.climb = side * greater(fabs(end.climb), 0.1f * tolerance);
    flight->now = end;
    if (air_of(scene)->kind == PROFILE_LAYERS)
        flight->layer = is_own ? (side < 0 ? curve->layers.x : curve->layers.y) : layer_at(scene, end.level, end.climb >= 0.0f);
}
