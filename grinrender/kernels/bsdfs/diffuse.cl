// Lambert's diffuse reflection.

#include "bsdfs/bsdf.cl"
#include "shading/textures.cl"

typedef struct {
    float3 albedo;
} DiffuseBsdf;

INLINED Frame diffuse_prepare(const Scene *scene, const BsdfQuery *query, DiffuseBsdf *bsdf)
{
    bsdf->albedo = reflectance_at(scene, query->material, query->surface);
    return frame_around(query->surface->shading_normal);
}

INLINED float4 diffuse_eval_pdf(const DiffuseBsdf *bsdf, float3 direction)
{
    return direction.z <= 0.0f ? 0.0f : (float4)(bsdf->albedo, 1.0f) * (direction.z * M_1_PI_F);
}

INLINED LobeSample diffuse_sample(const DiffuseBsdf *bsdf, float2 random)
{
    return (LobeSample){sample_cosine_hemisphere(random), LOBE_DIFFUSE};
}
