// Crossing the atmosphere. Above its top and below its bottom the air is still, and rays are straight.
// Between them a ray follows curves, unless it is so steep that it would hardly bend among the objects.

#include "transport/air_curves.cl"

// A ray passes between still and graded air only a few times. One that passes this is counted as lost.
#define MAX_ZONES 8

// Air in which nothing bends has no depth, and no layers.
INLINED bool is_uniform_air(const Scene *scene) { return air_of(scene)->levels.x == air_of(scene)->levels.y; }

INLINED bool hardly_bends(const Scene *scene, const Ray *ray, float level)
{
    global const Atmosphere *air = air_of(scene);
    float sine = dot(ray->direction, unit(outward_at(air->curvature, ray->position)));
    bool will_land = scene->settings->ground >= 0 && level <= air->objects_level;
    return level >= 0.0f && sine * sine > for_ray(air->straight_sines2, ray->coarse) && (sine > 0.0f || will_land)
        && !sees_shimmer(scene, ray);
}

OUTLINED void move_straight(const Scene *scene, Ray *ray, float distance)
{
    if (sums_haze(scene))
        ray->columns += straight_columns(scene, ray->position, ray->direction, distance);
    if (measures_lengths(scene))
        ray->optical_length += distance * index_at(scene, scene->media,
                                                   ray->position + ray->direction * (0.5f * distance));
    ray->position += ray->direction * distance;
    ray->length += distance;
}

// Whether a surface is hit within a distance. The ray is moved there, or by the distance if that is finite.
INLINED bool go_straight(const Scene *scene, Ray *ray, float distance, bool may_hit, Hit *hit)
{
    Arc arc = straight_arc(ray->position, ray->direction);
    *hit = no_hit_before(distance);
    bool is_hit = may_hit && intersect_scene(scene, &arc, false, hit);
    if (hit->at < INFINITY)
        move_straight(scene, ray, hit->at);
    return is_hit;
}

// The distance from still air to the graded air, on a straight line.
INLINED float distance_to_zone(const Scene *scene, const Ray *ray, int zone)
{
    global const Atmosphere *air = air_of(scene);
    float height = zone > 0 ? air->heights.y : air->heights.x;
    float depth = quadratic_height(air->curvature, ray->position)
                - quadratic_height(air->curvature, (float3)(0.0f, height, 0.0f));
    float speed = dot(ray->direction, outward_at(air->curvature, ray->position));
    return exit_times4((float4)(zone * depth), (float4)(-zone * speed), (float4)(-zone * air->curvature)).x;
}

// From far out in space, rounding would misplace the top of the air by kilometres. So the ray first goes this far.
INLINED float distance_to_approach(const Scene *scene, const Ray *ray)
{
    global const Atmosphere *air = air_of(scene);
    float ahead = -dot(ray->direction, outward_at(air->curvature, ray->position));
    float margin = 1.5f * (1.0f + air->curvature * air->heights.y);
    return ahead > 1.5f * margin ? (ahead - margin) / air->curvature : 0.0f;
}

// Each leg of a ray that seeks the plate is as long as the straight way that is left.
#define PLATE_LEGS 4

// Negative if the plate is behind it, and infinite if it heads away.
INLINED float distance_to_plate(const Scene *scene, const Ray *ray)
{
    global const Camera *camera = &scene->settings->camera;
    float ahead = -dot(ray->direction, camera->axes[2]);
    float left = camera->plate_distance - dot(camera->position - ray->position, camera->axes[2]);
    return ahead > 0.0f ? left / ahead : INFINITY;
}

// An escaped ray may end far away and turned, which tells nothing of where it passed the plate. So it stops there
// first.
INLINED void choose_leg(const Scene *scene, AirCrossing *crossing)
{
    const Ray *ray = crossing->ray;
    crossing->range = distance_to_plate(scene, ray);
    if (crossing->leg++ >= PLATE_LEGS || !(crossing->range > 1e-3f * scene->settings->camera.plate_distance)) {
        crossing->on_plate = ray->position + ray->direction * crossing->range;
        crossing->range = INFINITY;
    }
}

// Returns STATUS_ACTIVE unless that is the whole leg.
INLINED int start_leg(const Scene *scene, AirCrossing *crossing, bool may_hit)
{
    global const Atmosphere *air = air_of(scene);
    Ray *ray = crossing->ray;
    if (ray->seeks_plate)
        choose_leg(scene, crossing);
    float level = crossing->level = level_at(scene, ray->position);
    crossing->zone = level > air->levels.y || is_uniform_air(scene) ? 1 : level < air->levels.x ? -1 : 0;
    crossing->zones_crossed = 0;
    if (crossing->zone == 0 && crossing->range == INFINITY && may_hit && hardly_bends(scene, ray, level))
        return go_straight(scene, ray, INFINITY, true, crossing->hit) ? STATUS_HIT : leave_steeply(scene, ray, level);

    float approach = crossing->zone > 0 ? distance_to_approach(scene, ray) : 0.0f;
    if (approach > 0.0f && approach < crossing->range) {
        float3 start = ray->position;
        if (go_straight(scene, ray, approach, may_hit, crossing->hit))
            return STATUS_HIT;
        ray->position = fma(ray->direction, (float3)(approach), start);
    }
    return STATUS_ACTIVE;
}

// Returns STATUS_IN_AIR if the ray comes to the graded air.
INLINED int cross_still_air(const Scene *scene, AirCrossing *crossing, bool may_hit)
{
    Ray *ray = crossing->ray;
    int zone = crossing->zone;
    if (crossing->zones_crossed++ >= MAX_ZONES)
        return STATUS_TOO_MANY_STEPS;
    if (zone == 0)
        return STATUS_IN_AIR;
    // A ray that has come out at the top cannot get back in.
    bool has_left = is_uniform_air(scene) || (crossing->zones_crossed > 1 && zone > 0);
    float distance = has_left ? INFINITY : distance_to_zone(scene, ray, zone);
    bool is_hit = go_straight(scene, ray, lesser(distance, crossing->range), may_hit, crossing->hit);
    if (crossing->hit->at == INFINITY) {
        if (sums_haze(scene))
            ray->columns += straight_columns(scene, ray->position, ray->direction, INFINITY);
        return STATUS_ESCAPED;
    }
    if (is_hit || crossing->range < distance)
        return is_hit ? STATUS_HIT : STATUS_ESCAPED;
    record_point(scene->trail, ray->position);
    crossing->level = zone > 0 ? air_of(scene)->levels.y : air_of(scene)->levels.x;
    return STATUS_IN_AIR;
}

// Takes a ray as far as it goes without curves. Returns whether it then needs some.
INLINED bool go_until_curves(const Scene *scene, AirCrossing *crossing, bool may_hit)
{
    Ray *ray = crossing->ray;
    int status = crossing->status;
    // `choose_leg` bounds this loop.
    while (status != STATUS_IN_AIR) {
        if (status == STATUS_PAUSED)
            status = start_leg(scene, crossing, may_hit);
        if (status == STATUS_ACTIVE)
            status = cross_still_air(scene, crossing, may_hit);
        if (status != STATUS_ESCAPED || !ray->seeks_plate || crossing->range == INFINITY || is_trapped(ray))
            break;
        status = STATUS_PAUSED;
    }
    if (status == STATUS_ESCAPED && is_finite3(crossing->on_plate))
        ray->position = crossing->on_plate;
    return (crossing->status = status) == STATUS_IN_AIR;
}

INLINED AirCrossing start_crossing(Ray *ray, Hit *hit, uint band, float range)
{
    return (AirCrossing){.ray = ray, .hit = hit, .band = band, .status = STATUS_PAUSED, .range = range,
                         .on_plate = (float3)(NAN)};
}

// Sets the status of each. Unless they `may_hit`, the rays are coarse and pass all but the ground.
//
// A GPU sets private memory aside for the deepest chain of calls. So there rays that hit no object get a copy of their
// own, which calls no BVH.
OUTLINED_ON_CPU void cross_air(const Scene *shared, AirCrossing *crossings, int count, bool may_hit)
{
    WITH_OWN_BAND(shared);
    AirCrossing *curving[WAVEFRONT_SIZE];
    for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++)
        curving[i] = crossings + i;
    // MAX_ZONES and PLATE_LEGS bound this loop.
    while (count > 0) {
        int kept = 0;
        for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
            scene->band = (curving[kept] = curving[i])->band;
            kept += go_until_curves(scene, curving[i], may_hit);
        }
        count = kept;
        for (int first = 0; first < count; first += LANES)
            trace_air_curves(scene, curving + first, min(count - first, LANES), may_hit);
    }
}

OUTLINED_ON_GPU int cross_empty_air(const Scene *scene, Ray *ray, float range)
{
    Hit hit;
    AirCrossing crossing = start_crossing(ray, &hit, scene->band, range);
    cross_air(scene, &crossing, 1, false);
    return crossing.status;
}
