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

// What the next shot is for.
enum { SHOT_LEVEL, SHOT_DOWN, SHOT_UP, SHOT_HOMING, SHOT_BESIDE };

// A search for a sun, from one point.
typedef struct {
    float3 position, up, forward;
    float3 above;  // at right angles to the wanted direction
    uint band;
    int shot, shots;
    float sine;            // of the next shot, or in the end of the way to look
    float2 sines, misses;  // of two shots that miss on opposite sides
    float dip, top;        // the lowest and highest sines that may find it
    float nudge, miss;     // for the rate at which the miss changes
    float random, ways;    // for choosing among its images
    float gain, most_gain;  // in the end, the first is what its irradiance is multiplied by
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

// The next shot of the Illinois method.
INLINED void home_in(Aim *aim)
{
    if (aim->shot != SHOT_HOMING)
        aim->nudge = clamped(0.25f * (aim->sines.y - aim->sines.x), -3e-3f, 3e-3f);
    aim->shot = SHOT_HOMING;
    aim->sine = mix(aim->sines.x, aim->sines.y, aim->misses.x / (aim->misses.x - aim->misses.y));
}

// Once the level shot and the downward one have told which images there are. Returns whether there is any.
INLINED bool choose_image(Aim *aim, float down_miss)
{
    bool has_up = aim->misses.x < 0.0f, has_down = (down_miss < 0.0f) != has_up;
    aim->ways = has_up + has_down;
    aim->gain *= aim->ways;
    if (has_down && (!has_up || aim->random < 0.5f)) {
        aim->sines.y = aim->dip, aim->misses.y = down_miss;
        home_in(aim);
    } else {
        aim->shot = SHOT_UP, aim->sine = aim->top;
    }
    return has_up || has_down;
}

// `miss` is the angle by which a shot has left too high. Returns whether another is needed.
INLINED bool take_miss(const Scene *scene, Aim *aim, float miss)
{
    float tolerance = air_of(scene)->tolerances.y;
    if (aim->shot == SHOT_BESIDE) {
        aim->sine -= aim->nudge;
        aim->gain = lesser(aim->gain * fabs(aim->nudge / (miss - aim->miss)), aim->most_gain * aim->ways);
        return false;
    }
    if (aim->shot == SHOT_LEVEL)
        aim->sines.x = aim->sine, aim->misses.x = miss;
    if (aim->shot == SHOT_LEVEL && -aim->dip > 0.99f * tolerance) {
        aim->shot = SHOT_DOWN, aim->sine = aim->dip;
    } else if (aim->shot <= SHOT_DOWN) {
        return choose_image(aim, miss);
    } else if (aim->shot == SHOT_HOMING && (fabs(miss) < 0.25f * tolerance || ++aim->shots == AIMING_SHOTS)) {
        aim->nudge = aim->sine < 0.0f && aim->sine < 2.0f * aim->nudge ? -aim->nudge : aim->nudge;
        aim->shot = SHOT_BESIDE, aim->sine += aim->nudge, aim->miss = miss;
    } else {
        if (aim->shot == SHOT_HOMING && (miss > 0.0f) == (aim->misses.y > 0.0f))
            aim->misses.x *= 0.5f;
        else if (aim->shot == SHOT_HOMING)
            aim->sines.x = aim->sines.y, aim->misses.x = aim->misses.y;
        aim->sines.y = aim->sine, aim->misses.y = miss;
        home_in(aim);
    }
    return true;
}

// Shoots until each has found its sun, or that it has none. AIMING_SHOTS bounds the loop.
OUTLINED void find_suns(const Scene *shared, Aim **aims, int count)
{
    WITH_OWN_BAND(shared);
    scene->is_aiming = true;
    for (int kept; count > 0; count = kept) {
        Ray rays[WAVEFRONT_SIZE];
        Hit hit;
        AirCrossing crossings[WAVEFRONT_SIZE];
        for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
            rays[i] = coarse_ray(aims[i]->position, aimed(aims[i], aims[i]->sine));
            crossings[i] = start_crossing(rays + i, &hit, aims[i]->band, INFINITY);
        }
        cross_air(scene, crossings, count, false);
        kept = 0;
        for (int i = 0; i < RAYS_IN_WAVEFRONT(count); i++) {
            Aim *aim = aims[kept] = aims[i];
            // One that does not leave counts as far too low.
            bool leaves = crossings[i].status == STATUS_ESCAPED && !is_trapped(rays + i);
            kept += take_miss(scene, aim, leaves ? dot(rays[i].direction, aim->above) : -0.1f);
        }
    }
    scene->is_aiming = false;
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

// A surface that leans away from the sun hides every way below its own slope, so the level shot goes along that. One
// shot then tells if the sun is hidden, as it is from most waves at sunset. Returns whether it may be in sight.
INLINED bool aim_above_slope(float3 normal, Aim *aim)
{
    float2 lean = (float2)(dot(normal, aim->forward), dot(normal, aim->up));
    if (lean.x < 0.0f && lean.y >= 0.0f)
        aim->sine = -lean.x / sqrt(dot(lean, lean) + FLT_MIN), aim->dip = 0.0f;
    aim->gain *= aim->sine < aim->top;
    return aim->sine < aim->top;
}

// For light from `source`, on an opaque surface with this normal, or with 0 on anything else. Returns whether it takes
// shots to find. `growth` is that of the cap on the gain.
OUTLINED bool start_aim(const Scene *scene, float3 position, float3 normal, float3 source, float random, float growth,
                        Aim *aim)
{
    global const Atmosphere *air = air_of(scene);
    *aim = (Aim){position, unit(outward_at(air->curvature, position)), .band = scene->band, .random = random,
                 .most_gain = MOST_MAGNIFICATION * growth};
    float sine = dot(source, aim->up), level = level_at(scene, position), excess = profile_at(scene, level).x;
    float3 across = source - aim->up * sine;
    float cosine = norm(across), ratio2 = (1.0f + excess) / (1.0f + top_excess(scene));
    aim->forward = cosine > 1e-12f ? across / cosine : 0.0f;
    float snell2 = (sine * sine + (excess - top_excess(scene)) / (1.0f + top_excess(scene))) / ratio2;
    float snell = safe_sqrt(snell2);
    float dip = snell2 > air->straight_sines2.y && level <= air->objects_level ? 0.0f : dip_at(scene, level, excess);

    if (air->curvature == 0.0f || (sine > 0.0f && snell2 * (1.0f + excess) > air->steep_climbs2.y)) {
        float ways = snell < dip ? 2.0f : 1.0f;
        if (sine <= 0.0f || snell2 <= 0.0f)
            aim->sine = sine, aim->gain = scene->settings->ground < 0 && sine <= 0.0f ? ratio2 : 0.0f;
        else
            aim->sine = random * ways < 1.0f ? snell : -snell, aim->gain = ways * lesser(sine / snell, aim->most_gain);
        return false;
    }
    aim->above = aim->up * cosine - aim->forward * sine;
    aim->dip = -0.99f * dip, aim->top = lesser(greater(sine, 0.0f) + 0.02f + safe_sqrt(ratio2 - 1.0f), 1.0f);
    aim->gain = ratio2 / greater(cosine, 1e-12f);
    return aim_above_slope(normal, aim);
}

// The direction to look in, and in w what the irradiance is multiplied by.
OUTLINED_ON_GPU float4 apparent_direction(const Scene *scene, float3 position, float3 source, float random,
                                          float growth)
{
    Aim aim, *only = &aim;
    if (start_aim(scene, position, 0.0f, source, random, growth, &aim))
        find_suns(scene, &only, 1);
    return (float4)(aimed(&aim, aim.sine), aim.gain);
}

// The radiance of a sun at a direction within its disc, over the mean. It falls linearly with the cosine.
INLINED float3 limb_darkening(global const Light *sun, float3 direction)
{
    if (!(sun->cap > 0.0f && sum3(sun->limb) > 0.0f))
        return 1.0f;
    float cosine = safe_sqrt(1.0f - 0.5f * norm_squared(direction - sun->direction) / sun->cap);
    return (1.0f - sun->limb * (1.0f - cosine)) / (1.0f - sun->limb * (1.0f / 3));
}
