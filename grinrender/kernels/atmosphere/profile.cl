// The index of the atmosphere, which depends on height alone, unless atmosphere/ranged.cl traces it.
//
// A ray stays in one plane through the planet's centre. The conformal map z = R ln(r / R) makes that plane
// flat, exactly, with the index m = n r / R in place of n. So everything from here on is a flat world of
// horizontal layers, and z is called the level. Only `layers` profiles are ever curved.

#include "common/varying.cl"
#include "geometry/planet.cl"
#include "media/dispatch.cl"
#include "media/formula.cl"
#include "media/soundings.cl"

OUTLINED vfloat large_exp_ratios(vfloat x)
{
    vfloat tail = 1.0f / 120 + x * (1.0f / 720 + x * (1.0f / 5040 + x * (1.0f / 40320)));
    return fabs(x) < 0.5f ? 1.0f + x * (0.5f + x * (1.0f / 6 + x * (1.0f / 24 + x * tail))) : (exp(x) - 1.0f) / x;
}

// (exp(x) - 1) / x
INLINED vfloat exp_ratios(vfloat x)
{
    vfloat series = 1.0f + x * (0.5f + x * (1.0f / 6 + x * (1.0f / 24)));
    vint is_large = fabs(x) >= 0.05f;
    return any_lane(is_large) ? (is_large ? large_exp_ratios(x) : series) : series;
}

OUTLINED vfloat large_log_ratios(vfloat x)
{
    // The series of 2 atanh(u), which is much quicker than the library's function.
    vfloat inverse = 1.0f / (2.0f + x), uu = (x * inverse) * (x * inverse);
    vfloat tail = 1.0f / 7 + uu * (1.0f / 9 + uu * (1.0f / 11 + uu * (1.0f / 13)));
    vfloat series = 2.0f * inverse * (1.0f + uu * (1.0f / 3 + uu * (1.0f / 5 + uu * tail)));
    vint is_beyond = (x <= -0.5f) | (x >= 1.0f);
    return any_lane(is_beyond) ? (is_beyond ? log1p(x) / x : series) : series;
}

// ln(1 + x) / x
INLINED vfloat log_ratios(vfloat x)
{
    vfloat series = 1.0f - x * (0.5f - x * (1.0f / 3 - x * 0.25f));
    vint is_large = fabs(x) >= 0.02f;
    return any_lane(is_large) ? (is_large ? large_log_ratios(x) : series) : series;
}

INLINED float level_of(float curvature, float height) { return height * first_of(log_ratios(curvature * height)); }

// r / R at a level.
INLINED vfloat varying_stretch(float curvature, vfloat levels)
{
    return 1.0f + curvature * levels * exp_ratios(curvature * levels);
}

INLINED float stretch_of(float curvature, float level) { return first_of(varying_stretch(curvature, level)); }

// As `outward_at`.
INLINED vfloat4 varying_outward(float curvature, vfloat4 points)
{
    return (vfloat4){points.x * curvature, points.y * curvature + 1.0f, points.z * curvature};
}

// As `height_of`.
INLINED vfloat varying_height(float curvature, vfloat4 points)
{
    return (2.0f * points.y + curvature * vnorm_squared(points))
         / (1.0f + sqrt(vnorm_squared(varying_outward(curvature, points))));
}

INLINED global const Atmosphere *air_of(const Scene *scene) { return &scene->settings->atmosphere; }

// What n² - 1 is multiplied by at the ray's wavelength.
INLINED float air_dispersion(const Scene *scene) { return dispersion_of(scene, scene->media).x; }

INLINED global const Layer *layers_of(const Scene *scene)
{
    return (global const Layer *)(scene->tables + air_of(scene)->layers);
}

// On a boundary, it is the layer that the ray goes into. The bits of a level choose a bucket of layers.
INLINED int layer_at(const Scene *scene, float level, bool rising)
{
    global const Layer *layers = layers_of(scene);
    int bucket = min(max(as_int(level) >> BUCKET_SHIFT, FIRST_BUCKET), LAST_BUCKET) - FIRST_BUCKET;
    global const int *range = (global const int *)(scene->tables + air_of(scene)->buckets) + 2 * bucket;
    int low = range[0];
    for (int width = range[1]; width > 1; width -= width / 2)
        low += layers[low + width / 2].start <= level ? width / 2 : 0;
    return low - (!rising && low > 0 && layers[low].start == level);
}

// A closed form is all one layer.
INLINED int profile_layer(const Scene *scene, float level, bool rising)
{
    return air_of(scene)->kind == PROFILE_LAYERS ? layer_at(scene, level, rising) : 0;
}

// Both are m² less its value at level 0: x is the planet's part, and y the air's.
INLINED float2 parts_in(global const Layer *layer, float level)
{
    return layer->parts + layer->slopes * (level - layer->start);
}
INLINED float joined(float2 parts, float dispersion) { return parts.x + parts.y * dispersion; }

// n² - 1, and half the slope of m², at a level between the bottom and the top.
INLINED float2 profile_in(const Scene *scene, int layer_number, float level, float dispersion)
{
    global const Atmosphere *air = air_of(scene);
    if (air->kind == PROFILE_LINEAR) {
        float above_one = air->base + air->amount * level;
        return (float2)(above_one * (2.0f + above_one), air->amount * (1.0f + above_one));
    }
    if (air->kind == PROFILE_EXPONENTIAL) {
        float rest = air->amount * exp(-air->rate * level);
        return (float2)(air->base + rest, -0.5f * air->rate * rest);
    }
    global const Layer *layer = layers_of(scene) + layer_number;
    float2 parts = parts_in(layer, level);
    return (float2)(dispersion * (air->base + parts.y) / (1.0f + parts.x), 0.5f * joined(layer->slopes, dispersion));
}

// The same at any level.
OUTLINED float2 profile_at(const Scene *scene, float level)
{
    global const Atmosphere *air = air_of(scene);
    level = clamped(level, air->levels.x, air->levels.y);
    return profile_in(scene, profile_layer(scene, level, true), level, air_dispersion(scene));
}

INLINED float level_at(const Scene *scene, float3 point)
{
    return level_of(curvature_of(scene), height_of(curvature_of(scene), point));
}

INLINED float top_excess(const Scene *scene) { return air_of(scene)->top_excess * air_dispersion(scene); }

INLINED bool is_air(const Scene *scene, global const Medium *medium)
{
    return medium == scene->media && has_atmosphere(scene);
}

// For air that changes with range. It replaces places, whose x and z are along the ground and whose y is the height,
// with the gradient there, and n - 1 in w.
INLINED void air_field_at(const Scene *scene, vfloat4 *places, const vfloat *dispersions, int count)
{
    global const float *field = scene->tables + air_of(scene)->field;
    if (air_of(scene)->field_kind == AIR_FIELD_FORMULA)
        formula_varying_field((global const FormulaMedium *)field, places, count);
    FOR_EACH_VECTOR(i, count) {
        if (air_of(scene)->field_kind != AIR_FIELD_FORMULA)
            soundings_varying_field((global const SoundingsMedium *)field, places + i);
        // A formula is checked only over the origin. Elsewhere it is held between the same limits.
        vfloat refractivity = places[i].w * dispersions[i], held = vclamped(refractivity, -0.99f, 99.0f);
        places[i] = vscaled(places[i], held == refractivity ? dispersions[i] : 0.0f);
        places[i].w = held;
    }
}

OUTLINED float ranged_excess(const Scene *scene, float3 point, float level)
{
    float curvature = curvature_of(scene), inside = clamped(level, air_of(scene)->levels.x, air_of(scene)->levels.y);
    float2 place = along_ground(curvature, point);
    float height = inside * first_of(exp_ratios(curvature * inside));
    vfloat4 field = broadcast((float4)(place.x, height, place.y, 0.0f));
    vfloat dispersion = air_dispersion(scene);
    air_field_at(scene, &field, &dispersion, 1);
    float refractivity = first_of(field.w);
    return refractivity * (2.0f + refractivity);
}

// n² - 1.
INLINED float air_excess(const Scene *scene, float3 point)
{
    float height = height_of(curvature_of(scene), point);
    if (has_ranged_air(scene))
        return ranged_excess(scene, point, level_of(curvature_of(scene), height));
    return height < air_of(scene)->heights.y ? profile_at(scene, level_of(curvature_of(scene), height)).x
                                             : top_excess(scene);
}

OUTLINED float air_refractivity(const Scene *scene, float3 point) { return refractivity_of(air_excess(scene, point)); }

OUTLINED float graded_index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    if (is_air(scene, medium))
        return sqrt(1.0f + air_excess(scene, point));
    int cell = -1;
    point = has_region(medium) ? nearest_in_region(scene, medium, point) : point;
    return field_at(scene, medium, point, &cell).w * dispersion_of(scene, medium).x;
}

INLINED float index_at(const Scene *scene, global const Medium *medium, float3 point)
{
    return is_air(scene, medium) || is_graded(medium) ? graded_index_at(scene, medium, point)
                                                      : uniform_index(scene, medium);
}
