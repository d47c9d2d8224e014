// Crossing a table of layers, in each of which m² is linear.
//
// The table lists ever coarser ways to join its layers, each four times as far from the truth as the last.
// Such a joining is a row of marks, which are the floors of the layers that it keeps. An error of δ in m² turns a ray
// by δ / 2 climb, so the steeper a ray is, the coarser the joining that it takes.

#include "atmosphere/haze.cl"
#include "atmosphere/skyline.cl"

enum { MARK_LEVELS, MARK_PLANET_PARTS, MARK_AIR_PARTS, MARK_LAYERS };

INLINED global const float *marks_of(const Scene *scene, int column)
{
    return scene->tables + air_of(scene)->marks + column * air_of(scene)->mark_count;
}

// The mark that a ray comes to next.
INLINED int next_mark(const Scene *scene, AirRay *air_ray, float tolerance)
{
    // A fold is brief, and needs hardly finer layers than the rest of the ray.
    float climb = air_ray->least_climb = greater(air_ray->least_climb, 0.25f * fabs(air_ray->now.climb));
    climb = greater(climb, fabs(air_ray->now.climb));
    float allowed = lesser(2.0f * tolerance * climb, 0.125f * climb * climb) / air_of(scene)->layer_error;
    int coarseness = min(max(((as_int(allowed) >> 23) - 127) / 2, 0), JOININGS - 1);
    return layers_of(scene)[air_ray->layer].marks_below[coarseness] + (air_ray->now.climb >= 0.0f);
}

INLINED float parts_here(const Scene *scene, const AirRay *air_ray)
{
    return joined(parts_in(layers_of(scene) + air_ray->layer, air_ray->now.level), air_dispersion(scene));
}

// The parabola to the next mark, or through a fold and back to the same level.
INLINED void cross_layers(const Scene *scene, AirRay *air_ray, float tolerance, Curve *curve)
{
    global const Layer *layers = layers_of(scene), *own = layers + air_ray->layer;
    int goal = as_int(marks_of(scene, MARK_LAYERS)[next_mark(scene, air_ray, tolerance)]);
    if (goal == air_ray->layer || goal == air_ray->layer + 1) {
        curve->pull = 0.5f * joined(own->slopes, air_dispersion(scene));
        curve->bounds = (float2)(own[0].start, own[1].start);
        curve->layers = (int2)(air_ray->layer - 1, air_ray->layer + 1);
    } else {
        float gain = joined(layers[goal].parts, air_dispersion(scene)) - parts_here(scene, air_ray);
        float2 levels = (float2)(air_ray->now.level, layers[goal].start);
        curve->pull = 0.5f * gain / (levels.y - levels.x);
        curve->bounds = goal > air_ray->layer ? levels : levels.yx;
        curve->layers = goal > air_ray->layer ? (int2)(-1, goal) : (int2)(goal - 1, -1);
    }
    curve->span = 0.25f / fabs(curve->pull);
}

INLINED float8 next_eight(const Scene *scene, int column, int mark, bool rising)
{
    float8 values = vload8(0, marks_of(scene, column) + (rising ? mark : mark - 7));
    return rising ? values : values.s76543210;
}

// Takes up to eight marks at once, stopping short of a fold, the bounds and the objects. Returns the time
// taken, which is 0 if not even one could be reached.
INLINED float cross_eight_layers(const Scene *scene, AirRay *air_ray, const Skyline *skyline, float2 bounds,
                                 float longest, float tolerance, Ray *ray)
{
    if (air_of(scene)->kind != PROFILE_LAYERS)
        return 0.0f;
    AirSample now = air_ray->now;
    bool rising = now.climb >= 0.0f;
    float lowest = rising ? now.level : roof_at(skyline, now.run);
    longest = lesser(clear_run(skyline, now.run, lowest) / air_ray->sideways, longest);
    if (!(longest > 0.0f && lowest <= now.level))
        return 0.0f;

    int mark = next_mark(scene, air_ray, tolerance);
    Lanes levels = {next_eight(scene, MARK_LEVELS, mark, rising)}, climbs, times;
    float8 parts = next_eight(scene, MARK_PLANET_PARTS, mark, rising)
                 + next_eight(scene, MARK_AIR_PARTS, mark, rising) * air_dispersion(scene);
    climbs.all = sqrt(parts - parts_here(scene, air_ray) + square(now.climb));
    float8 from = shifted(now.level, levels.all), before = shifted(fabs(now.climb), climbs.all);
    float8 thickness = fabs(levels.all - from), spans = 2.0f * thickness / (before + climbs.all);
    times.all = running_sums(spans);
    int8 is_reached = (times.all < longest) & (levels.all > greater(bounds.x, rising ? -INFINITY : lowest))
                    & (levels.all < bounds.y) & (climbs.all > tolerance);
    if (has_haze(scene))
        is_reached &= thickness < haze_stride(scene, now.level);
    int last = first_lane(~lane_mask(is_reached)) - 1;
    if (last < 0 || !(times.lane[last] > 0.0f))
        return 0.0f;

    int8 is_taken = (int8)(0, 1, 2, 3, 4, 5, 6, 7) <= last;
    float8 middles = from + spans * (3.0f * before + climbs.all) * (rising ? 0.125f : -0.125f);
    if (measures_lengths(scene) || has_haze(scene)) {
        float8 squares = square(air_ray->sideways)
                       + (before * (before + climbs.all) + climbs.all * climbs.all) * (1.0f / 3);
        float8 x = curvature_of(scene) * (1.0f / 6) * (from + 4.0f * middles + levels.all);
        // Haze needs only the first terms of the root and of the stretch.
        float8 speeds = measures_lengths(scene) ? sqrt(squares) * exp(x)
                                                : sqrt(index_squared(air_ray, now)) * (1.0f + x);
        float8 lengths = is_taken ? spans * speeds : 0.0f;
        ray->length += sum_of(lengths);
        if (measures_lengths(scene))
            ray->optical_length += sum_of(is_taken ? spans * squares : 0.0f);
        if (has_haze(scene))
            ray->columns += layered_columns(scene, is_taken, lengths, from, middles, levels.all);
    }
    air_ray->now = (AirSample){now.run + air_ray->sideways * times.lane[last], levels.lane[last],
                               rising ? climbs.lane[last] : -climbs.lane[last]};
    air_ray->layer = as_int(marks_of(scene, MARK_LAYERS)[rising ? mark + last : mark - last]) - !rising;
    return times.lane[last];
}
