// glTF's metallic-roughness model. It is the glossy BSDF, but that its base gets exactly what the varnish lets in, and
// its lobe gets back the light that is scattered more than once between facets (Turquin 2019).

#include "bsdfs/glossy.cl"

typedef struct {
    GlossyBsdf lobe;  // without a base
    float3 gain, diffuse;
    float lobe_probability;
} PrincipledBsdf;

OUTLINED Frame principled_prepare(const Scene *scene, const BsdfQuery *query, PrincipledBsdf *bsdf)
{
    global const PrincipledParameters *own = BSDF_PARAMETERS(PrincipledParameters, query);
    global const SurfaceMaps *maps = maps_of(scene, query->material);
    const Surface *surface = query->surface;
    float3 color = reflectance_at(scene, query->material, surface);
    float roughness = amount_at(scene, &maps->roughness, surface);
    float metallic = amount_at(scene, &maps->metallic, surface);
    Frame frame = frame_toward(query, surface->shading_normal, &bsdf->lobe.view);

    bsdf->lobe.alpha = greater(square(roughness), LEAST_ALPHA);
    bsdf->lobe.specular = mix((float3)(own->varnish), color, metallic);
    bsdf->lobe.diffuse = 0.0f;
    bsdf->lobe.lobe_probability = 1.0f;
    // Of a white lobe, and of Schlick's weight alone.
    global const float *albedos = scene->tables + maps->albedos;
    float white = albedo_in(albedos, bsdf->lobe.view.z, roughness);
    float grazing = albedo_in(albedos + ALBEDO_STEPS * ALBEDO_STEPS, bsdf->lobe.view.z, roughness);
    float lost = 1.0f / white - 1.0f, strength = mix(own->specular, 1.0f, metallic);
    float varnish = own->specular * mix(grazing, white, own->varnish) * (1.0f + own->varnish * lost);
    float3 metal = (grazing + (white - grazing) * color) * (1.0f + color * lost);
    float3 reflected = mix((float3)(varnish), metal, metallic);
    bsdf->gain = reflected / fmax(grazing + (white - grazing) * bsdf->lobe.specular, 1e-12f);
    bsdf->diffuse = color * ((1.0f - metallic) * (1.0f - varnish));
    float lobe = largest(reflected) + 1e-6f;
    bsdf->lobe_probability = greater(lobe / (lobe + largest(bsdf->diffuse)), LEAST_LOBE_PROBABILITY * strength);
    return frame;
}

INLINED float4 principled_eval_pdf(const PrincipledBsdf *bsdf, float3 light)
{
    return glossy_eval_pdf(&bsdf->lobe, light) * (float4)(bsdf->gain, bsdf->lobe_probability)
         + (float4)(bsdf->diffuse, 1.0f - bsdf->lobe_probability) * (greater(light.z, 0.0f) * M_1_PI_F);
}

INLINED LobeSample principled_sample(const PrincipledBsdf *bsdf, float2 random)
{
    GlossyBsdf both = bsdf->lobe;
    both.lobe_probability = bsdf->lobe_probability;
    return glossy_sample(&both, random);
}
