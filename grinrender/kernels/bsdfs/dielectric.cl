// The smooth boundary between two media, by Snell's law and Fresnel's equations.

#include "bsdfs/bsdf.cl"
#include "shading/textures.cl"

// In a solid, light gets half of it on the way in, and half on the way out.
INLINED float3 tint_at(const Scene *scene, const BsdfQuery *query)
{
    bool is_tinted = query->material->is_tinted || has_vertex_colors(scene, query->surface);
    if (!is_tinted)
        return 1.0f;
    float3 tint = reflectance_at(scene, query->material, query->surface);
    return is_thin(query->material) ? tint : sqrt(tint);
}

// Fresnel's reflectance for unpolarised light.
INLINED float fresnel(float cos_in, float cos_out, float eta)
{
    float2 a = (float2)(eta * cos_in, cos_in), b = (float2)(cos_out, eta * cos_out);
    float2 amplitudes = (a - b) / (a + b);
    return 0.5f * dot(amplitudes, amplitudes);
}

// The same from one cosine. That beyond the surface is in y.
INLINED float2 fresnel_and_cosine(float cos_in, float eta)
{
    float cos2_out = (1.0f - eta) * (1.0f + eta) + square(eta * cos_in), cos_out = safe_sqrt(cos2_out);
    return (float2)(cos2_out > 0.0f ? fresnel(cos_in, cos_out, eta) : 1.0f, cos_out);
}

// Refracts, or reflects if that is total or `random` falls below the reflectance. A second attempt takes the
// geometric normal, if the shading normal has sent the ray back out of the surface.
INLINED BsdfSample dielectric_sample(const Scene *scene, const BsdfQuery *query, float random)
{
    const Surface *surface = query->surface;
    float3 incoming = query->incoming;
    float eta = query->eta, reflectance = 0.0f;
    float3 normal = dot(incoming, surface->shading_normal) < 0.0f ? surface->shading_normal : surface->normal;
    for (int attempt = 0; attempt < 2; attempt++, normal = surface->normal) {
        float cos_in = -dot(incoming, normal);
        float cos2_out = (1.0f - eta) * (1.0f + eta) + square(eta * cos_in), cos_out = safe_sqrt(cos2_out);
        reflectance = greater(fresnel(cos_in, cos_out, eta), reflectance);
        if (cos2_out < 0.0f || (random < 1.0f && random < reflectance))
            break;
        float3 direction = unit(incoming * eta + normal * (eta * cos_in - cos_out));
        if (attempt == 1 || dot(direction, surface->normal) < 0.0f)
            return (BsdfSample){direction, tint_at(scene, query), INFINITY, LOBE_SPECULAR | LOBE_TRANSMITTED,
                                reflectance};
    }
    return specular_reflection(query, (float3)(1.0f));
}
