// Crossing a table of layers, in each of which m² is linear.
//
// The table lists ever coarser ways to join its layers, each four times as far from the truth as the last.
// Such a joining is a row of marks, which are the floors of the layers that it keeps. An error of δ in m² turns a ray
// by δ / 2 climb, so the steeper a ray is, the coarser the joining that it takes. From where it is to its next mark is
// a stratum, across which m² goes linearly from one true value to the other.

#include "atmosphere/air_ray.cl"

INLINED vint coarseness_for(const Scene *scene, vfloat climb, vfloat tolerance)
{
    vfloat allowed = vlesser(2.0f * tolerance * climb, 0.125f * climb * climb) * (1.0f / air_of(scene)->layer_error);
    return min(max(((as_vint(allowed) >> 23) - 127) >> 1, (vint)(0)), (vint)(JOININGS - 1));
}

// For the rays that have left their last.
INLINED void enter_strata(const Scene *scene, AirRays *rays, vint mask)
{
    Stratum *stratum = &rays->tracer.stratum;
    vfloat level = rays->now.level, speed = fabs(rays->now.climb);
    // A fold is brief, and needs hardly finer layers than the rest of the ray.
    vfloat least_climb = vgreater(stratum->least_climb, 0.25f * speed);
    vint coarseness = coarseness_for(scene, vgreater(least_climb, speed), for_rays(air_of(scene)->tolerances, rays));
    vint rises = rays->now.climb >= 0.0f, layer = mask ? rays->layer : 0, ahead = rises ? (vint)(1) : 0;

    global const Layer *layers = layers_of(scene);
    global const float *marks = scene->tables + air_of(scene)->marks;
    vfloat4 own, limits, mark;
    LOAD_LANES(own, vload4(0, (global const float *)&layers[INT_LANE(layer, lane)].parts));
    LOAD_LANES(limits, vload4(0, &layers[INT_LANE(layer, lane)].start));
    LOAD_LANES(mark, vload4(layers[INT_LANE(layer, lane)].marks_below[INT_LANE(coarseness, lane)]
                            + INT_LANE(ahead, lane), marks));

    vint goal = convert_vint(mark.w);
    vfloat above_floor = level - limits.x;
    vfloat gain = (mark.y - (own.x + own.z * above_floor))
                + (mark.z - (own.y + own.w * above_floor)) * rays->dispersion;
    vfloat slope = goal == layer + ahead ? own.z + own.w * rays->dispersion : gain / (mark.x - level);
    // A ray that comes back out where it came in is in its own layer again, unless it set off from that one's edge.
    vint below = rises ? (level == limits.x ? layer - 1 : layer) : goal - 1;
    vint above = rises ? goal : level == limits.y ? layer + 1 : layer;
    *stratum = (Stratum){mask ? 0.5f * slope : stratum->pull,
                         mask ? (rises ? level : mark.x) : stratum->low,
                         mask ? (rises ? mark.x : level) : stratum->high,
                         mask ? below : stratum->below,
                         mask ? above : stratum->above,
                         mask ? level : stratum->start,
                         mask ? limits.w : stratum->most_fall,
                         mask ? least_climb : stratum->least_climb};
}

// The most by which m² falls from here upward.
INLINED vfloat fall_above(const AirRays *rays)
{
    const Stratum *stratum = &rays->tracer.stratum;
    return stratum->most_fall + vgreater(2.0f * stratum->pull * (rays->now.level - stratum->start), 0.0f);
}
