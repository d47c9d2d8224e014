// Haze: the air's molecules and its dust, each thinning exponentially with height. A ray adds up a column
// of each, in metres at the density of the ground.

#include "atmosphere/profile.cl"

// The mean radius, in metres.
#define EARTH_RADIUS 6371e3f
// Enough strides to reach a height where no haze is left. A longer ray takes longer strides.
#define MOST_COLUMN_PIECES 16

INLINED bool has_haze(const Scene *scene) { return HAS_ATMOSPHERE && air_of(scene)->thinning.x > 0.0f; }

INLINED float3 haze_transmittance(const Scene *scene, float2 columns)
{
    if (disperses(scene->media)) {
        global const float *extinctions = scene->tables + air_of(scene)->band_extinctions + 2 * scene->band;
        return exp(-extinctions[0] * columns.x - extinctions[1] * columns.y);
    }
    return exp(-air_of(scene)->gas * columns.x - air_of(scene)->dust * columns.y);
}

// The mean densities along a parabola in height, by Gauss's three points. `sag` is as an arc's.
OUTLINED float2 mean_densities(const Scene *scene, float from, float to, float sag)
{
    const float3 places = (float3)(0.1127017f, 0.5f, 0.8872983f), weights = (float3)(5.0f, 8.0f, 5.0f) / 18;
    float3 heights = from + (to - from + sag * (1.0f - places)) * places;
    heights = GREATER(heights, (float3)(0.0f));
    float2 thinning = air_of(scene)->thinning;
    float8 densities = exp((float8)(heights * -thinning.x, 0.0f, heights * -thinning.y, 0.0f));
    return (float2)(dot(densities.s012, weights), dot(densities.s456, weights));
}

// The columns of up to eight such parabolas, by Gauss's two points.
INLINED float2 layered_columns(const Scene *scene, int8 is_taken, float8 lengths, float8 from, float8 middle, float8 to)
{
    float8 mean = (from + 4.0f * middle + to) * (1.0f / 6), spread = (to - from) * 0.2886751f;
    float8 first = greater8(mean - spread, 0.0f), second = greater8(mean + spread, 0.0f);
    float2 rates = -air_of(scene)->thinning;
    return 0.5f * (float2)(sum_of(is_taken ? lengths * (exp(first * rates.x) + exp(second * rates.x)) : 0.0f),
                           sum_of(is_taken ? lengths * (exp(first * rates.y) + exp(second * rates.y)) : 0.0f));
}

// The change of height over which these rules hold.
INLINED float haze_stride(const Scene *scene, float level)
{
    return 2.0f / air_of(scene)->thinning.y + 0.5f * fabs(level);
}

// Straight out to space: Chapman's function, with Ren and MacKenzie's erfcx. A flat world borrows the
// Earth's radius, or a level ray would never get out.
INLINED float2 columns_to_space(const Scene *scene, float3 position, float3 direction)
{
    float curvature = curvature_of(scene), height = greater(height_of(curvature, position), 0.0f);
    float sine = greater(dot(direction, unit(outward_at(curvature, position))), 0.0f);
    float2 thinning = air_of(scene)->thinning;
    float2 level_ray = sqrt(M_PI_2_F * thinning * (curvature > 0.0f ? 1.0f / curvature : EARTH_RADIUS));
    float2 masses = 2.9f * level_ray / (1.9f * level_ray * sine
                                        + sqrt(level_ray * level_ray * square(sine) + square(2.9f)));
    return masses * exp(-height * thinning) / thinning;
}

OUTLINED float2 straight_columns(const Scene *scene, float3 position, float3 direction, float length)
{
    float curvature = curvature_of(scene);
    float2 columns = 0.0f;
    if (length == INFINITY) {
        // Down to its lowest point first.
        length = curvature > 0.0f ? greater(-dot(direction, outward_at(curvature, position)) / curvature, 0.0f) : 0.0f;
        columns = columns_to_space(scene, position + direction * length, direction);
    }
    float from = height_of(curvature, position), change = height_of(curvature, position + direction * length) - from;
    float strides = (fabs(change) + 0.25f * curvature * length * length) / haze_stride(scene, 0.0f);
    int pieces = length > 0.0f ? 1 + (int)lesser(strides, MOST_COLUMN_PIECES - 1) : 0;
    for (int i = 1; i <= pieces; i++) {
        float piece = length / pieces, to = height_of(curvature, position + direction * (piece * i));
        columns += piece * mean_densities(scene, from, to, -0.5f * curvature * piece * piece);
        from = to;
    }
    return columns;
}
