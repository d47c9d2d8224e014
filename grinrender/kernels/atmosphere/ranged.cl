// Air that changes with range: the next curve of a ray.
//
// Each curve is the parabola that ends at the true ray's level, from the force at eight points along a guess. The climb
// is then integrated along that parabola itself. A gradient across the ray's plane is saved up as its drift.

#include "atmosphere/air_ray.cl"

#define FORCE_POINTS 8
// The force may change over a curve by enough to turn the ray by this many tolerances. Its error is of a higher order.
#define TOLERANCES_A_CURVE 30.0f
#define MOST_TRIES 16
// In metres.
#define SHORTEST_SPAN 1e-3f
#define LONGEST_SPAN 5e4f
// A jump in the index that the points have missed is looked for if it is more than this, which rounding is not.
#define LEAST_JUMP 2e-7f

typedef struct {
    float3 mean;   // along the ground's x, upward, and along its z
    float pull;    // the constant upward force that gives the same rise
    float spread;  // of the upward force
    float missed;  // of the change in the index, by the gradients
} Forces;

OUTLINED void sum_forces(const Scene *scene, const AirRay *air_ray, float pull, float span, Forces *forces)
{
    global const Atmosphere *air = air_of(scene);
    AirSample now = air_ray->now;
    float curvature = air->curvature, lowest = scene->settings->ground >= 0 && now.level >= 0.0f ? 0.0f : air->levels.x;
    float2 start = along_ground(curvature, place_of(scene, air_ray, now));
    float2 velocity = heading_of(scene, air_ray, (AirSample){now.run, now.level, 0.0f}).xz;
    velocity *= air_ray->sideways * rsqrt(dot(velocity, velocity) + 1e-30f);

    float4 fields[FORCE_POINTS];
    for (int first = 0; first < FORCE_POINTS; first += LANES) {
        vfloat t = (LANE_NUMBERS + (float)first) * (span / (FORCE_POINTS - 1));
        vfloat level = vclamped(now.level + (now.climb + 0.5f * pull * t) * t, lowest, air->levels.y);
        vfloat x = curvature * level;
        vfloat height = level * (fabs(x) < 0.05f ? 1.0f + x * (0.5f + x * (1.0f / 6)) : (exp(x) - 1.0f) / x);
        vfloat4 field = air_field_at(scene, (vfloat4){start.x + velocity.x * t, height, start.y + velocity.y * t});
        vfloat stretch = 1.0f + curvature * height, index = 1.0f + field.w, scale = index * stretch * stretch;
        field.y = field.y * stretch + curvature * index;
        out_of_lanes((vfloat4){field.x * scale, field.y * scale, field.z * scale, field.w}, fields + first);
    }

    // By Gregory's rule.
    float3 sum = 0.0f;
    float weighted = 0.0f, least = INFINITY, most = -INFINITY, change = 0.0f;
    for (int i = 0; i < FORCE_POINTS; i++) {
        int from_end = min(i, FORCE_POINTS - 1 - i);
        float weight = (from_end == 0 ? 5.0f / 12 : from_end == 1 ? 13.0f / 12 : 1.0f) / (FORCE_POINTS - 1);
        float fraction = i / (FORCE_POINTS - 1.0f), force = fields[i].y;
        sum += fields[i].xyz * weight;
        weighted += force * weight * 2.0f * (1.0f - fraction);
        least = lesser(least, force), most = greater(most, force);
        change += weight * (dot(fields[i].xz, velocity) + force * (now.climb + pull * span * fraction));
    }
    float rise = (now.climb + 0.5f * pull * span) * span, of_logarithm = change * span / index_squared(air_ray, now);
    float first = fields[0].w, last = fields[FORCE_POINTS - 1].w;
    float jump = (last - first) / (1.0f + 0.5f * (first + last));
    bool is_clamped = now.level + rise < lowest || now.level + rise > air->levels.y;
    *forces = (Forces){sum, weighted, most - least, is_clamped ? 0.0f : fabs(jump + curvature * rise - of_logarithm)};
}

OUTLINED Curve next_ranged_curve(const Scene *scene, AirRay *air_ray, bool is_coarse)
{
    AirSample now = air_ray->now;
    float tolerance = for_ray(air_of(scene)->tolerances, is_coarse);
    // Small rises find thin layers, which cannot turn a steep ray by as much as a scattered one is allowed.
    bool is_hasty = is_coarse && fabs(now.climb) > RANGED_FOLD;
    float rise = (is_hasty ? 1.0f : 0.25f) * fabs(now.level) + 0.5f;
    float span = lesser(air_ray->is_fresh ? 10.0f : air_ray->next_span, lesser(rise / fabs(now.climb), LONGEST_SPAN));
    float allowed = lesser(TOLERANCES_A_CURVE * tolerance, 0.02f * fabs(now.climb) + 3e-5f), growth;
    air_ray->is_fresh = false;
    for (int i = 1;; i++) {
        Forces forces;
        sum_forces(scene, air_ray, air_ray->pull, span, &forces);
        float turn = forces.spread + fabs(forces.pull - air_ray->pull) + fabs(forces.mean.x) + fabs(forces.mean.z);
        turn *= span;
        if (forces.missed > LEAST_JUMP)
            turn += TOLERANCES_A_CURVE * forces.missed / (fabs(now.climb) + sqrt(forces.missed));
        air_ray->pull = forces.pull, air_ray->force = forces.mean, air_ray->span = span;
        growth = clamped(0.75f * sqrt(allowed / turn), 0.2f, 3.0f);
        if (turn <= allowed || span <= SHORTEST_SPAN || i == MOST_TRIES)
            break;
        span *= growth;
    }
    air_ray->next_span = greater(span * growth, SHORTEST_SPAN);
    return (Curve){air_ray->pull, 0.0f, 0.0f, span, air_of(scene)->levels};
}

OUTLINED void finish_ranged_curve(const Scene *scene, AirRay *air_ray, const Curve *curve, AirSample end, int side,
                                  float tolerance)
{
    // For a picture, the guess was near enough.
    Forces forces = {air_ray->force};
    if (is_tracing(scene) || curve->span != air_ray->span)
        sum_forces(scene, air_ray, curve->pull, curve->span, &forces);
    end.climb = air_ray->now.climb + forces.mean.y * curve->span;
    if (side != 0)
        end.climb = side * greater(side * end.climb, 0.1f * tolerance);
    float3 push = (float3)(forces.mean.x, 0.0f, forces.mean.z) * curve->span;
    float3 across = cross(air_ray->up, air_ray->forward);
    float3 ahead = (float3)(across.z, 0.0f, -across.x) * -rsqrt(dot(across.xz, across.xz) + 1e-30f);
    float along = fabs(dot(push, ahead)) < 0.1f * air_ray->sideways ? dot(push, ahead) : 0.0f;
    air_ray->sideways += along;
    air_ray->drift += push - ahead * along;
    air_ray->now = end;
}
