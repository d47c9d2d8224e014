// Crossing the atmosphere. Above its top and below its bottom the air is still, and rays are straight.
// Between them a ray follows curves, unless it is so steep that it would hardly bend among the objects.

#include "transport/air_curves.cl"

// A ray passes between still and graded air only a few times. One that passes this is counted as lost.
#define MAX_ZONES 8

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
    if (has_haze(scene))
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

// A ray that has gone about `range` escapes where it is. Unless it `may_hit`, it is coarse and passes all but
// the ground.
INLINED int cross_zones(const Scene *scene, Ray *ray, float range, bool may_hit, Hit *hit)
{
    global const Atmosphere *air = air_of(scene);
    float level = level_at(scene, ray->position);
    // Air in which nothing bends has no depth, and no layers.
    bool is_even = air->levels.x == air->levels.y;
    int zone = level > air->levels.y || is_even ? 1 : level < air->levels.x ? -1 : 0;
    if (zone == 0 && range == INFINITY && may_hit && hardly_bends(scene, ray, level))
        return go_straight(scene, ray, INFINITY, true, hit) ? STATUS_HIT : leave_steeply(scene, ray, level);

    float approach = zone > 0 ? distance_to_approach(scene, ray) : 0.0f;
    if (approach > 0.0f && approach < range) {
        float3 start = ray->position;
        if (go_straight(scene, ray, approach, may_hit, hit))
            return STATUS_HIT;
        ray->position = fma(ray->direction, (float3)(approach), start);
    }

    for (int i = 0; i < MAX_ZONES; i++) {
        if (zone != 0) {
            // A ray that has come out at the top cannot get back in.
            float distance = is_even || (i > 0 && zone > 0) ? INFINITY : distance_to_zone(scene, ray, zone);
            bool is_hit = go_straight(scene, ray, lesser(distance, range), may_hit, hit);
            if (hit->at == INFINITY) {
                if (has_haze(scene))
                    ray->columns += straight_columns(scene, ray->position, ray->direction, INFINITY);
                return STATUS_ESCAPED;
            }
            if (is_hit || range < distance)
                return is_hit ? STATUS_HIT : STATUS_ESCAPED;
            record_point(scene->trail, ray->position);
            level = zone > 0 ? air->levels.y : air->levels.x;
        }
        int status = trace_air_curves(scene, ray, level, range, may_hit, hit, &zone);
        if (status != STATUS_ACTIVE)
            return status;
    }
    return STATUS_TOO_MANY_STEPS;
}

// A GPU sets private memory aside for the deepest chain of calls. So there a ray that hits no object gets a copy of its
// own, which calls no BVH.
OUTLINED_ON_CPU int cross_any_air(const Scene *scene, Ray *ray, float range, bool may_hit, Hit *hit)
{
    return cross_zones(scene, ray, range, may_hit, hit);
}

OUTLINED_ON_GPU int cross_empty_air(const Scene *scene, Ray *ray, float range)
{
    Hit hit;
    return cross_any_air(scene, ray, range, false, &hit);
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
INLINED int cross_air(const Scene *scene, Ray *ray, Hit *hit)
{
    float3 on_plate = NAN;
    for (int leg = ray->seeks_plate ? 0 : PLATE_LEGS;; leg++) {
        float range = ray->seeks_plate ? distance_to_plate(scene, ray) : INFINITY;
        if (leg >= PLATE_LEGS || !(range > 1e-3f * scene->settings->camera.plate_distance)) {
            on_plate = ray->position + ray->direction * range;
            range = INFINITY;
        }
        int status = cross_any_air(scene, ray, range, true, hit);
        if (status == STATUS_ESCAPED && range < INFINITY && !is_trapped(ray))
            continue;
        if (status == STATUS_ESCAPED && is_finite3(on_plate))
            ray->position = on_plate;
        return status;
    }
}
