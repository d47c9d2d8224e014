// Where curves in the atmosphere meet objects and waves. Objects are intersected with arcs, as in a graded medium, but
// only for the curves that reach into the skyline.

#include "shapes/waves.cl"
#include "transport/air_traversal.cl"
#include "transport/graded.cl"

// Which curves reach into the skyline. Those are shortened until an arc can stand for them, or until they no longer do.
INLINED vint come_near(const Scene *scene, const AirTraversal *way, vint mask, Curve *curve, vfloat *side)
{
    const AirRays *rays = &way->rays;
    if (!any_lane(mask &= rays->now.run <= way->skylines.last_run))
        return 0;
    AirSample now = rays->now, end = follow_curve(scene, rays, curve, curve->span);
    vint dips = (now.climb < 0.0f) & (end.climb > 0.0f);
    vfloat lowest = vgreater(curve->low, has_parabolas(scene) ? now.level - 0.5f * now.climb * now.climb / curve->pull
                                                              : curve->low);
    vfloat clear = clear_run(&way->skylines, now.run, dips ? lowest : vlesser(now.level, end.level));
    if (!any_lane(mask &= !(clear > end.run - now.run)))
        return 0;
    // The run grows at most 7% faster than the span.
    vfloat slowness = 1.0f / rays->sideways, unseen = 0.93f * clear * slowness;
    vfloat past = 1.1f * (way->skylines.last_run - now.run) * slowness;
    vfloat for_arc = vlesser(arc_span(scene, rays, curve, for_rays(air_of(scene)->arc_tolerances, rays)),
                             vgreater(past, 1e-3f * curve->span));
    vint is_cut = mask & (curve->span > vgreater(unseen, for_arc));
    curve->span = is_cut ? vgreater(unseen, for_arc) : curve->span;
    *side = is_cut ? 0.0f : *side;
    return mask & !(unseen > for_arc);
}

// Which curves meet a wave. Those are shortened to end there.
OUTLINED_ON_CPU vint end_at_waves(const Scene *scene, const AirRays *rays, vint mask, Curve *curve)
{
    AirSample now = rays->now, end = follow_curve(scene, rays, curve, curve->span);
    vfloat pull = curve->k2 == 0.0f ? curve->pull : (end.climb - now.climb) / curve->span, spans = curve->span;
    AirPoint point;
    locate(scene, rays, &now, &point);
    WaveSearch searches[LANES], *listed[LANES];
    int count = 0;
    FOR_EACH_CHOSEN(lane, mask) {
        float3 rise = (float3)(LANE(now.level, lane), LANE(now.climb, lane), LANE(pull, lane));
        start_wave_search(&scene->settings->waves, LANE_VECTOR(point.place, lane).xz,
                          LANE_VECTOR(point.heading, lane).xz, rise, LANE(spans, lane), searches + lane);
        listed[count++] = searches + lane;
    }
    search_waves(&scene->settings->waves, listed, count);
    FOR_EACH_CHOSEN(lane, mask)
        LANE(spans, lane) = searches[lane].t;
    vint is_wet = spans < curve->span;
    curve->span = is_wet ? spans : curve->span;
    return is_wet;
}

// The arcs that stand for some curves; see `arc_through`.
typedef struct {
    VaryingArcs shapes;
    vfloat lead, rounding, length;
} Arcs;

INLINED vfloat vlargest_size(vfloat4 a, vfloat4 b)
{
    return vgreater(fabs(a.x) + fabs(b.x), vgreater(fabs(a.y) + fabs(b.y), fabs(a.z) + fabs(b.z)));
}

OUTLINED_ON_CPU void fit_arcs(const Scene *scene, const AirRays *rays, const Curve *curve, const AirSample *end,
                              Arcs *arcs)
{
    AirSample halfway = follow_curve(scene, rays, curve, 0.5f * curve->span);
    AirPoint start, middle, finish;
    locate(scene, rays, &rays->now, &start), locate(scene, rays, &halfway, &middle), locate(scene, rays, end, &finish);
    vfloat4 chord = add_scaled(finish.place, start.place, -1.0f);
    vfloat rounding = ROUNDING * vlargest_size(start.place, finish.place);
    // Its ends may be too close for their difference to give a direction.
    vint is_long = vnorm_squared(chord) > (64.0f * 64.0f) * rounding * rounding;
    chord = vchosen(is_long, chord, vscaled(start.heading, vgreater(curve->span, 1e-9f)));
    vfloat length2 = vnorm_squared(chord), length = sqrt(length2);
    vfloat tolerance = for_rays(air_of(scene)->arc_tolerances, rays);
    vint is_bent = is_long & ((curve->k2 != 0.0f)
                              | (fabs(end->climb - rays->now.climb) + curvature_of(scene) * length > tolerance));
    vfloat4 bulge = add_scaled(vscaled(add_scaled(middle.place, start.place, -1.0f), 4.0f), chord, -2.0f);
    vfloat lead = is_bent ? vdots(bulge, chord) / length2 : 0.0f;
    bulge = add_scaled(bulge, chord, -lead);
    vfloat sag = sqrt(vnorm_squared(bulge));
    is_bent &= sag > 0.5f * tolerance * length;
    bulge = vscaled(bulge, 1.0f / sag), bulge.w = sag;
    *arcs = (Arcs){{start.place, chord, vchosen(is_bent, bulge, broadcast(0.0f))}, lead, rounding, length};
}

// One step of Newton's method puts each hit on the true ray, unless the ray only grazes. Returns the spans.
OUTLINED_ON_CPU vfloat refine_hits(const Scene *scene, const AirTraversal *way, vint mask, const Curve *curve,
                                   const Arcs *arcs, vfloat found)
{
    vfloat4 places = broadcast(0.0f), tangents = places, normals = places;
    FOR_EACH_CHOSEN(lane, mask) {
        const AirCrossing *crossing = way->crossings[lane];
        put_in_lane(&places, lane, crossing->ray->position), put_in_lane(&tangents, lane, crossing->ray->direction);
        put_in_lane(&normals, lane, normal_at(scene, *crossing->hit, crossing->ray->position));
    }
    AirSample sample = follow_curve(scene, &way->rays, curve, found);
    AirPoint point;
    locate(scene, &way->rays, &sample, &point);
    vfloat speed = vdots(normals, point.heading) / (1.0f - 0.25f * curve->k2 * found * found);
    vfloat correction = vdots(normals, add_scaled(places, point.place, -1.0f)) / speed;
    mask &= (fabs(correction) < 0.02f * curve->span) & (speed * vdots(normals, tangents) > 0.0f);
    found += mask ? correction : 0.0f;
    sample = follow_curve(scene, &way->rays, curve, found);
    locate(scene, &way->rays, &sample, &point);
    FOR_EACH_CHOSEN(lane, mask) {
        Ray *ray = way->crossings[lane]->ray;
        float3 place = LANE_VECTOR(point.place, lane);
        // The move must not take it through another surface, such as a wall that stands on this one.
        if (largest(fabs(place - ray->position)) <= LANE(arcs->rounding, lane)
            || !is_parted(scene, way->crossings[lane]->hit->object, ray->position, place))
            ray->position = place;
        ray->direction = unit(LANE_VECTOR(point.heading, lane));
    }
    return found;
}

// Which curves hit an object. Their spans are shortened, and their crossings' rays are moved there.
INLINED vint hit_objects(const Scene *scene, const AirTraversal *way, vint mask, Curve *curve, const AirSample *end)
{
    Arcs arcs;
    fit_arcs(scene, &way->rays, curve, end, &arcs);
    vfloat limits = 1.0f + 2.0f * arcs.rounding / arcs.length, found = curve->span;
    Hit hits[LANES];
    vint is_hit = intersect_objects_in_lanes(scene, &arcs.shapes, mask, limits, hits);
    FOR_EACH_CHOSEN(lane, is_hit) {
        Arc arc = arc_in_lane(&arcs.shapes, lane);
        const Hit *hit = hits + lane;
        *way->crossings[lane]->hit = *hit;
        Ray *ray = way->crossings[lane]->ray;
        ray->position = arc_point(&arc, hit->at), ray->direction = unit(arc_tangent(&arc, hit->at));
        LANE(found, lane) *= segment_fraction(hit->at, LANE(arcs.lead, lane));
    }
    if (any_lane(is_hit & !way->rays.is_coarse))
        found = refine_hits(scene, way, is_hit & !way->rays.is_coarse, curve, &arcs, found);
    curve->span = found;
    return is_hit;
}
