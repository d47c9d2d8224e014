// Where the sun is seen from a point in the atmosphere.
//
// Of the rays that set out upward, at most one leaves in a given direction. Another may set out downward
// and fold: a mirage of the sun. In a flat world, and for a steep ray, Snell's law gives both. Otherwise
// each is found by shooting rays that see no objects.

#include "transport/air.cl"

// Bounds the root finding, which converges faster than linearly and usually ends much sooner.
#define AIMING_SHOTS 16
// The sun is a line at the edge of its mirage, and infinitely bright there. This cap is that of the first samples.
#define MOST_MAGNIFICATION 20.0f

typedef struct {
    float3 position, up, forward;
    float3 above;  // at right angles to the wanted direction
} Aim;

INLINED float3 aimed(const Aim *aim, float sine)
{
    return aim->up * sine + aim->forward * safe_sqrt(1.0f - sine * sine);
}

INLINED Ray coarse_ray(float3 position, float3 direction)
{
    Ray ray = start_ray(position, direction, (MediumStack)(0));
    ray.coarse = true;
    return ray;
}

// The angle by which a ray leaves too high. One that does not leave counts as far too low.
OUTLINED float miss_of(const Scene *scene, const Aim *aim, float sine)
{
    Ray ray = coarse_ray(aim->position, aimed(aim, sine));
    bool leaves = cross_empty_air(scene, &ray, INFINITY) == STATUS_ESCAPED && !is_trapped(&ray);
    return leaves ? dot(ray.direction, aim->above) : -0.1f;
}

// The sine between two that miss on opposite sides, by the Illinois method; and the rate of the miss there.
INLINED float2 home_in(const Scene *scene, const Aim *aim, float2 sines, float2 misses)
{
    float sine, miss, nudge = clamped(0.25f * (sines.y - sines.x), -3e-3f, 3e-3f);
    for (int shot = 0; shot < AIMING_SHOTS; shot++) {
        sine = mix(sines.x, sines.y, misses.x / (misses.x - misses.y));
        miss = miss_of(scene, aim, sine);
        if (fabs(miss) < 0.25f * air_of(scene)->tolerances.y)
            break;
        bool same_side = (miss > 0.0f) == (misses.y > 0.0f);
        sines = (float2)(same_side ? sines.x : sines.y, sine);
        misses = (float2)(same_side ? 0.5f * misses.x : misses.y, miss);
    }
    nudge = sine < 0.0f && sine < 2.0f * nudge ? -nudge : nudge;
    return (float2)(sine, (miss_of(scene, aim, sine + nudge) - miss) / nudge);
}

// The sine of the steepest ray that can fold below a level.
INLINED float dip_at(const Scene *scene, float level, float excess)
{
    global const Atmosphere *air = air_of(scene);
    float lowest = scene->settings->ground >= 0 ? 0.0f : air->levels.x;
    float drop = excess - profile_at(scene, lowest).x;
    if (air->kind == PROFILE_LAYERS) {
        float inside = clamped(level, air->levels.x, air->levels.y);
        global const Layer *layer = layers_of(scene) + layer_at(scene, inside, true);
        drop = joined(parts_in(layer, inside), 1.0f) - layer->least_below + 2.0f * air->curvature * (level - inside);
    }
    return lesser(safe_sqrt(drop / (1.0f + excess)) / stretch_of(air->curvature, level), 1.0f);
}

// The direction to look in for light from `source`, and in w what its irradiance is multiplied by.
OUTLINED float4 apparent_direction(const Scene *scene, float3 position, float3 source, float random, float growth)
{
    global const Atmosphere *air = air_of(scene);
    Aim aim = {position, unit(outward_at(air->curvature, position))};
    float sine = dot(source, aim.up), level = level_at(scene, position), excess = profile_at(scene, level).x;
    float3 across = source - aim.up * sine;
    float cosine = norm(across), ratio2 = (1.0f + excess) / (1.0f + top_excess(scene));
    aim.forward = cosine > 1e-12f ? across / cosine : 0.0f;
    float snell2 = (sine * sine + (excess - top_excess(scene)) / (1.0f + top_excess(scene))) / ratio2;
    float snell = safe_sqrt(snell2);
    float dip = snell2 > air->straight_sines2.y && level <= air->objects_level ? 0.0f : dip_at(scene, level, excess);

    if (air->curvature == 0.0f || (sine > 0.0f && snell2 * (1.0f + excess) > air->steep_climbs2.y)) {
        if (sine <= 0.0f || snell2 <= 0.0f)
            return (float4)(source, scene->settings->ground < 0 && sine <= 0.0f ? ratio2 : 0.0f);
        float ways = snell < dip ? 2.0f : 1.0f;
        return (float4)(aimed(&aim, random * ways < 1.0f ? snell : -snell),
                        ways * lesser(sine / snell, MOST_MAGNIFICATION * growth));
    }

    aim.above = aim.up * cosine - aim.forward * sine;
    float2 ends = (float2)(lesser(greater(sine, 0.0f) + 0.02f + safe_sqrt(ratio2 - 1.0f), 1.0f), -0.99f * dip);
    float level_miss = miss_of(scene, &aim, 0.0f);
    float down_miss = dip > air->tolerances.y ? miss_of(scene, &aim, ends.y) : level_miss;
    bool has_up = level_miss < 0.0f, has_down = (down_miss < 0.0f) != has_up;
    if (!has_up && !has_down)
        return (float4)(source, 0.0f);
    bool down = has_down && (!has_up || random < 0.5f);
    float2 found = home_in(scene, &aim, (float2)(0.0f, down ? ends.y : ends.x),
                           (float2)(level_miss, down ? down_miss : miss_of(scene, &aim, ends.x)));
    float magnification = lesser(ratio2 / fabs(found.y * cosine), MOST_MAGNIFICATION * growth);
    return (float4)(aimed(&aim, found.x), magnification * (has_up + has_down));
}

// The radiance of a sun at a direction within its disc, over the mean. It falls linearly with the cosine.
INLINED float3 limb_darkening(global const Light *sun, float3 direction)
{
    if (!(sun->cap > 0.0f && sum3(sun->limb) > 0.0f))
        return 1.0f;
    float cosine = safe_sqrt(1.0f - 0.5f * norm_squared(direction - sun->direction) / sun->cap);
    return (1.0f - sun->limb * (1.0f - cosine)) / (1.0f - sun->limb * (1.0f / 3));
}
