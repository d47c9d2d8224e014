// The GGX distribution of microfacets (Walter et al. 2007), with Smith's height-correlated masking.

#include "bsdfs/bsdf.cl"

// Below this the lobe is narrower than 32-bit directions can resolve.
#define LEAST_ALPHA 5e-4f

// The frame around a shading normal, or around the geometric one if the ray sees that from below.
INLINED Frame frame_toward(const BsdfQuery *query, float3 normal, float3 *view)
{
    Frame frame = frame_around(dot(query->incoming, normal) >= 0.0f ? query->surface->normal : normal);
    float3 own = into_frame(frame, -query->incoming);
    *view = (float3)(own.xy, greater(own.z, 1e-6f));
    return frame;
}

INLINED float schlick_weight(float cosine) { return square(square(1.0f - cosine)) * (1.0f - cosine); }

INLINED float facet_density(float3 halfway, float alpha)
{
    float alpha2 = square(alpha);
    return M_1_PI_F / (alpha2 * square(dot(halfway.xy, halfway.xy) / alpha2 + square(halfway.z)));
}

// The masking term for one direction: its cosine times (1 + 2Λ).
INLINED float masked_cosine(float3 v, float alpha) { return sqrt(square(alpha) * dot(v.xy, v.xy) + v.z * v.z); }

// Many visible facets of a rough surface would mirror a ray into the surface. This shrinks the cap from which they are
// drawn, so that most of those are left out and no other is (Eto and Tokuyoshi 2023).
INLINED float reflection_bound(float3 view, float alpha)
{
    float s2 = square(1.0f + sqrt(dot(view.xy, view.xy))), alpha2 = square(lesser(alpha, 1.0f));
    return (1.0f - alpha2) * s2 / (s2 + alpha2 * square(view.z));
}

// From a spherical cap (Dupuy and Benyoub 2023). With a `bound` of 1, any visible facet may be drawn.
INLINED float3 sample_visible_normal(float3 view, float alpha, float bound, float2 random)
{
    float3 stretch = (float3)(alpha, alpha, 1.0f), stretched = unit(view * stretch);
    return unit((sample_cone(1.0f + bound * stretched.z, random) + stretched) * stretch);
}

// One of the host's tables of directional albedos, by the square root of the cosine and by the roughness.
INLINED float albedo_in(global const float *table, float cosine, float roughness)
{
    float2 place = (float2)(safe_sqrt(cosine), roughness) * (ALBEDO_STEPS - 1);
    float2 low = fmin(floor(place), ALBEDO_STEPS - 2), f = place - low;
    table += (int)low.y * ALBEDO_STEPS + (int)low.x;
    float2 row = mix(vload2(0, table), vload2(0, table + ALBEDO_STEPS), f.y);
    return mix(row.x, row.y, f.x);
}
