// A rough boundary between two media (Walter et al. 2007). It is divided by its directional albedo, so that the light
// which is scattered more than once between facets is not lost (Turquin 2019). A thin wall transmits the
// mirror image of what it reflects, as in glTF.
//
// Samples are drawn in proportion to the value, by rejection. Other weights would multiply up to fireflies over the
// many reflections inside a high index.

#include "bsdfs/dielectric.cl"
#include "bsdfs/microfacets.cl"

// With the same index on both sides, no facet could be told from another.
#define LEAST_CONTRAST 1e-3f
// Even the roughest surface accepts three in ten, so these lose less than one sample in 50,000.
#define MOST_FACETS 32

typedef struct {
    float3 view, tint;
    float alpha, eta, gain;
    bool is_thin;
} FrostedBsdf;

// The tables run over the signed square root of (1 - eta) / (1 + eta), for eta from 15 to 1/15.
OUTLINED float frosted_albedo(const Scene *scene, global const Material *material, float cosine, float alpha, float eta)
{
    global const float *table = scene->tables + maps_of(scene, material)->albedos;
    if (is_thin(material))
        return albedo_in(table, cosine, sqrt(alpha));
    const int last = ALBEDO_STEPS + 2 * EXTRA_CONTRASTS - 1;
    float contrast = 2.0f * (1.0f - eta) / (1.0f + eta), root = copysign(sqrt(fabs(contrast)), contrast);
    float place = clamped((0.5f + 0.5f * root) * (ALBEDO_STEPS - 1) + EXTRA_CONTRASTS, 0.0f, last);
    float low = lesser(floor(place), last - 1);
    table += (int)low * ALBEDO_STEPS * ALBEDO_STEPS;
    return mix(albedo_in(table, cosine, sqrt(alpha)),
               albedo_in(table + ALBEDO_STEPS * ALBEDO_STEPS, cosine, sqrt(alpha)), place - low);
}

OUTLINED Frame frosted_prepare(const Scene *scene, const BsdfQuery *query, FrostedBsdf *bsdf)
{
    Frame frame = frame_toward(query, query->surface->shading_normal, &bsdf->view);
    float roughness = amount_at(scene, &maps_of(scene, query->material)->roughness, query->surface);
    bsdf->alpha = greater(square(roughness), LEAST_ALPHA);
    bsdf->is_thin = is_thin(query->material);
    float eta = bsdf->is_thin ? query->material->thin_eta : query->eta;
    bsdf->eta = fabs(eta - 1.0f) < LEAST_CONTRAST ? 1.0f + copysign(LEAST_CONTRAST, eta - 1.0f) : eta;
    bsdf->tint = tint_at(scene, query);
    bsdf->gain = 1.0f / frosted_albedo(scene, query->material, bsdf->view.z, bsdf->alpha, bsdf->eta);
    return frame;
}

// The part of the rays that leave a facet in this direction and meet no other.
INLINED float unshadowed_part(const FrostedBsdf *bsdf, float3 light)
{
    float3 view = bsdf->view;
    float view_mask = masked_cosine(view, bsdf->alpha), light_mask = masked_cosine(light, bsdf->alpha);
    return fabs(light.z) * (view.z + view_mask) / (fabs(light.z) * view_mask + view.z * light_mask);
}

OUTLINED float4 frosted_eval_pdf(const FrostedBsdf *bsdf, float3 light)
{
    bool reflects = light.z > 0.0f;
    light.z = bsdf->is_thin ? fabs(light.z) : light.z;
    float3 view = bsdf->view, sum = light.z > 0.0f ? view + light : view * bsdf->eta + light;
    float3 facet = unit(sum.z < 0.0f ? -sum : sum);
    float cos_in = dot(view, facet), cos_out = dot(light, facet);
    if (!(cos_in > 0.0f && cos_out * light.z > 0.0f))
        return 0.0f;
    float reflectance = fresnel_and_cosine(cos_in, bsdf->eta).x;
    // That of the visible normal, of the choice, and of the change to the solid angle of the light.
    float pdf = 2.0f * facet_density(facet, bsdf->alpha) * cos_in / (view.z + masked_cosine(view, bsdf->alpha))
              * (reflects ? reflectance : 1.0f - reflectance) * fabs(cos_out) / norm_squared(sum);
    return (float4)(reflects ? (float3)(1.0f) : bsdf->tint, 1.0f) * (pdf * unshadowed_part(bsdf, light) * bsdf->gain);
}

INLINED float2 hashed_pair(uint *seed)
{
    uint first = hash(*seed + 0x9e3779b9u);
    *seed = hash(first + 0x9e3779b9u);
    return (float2)(first >> 8, *seed >> 8) * 0x1p-24f;
}

// If no facet is accepted, the ray is given along the surface, where the BSDF is 0.
OUTLINED LobeSample frosted_sample(const FrostedBsdf *bsdf, float2 random)
{
    uint seed = as_uint(random.x) + hash(as_uint(random.y));
    for (int i = 0; i < MOST_FACETS; i++, random = hashed_pair(&seed)) {
        float3 facet = sample_visible_normal(bsdf->view, bsdf->alpha, 1.0f, random);
        float cos_in = dot(bsdf->view, facet);
        float2 beyond = fresnel_and_cosine(cos_in, bsdf->eta), choices = hashed_pair(&seed);
        bool reflects = choices.x < beyond.x;
        float3 light = reflects || bsdf->is_thin ? reflected_direction(-bsdf->view, facet)
                                                 : facet * (bsdf->eta * cos_in - beyond.y) - bsdf->view * bsdf->eta;
        light.z = bsdf->is_thin && !reflects ? -light.z : light.z;
        if ((light.z > 0.0f) == reflects && choices.y < unshadowed_part(bsdf, light))
            return (LobeSample){light, reflects ? LOBE_GLOSSY : LOBE_GLOSSY | LOBE_TRANSMITTED};
    }
    return (LobeSample){(float3)(1.0f, 0.0f, 0.0f), LOBE_GLOSSY};
}

// The albedo that divides it is that of the camera's side, which for a photon is where it is going.
INLINED float frosted_adjoint_factor(const Scene *scene, const BsdfQuery *query, const FrostedBsdf *bsdf, float3 light)
{
    float eta = light.z < 0.0f ? 1.0f / bsdf->eta : bsdf->eta;
    return 1.0f / (bsdf->gain * frosted_albedo(scene, query->material, fabs(light.z), bsdf->alpha, eta));
}
