// Pacing rays through shimmer: when each is next turned, and by how much. The noise is in atmosphere/shimmer.cl.

#include "atmosphere/shimmer.cl"
#include "atmosphere/tracers.cl"
#include "transport/air_traversal.cl"

INLINED bool sees_shimmer(const Scene *scene, const Ray *ray)
{
    return air_of(scene)->shimmer.height > 0.0f && !ray->coarse;
}

// In radians a metre, upward.
INLINED vfloat bend_of(const Scene *scene, const AirRays *rays, vint mask)
{
    vfloat force = has_strata(scene) ? rays->tracer.stratum.pull : force_at(scene, rays, mask, rays->now.level);
    return force / index_squared(rays, rays->now.climb);
}

// For rays at these points, whose headings have a length of 1. `rest` is what is left of the present stretch.
OUTLINED void plan_stretches(const Scene *scene, AirTraversal *way, vint mask, const AirPoint *point, vfloat bend,
                             vfloat rest)
{
    ShimmerPace *pace = &way->pace;
    vfloat stretch = shimmer_stretch(scene, point->heading, way->rays.now.level, fabs(bend), pace->gone,
                                     air_of(scene)->tolerances.x);
    vfloat distance = rest + 0.5f * stretch;
    distance = rest > 0.0f ? shimmer_wait(&air_of(scene)->shimmer, point->place, point->heading, distance) : distance;
    pace->stretch = mask ? stretch : pace->stretch;
    pace->wait = mask ? distance / sqrt(index_squared(&way->rays, way->rays.now.climb)) : pace->wait;
    pace->gone += mask ? distance : 0.0f;
}

// Turns each ray that is due by the shimmer of a whole stretch.
OUTLINED void turn_by_shimmer(const Scene *scene, AirTraversal *way)
{
    global const Shimmer *shimmer = &air_of(scene)->shimmer;
    AirRays *rays = &way->rays;
    vint due = way->is_due;
    AirPoint point;
    locate(scene, rays, &rays->now, &point);
    vfloat index2 = index_squared(rays, rays->now.climb), slowness = 1.0f / sqrt(index2);
    vfloat bend = bend_of(scene, rays, due);
    point.heading = vscaled(point.heading, slowness);
    vfloat4 place = {point.place.x, rays->now.level, point.place.z};
    vfloat4 heading = {point.heading.x, rays->now.climb * slowness, point.heading.z};
    Stretch stretch = {place, heading, bend};
    vfloat4 change = shimmer_along(scene, &stretch, due ? way->pace.stretch : 0.0f);
    // A traced ray is the mean one.
    if (!is_tracing(scene) && shimmer->blur > 0.0f)
        change = add_scaled(change, blur_along(shimmer, place, heading, way->pace.stretch), 1.0f);
    way->optical_length += due ? change.w : 0.0f;

    // The axes of its plane, where it now is. It is turned, and its momentum keeps its size.
    vfloat4 up = varying_outward(curvature_of(scene), point.place), side = vcross(rays->up, rays->forward);
    vfloat4 forward = vcross(side, up);
    vfloat climb = rays->now.climb + (change.y + change.x * up.x + change.z * up.z);
    vfloat sideways = rays->sideways + (change.x * forward.x + change.z * forward.z);
    vfloat drift = rays->drift + (change.x * side.x + change.z * side.z);
    vfloat scale = sqrt(index2 / (sideways * sideways + (climb * climb + drift * drift)));
    rays->now.climb = due ? climb * scale : rays->now.climb;
    rays->sideways = due ? sideways * scale : rays->sideways, rays->drift = due ? drift * scale : rays->drift;
    plan_stretches(scene, way, due, &point, bend, 0.5f * way->pace.stretch);
    way->is_due = 0;
}
