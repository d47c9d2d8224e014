// Haze: the air's molecules and its dust, each thinning exponentially with height, and the layer of ozone. A ray adds
// up a column of each, in metres at its greatest density.

#include "atmosphere/profile.cl"

// The mean radius, in metres.
#define EARTH_RADIUS 6371e3f
// Enough strides to reach a height where no haze is left. A longer ray takes longer strides.
#define MOST_COLUMN_PIECES 16

INLINED bool has_haze(const Scene *scene) { return air_of(scene)->thinning.x > 0.0f; }

// Rays that are only shot to aim at a sun need no columns.
INLINED bool sums_haze(const Scene *scene) { return has_haze(scene) && !scene->is_aiming; }

INLINED float3 optical_depths(const Scene *scene, float3 columns)
{
    return air_of(scene)->gas * columns.x + air_of(scene)->dust * columns.y + air_of(scene)->ozone * columns.z;
}

INLINED float3 haze_transmittance(const Scene *scene, float3 columns)
{
    if (disperses(scene->media))
        return exp(-dot(vload3(scene->band, scene->tables + air_of(scene)->band_extinctions), columns));
    return exp(-optical_depths(scene, columns));
}

#define OZONE_AT(heights) (1.0f - fabs((heights) - OZONE_HEIGHT) * (1.0f / OZONE_REACH))
INLINED vfloat ozone_at(vfloat heights) { return vgreater(OZONE_AT(heights), 0.0f); }

// exp(-thinning height), to 3e-6 and in half the time. The polynomial is the best one for a fraction of a halving.
INLINED vfloat density_at(float thinning, vfloat heights)
{
    vfloat power = vgreater(heights * (-M_LOG2E_F * thinning), -100.0f), whole = floor(power), f = power - whole;
    vfloat series = (1.0000026f + 0.69300383f * f) + (f * f) * (0.24144276f + f * (0.05201146f + f * 0.01353417f));
    return as_vfloat(as_vint(series) + (convert_vint(whole) << 23));
}

// The mean densities along parabolas in height, by Gauss's three points. `sag` is as an arc's.
INLINED vfloat4 mean_densities(const Scene *scene, vfloat from, vfloat to, vfloat sag)
{
    vfloat4 means = broadcast(0.0f);
#pragma unroll
    for (int i = -1; i <= 1; i++) {
        float place = 0.5f + i * 0.3872983f, weight = (i == 0 ? 8.0f : 5.0f) / 18;
        vfloat heights = vgreater(from + (to - from + sag * (1.0f - place)) * place, 0.0f);
        means.x += weight * density_at(air_of(scene)->thinning.x, heights);
        means.y += weight * density_at(air_of(scene)->thinning.y, heights);
        means.z += weight * ozone_at(heights);
    }
    return means;
}

// The mean of an exponential density over a range of heights: its value in the middle, times the series of sinh(x) / x.
INLINED vfloat mean_density(float thinning, vfloat middles, vfloat depths)
{
    vfloat x = (0.5f * thinning) * depths, xx = x * x;
    return density_at(thinning, middles) * (1.0f + xx * (1.0f / 6 + xx * (1.0f / 120)));
}

// The change of height over which these rules hold.
INLINED vfloat haze_stride(const Scene *scene, vfloat levels)
{
    return 2.0f / air_of(scene)->thinning.y + 0.35f * fabs(levels);
}

// A flat world borrows the Earth's, or a level ray would never get out.
INLINED float curvature_for_haze(const Scene *scene)
{
    return curvature_of(scene) > 0.0f ? curvature_of(scene) : 1.0f / EARTH_RADIUS;
}

// Through eight shells of even density.
INLINED float ozone_to_space(float curvature, float height, float sine)
{
    const float8 middles = OZONE_HEIGHT + OZONE_REACH / 8 * (float8)(-7, -5, -3, -1, 1, 3, 5, 7);
    float radius = 1.0f / curvature + height, along2 = square(radius * sine) + 1.0f;
    float8 low = greater8(middles - OZONE_REACH / 8 - height, 0.0f);
    float8 high = greater8(middles + OZONE_REACH / 8 - height, 0.0f);
    low *= 2.0f * radius + low, high *= 2.0f * radius + high;
    return sum_of(OZONE_AT(middles) * (high - low) / (sqrt(along2 + high) + sqrt(along2 + low)));
}

// Straight out to space: Chapman's function, with Ren and MacKenzie's erfcx.
OUTLINED float3 columns_to_space(const Scene *scene, float3 position, float3 direction)
{
    float curvature = curvature_of(scene), height = greater(height_of(curvature, position), 0.0f);
    float sine = greater(dot(direction, unit(outward_at(curvature, position))), 0.0f);
    float2 thinning = air_of(scene)->thinning;
    float2 level_ray = sqrt(M_PI_2_F * thinning / curvature_for_haze(scene));
    float2 masses = 2.9f * level_ray / (1.9f * level_ray * sine
                                        + sqrt(level_ray * level_ray * square(sine) + square(2.9f)));
    return (float3)(masses * exp(-height * thinning.xyy).xy / thinning,
                    ozone_to_space(curvature_for_haze(scene), height, sine));
}

// The distances along a line at which it goes in under the top of the sky and comes out. They are equal if it misses.
INLINED float2 span_of_sky(float curvature, float3 position, float3 direction)
{
    if (curvature == 0.0f) {
        float crossing = greater((SKY_TOP - position.y) / direction.y, 0.0f);
        return direction.y > 0.0f ? (float2)(0.0f, crossing)
                                  : (float2)(position.y > SKY_TOP ? crossing : 0.0f, INFINITY);
    }
    float3 outward = outward_at(curvature, position);
    float nearest = -dot(direction, outward);
    float half_chord = safe_sqrt(square(1.0f + curvature * SKY_TOP) - norm_squared(outward + direction * nearest));
    return (float2)(greater(nearest - half_chord, 0.0f), greater(nearest + half_chord, 0.0f)) / curvature;
}

OUTLINED float3 straight_columns(const Scene *scene, float3 position, float3 direction, float length)
{
    float curvature = curvature_of(scene);
    float3 columns = 0.0f;
    if (length == INFINITY) {
        // Down to its lowest point first.
        length = curvature > 0.0f ? greater(-dot(direction, outward_at(curvature, position)) / curvature, 0.0f) : 0.0f;
        columns = columns_to_space(scene, position + direction * length, direction);
    }
    if (length > SKY_TOP) {
        float2 span = span_of_sky(curvature, position, direction);
        length = lesser(length, span.y) - span.x;
        position += direction * (length > 0.0f ? span.x : 0.0f);
    }
    float change = height_of(curvature, position + direction * length) - height_of(curvature, position);
    float strides = (fabs(change) + 0.25f * curvature * length * length) / first_of(haze_stride(scene, 0.0f));
    float pieces = length > 0.0f ? 1 + (int)lesser(strides, MOST_COLUMN_PIECES - 1) : 0;
    float from = height_of(curvature, position), gone = 0.0f;
    for (float done = 0.0f; done < pieces; done += LANES) {
        // The pieces are shortest at the lower end, where the dust is.
        vfloat parts = vlesser(LANE_NUMBERS + (done + 1.0f), pieces) * (1.0f / pieces);
        vfloat goals = length * parts * (change < 0.0f ? 2.0f - parts : parts);
        vfloat lengths = goals - shifted_lanes(gone, goals);
        vfloat to = varying_height(curvature, add_scaled(broadcast(position.xyzz), broadcast(direction.xyzz), goals));
        vfloat4 own = vscaled(mean_densities(scene, shifted_lanes(from, to), to, -0.5f * curvature * lengths * lengths),
                              lengths);
        columns += (float3)(sum_of_lanes(own.x), sum_of_lanes(own.y), sum_of_lanes(own.z));
        from = last_lane(to), gone = last_lane(goals);
    }
    return columns;
}
