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

// For the first `count` lanes. If it `is_even`, all get the light of the middle one.
INLINED void look_up_light(const Scene *scene, float curvature, vfloat heights, vfloat sun_sines, int count,
                           bool is_even, AirLight *light)
{
    vfloat x = curvature * heights, over_horizon = sun_sines + sqrt(x * (2.0f + x)) / (1.0f + x);
    vfloat roots = sqrt(fabs(over_horizon));
    x = ((over_horizon < 0.0f ? -roots : roots) - SKY_FIRST_ROOT) * (1.0f / (SKY_LAST_ROOT - SKY_FIRST_ROOT));
    x = vlesser(vgreater(x, 0.0f) * (SKY_COLUMNS - 1), SKY_COLUMNS - 1.01f);
    vfloat y = vlesser(sqrt(heights * (1.0f / SKY_TOP)) * (SKY_ROWS - 1), SKY_ROWS - 1.01f);
    VaryingLanes cells = {floor(y) * SKY_COLUMNS + floor(x)}, rights = {x - floor(x)}, ups = {y - floor(y)};
    float4 sun[LANES] = {0}, sky[LANES] = {0};
    for (int i = is_even ? count / 2 : 0; i < (is_even ? count / 2 + 1 : count); i++) {
        global const float *cell = scene->tables + air_of(scene)->sky.table + 8 * (int)cells.lane[i];
        float8 low = vload8(0, cell) + (vload8(1, cell) - vload8(0, cell)) * rights.lane[i];
        cell += 8 * SKY_COLUMNS;
        float8 high = vload8(0, cell) + (vload8(1, cell) - vload8(0, cell)) * rights.lane[i];
        float8 both = low + (high - low) * ups.lane[i];
        sun[i] = both.lo, sky[i] = both.hi;
    }
    *light = is_even ? (AirLight){broadcast(sun[count / 2]), broadcast(sky[count / 2])}
                     : (AirLight){into_lanes(sun), into_lanes(sky)};
}

// Henyey and Greenstein's, times 4π.
INLINED vfloat dust_lobe(float g, vfloat cosines)
{
    vfloat spread = square(1.0f - g) + 2.0f * g * (1.0f - cosines);
    return (1.0f - g * g) / (spread * sqrt(spread));
}

// One step of a march in each lane: their columns, and those of gas and dust times their phase functions.
typedef struct {
    vfloat gas, dust, ozone, gas_to_eye, dust_to_eye;
} SkySteps;

// For one colour, from its three extinctions. `march` holds the light, the opacity and the transmittance so far.
INLINED float3 gather_skylight(float3 march, const SkySteps *steps, float3 extinctions, float albedo, vfloat sun,
                               vfloat sky)
{
    float gas = extinctions.x, dust = extinctions.y;
    vfloat depths = gas * steps->gas + dust * steps->dust + extinctions.z * steps->ozone;
    vfloat after = march.z * exp(-running_sums_of_lanes(depths)), before = shifted_lanes(march.z, after);
    vfloat seen = depths > 0.01f ? (before - after) / depths : 0.5f * (before + after);
    vfloat source = gas * (sun * steps->gas_to_eye + sky * steps->gas)
                  + albedo * dust * (sun * steps->dust_to_eye + sky * steps->dust);
    return (float3)(march.x + sum_of_lanes(seen * source),
                    march.y + sum_of_lanes(seen * depths), last_lane(after));
}

// Between where a ray set off and where it is now, `length` farther on.
OUTLINED float3 scattered_light(const Scene *scene, float3 position, float3 direction, const Ray *ray, float length)
{
    global const Atmosphere *air = air_of(scene);
    float curvature = curvature_for_haze(scene);
    if (air->curvature == 0.0f)
        position.xz = 0.0f;
    float2 span = span_of_sky(curvature, position, direction);
    position += direction * span.x;
    length = lesser(length, span.y) - span.x;
    if (!(length > 0.0f && ray->columns.x > 0.0f))
        return 0.0f;

    float3 outward = outward_at(curvature, position), turn = ray->direction - direction, sun = air->sky.sun;
    float start = quadratic_height(curvature, position), climb = dot(direction, outward), sun_sine = dot(sun, outward);
    // The steps grow with the distance from the lowest point, where the air is thickest.
    float lowest = clamped(-climb / curvature, 0.0f, length);
    float first = -sqrt(lowest), reach = sqrt(length - lowest) - first;
    bool is_short = length * (1.0f + 100.0f * fabs(climb)) < SHORT_RAY * (sun_sine < LOW_SUN ? 0.25f : 1.0f);
    int count = 8 << (is_short || ray->coarse_in_media ? 0 : (sun_sine < LOW_SUN) + (span.x > 0.0f));

    float3 red = (float3)(0.0f, 1e-30f, 1.0f), green = red, blue = red;
    float gas = 0.0f, strayed = 0.0f;
    for (int done = 0; done < count; done += LANES) {
        // Spare lanes take steps of no length.
        vfloat near = first + vlesser(LANE_NUMBERS + (float)done, count) * (reach / count);
        vfloat far = first + vlesser(LANE_NUMBERS + (done + 1.0f), count) * (reach / count);
        near *= fabs(near), far *= fabs(far);
        vfloat pieces = far - near, s = lowest + 0.5f * (near + far);
        vfloat quadratic = start + (climb + 0.5f * curvature * s) * s;
        vfloat own = pieces * exp(vgreater(quadratic, 0.0f) * -air->thinning.x);
        vfloat sums = gas + running_sums_of_lanes(own);
        vfloat turned = vlesser((sums - 0.5f * own) / ray->columns.x, 1.0f);
        vfloat ends = strayed + running_sums_of_lanes(turned * pieces), aside = ends - 0.5f * turned * pieces;
        gas = last_lane(sums), strayed = last_lane(ends);

        // At position + direction s + turn aside.
        vfloat of_turn = dot(turn, outward)
                       + curvature * (dot(turn, direction) * s + 0.5f * norm_squared(turn) * aside);
        quadratic = vgreater(quadratic + of_turn * aside, 0.0f);
        vfloat stretches = sqrt(1.0f + 2.0f * curvature * quadratic), heights = 2.0f * quadratic / (1.0f + stretches);
        vfloat sines = climb + curvature * s + turned * of_turn, rises = vlesser(fabs(pieces * sines), 2.0f * heights);
        vfloat sun_sines = (sun_sine + curvature * (dot(sun, direction) * s + dot(sun, turn) * aside)) / stretches;
        AirLight light;
        look_up_light(scene, curvature, heights, sun_sines, min(count, LANES), is_short, &light);

        // The squared distance from the heading to the lifted sun keeps the digits of a small angle.
        float3 apart = direction - sun;
        vfloat apart2 = norm_squared(apart) + turned * (2.0f * dot(apart, turn) + turned * norm_squared(turn))
                      + light.sun.w * (light.sun.w - 2.0f * (sines / stretches - sun_sines));
        vfloat cosines = vgreater(1.0f - 0.5f * vgreater(apart2, 0.0f), -1.0f);
        float3 lobes = air->sky.lobes;
        SkySteps steps = {pieces * mean_density(air->thinning.x, heights, rises),
                          pieces * mean_density(air->thinning.y, heights, rises), pieces * ozone_at(heights)};
        steps.gas_to_eye = steps.gas * (0.1875f * M_1_PI_F) * (1.0f + cosines * cosines);
        steps.dust_to_eye = steps.dust * (0.25f * M_1_PI_F)
                          * (dust_lobe(lobes.x, cosines) * (1.0f - lobes.z) + dust_lobe(lobes.y, cosines) * lobes.z);
#define GATHER(march, c) \
        march = gather_skylight(march, &steps, (float3)(air->gas.c, air->dust.c, air->ozone.c), air->sky.dust_albedo, \
                                light.sun.c, light.sky.c)
        GATHER(red, x), GATHER(green, y), GATHER(blue, z);
    }
    float3 depths = optical_depths(scene, ray->columns);
    return air->sky.irradiance * (float3)(red.x, green.x, blue.x) / (float3)(red.y, green.y, blue.y)
         * (depths > 1e-3f ? 1.0f - exp(-depths) : depths);
}

// The bits of the direction blur the edge of that region.
INLINED bool is_near_sky_picture(const Scene *scene, float3 position, float3 direction)
{
    float curvature = curvature_of(scene), extent = 0.5f + (as_uint(direction.x) & 255) * (1.0f / 256);
    return height_of(curvature, position) < PICTURE_HEIGHT * extent
        && (curvature == 0.0f || norm_squared(position) < square(PICTURE_REACH * extent));
}
