// The light that the air scatters into a ray: the sky, and aerial perspective (Hillaire 2020).
//
// A ray's own columns say how opaque the air along it is. Its colour is the mean of the source function, from a short
// march that bends as the ray did: by its whole turn, shared out in proportion to the gas. A table gives the sunlight,
// and the light that has been scattered before, by height and by the sun's elevation; see atmosphere/sky.py.

#include "atmosphere/haze.cl"
#include "common/varying.cl"
#include "transport/ray.cl"

// Under a sun whose sine is less than this, its light changes quickly along a ray, which then takes more steps.
#define LOW_SUN 0.2f
// In metres: along a level ray this short, the light is looked up once.
#define SHORT_RAY 2e4f
// In metres: how far from the origin, and how high, the environment's picture stands in for the march.
#define PICTURE_REACH 3e4f
#define PICTURE_HEIGHT 200.0f

INLINED bool has_sky(const Scene *scene) { return air_of(scene)->sky.table; }

typedef struct {
    vfloat4 sun;  // its irradiance, and in w the angle by which it is seen too high
    vfloat4 sky;  // the mean radiance
} AirLight;

OUTLINED void look_up_light(const Scene *scene, float curvature, vfloat heights, vfloat sun_sines, AirLight *light)
{
    vfloat x = curvature * heights, over_horizon = sun_sines + sqrt(x * (2.0f + x)) / (1.0f + x);
    vfloat roots = sqrt(fabs(over_horizon));
    x = ((over_horizon < 0.0f ? -roots : roots) - SKY_FIRST_ROOT) * (1.0f / (SKY_LAST_ROOT - SKY_FIRST_ROOT));
    x = vlesser(vgreater(x, 0.0f) * (SKY_COLUMNS - 1), SKY_COLUMNS - 1.01f);
    vfloat y = vlesser(sqrt(heights * (1.0f / SKY_TOP)) * (SKY_ROWS - 1), SKY_ROWS - 1.01f);
    vint cells = 8 * convert_vint(floor(y) * SKY_COLUMNS + floor(x));
    vfloat rights = x - floor(x), ups = y - floor(y);
    float4 sun[LANES], sky[LANES];
#pragma unroll 1
    for (int i = 0; i < LANES; i++) {
        global const float *cell = scene->tables + air_of(scene)->sky.table + INT_LANE(cells, i);
        float8 low = vload8(0, cell) + (vload8(1, cell) - vload8(0, cell)) * LANE(rights, i);
        cell += 8 * SKY_COLUMNS;
        float8 high = vload8(0, cell) + (vload8(1, cell) - vload8(0, cell)) * LANE(rights, i);
        float8 both = low + (high - low) * LANE(ups, i);
        sun[i] = both.lo, sky[i] = both.hi;
    }
    *light = (AirLight){into_lanes(sun), into_lanes(sky)};
}

// Henyey and Greenstein's, times 4π.
INLINED vfloat dust_lobe(float g, vfloat cosines)
{
    vfloat spread = square(1.0f - g) + 2.0f * g * (1.0f - cosines);
    return (1.0f - g * g) / (spread * sqrt(spread));
}

// A ray's way through the air, from where it set off to where it is now, `length` farther on.
typedef struct {
    float3 position, direction;
    const Ray *ray;
    float length;
    float3 *light;  // for what the air has scattered into it
} SkyQuery;

// One ray in each lane, at position + direction s + turn aside.
typedef struct {
    vfloat4 direction, turn, columns;
    vfloat start, climb, turn_climb;  // the quadratic height, and its rates along the direction and the turn
    vfloat sun_sine;
    vfloat lowest, first, stride;  // the steps grow with the distance from the lowest point, where the air is thickest
    vfloat count;
    vint is_short;
} SkyRays;

INLINED void load_sky_rays(const Scene *scene, const SkyQuery *queries, int count, SkyRays *rays)
{
    float curvature = curvature_for_haze(scene);
    vfloat4 position = broadcast(0.0f);
    vfloat length = 0.0f, entry = 0.0f;
    vint is_coarse = 0;
    rays->direction = rays->turn = rays->columns = position;
    for (int lane = 0; lane < RAYS_IN_WAVEFRONT(count); lane++) {
        const SkyQuery *query = queries + lane;
        float3 start = curvature_of(scene) == 0.0f ? (float3)(0.0f, query->position.y, 0.0f) : query->position;
        float2 span = span_of_sky(curvature, start, query->direction);
        put_in_lane(&position, lane, start + query->direction * span.x);
        put_in_lane(&rays->direction, lane, query->direction), put_in_lane(&rays->columns, lane, query->ray->columns);
        put_in_lane(&rays->turn, lane, query->ray->direction - query->direction);
        LANE(length, lane) = lesser(query->length, span.y) - span.x, LANE(entry, lane) = span.x;
        INT_LANE(is_coarse, lane) = query->ray->coarse_in_media ? CHOSEN : 0;
    }
    vfloat4 outward = varying_outward(curvature, position);
    rays->start = position.y + 0.5f * curvature * vnorm_squared(position);
    rays->climb = vdots(rays->direction, outward), rays->turn_climb = vdots(rays->turn, outward);
    rays->sun_sine = vdot(air_of(scene)->sky.sun, outward);
    vint is_low = rays->sun_sine < LOW_SUN;
    rays->is_short = length * (1.0f + 100.0f * fabs(rays->climb)) < (is_low ? (vfloat)(0.25f * SHORT_RAY) : SHORT_RAY);
    vfloat steps = (is_low ? (vfloat)(16.0f) : 8.0f) * (entry > 0.0f ? (vfloat)(2.0f) : 1.0f);
    steps = (rays->is_short | is_coarse) ? 8.0f : steps;
    rays->lowest = vclamped(-rays->climb * (1.0f / curvature), 0.0f, length);
    rays->first = -sqrt(rays->lowest), rays->stride = (sqrt(length - rays->lowest) - rays->first) / steps;
    rays->count = ((length > 0.0f) & (rays->columns.x > 0.0f)) ? steps : 0.0f;
}

// A step of a march: its columns, and those of gas and dust times their phase functions.
typedef struct {
    vfloat gas, dust, ozone, gas_to_eye, dust_to_eye;
    AirLight light;
} SkyStep;

// What a march has summed so far.
typedef struct {
    vfloat gas, aside;
    vfloat light[3], opacity[3], transmittance[3];
} SkyMarch;

// A short ray looks its light up only in the step `MIDDLE_STEP`, and ignores its turn for that.
#define MIDDLE_STEP 4.0f

// Returns the distance to its middle.
INLINED vfloat place_step(const SkyRays *rays, float number, vfloat *length)
{
    vfloat near = rays->first + number * rays->stride, far = near + rays->stride;
    near *= fabs(near), far *= fabs(far);
    *length = far - near;
    return rays->lowest + 0.5f * (near + far);
}

INLINED void light_short_rays(const Scene *scene, const SkyRays *rays, AirLight *light)
{
    float curvature = curvature_for_haze(scene);
    vfloat length, s = place_step(rays, MIDDLE_STEP, &length);
    vfloat quadratic = vgreater(rays->start + (rays->climb + 0.5f * curvature * s) * s, 0.0f);
    vfloat stretch = sqrt(1.0f + 2.0f * curvature * quadratic);
    look_up_light(scene, curvature, 2.0f * quadratic / (1.0f + stretch),
                  (rays->sun_sine + curvature * vdot(air_of(scene)->sky.sun, rays->direction) * s) / stretch, light);
}

// `step->light` is kept for the rays that are short.
INLINED void take_sky_step(const Scene *scene, const SkyRays *rays, float number, SkyMarch *march, SkyStep *step)
{
    global const Atmosphere *air = air_of(scene);
    float curvature = curvature_for_haze(scene);
    float3 sun = air->sky.sun, lobes = air->sky.lobes;
    vfloat length, s = place_step(rays, number, &length), turn2 = vnorm_squared(rays->turn);
    vfloat quadratic = rays->start + (rays->climb + 0.5f * curvature * s) * s;
    vfloat gas = length * density_at(air->thinning.x, vgreater(quadratic, 0.0f));
    vfloat turned = vlesser((march->gas + 0.5f * gas) / rays->columns.x, 1.0f);
    vfloat aside = march->aside + 0.5f * turned * length;
    march->gas += gas, march->aside += turned * length;

    vfloat of_turn = rays->turn_climb + curvature * (vdots(rays->turn, rays->direction) * s + 0.5f * turn2 * aside);
    quadratic = vgreater(quadratic + of_turn * aside, 0.0f);
    vfloat stretch = sqrt(1.0f + 2.0f * curvature * quadratic), height = 2.0f * quadratic / (1.0f + stretch);
    vfloat sine = rays->climb + curvature * s + turned * of_turn, rise = vlesser(fabs(length * sine), 2.0f * height);
    vfloat sun_sine = (rays->sun_sine + curvature * (vdot(sun, rays->direction) * s + vdot(sun, rays->turn) * aside))
                    / stretch;
    if (any_lane(!rays->is_short & (number < rays->count))) {
        AirLight light;
        look_up_light(scene, curvature, height, sun_sine, &light);
        step->light.sun = vchosen(rays->is_short, step->light.sun, light.sun);
        step->light.sky = vchosen(rays->is_short, step->light.sky, light.sky);
    }

    // The squared distance from the heading to the lifted sun keeps the digits of a small angle.
    vfloat4 apart = offset_from(sun, rays->direction);
    vfloat lift = step->light.sun.w;
    vfloat apart2 = vnorm_squared(apart) + turned * (2.0f * vdots(apart, rays->turn) + turned * turn2)
                  + lift * (lift - 2.0f * (sine / stretch - sun_sine));
    vfloat cosine = vgreater(1.0f - 0.5f * vgreater(apart2, 0.0f), -1.0f);
    step->gas = length * mean_density(air->thinning.x, height, rise);
    step->dust = length * mean_density(air->thinning.y, height, rise), step->ozone = length * ozone_at(height);
    step->gas_to_eye = step->gas * (0.1875f * M_1_PI_F) * (1.0f + cosine * cosine);
    step->dust_to_eye = step->dust * (0.25f * M_1_PI_F)
                      * (dust_lobe(lobes.x, cosine) * (1.0f - lobes.z) + dust_lobe(lobes.y, cosine) * lobes.z);
}

// Adds a step to the marches in the mask, for each colour.
INLINED void gather_skylight(const Scene *scene, const SkyStep *step, vint mask, SkyMarch *march)
{
    global const Atmosphere *air = air_of(scene);
#pragma unroll
    for (int c = 0; c < 3; c++) {
#define OF_COLOR(v) (c == 0 ? (v).x : c == 1 ? (v).y : (v).z)
        float gas = OF_COLOR(air->gas), dust = OF_COLOR(air->dust);
        vfloat sun = OF_COLOR(step->light.sun), sky = OF_COLOR(step->light.sky);
        vfloat depth = gas * step->gas + dust * step->dust + OF_COLOR(air->ozone) * step->ozone;
        vfloat before = march->transmittance[c], after = march->transmittance[c] = before * exp(-depth);
        vfloat seen = depth > 0.01f ? (before - after) / depth : 0.5f * (before + after);
        vfloat source = gas * (sun * step->gas_to_eye + sky * step->gas)
                      + air->sky.dust_albedo * dust * (sun * step->dust_to_eye + sky * step->dust);
        march->light[c] += mask ? seen * source : 0.0f, march->opacity[c] += mask ? seen * depth : 0.0f;
    }
}

// For at most LANES queries.
OUTLINED void march_sky(const Scene *scene, const SkyQuery *queries, int count)
{
    SkyRays rays;
    load_sky_rays(scene, queries, count, &rays);
    SkyMarch march = {.opacity = {1e-30f, 1e-30f, 1e-30f}, .transmittance = {1.0f, 1.0f, 1.0f}};
    SkyStep step = {0.0f};
    if (any_lane(rays.is_short & (rays.count > 0.0f)))
        light_short_rays(scene, &rays, &step.light);
    for (float number = 0.0f; any_lane(number < rays.count); number++) {
        take_sky_step(scene, &rays, number, &march, &step);
        gather_skylight(scene, &step, number < rays.count, &march);
    }
    vfloat4 color = {march.light[0] / march.opacity[0], march.light[1] / march.opacity[1],
                     march.light[2] / march.opacity[2]};
    for (int lane = 0; lane < RAYS_IN_WAVEFRONT(count); lane++) {
        float3 depths = optical_depths(scene, queries[lane].ray->columns);
        *queries[lane].light = air_of(scene)->sky.irradiance * LANE_VECTOR(color, lane)
                             * (depths > 1e-3f ? 1.0f - exp(-depths) : depths);
    }
}

// The bits of the direction blur the edge of that region.
INLINED bool is_near_sky_picture(const Scene *scene, float3 position, float3 direction)
{
    float curvature = curvature_of(scene), extent = 0.5f + (as_uint(direction.x) & 255) * (1.0f / 256);
    return height_of(curvature, position) < PICTURE_HEIGHT * extent
        && (curvature == 0.0f || norm_squared(position) < square(PICTURE_REACH * extent));
}
