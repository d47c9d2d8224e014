// Pacing a ray through shimmer: when it is next turned, and by how much. The noise is in atmosphere/shimmer.cl.

#include "atmosphere/shimmer.cl"
#include "atmosphere/skyline.cl"

INLINED bool sees_shimmer(const Scene *scene, const Ray *ray)
{
    return air_of(scene)->shimmer.height > 0.0f && !ray->coarse;
}

// Where a ray is among the stretches of the shimmer.
typedef struct {
    float wait;     // the time until the middle of the next, or infinity
    float stretch;  // the length of that one
    float gone;
    float spread;   // the angle by which its skyline allows it to stray from that one's plane
    float3 normal;  // of that plane
} ShimmerPace;

// In radians a metre, upward.
INLINED float bend_of(const Scene *scene, const AirRay *air_ray)
{
    return profile_in(scene, air_ray->layer, air_ray->now.level).y / index_squared(air_ray, air_ray->now);
}

// `rest` is what is left of the present stretch.
OUTLINED void plan_stretch(const Scene *scene, const AirRay *air_ray, const Ray *ray, float rest, ShimmerPace *pace)
{
    global const Shimmer *shimmer = &air_of(scene)->shimmer;
    pace->stretch = shimmer_stretch(scene, ray->direction, air_ray->now.level, fabs(bend_of(scene, air_ray)),
                                    pace->gone, air_of(scene)->tolerances.x);
    float way = rest + 0.5f * pace->stretch;
    way = rest > 0.0f ? shimmer_wait(shimmer, ray->position, ray->direction, way) : way;
    pace->wait = way * rsqrt(index_squared(air_ray, air_ray->now));
    pace->gone += way;
}

// Turns the ray by the shimmer of a whole stretch, and starts its AirRay again.
OUTLINED void turn_by_shimmer(const Scene *scene, AirRay *air_ray, Ray *ray, ShimmerPace *pace)
{
    update_ray(scene, air_ray, ray);
    AirSample now = air_ray->now;
    float slowness = rsqrt(index_squared(air_ray, now));
    global const Shimmer *shimmer = &air_of(scene)->shimmer;
    float3 place = (float3)(ray->position.x, now.level, ray->position.z);
    float4 change = shimmer_along(scene, place, (float3)(ray->direction.x, now.climb * slowness, ray->direction.z),
                                  bend_of(scene, air_ray), air_ray->up, pace->stretch);
    // A traced ray is the mean one.
    if (!is_tracing(scene) && shimmer->blur > 0.0f)
        change.xyz += blur_along(shimmer, place, ray->direction, pace->stretch);
    ray->optical_length += change.w;
    *air_ray = start_air_ray(scene, ray->position, unit(ray->direction + change.xyz * slowness), now.level);
    plan_stretch(scene, air_ray, ray, 0.5f * pace->stretch, pace);
}

// One that holds while shimmer turns the ray, as long as it strays by less than its spread.
OUTLINED Skyline skyline_in_shimmer(const Scene *scene, const AirRay *air_ray, bool is_brief, ShimmerPace *pace)
{
    pace->normal = cross(air_ray->up, air_ray->forward);
    return skyline_of(scene, air_ray, 2.0f * pace->spread, is_brief);
}

// After a curve of this span in the shimmer.
INLINED void pace_shimmer(const Scene *scene, AirRay *air_ray, Ray *ray, float span, ShimmerPace *pace,
                          Skyline *skyline)
{
    if (!((pace->wait -= span) <= 0.0f))
        return;
    AirSample now = air_ray->now;
    turn_by_shimmer(scene, air_ray, ray, pace);
    skyline->near -= now.run, skyline->far -= now.run;
    // The least turn can swing the plane of a steep ray right round.
    if (fabs(dot(ray->direction, pace->normal)) > pace->spread || fabs(now.climb) > air_ray->sideways)
        *skyline = skyline_in_shimmer(scene, air_ray, true, pace);
}
