// The light that the air scatters into a ray: the sky, and aerial perspective (Hillaire 2020).
//
// A ray's own columns say how opaque the air along it is. Its colour is the mean of the source function, from a short
// march that bends as the ray did: by its whole turn, shared out in proportion to the gas. A table gives the sunlight,
// and the light that has been scattered before, by height and by the sun's elevation; see atmosphere/sky.py.

#include "atmosphere/haze.cl"
#include "transport/ray.cl"

// Of a march through all the air on one side of its lowest point.
#define SKY_STEPS 12.0f
#define COARSE_SKY_STEPS 6.0f
// In metres: how far from the origin, and how high, the environment's picture stands in for the march.
#define PICTURE_REACH 3e4f
#define PICTURE_HEIGHT 200.0f

INLINED bool has_sky(const Scene *scene) { return HAS_ATMOSPHERE && air_of(scene)->sky.table; }

// The sunlight in s012, the angle by which the sun is lifted in s3, and the mean radiance of the sky in s456.
INLINED float8 light_in_air(const Scene *scene, float curvature, float height, float sun_sine)
{
    float x = curvature * height, over_horizon = sun_sine + sqrt(x * (2.0f + x)) / (1.0f + x);
    float2 place = sqrt((float2)(fabs(over_horizon), height * (1.0f / SKY_TOP)));
    place.x = (copysign(place.x, over_horizon) - SKY_FIRST_ROOT) / (SKY_LAST_ROOT - SKY_FIRST_ROOT);
    place.x = clamped(place.x * (SKY_COLUMNS - 1), 0.0f, SKY_COLUMNS - 1.01f);
    place.y = clamped(place.y * (SKY_ROWS - 1), 0.0f, SKY_ROWS - 1.01f);
    float2 corner = floor(place), f = place - corner;
    global const float *low = scene->tables + air_of(scene)->sky.table + 8 * (int)(corner.y * SKY_COLUMNS + corner.x);
    float8 left = vload8(0, low) * (1.0f - f.y) + vload8(SKY_COLUMNS, low) * f.y;
    float8 right = vload8(1, low) * (1.0f - f.y) + vload8(SKY_COLUMNS + 1, low) * f.y;
    return left + (right - left) * f.x;
}

// Rayleigh's for gas, and two lobes of Henyey and Greenstein's for dust. The narrow one is the sun's aureole.
INLINED float2 air_phases(global const Sky *sky, float cosine)
{
    float2 g = sky->lobes.xy, spread = (1.0f - g) * (1.0f - g) + 2.0f * g * (1.0f - cosine);
    float2 lobes = (1.0f - g * g) / (spread * sqrt(spread));
    return (float2)(0.75f * (1.0f + cosine * cosine), mix(lobes.x, lobes.y, sky->lobes.z)) * (0.25f * M_1_PI_F);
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

    // The steps grow with the distance from the lowest point, where the air is thickest.
    float climb = dot(direction, outward_at(curvature, position)), lowest = clamped(-climb / curvature, 0.0f, length);
    float first = -sqrt(lowest), reach = sqrt(length - lowest) - first;
    float most = (ray->coarse_in_media ? COARSE_SKY_STEPS : SKY_STEPS)
               * square(reach) / length;
    int steps = lesser(1.0f + length * (2e-4f + 2.0f * fabs(climb) * air->thinning.y), most + 0.01f);

    float3 heading = direction, through = 1.0f, light = 0.0f, opacity = 1e-30f;
    float done = 0.0f, gas = 0.0f;
    for (int i = 1; i <= steps; i++) {
        float root = first + reach * i / steps, piece = lowest + root * fabs(root) - done;
        float3 middle = position + heading * (0.5f * piece), up = outward_at(curvature, middle);
        float stretch = norm(up), height = greater(2.0f * quadratic_height(curvature, middle) / (1.0f + stretch), 0.0f);
        up /= stretch;
        float3 columns = piece * (float3)(exp(height * -air->thinning.xyy).xy, ozone_at(height).s0);
        float8 lit = light_in_air(scene, curvature, height, dot(up, air->sky.sun));
        float2 phases = air_phases(&air->sky, lesser(dot(heading, unit(air->sky.sun + up * lit.s3)), 1.0f));
        float3 source = air->gas * columns.x * (lit.s012 * phases.x + lit.s456)
                      + air->dust * (air->sky.dust_albedo * columns.y) * (lit.s012 * phases.y + lit.s456);
        float3 depths = optical_depths(scene, columns), left = exp(-depths);
        float3 seen = through * (depths > 0.01f ? (1.0f - left) / depths : 1.0f - 0.5f * depths);
        light += seen * source, opacity += seen * depths, through *= left;

        float3 before = heading;
        gas += columns.x, done += piece;
        heading = unit(direction + (ray->direction - direction) * lesser(gas / ray->columns.x, 1.0f));
        position += (before + heading) * (0.5f * piece);
    }
    float3 depths = optical_depths(scene, ray->columns);
    return air->sky.irradiance * light / opacity * (depths > 1e-3f ? 1.0f - exp(-depths) : depths);
}

// The bits of the direction blur the edge of that region.
INLINED bool is_near_sky_picture(const Scene *scene, float3 position, float3 direction)
{
    float curvature = curvature_of(scene), extent = 0.5f + (as_uint(direction.x) & 255) * (1.0f / 256);
    return height_of(curvature, position) < PICTURE_HEIGHT * extent
        && (curvature == 0.0f || norm_squared(position) < square(PICTURE_REACH * extent));
}
