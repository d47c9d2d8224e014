// A smooth wall of glass with no thickness, as glTF has it: it reflects as one surface does, and bends nothing.

#include "bsdfs/dielectric.cl"

OUTLINED BsdfSample thin_sample(const Scene *scene, const BsdfQuery *query, float random)
{
    float cosine = lesser(fabs(dot(query->incoming, query->surface->shading_normal)), 1.0f);
    float reflectance = fresnel_and_cosine(cosine, query->material->thin_eta).x;
    if (random < reflectance)
        return specular_reflection(query, (float3)(1.0f));
    return (BsdfSample){query->incoming, tint_at(scene, query), INFINITY, LOBE_SPECULAR | LOBE_TRANSMITTED,
                        reflectance};
}
